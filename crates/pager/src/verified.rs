//! The extents of one commit that have been checked, and may be read straight from the map.

use crate::Extent;
use crate::page_set::{PageSet, masks};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

/// Two bits a page: whether it is a checked extent of its own, and whether a longer one starts there.
pub(crate) struct Verified {
    starts: Box<[AtomicU64]>,
    singles: Box<[AtomicU64]>,
    /// The most pages in any of those extents.
    longest: AtomicU32,
}

impl Verified {
    /// Takes no time however many pages there are: the allocator maps zeros lazily.
    pub(crate) fn new(page_count: u64) -> Self {
        Self {
            starts: bytemuck::zeroed_slice_box(page_count.div_ceil(64) as usize),
            singles: bytemuck::zeroed_slice_box(page_count.div_ceil(64) as usize),
            longest: AtomicU32::new(1),
        }
    }

    #[inline]
    pub(crate) fn has_start(&self, page: u64) -> bool {
        is_set(&self.starts, page)
    }

    #[inline]
    pub(crate) fn has_single(&self, page: u64) -> bool {
        is_set(&self.singles, page)
    }

    pub(crate) fn insert(&self, extent: Extent) {
        self.longest.fetch_max(extent.pages(), Relaxed);
        // Release: whoever inherits this bit must also see the length.
        let bits = if extent.pages() == 1 {
            &self.singles
        } else {
            &self.starts
        };
        bits[(extent.page() / 64) as usize].fetch_or(1 << (extent.page() % 64), Release);
    }

    /// What still holds in the next commit, which has freed `freed`.
    pub(crate) fn inherit(&self, page_count: u64, freed: &PageSet) -> Self {
        let mut next = Self::new(page_count);
        for (new, old) in (next.starts.iter_mut().zip(&self.starts))
            .chain(next.singles.iter_mut().zip(&self.singles))
        {
            *new.get_mut() = old.load(Acquire);
        }
        let longest = self.longest.load(Relaxed);
        *next.longest.get_mut() = longest;
        for run in freed.runs() {
            // In a damaged file, an extent that starts before the run may reach into it.
            let first = run.start.saturating_sub(u64::from(longest) - 1);
            for (word, mask) in masks(first..run.end.min(page_count)) {
                *next.starts[word].get_mut() &= !mask;
                *next.singles[word].get_mut() &= !mask;
            }
        }
        next
    }
}

/// Relaxed is enough, since the pages themselves were written before the commit was published.
#[inline]
fn is_set(bits: &[AtomicU64], page: u64) -> bool {
    let word = usize::try_from(page / 64)
        .ok()
        .and_then(|word| bits.get(word));
    word.is_some_and(|word| word.load(Relaxed) >> (page % 64) & 1 != 0)
}
