//! Rows in memory.

use nearfile_geom::gather;
use nearfile_pager::{Pages, Result};
use nearfile_rows::Rows;
use nearfile_tree::{Centres, Draft, Tree};

/// Rows in order of id, so that rows that coincide end up in that order too.
pub(crate) struct Table {
    pub(crate) ids: Vec<u64>,
    pub(crate) coords: Vec<f64>,
}

impl Table {
    pub(crate) fn read(rows: &Rows, pages: &dyn Pages) -> Result<Self> {
        // A damaged count must not reserve more than the file could hold.
        let width = rows.schema().width();
        let file_bytes = pages
            .page_count()
            .saturating_mul(pages.page_size().bytes() as u64);
        let count = rows.len().min(file_bytes / (4 * width as u64)) as usize;
        let mut table = Self {
            ids: Vec::with_capacity(count),
            coords: Vec::with_capacity(count * width),
        };
        let mut scan = rows.scan();
        while let Some((ids, coords)) = scan.next_chunk(pages)? {
            table.ids.extend_from_slice(ids);
            table.coords.extend_from_slice(coords);
        }
        Ok(table)
    }

    pub(crate) fn leaf(&self, tree: &Tree, items: &[u64]) -> Draft {
        let indices = items.iter().map(|&item| Centres::index(item));
        let ids: Vec<u64> = indices.clone().map(|index| self.ids[index]).collect();
        let width = self.coords.len() / self.ids.len();
        Draft::leaf(tree, &ids, &gather(&self.coords, width, indices))
    }
}
