//! The axis across which a set of points is cut.

/// The axis on which `points` are spread the widest, going by their variance: the range of skewed
/// values is that of a few strays. Of equals it is the first, so that all cuts among identical rows
/// are parallel.
pub fn widest_axis<'a>(mut points: impl Iterator<Item = &'a [f64]>) -> usize {
    // Offsets from one of the points keep their digits far from zero.
    let origin = points.next().unwrap_or_default();
    let (mut moments, mut count) = (vec![(0.0, 0.0); origin.len()], 1.0);
    for point in points {
        let offsets = point.iter().zip(origin).map(|(value, from)| value - from);
        for ((sum, squares), offset) in moments.iter_mut().zip(offsets) {
            *sum += offset;
            *squares += offset * offset;
        }
        count += 1.0;
    }
    let spreads = moments
        .iter()
        .map(|(sum, squares)| squares - sum / count * sum);
    let wider =
        |widest: (usize, f64), next: (usize, f64)| if next.1 > widest.1 { next } else { widest };
    spreads
        .enumerate()
        .reduce(wider)
        .map_or(0, |(axis, _)| axis)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_stray_does_not_decide_the_axis() {
        let mut points = Vec::from_iter((0..20).map(|row| [1e9, 1e9 + f64::from(row % 2)]));
        points[7][0] += 1.5;
        assert_eq!(widest_axis(points.iter().map(|point| &point[..])), 1);
        assert_eq!(widest_axis([&[3.0, 4.0][..]; 5].into_iter()), 0);
    }
}
