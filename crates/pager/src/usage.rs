//! The pages that a walk over a file has reached.

use crate::page_set::PageSet;
use crate::{Error, Extent, Result};

/// The pages that a walk has reached. Marking each extent before following it also ends a walk
/// over damaged pages that form a cycle.
#[derive(Clone)]
pub struct Usage {
    pub(crate) reached: PageSet,
    page_count: u64,
    pages: u64,
}

impl Usage {
    /// Nothing reached yet, in a file of `page_count` pages.
    pub fn new(page_count: u64) -> Self {
        Self {
            reached: PageSet::default(),
            page_count,
            pages: 0,
        }
    }

    /// Records `extent`. A page that is reached twice, or lies beyond the file, is damage.
    pub fn mark(&mut self, extent: Extent) -> Result<()> {
        extent.require_within(1..self.page_count)?;
        if self.reached.contains_any(extent.range()) {
            return Err(Error::damaged(extent.page(), "the page is used twice"));
        }
        self.reached.insert(extent.range());
        self.pages += u64::from(extent.pages());
        Ok(())
    }

    /// The number of pages marked.
    pub fn pages(&self) -> u64 {
        self.pages
    }
}
