//! The verification of a whole file.

use nearfile_pager::{Pages, Usage};

use crate::catalog::Catalog;
use crate::{Result, Snapshot};

impl Snapshot {
    /// Verifies every checksum and structure of the file, that each index agrees with the rows,
    /// and that each page is used or free exactly once.
    ///
    /// The error names the first damage found. If it is [`Error::DamagedIndex`], the rows are
    /// sound, and dropping that index and adding it again mends it.
    ///
    /// [`Error::DamagedIndex`]: crate::Error::DamagedIndex
    pub fn check(&self) -> Result<()> {
        let (pages, catalog) = (self.pages(), self.catalog());
        let mut usage = Usage::new(pages.page_count());
        if let Some(root) = pages.root() {
            // What was read on opening says nothing of what is on the disk now.
            Catalog::read(pages, root, &Vec::from_iter(catalog.families()))?;
            usage.mark(root)?;
        }
        // The rows go first, so that whatever is wrong afterwards is an index's fault.
        catalog.rows.check(pages, &mut usage)?;
        for entry in &catalog.indexes {
            let check = || entry.visit(|index| index.check(pages, &catalog.rows, &mut usage));
            self.threads().install(check)??;
        }
        Ok(pages.check(&usage)?)
    }
}
