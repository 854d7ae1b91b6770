//! Up to sixteen exact rows, stored column by column and measured together.
//!
//! A block of `n` rows starts with what the metric would otherwise derive again in each query:
//!
//! ```text
//! | cosine:    n inverse lengths: f64                | n values of coordinate 0 | of coordinate 1 | ...
//! | haversine: n x, n y, n z of the unit vector: f64 |
//! ```

use crate::metric::{ANTIPODAL_KEY, separation};
use crate::simd::{Columns, Floats, LANES, Simd};
use crate::{ANY_AXES, Metric, Norm, Probe, Rect, Scalar, Schema, Shape, unit};

/// A view of up to sixteen rows.
#[derive(Debug, Clone, Copy)]
pub struct RowBlock<'a> {
    schema: Schema,
    bytes: &'a [u8],
    lanes: usize,
}

impl<'a> RowBlock<'a> {
    /// How many bytes, of any value, must follow a block of `lanes` rows: it is loaded at full width.
    #[inline]
    pub const fn overrun(lanes: usize) -> usize {
        8 * (LANES - lanes)
    }

    /// The bytes that each row takes.
    #[inline]
    pub const fn row_size(schema: Schema) -> usize {
        8 * derived_columns(schema) + schema.width() * schema.scalar().size()
    }

    /// Appends a block of the rows in `coords`, of which there are at most sixteen.
    pub fn write(schema: Schema, coords: &[f64], out: &mut Vec<u8>) {
        let rows = coords.chunks_exact(schema.width());
        match schema.metric() {
            Metric::Cosine => rows
                .clone()
                .for_each(|row| Scalar::F64.write(unit::inverse_length(row), out)),
            Metric::Haversine => {
                let mut units = [[0.0; 3]; LANES];
                for (unit, row) in units.iter_mut().zip(rows.clone()) {
                    *unit = unit::on_sphere(row[0], row[1]);
                }
                for axis in 0..3 {
                    units[..rows.len()]
                        .iter()
                        .for_each(|unit| Scalar::F64.write(unit[axis], out));
                }
            }
            _ => {}
        }
        for column in 0..schema.width() {
            rows.clone()
                .for_each(|row| schema.scalar().write(row[column], out));
        }
    }

    /// Views `lanes` rows at the start of `bytes`, which hold them and the [`overrun`](Self::overrun).
    #[inline(always)]
    pub fn new(schema: Schema, bytes: &'a [u8], lanes: usize) -> Self {
        Self {
            schema,
            bytes,
            lanes,
        }
    }

    /// Appends the coordinates of the row in `lane`.
    #[inline]
    pub fn read(self, lane: usize, out: &mut impl Extend<f64>) {
        let stored = &self.bytes[8 * derived_columns(self.schema) * self.lanes..];
        let value = |column| self.schema.scalar().get(stored, column * self.lanes + lane);
        out.extend((0..self.schema.width()).map(value));
    }

    /// Each row's [`Probe::key`], bit for bit; or, if the probe
    /// [needs refining](Probe::needs_refining), the gap to its bounding box.
    #[inline(always)]
    pub fn keys<S: Simd, const AXES: usize>(self, simd: S, probe: &Probe) -> S::F64 {
        let (point, _, _) = probe.unrolled::<AXES>();
        let is_plain = self.schema.shape() == Shape::Point
            && self.schema.metric() == Metric::L2
            && (AXES != ANY_AXES || probe.is_point());
        match self.schema.scalar() {
            Scalar::F32 if is_plain => squares(simd, self.singles(0, point.len()), point),
            Scalar::F64 if is_plain => squares(simd, self.doubles(0, point.len()), point),
            _ if self.schema.metric() == Metric::Haversine => self.haversine_keys(simd, point),
            Scalar::F32 => self.other_keys::<S, AXES>(
                simd,
                self.singles(derived_columns(self.schema), self.schema.width()),
                probe,
            ),
            Scalar::F64 => self.other_keys::<S, AXES>(
                simd,
                self.doubles(derived_columns(self.schema), self.schema.width()),
                probe,
            ),
        }
    }

