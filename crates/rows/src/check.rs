//! Verifies everything that the rows promise.

use crate::Rows;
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
        let mut scan = self.scan();
        while let Some((ids, coordinates)) = scan.next_chunk(pages)? {
            let mut stored = coordinates.chunks_exact(row.len()).enumerate();
            let fault = stored.find_map(|(entry, stored)| {
                row.copy_from_slice(stored);
                let (id, cause) = (ids[entry], self.schema.admit(&mut row).err()?);
                Some(format!("entry {entry} (id {id}) is not valid: {cause}"))
            });
            if let Some(what) = fault {
                return Err(Error::damaged(scan.page(), what));
            }
        }
        Ok(())
    }

    fn check_attributes(&self, pages: &dyn Pages) -> Result<()> {
        self.attributes.each_entry(pages, |leaf, entry, id| {
            Cells::new(leaf.value(entry)?, id, leaf.page())
                .decode(self.columns.len(), |_, _| ())?;
            if !self.contains(pages, id)? {
                return Err(leaf.damaged(entry, "has attributes, but is not a row"));
            }
            Ok(())
        })
    }
}
