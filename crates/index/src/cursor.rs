//! An answer that is found as it is read.

use nearfile_pager::Result;

use crate::Neighbor;

/// Rows in order of distance, then id, found as they are asked for. It ends after an error.
pub struct Cursor<'a>(Box<dyn Iterator<Item = Result<Neighbor>> + Send + 'a>);

impl<'a> Cursor<'a> {
    /// Gives these `rows`, which are in order and end after an error.
    pub fn new(rows: impl Iterator<Item = Result<Neighbor>> + Send + 'a) -> Self {
        Self(Box::new(rows))
    }
}

impl Iterator for Cursor<'_> {
    type Item = Result<Neighbor>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}
