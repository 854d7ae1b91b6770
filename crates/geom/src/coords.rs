//! A short list of coordinates.

use std::ops::{Deref, DerefMut};

use smallvec::SmallVec;

/// A list of coordinates that stays off the heap in few dimensions. It is used as a slice.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Coords(SmallVec<[f64; 6]>);

impl Coords {
    /// An empty list.
    #[inline(always)]
    pub fn new() -> Self {
        Self(SmallVec::new())
    }

    /// A copy of `values`.
    #[inline(always)]
    pub fn from_slice(values: &[f64]) -> Self {
        Self(SmallVec::from_slice(values))
    }

    /// `value`, so many times.
    #[inline(always)]
    pub fn repeat(value: f64, count: usize) -> Self {
        Self(SmallVec::from_elem(value, count))
    }

    /// The bytes of the heap that a list of `count` coordinates takes.
    #[doc(hidden)]
    pub fn heap_size(count: usize) -> usize {
        if count > Self::new().0.inline_size() {
            count * size_of::<f64>()
        } else {
            0
        }
    }
}

impl Deref for Coords {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Coords {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}

impl Extend<f64> for Coords {
    #[inline(always)]
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        self.0.extend(values);
    }
}

impl FromIterator<f64> for Coords {
    #[inline(always)]
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}
