//! Loading a block's columns with one bounds check for all of them.

/// Equally spaced columns, each of which can be read `N` bytes wide. They may overlap.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a, const N: usize> {
    bytes: &'a [u8],
    stride: usize,
    count: usize,
}

impl<'a, const N: usize> Columns<'a, N> {
    /// Views `count` columns that start `stride` bytes apart, at most `N`, in `bytes`.
    #[inline(always)]
    pub(crate) fn new(bytes: &'a [u8], stride: usize, count: usize) -> Self {
        assert!(stride <= N && (1..=usize::MAX / N).contains(&count));
        assert!(
            (count - 1) * stride + N <= bytes.len(),
            "the block is cut short"
        );
        Self {
            bytes,
            stride,
            count,
        }
    }

    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> &'a [u8; N] {
        assert!(index < self.count);
        // SAFETY: `new` saw that the last column's `N` bytes are in the slice, without overflow,
        // and this column starts no later. Byte arrays need no alignment.
        unsafe { &*self.bytes.as_ptr().add(index * self.stride).cast() }
    }
}