    /// The true key of the row in `lane`, for which [`keys`](Self::keys) gave `key`.
    #[inline]
    pub fn refine(self, probe: &Probe, lane: usize, key: f64) -> f64 {
        if !probe.needs_refining() {
            return key;
        }
        // Segments are in the plane, so no row here has more than four coordinates.
        let (mut row, width) = ([0.0; 4], self.schema.width());
        for (column, value) in row.iter_mut().enumerate().take(width) {
            *value = (self.schema.scalar()).get(self.bytes, column * self.lanes + lane);
        }
        probe.refine(&row[..width], key)
    }

    /// The gap from each row's bounding box to a box of the index space. Without haversine and
    /// segments, that to another row's bounding box is the key, bit for bit.
    #[inline(always)]
    pub fn gaps<S: Simd>(self, simd: S, rect: Rect<'_>, norm: Norm) -> S::F64 {
        let (derived, width) = (derived_columns(self.schema), self.schema.width());
        match self.schema.scalar() {
            _ if self.schema.metric() == Metric::Haversine => gaps(
                simd,
                self.doubles(0, 3),
                0,
                None,
                (rect.low(), rect.high()),
                norm,
            ),
            Scalar::F32 => self.stored_gaps(simd, self.singles(derived, width), rect, norm),
            Scalar::F64 => self.stored_gaps(simd, self.doubles(derived, width), rect, norm),
        }
    }

    #[inline(always)]
    fn stored_gaps<S: Simd>(
        self,
        simd: S,
        stored: impl Load,
        rect: Rect<'_>,
        norm: Norm,
    ) -> S::F64 {
        let second_corner = self.schema.width() - self.schema.dimensions();
        let shrink = match self.schema.metric() {
            Metric::Cosine => Some(self.doubles(0, 1).load(simd, 0)),
            _ => None,
        };
        gaps(
            simd,
            stored,
            second_corner,
            shrink,
            (rect.low(), rect.high()),
            norm,
        )
    }

    /// Where the rows, which are points, lie on `axis` of the index space.
    #[inline(always)]
    pub fn places<S: Simd>(self, simd: S, axis: usize) -> S::F64 {
        let (derived, width) = (derived_columns(self.schema), self.schema.width());
        let stored = match self.schema.scalar() {
            _ if self.schema.metric() == Metric::Haversine => self.doubles(0, 3).load(simd, axis),
            Scalar::F32 => self.singles(derived, width).load(simd, axis),
            Scalar::F64 => self.doubles(derived, width).load(simd, axis),
        };
        match self.schema.metric() {
            Metric::Cosine => stored * self.doubles(0, 1).load(simd, 0),
            _ => stored,
        }
    }

    /// Fills `corners` with the bounding box, in the index space, of the row in `lane`.
    #[inline(always)]
    pub fn bound(self, lane: usize, corners: &mut [f64]) {
        let (scalar, metric) = (self.schema.scalar(), self.schema.metric());
        let stored = &self.bytes[8 * derived_columns(self.schema) * self.lanes..];
        let second_corner = self.schema.width() - self.schema.dimensions();
        let (low, high) = corners.split_at_mut(corners.len() / 2);
        let derived = |column| Scalar::F64.get(self.bytes, column * self.lanes + lane);
        let value = |column| scalar.get(stored, column * self.lanes + lane);
        for (axis, (low, high)) in low.iter_mut().zip(high).enumerate() {
            let [a, b] = match metric {
                Metric::Haversine => [derived(axis); 2],
                Metric::Cosine => [value(axis) * derived(0); 2],
                _ => [value(axis), value(second_corner + axis)],
            };
            (*low, *high) = (a.lesser(b), a.greater(b));
        }
    }

