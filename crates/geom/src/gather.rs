//! Picking rows out of a flat list of coordinates.

/// The rows at `indices` of `coords`, in which each is `width` long.
#[inline]
pub fn gather(
    coords: &[f64],
    width: usize,
    indices: impl ExactSizeIterator<Item = usize>,
) -> Vec<f64> {
    // With the width known, the loop is short enough for many cache misses to overlap.
    fn fixed<const WIDTH: usize>(coords: &[f64], indices: impl Iterator<Item = usize>) -> Vec<f64> {
        let rows = coords.as_chunks::<WIDTH>().0;
        indices
            .map(|index| rows[index])
            .collect::<Vec<_>>()
            .into_flattened()
    }

    match width {
        2 => fixed::<2>(coords, indices),
        3 => fixed::<3>(coords, indices),
        4 => fixed::<4>(coords, indices),
        6 => fixed::<6>(coords, indices),
        _ => {
            let mut gathered = Vec::with_capacity(indices.len() * width);
            indices.for_each(|index| gathered.extend_from_slice(&coords[index * width..][..width]));
            gathered
        }
    }
}
