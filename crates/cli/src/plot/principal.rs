//! The two directions in which a sample of points is spread the most.

/// A picture needs only a good plane, not the best one.
const ROUNDS: usize = 24;

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The two axes with the largest variance, in their own order.
pub(super) fn widest_axes(points: &[f64], dimensions: usize) -> [usize; 2] {
    let points = centred(points.to_vec(), dimensions);
    let spreads = Vec::from_iter((0..dimensions).map(|axis| {
        let values = points.iter().skip(axis).step_by(dimensions);
        values.map(|value| value * value).sum::<f64>()
    }));
    let mut axes = Vec::from_iter(0..dimensions);
    axes.sort_by(|&a, &b| spreads[b].total_cmp(&spreads[a]));
    [axes[0].min(axes[1]), axes[0].max(axes[1])]
}

/// The two leading principal axes, by power iteration.
pub(super) fn directions(points: Vec<f64>, dimensions: usize) -> [Vec<f64>; 2] {
    let points = centred(points, dimensions);
    let leading = |seed: f64, apart_from: &[f64]| {
        // An axis might be at right angles to the answer, and this is all but sure not to be.
        let mut direction = Vec::from_iter((1..=dimensions).map(|axis| (seed * axis as f64).sin()));
        for _ in 0..ROUNDS {
            let mut next = vec![0.0; dimensions];
            for point in points.chunks_exact(dimensions) {
                add(&mut next, dot(point, &direction), point);
            }
            let shared = dot(&next, apart_from);
            add(&mut next, -shared, apart_from);
            let length = dot(&next, &next).sqrt();
            // The points lie on one line, or coincide.
            if length < 1e-9 {
                break;
            }
            direction = next.iter().map(|value| value / length).collect();
        }
        direction
    };
    let first = leading(1.0, &[]);
    let second = leading(2.0, &first);
    [first, second]
}

fn add(sum: &mut [f64], weight: f64, vector: &[f64]) {
    (sum.iter_mut().zip(vector)).for_each(|(sum, value)| *sum += weight * value);
}

/// Moved to their mean, and shrunk so that no product of them overflows.
fn centred(mut points: Vec<f64>, dimensions: usize) -> Vec<f64> {
    let (mut mean, weight) = (
        vec![0.0; dimensions],
        dimensions as f64 / points.len() as f64,
    );
    (points.chunks_exact(dimensions)).for_each(|point| add(&mut mean, weight, point));
    (points.chunks_exact_mut(dimensions)).for_each(|point| add(point, -1.0, &mean));
    let largest = points.iter().fold(1e-300, |most, at| at.abs().max(most));
    points.iter_mut().for_each(|value| *value /= largest);
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slanted_plane_is_found() {
        let (long, short) = ([0.6, 0.0, 0.8, 0.0], [0.0, 0.8, 0.0, -0.6]);
        let mut points = Vec::new();
        for (a, b) in (0..20).flat_map(|a| (0..5).map(move |b| (f64::from(a), f64::from(b)))) {
            points.extend((0..4).map(|axis| 1e6 + a * long[axis] + b * short[axis]));
        }
        let [first, second] = directions(points, 4);
        assert!(dot(&first, &long).abs() > 0.999, "{first:?}");
        assert!(dot(&second, &short).abs() > 0.999, "{second:?}");
    }
}