    /// `count` columns of `f32`, after `derived` columns.
    #[inline(always)]
    fn singles(self, derived: usize, count: usize) -> Columns<'a, { 4 * LANES }> {
        Columns::new(
            &self.bytes[8 * derived * self.lanes..],
            4 * self.lanes,
            count,
        )
    }

    /// `count` columns of `f64`, after `derived` columns.
    #[inline(always)]
    fn doubles(self, derived: usize, count: usize) -> Columns<'a, { 8 * LANES }> {
        Columns::new(
            &self.bytes[8 * derived * self.lanes..],
            8 * self.lanes,
            count,
        )
    }

    #[inline(always)]
    fn haversine_keys<S: Simd>(self, simd: S, direction: &[f64]) -> S::F64 {
        let units = self.doubles(0, 3);
        let (mut chord, mut opposite) = (simd.splat_f64(0.0), simd.splat_f64(0.0));
        for (axis, &at) in direction.iter().enumerate() {
            let (u, v) = (units.load(simd, axis), simd.splat_f64(at));
            chord = chord + (u - v) * (u - v);
            opposite = opposite + (u + v) * (u + v);
        }
        (chord / opposite).lesser(simd.splat_f64(ANTIPODAL_KEY))
    }

    #[inline(always)]
    fn other_keys<S: Simd, const AXES: usize>(
        self,
        simd: S,
        stored: impl Load,
        probe: &Probe,
    ) -> S::F64 {
        let (probe_low, probe_high, norm) = probe.unrolled::<AXES>();
        if self.schema.metric() == Metric::Cosine {
            let (shrink, mut total) = (self.doubles(0, 1).load(simd, 0), simd.splat_f64(0.0));
            for (axis, &at) in probe_low.iter().enumerate() {
                let difference = stored.load(simd, axis) * shrink - simd.splat_f64(at);
                total = total + difference * difference;
            }
            return total;
        }
        let second_corner = self.schema.width() - self.schema.dimensions();
        gaps(
            simd,
            stored,
            second_corner,
            None,
            (probe_low, probe_high),
            norm,
        )
    }
}

/// The gaps from boxes whose second corners start at that column, times `shrink`, to the box
/// `low..=high`. A point is a box whose two corners are the same columns.
#[inline(always)]
fn gaps<S: Simd>(
    simd: S,
    stored: impl Load,
    second_corner: usize,
    shrink: Option<S::F64>,
    (low, high): (&[f64], &[f64]),
    norm: Norm,
) -> S::F64 {
    let zero = simd.splat_f64(0.0);
    let mut total = zero;
    for axis in 0..low.len() {
        let first = stored.load(simd, axis);
        let (least, most) = match shrink {
            Some(shrink) => (first * shrink, first * shrink),
            None if second_corner == 0 => (first, first),
            None => {
                let second = stored.load(simd, second_corner + axis);
                (first.lesser(second), first.greater(second))
            }
        };
        let (from, to) = (simd.splat_f64(low[axis]), simd.splat_f64(high[axis]));
        total = norm.add(total, separation(least, most, from, to, zero));
    }
    total
}

#[inline(always)]
fn squares<S: Simd>(simd: S, stored: impl Load, point: &[f64]) -> S::F64 {
    let first = stored.load(simd, 0) - simd.splat_f64(point[0]);
    let mut total = first * first;
    for (axis, &at) in point.iter().enumerate().skip(1) {
        let difference = stored.load(simd, axis) - simd.splat_f64(at);
        total = total + difference * difference;
    }
    total
}

/// Columns of either scalar, which load as `f64`.
trait Load: Copy {
    fn load<S: Simd>(self, simd: S, index: usize) -> S::F64;
}

impl Load for Columns<'_, { 4 * LANES }> {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, index: usize) -> S::F64 {
        simd.widen(self.get(index))
    }
}

impl Load for Columns<'_, { 8 * LANES }> {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, index: usize) -> S::F64 {
        simd.load_f64(self.get(index))
    }
}

#[inline(always)]
const fn derived_columns(schema: Schema) -> usize {
    match schema.metric() {
        Metric::Cosine => 1,
        Metric::Haversine => 3,
        _ => 0,
    }
}
