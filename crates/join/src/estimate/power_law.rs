//! The estimate that takes the number of pairs within a distance to be a power of it.

use nearfile_geom::Boxes;
use nearfile_index::Stats;

use super::sample;
use crate::error::Result;
use crate::trees::Trees;

/// About how many differences of coordinates a sample may cost.
const EFFORT: usize = 1 << 18;
/// The counts of sampled pairs whose radii the law is fitted to. Fewer would be mostly noise, and
/// more would feel the edges of the data.
const COUNTS: [usize; 6] = [8, 16, 32, 64, 128, 256];

/// A line through the logarithms of distances and of the shares of pairs within them. The paper's
/// `L · (K/C)^(1/S)` is this line with the slope `S`.
pub(super) struct PowerLaw {
    log_distance: f64,
    log_share: f64,
    exponent: f64,
}

impl PowerLaw {
    pub(super) fn of_sample(trees: &Trees, stats: &mut Stats) -> Result<Option<Self>> {
        let (metric, axes) = (trees.metric(), trees.left.schema().axes());
        let size = (EFFORT / axes).isqrt().max(64);
        let (left_ids, left) = sample::draw(&trees.left, size, 1, stats)?;
        let (right_ids, right) = sample::draw(&trees.right, size, 2, stats)?;
        let left = Boxes::of_rows(trees.left.schema(), &left);
        let right = Boxes::of_rows(trees.right.schema(), &right);

        let (mut nearest, mut limit, mut pairs) = (Vec::new(), f64::INFINITY, 0);
        let kept = COUNTS[COUNTS.len() - 1];
        for (left_id, rect) in left_ids.iter().zip(left.iter()) {
            for (right_id, other) in right_ids.iter().zip(right.iter()) {
                if !(trees.is_self && left_id == right_id) {
                    pairs += 1;
                    nearest.extend(Some(rect.gap(other, metric.norm())).filter(|&gap| gap < limit));
                }
            }
            if nearest.len() > 2 * kept {
                limit = *nearest.select_nth_unstable_by(kept, f64::total_cmp).1;
                nearest.truncate(kept);
            }
        }
        stats.distances += pairs;
        nearest.sort_unstable_by(f64::total_cmp);
        let point = |count: usize| {
            let distance = metric.least_distance(*nearest.get(count - 1)?);
            Some((distance, count as f64 / pairs as f64))
        };
        Ok(Self::fit(COUNTS.into_iter().filter_map(point)))
    }

    /// By least squares, from distances and the shares of pairs within them.
    fn fit(points: impl Iterator<Item = (f64, f64)>) -> Option<Self> {
        let logs: Vec<_> = points
            .filter(|point| point.0 > 0.0)
            .map(|(distance, share)| (distance.ln(), share.ln()))
            .collect();
        let mean = |value: &dyn Fn(&(f64, f64)) -> f64| {
            logs.iter().map(value).sum::<f64>() / logs.len() as f64
        };
        let (x, y) = (mean(&|log| log.0), mean(&|log| log.1));
        let variance = mean(&|log| (log.0 - x).powi(2));
        let exponent = mean(&|log| (log.0 - x) * (log.1 - y)) / variance;
        (variance > 1e-12 && exponent > 0.0).then_some(Self {
            log_distance: x,
            log_share: y,
            exponent,
        })
    }

    /// The distance within which this share of all pairs lies.
    pub(super) fn distance(&self, share: f64) -> f64 {
        (self.log_distance + (share.ln() - self.log_share) / self.exponent).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_a_law_from_its_points() {
        let points = [0.0, 1.0, 2.0, 5.0].map(|radius: f64| (radius, 1e-4 * radius.powf(1.5)));
        let law = PowerLaw::fit(points.into_iter()).unwrap();
        assert!((law.exponent - 1.5).abs() < 1e-12);
        assert!((law.distance(1e-7) - 0.01).abs() < 1e-12);
    }

    #[test]
    fn ties_fit_no_law() {
        for distance in [0.0, 0.3] {
            let points = [0.1, 0.2, 0.4].map(|share| (distance, share));
            assert!(PowerLaw::fit(points.into_iter()).is_none());
        }
    }
}
