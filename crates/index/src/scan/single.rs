//! One query against every row.
//!
//! The reference distance sums in axis order, so each addition waits for the last. A sum in any
//! order is several times quicker, and less its rounding it rules out nearly every row.

use nearfile_geom::simd::{Floats, Kernel, Simd};
use nearfile_geom::{Metric, Norm, Probe, Shape};
use nearfile_pager::Result;

use crate::{Collector, Request};

/// Far more than the order of 4,096 terms can change a sum by, as a share of it.
const ROUNDING: f64 = 1e-10;
const PARTS: usize = 16;

/// Offers some rows to the collector.
pub(super) struct Offer<'a> {
    pub(super) request: &'a Request<'a>,
    pub(super) probe: &'a Probe,
    pub(super) ids: &'a [u64],
    pub(super) coordinates: &'a [f64],
    pub(super) collector: &'a mut Collector,
}

impl Kernel for Offer<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<()> {
        let (schema, point) = (self.probe.schema(), self.probe.bounds().low());
        let are_points = schema.shape() == Shape::Point && self.probe.is_point();
        macro_rules! unless_over {
            (|$row:ident| $least_key:expr) => {{
                let rows = self.coordinates.chunks_exact(schema.width());
                for (&id, $row) in self.ids.iter().zip(rows) {
                    if $least_key <= self.collector.cutoff() {
                        let key = self.probe.key($row);
                        if key <= self.collector.cutoff() && self.request.accepts(id)? {
                            self.collector.offer(simd, key, id);
                        }
                    }
                }
            }};
        }
        match schema.metric() {
            Metric::L2 if are_points => unless_over!(|row| least(Norm::Squares, row, 1.0, point)),
            Metric::L1 if are_points => unless_over!(|row| least(Norm::Sum, row, 1.0, point)),
            Metric::Linf if are_points => unless_over!(|row| least(Norm::Largest, row, 1.0, point)),
            Metric::Cosine if are_points => unless_over!(|row| least_cosine(row, point)),
            _ => unless_over!(|row| 0.0),
        }
        Ok(())
    }
}

/// No more than the key from `point` to `row` times `shrink`.
#[inline(always)]
fn least(norm: Norm, row: &[f64], shrink: f64, point: &[f64]) -> f64 {
    total(norm, row, point, |x, at| (x * shrink - at).abs()) * (1.0 - ROUNDING)
}

#[inline(always)]
fn least_cosine(row: &[f64], direction: &[f64]) -> f64 {
    match total(Norm::Squares, row, row, |x, _| x) {
        // An error in the length moves the unit vector, however near it is.
        squares if squares > 1e-200 => {
            least(Norm::Squares, row, 1.0 / squares.sqrt(), direction) - ROUNDING
        }
        _ => 0.0,
    }
}

#[inline(always)]
fn total(norm: Norm, a: &[f64], b: &[f64], difference: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<PARTS>(), b.as_chunks::<PARTS>());
    let mut total = 0.0;
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        total = norm.add(total, difference(a, b));
    }
    if a_blocks.is_empty() {
        return total;
    }
    let mut parts = [0.0; PARTS];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for part in 0..PARTS {
            parts[part] = norm.add(parts[part], difference(a[part], b[part]));
        }
    }
    let join = |a: f64, b: f64| match norm {
        Norm::Largest => a.greater(b),
        _ => a + b,
    };
    for half in [8, 4, 2, 1] {
        for part in 0..half {
            parts[part] = join(parts[part], parts[part + half]);
        }
    }
    join(total, parts[0])
}
