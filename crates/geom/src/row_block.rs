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
use crate::{ANY_AXES, Metric, Probe, Scalar, Schema, Shape, unit};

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
        let mut row = crate::Coords::new();
        self.read(lane, &mut row);
        probe.refine(&row, key)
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
        let zero = simd.splat_f64(0.0);
        let mut total = zero;
        if self.schema.metric() == Metric::Cosine {
            let shrink = self.doubles(0, 1).load(simd, 0);
            for (axis, &at) in probe_low.iter().enumerate() {
                let difference = stored.load(simd, axis) * shrink - simd.splat_f64(at);
                total = total + difference * difference;
            }
            return total;
        }
        // A point is a box whose two corners are the same columns.
        let second_corner = self.schema.width() - self.schema.dimensions();
        for axis in 0..probe_low.len() {
            let (a, b) = (
                stored.load(simd, axis),
                stored.load(simd, second_corner + axis),
            );
            let (from, to) = (
                simd.splat_f64(probe_low[axis]),
                simd.splat_f64(probe_high[axis]),
            );
            total = norm.add(total, separation(a.lesser(b), a.greater(b), from, to, zero));
        }
        total
    }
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
