//! Places on a Hilbert curve through any number of axes.
//!
//! The transform is John Skilling's, which needs no tables.

use nearfile_index::scattered;
use nearfile_tree::Centres;
use rayon::prelude::*;

/// The curve runs through this many of the longest axes. Its first step alone then has more cells
/// than a set in memory has rows.
const MOST_AXES: usize = 32;

const SAMPLE: usize = 1024;

/// One in so many of the sample, at each end of an axis, may be an outlier.
const ROWS_AN_OUTLIER: usize = 64;

/// A curve through a cube around most rows. The others count as on its faces.
pub(crate) struct Curve {
    /// Each axis that it runs through, and where the cube starts on that.
    origins: Vec<(usize, f64)>,
    side: f64,
    /// For each axis.
    bits: u32,
}

impl Curve {
    /// Fits the cube to a sample of at least one item.
    pub(crate) fn fit(centres: &Centres<'_>, items: &[u64]) -> Self {
        let sample = scattered(items.len(), SAMPLE).map(|at| centres.get(items[at]));
        let sample: Vec<&[f64]> = sample.collect();
        let side = |axis| {
            (
                axis,
                usual_range(sample.iter().map(|centre| centre[axis]).collect()),
            )
        };
        let mut sides: Vec<(usize, [f64; 2])> = (0..sample[0].len()).map(side).collect();
        let length = |&(_, [low, high]): &(usize, [f64; 2])| high - low;
        sides.sort_by(|a, b| length(b).total_cmp(&length(a)));
        sides.truncate(MOST_AXES);
        Self {
            origins: sides.iter().map(|&(axis, [low, _])| (axis, low)).collect(),
            side: length(&sides[0]).max(f64::MIN_POSITIVE),
            bits: (u128::BITS / sides.len() as u32).min(u32::BITS),
        }
    }

    /// How far along the curve a centre lies.
    pub(crate) fn key(&self, centre: &[f64]) -> u128 {
        let cells = (1_u64 << self.bits) as f64;
        let mut cell = [0; MOST_AXES];
        for (step, &(axis, origin)) in cell.iter_mut().zip(&self.origins) {
            *step = ((centre[axis] - origin) / self.side * cells).clamp(0.0, cells - 1.0) as u32;
        }
        distance(&mut cell[..self.origins.len()], self.bits)
    }

    /// Puts `items` in the curve's order, and those of one cell in their own.
    pub(crate) fn sort(&self, centres: &Centres<'_>, items: &mut [u64]) {
        let with_key = |&item: &u64| (self.key(centres.get(item)), item);
        let mut keyed: Vec<(u128, u64)> = items.par_iter().map(with_key).collect();
        keyed.par_sort_unstable();
        for (item, (_, sorted)) in items.iter_mut().zip(keyed) {
            *item = sorted;
        }
    }
}

/// The range of `values`, without those so far out that they would leave the rest few cells.
fn usual_range(mut values: Vec<f64>) -> [f64; 2] {
    values.sort_unstable_by(f64::total_cmp);
    let (last, outliers) = (values.len() - 1, values.len() / ROWS_AN_OUTLIER);
    let (low, high) = (values[outliers], values[last - outliers]);
    if low == high {
        return [values[0], values[last]];
    }
    let reach = high - low;
    [values[0].max(low - reach), values[last].min(high + reach)]
}

/// The number of cells before `cell`, on a curve with `bits` bits an axis. It spoils `cell`.
fn distance(cell: &mut [u32], bits: u32) -> u128 {
    // Undo the turns and reflections of each level, without branches, which could not be foreseen.
    let mut first = cell[0];
    for level in (1..bits).rev() {
        let lower = (1 << level) - 1;
        let if_set = |step: u32| (step >> level & 1).wrapping_neg();
        first ^= lower & if_set(first);
        for step in &mut cell[1..] {
            let swapped = (first ^ *step) & lower & !if_set(*step);
            first ^= lower & if_set(*step) | swapped;
            *step ^= swapped;
        }
    }
    cell[0] = first;
    // What is left, read level by level, is the Gray code of the distance.
    let mut code = 0;
    for level in (0..bits).rev() {
        let digit = cell
            .iter()
            .fold(0, |digit, step| digit << 1 | step >> level & 1);
        code = code << cell.len() | u128::from(digit);
    }
    (0..u128::BITS.ilog2()).fold(code, |code, power| code ^ code >> (1 << power))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_visits_every_cell_and_steps_only_to_neighbours() {
        for (axes, bits) in [(1, 6), (2, 1), (2, 5), (3, 4), (5, 2), (12, 1)] {
            let cell = |number: u32| -> Vec<u32> {
                let step = |axis| number >> (axis * bits) & ((1 << bits) - 1);
                (0..axes).map(step).collect()
            };
            let place = |number| (distance(&mut cell(number), bits), cell(number));
            let mut path: Vec<_> = (0..1 << (axes * bits)).map(place).collect();
            path.sort();
            for pair in path.windows(2) {
                let steps = pair[0].1.iter().zip(&pair[1].1);
                let apart: u32 = steps.map(|(a, b)| a.abs_diff(*b)).sum();
                assert_eq!((pair[1].0 - pair[0].0, apart), (1, 1), "{axes} axes");
            }
        }
    }

    #[test]
    fn an_outlier_does_not_stretch_the_cube() {
        let values = (0..999).map(f64::from).chain([1e12]).collect();
        assert!(usual_range(values)[1] < 2000.0);
    }
}
