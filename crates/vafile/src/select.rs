//! Roughly selecting among bounds. A search does so a dozen times, on so few that an exact selection
//! would spend most of its time on mispredicted branches.

use nearfile_geom::simd::{LANES, Simd, Words};

use crate::waiting::Bound;

/// Bounds that differ by less are not told apart.
const PRECISION: u32 = 1 << 9;

/// A bound that at least `count` of `bounds` are within, and seldom many more. `None` if there are
/// too few.
#[inline(always)]
pub(crate) fn ceiling<S: Simd>(simd: S, bounds: &[Bound], count: usize) -> Option<Bound> {
    if bounds.len() < count.max(1) {
        return None;
    }
    let words: &[u32] = bytemuck::cast_slice(bounds);
    let (whole, rest) = words.as_chunks::<LANES>();
    let mut last = [u32::MAX; LANES];
    last[..rest.len()].copy_from_slice(rest);
    let widen = |(low, high): (u32, u32), &word| (low.min(word), high.max(word));
    let (mut low, mut high) = words.iter().fold((u32::MAX, 0), widen);
    while high - low > PRECISION {
        let (middle, mut within) = (low.midpoint(high), 0);
        for words in whole.iter().chain([&last]) {
            let near = simd.load_u32(words).at_most(simd.splat_u32(middle));
            within += near.count_ones() as usize;
        }
        if (count..=count + count / 16).contains(&within) {
            return Some(bytemuck::cast(middle));
        }
        (low, high) =
            std::hint::select_unpredictable(within < count, (middle, high), (low, middle));
    }
    Some(bytemuck::cast(high))
}

#[cfg(test)]
mod tests {
    use nearfile_geom::simd::Portable;

    use super::*;

    #[test]
    fn a_ceiling_has_enough_bounds_under_it_and_few_more() {
        let bounds = Vec::from_iter((0..200).map(|at| Bound::new((at * 77 % 200) as f32)));
        for count in 1..=200 {
            let ceiling = ceiling(Portable, &bounds, count).unwrap();
            let within = bounds.iter().filter(|&&bound| bound <= ceiling).count();
            assert!((count..=count + count / 16).contains(&within), "{count}");
        }
        assert!(ceiling(Portable, &bounds, 201).is_none());
    }
}
