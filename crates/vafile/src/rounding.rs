//! Vectors as whole multiples of a step of their own, with a bound on what that loses.

use nearfile_geom::Norm;

/// How a vector was rounded.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Rounding {
    /// A value is about this times its code.
    pub(crate) step: f32,
    /// The squared Euclidean length of the rounded vector.
    pub(crate) square: f64,
    /// At least the distance from the rounded vector to the true one.
    pub(crate) error: f64,
}

impl Rounding {
    /// Replaces `codes` by those of `values`, which are finite, so that the largest has the
    /// magnitude `limit`. No other vector coarsens them, as it would with a step for all.
    #[inline(always)]
    pub(crate) fn of(values: &[f32], limit: i16, norm: Norm, codes: &mut Vec<i16>) -> Self {
        /// Adding this leaves a small number, rounded to a whole one, in the lowest bits.
        const SHIFT: f32 = 12_582_912.0;
        let largest = values.iter().map(|value| value.abs().to_bits()).max();
        let step = (f32::from_bits(largest.unwrap_or(0)) / f32::from(limit)).max(1e-30);
        let density = 1.0 / step;
        codes.clear();
        codes.extend(
            values
                .iter()
                .map(|value| ((value * density + SHIFT).to_bits() as i16).clamp(-limit, limit)),
        );

        let squares: i64 = codes
            .iter()
            .map(|&code| i64::from(i32::from(code).pow(2)))
            .sum();
        let lost = |at: usize| f64::from(values[at]) - f64::from(step) * f64::from(codes[at]);
        Self {
            step,
            square: squares as f64 * f64::from(step) * f64::from(step),
            error: length(values.len(), lost, norm) * (1.0 + 1e-9),
        }
    }
}

/// The length under `norm` of the vector of so many `axes` that has these values.
#[inline(always)]
pub(crate) fn length(axes: usize, value: impl Fn(usize) -> f64, norm: Norm) -> f64 {
    // Several totals, so that no addition waits for the last.
    let mut totals = [0.0; 8];
    for first in (0..axes / 8).map(|eight| 8 * eight) {
        for (offset, total) in totals.iter_mut().enumerate() {
            *total = norm.add(*total, value(first + offset).abs());
        }
    }
    for axis in axes / 8 * 8..axes {
        totals[0] = norm.add(totals[0], value(axis).abs());
    }
    match norm {
        Norm::Squares => totals.iter().sum::<f64>().sqrt(),
        _ => totals
            .into_iter()
            .fold(0.0, |all, total| norm.add(all, total)),
    }
}
