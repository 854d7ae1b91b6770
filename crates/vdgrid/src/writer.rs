//! Packing cells into pages, and writing the directory that leads to them.

use std::ops::RangeInclusive;

use nearfile_pager::{Extent, Pages, Result, Transaction};

use crate::catchment::Catchment;
use crate::directory::{CELL_ALIGNMENT, DirectoryFormat, Link, MOST_SLOTS, Slot};
use crate::refine::Draft;
use crate::region::SUB_CELLS;

/// A split cell of so many slots gets a directory of its own. A smaller one would leave its pages
/// half empty, and a larger one has parts of this size.
const SLOTS_OF_A_DIRECTORY: RangeInclusive<usize> = 1024..=8192;

pub(crate) struct DirectoryWriter {
    format: DirectoryFormat,
    slots: Vec<Slot>,
    links: Vec<Link>,
    /// The cells that wait to fill a page, and the link that is kept for it.
    page: Vec<u8>,
    page_link: usize,
}

impl DirectoryWriter {
    /// A directory of so many vacant slots.
    pub(crate) fn new(format: DirectoryFormat, slots: usize) -> Self {
        Self {
            format,
            slots: vec![Slot::Vacant; slots],
            links: Vec::new(),
            page: Vec::new(),
            page_link: 0,
        }
    }

    pub(crate) fn set(&mut self, slot: usize, value: Slot) {
        self.slots[slot] = value;
    }

    pub(crate) fn link(&mut self, link: Link) -> usize {
        self.links.push(link);
        self.links.len() - 1
    }

    pub(crate) fn put(&mut self, txn: &mut Transaction, slot: usize, draft: Draft) -> Result<()> {
        let stands_alone = SLOTS_OF_A_DIRECTORY.contains(&draft.slots());
        match draft {
            Draft::Vacant => Ok(()),
            Draft::Listed(bytes, catchment) => self.put_cell(txn, slot, &bytes, catchment),
            Draft::Split(parts) => self.split(txn, slot, stands_alone, |writer, txn, first| {
                (parts.into_iter().zip(first..))
                    .try_for_each(|(part, slot)| writer.put(txn, slot, part))
            }),
        }
    }

    /// Splits the cell in `slot`. `fill` is given the directory of its parts, and their first slot.
    pub(crate) fn split(
        &mut self,
        txn: &mut Transaction,
        slot: usize,
        stands_alone: bool,
        fill: impl FnOnce(&mut Self, &mut Transaction, usize) -> Result<()>,
    ) -> Result<()> {
        let first = self.slots.len();
        if !stands_alone && first + SUB_CELLS <= MOST_SLOTS {
            self.slots.resize(first + SUB_CELLS, Slot::Vacant);
            self.slots[slot] = Slot::Split { first };
            return fill(self, txn, first);
        }
        let mut own = Self::new(self.format, SUB_CELLS);
        fill(&mut own, txn, 0)?;
        let link = self.link(own.finish(txn)?);
        self.slots[slot] = Slot::Directory { link };
        Ok(())
    }

    /// A cell that is longer than a page chains on over the next ones, which it shares with none.
    fn put_cell(
        &mut self,
        txn: &mut Transaction,
        slot: usize,
        cell: &[u8],
        catchment: Catchment,
    ) -> Result<()> {
        let (room, mut offset) = (
            txn.page_size().payload_len(1),
            self.page.len().next_multiple_of(CELL_ALIGNMENT),
        );
        if cell.len() > room {
            let extent = txn.write(cell)?;
            let link = self.link(Link { extent, catchment });
            self.slots[slot] = Slot::Cell { link, offset: 0 };
            return Ok(());
        }
        if offset == 0 || offset + cell.len() > room {
            self.end_page(txn)?;
            let extent = Extent::from_bits(0);
            (self.page_link, offset) = (self.link(Link { extent, catchment }), 0);
        }
        self.page.resize(offset, 0);
        self.page.extend_from_slice(cell);
        let link = self.page_link;
        self.links[link].catchment = self.links[link].catchment.union(catchment);
        self.slots[slot] = Slot::Cell { link, offset };
        Ok(())
    }

    /// The next cell starts a new page.
    pub(crate) fn end_page(&mut self, txn: &mut Transaction) -> Result<()> {
        if !self.page.is_empty() {
            self.links[self.page_link].extent = txn.write(&self.page)?;
            self.page.clear();
        }
        Ok(())
    }

    pub(crate) fn finish(mut self, txn: &mut Transaction) -> Result<Link> {
        self.end_page(txn)?;
        let catchments = self.links.iter().map(|link| link.catchment);
        Ok(Link {
            catchment: catchments.fold(Catchment::EMPTY, Catchment::union),
            extent: txn.write(&self.format.encode(&self.slots, &self.links))?,
        })
    }
}
