//! The axis across which a set of points is cut.

use nearfile_geom::simd::Floats;

/// The axis on which `points` reach the widest. Of equals it is the first, so that all cuts among
/// identical rows are parallel.
pub fn widest_axis<'a>(mut points: impl Iterator<Item = &'a [f64]>) -> usize {
    let first = points.next().unwrap_or_default();
    let mut sides = Vec::from_iter(first.iter().map(|&value| (value, value)));
    for point in points {
        for ((low, high), &value) in sides.iter_mut().zip(point) {
            (*low, *high) = (value.lesser(*low), value.greater(*high));
        }
    }
    let widths = sides.iter().map(|(low, high)| high - low).enumerate();
    let widest = widths.reduce(|widest, next| if next.1 > widest.1 { next } else { widest });
    widest.map_or(0, |(axis, _)| axis)
}
