//! Verifies everything that the rows promise.

use crate::Rows;
use crate::btree::Leaves;
use crate::cells::Cells;
use nearfile_pager::{Error, Pages, Result, Usage};

impl Rows {
    /// Reads and marks every page of the rows. It checks the trees' order and count, that the
    /// schema admits each geometry, and that attributes can be read and belong to a row.
    pub fn check(&self, pages: &dyn Pages, usage: &mut Usage) -> Result<()> {
        self.mark(pages, usage)?;
        self.check_geometry(pages)?;
        self.check_attributes(pages)
    }

    fn check_geometry(&self, pages: &dyn Pages) -> Result<()> {
        let mut row = vec![0.0; self.schema.width()];
        let mut scan = self.scan(pages);
        while let Some(chunk) = scan.next_located()? {
            for (entry, stored) in chunk.coordinates.chunks_exact(row.len()).enumerate() {
                row.copy_from_slice(stored);
                self.schema.admit(&mut row).map_err(|cause| {
                    let what = format!(
                        "entry {entry} (id {}) is not valid: {cause}",
                        chunk.ids[entry]
                    );
                    Error::damaged(chunk.page, what)
                })?;
            }
        }
        Ok(())
    }

    fn check_attributes(&self, pages: &dyn Pages) -> Result<()> {
        let mut leaves = Leaves::new(self.attributes, pages);
        while let Some((leaf, ids)) = leaves.next_leaf()? {
            for (entry, id) in ids.iter().enumerate() {
                Cells::new(leaf.value(entry)?, *id, leaf.page())
                    .decode(self.columns.len(), |_, _| ())?;
                if !self.contains(pages, *id)? {
                    return Err(leaf.damaged(entry, "has attributes, but is not a row"));
                }
            }
        }
        Ok(())
    }
}
