//! Samples that are the same on every run.

/// `count` indices below `len`, or all if there are no more. They step by the golden ratio,
/// because a fixed stride can hit a single column of a grid.
#[inline]
pub fn scattered(len: usize, count: usize) -> impl ExactSizeIterator<Item = usize> {
    (0..len.min(count)).map(move |turn| {
        let fraction = (turn as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        if len <= count {
            turn
        } else {
            ((u128::from(fraction) * len as u128) >> 64) as usize
        }
    })
}
