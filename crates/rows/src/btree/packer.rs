//! Builds a tree from left to right, out of entries and of subtrees that exist already.

use super::BTree;
use super::draft::Draft;
use nearfile_pager::{Extent, PageSize, Result, Transaction};

/// A node ends at the first page boundary that leaves no more than one part in this many unused.
/// Short values thus give nodes of one page, and long ones nodes of several.
const WASTE_PARTS: usize = 24;

/// The entries of one level that are not written yet.
#[derive(Default)]
struct Level {
    /// A full node, held back so that it can share its entries with a small last one.
    full: Draft,
    /// The entries after it. This is empty only if `full` is.
    open: Draft,
    /// The size up to which `open` needs no further page.
    room: usize,
}

/// Ids must ascend over all calls.
pub(super) struct Packer {
    /// Leaves first.
    levels: Vec<Level>,
    page_size: PageSize,
    encoded: Vec<u8>,
}

impl Packer {
    pub(super) fn new(page_size: PageSize) -> Self {
        Self {
            levels: Vec::new(),
            page_size,
            encoded: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, txn: &mut Transaction, id: u64, value: &[u8]) -> Result<()> {
        self.push_at(txn, 0, id, value)
    }

    /// Pushes values of `width` bytes each, with the ids that follow `last_id`.
    pub(super) fn push_run(
        &mut self,
        txn: &mut Transaction,
        mut last_id: u64,
        width: usize,
        mut values: &[u8],
    ) -> Result<()> {
        while let Some(value) = values.split_off(..width) {
            self.push(txn, last_id + 1, value)?;
            let Level { open, room, .. } = &mut self.levels[0];
            let more = open.extend_run(values, *room);
            values = &values[more * width..];
            last_id += 1 + more as u64;
        }
        Ok(())
    }

    /// Takes in a whole subtree whose root is at `level`. If that would close a node that is less
    /// than a third full, it returns `false`, and the caller must feed it the subtree's parts.
    pub(super) fn adopt(
        &mut self,
        txn: &mut Transaction,
        level: u8,
        first_id: u64,
        root: Extent,
    ) -> Result<bool> {
        for below in 0..=usize::from(level) {
            let Some(Level { full, open, .. }) = self.levels.get_mut(below) else {
                break;
            };
            if open.is_empty() {
                continue;
            }
            if full.is_empty() && open.size() < self.page_size.bytes() / 3 {
                return Ok(false);
            }
            if 2 * open.size() < full.size() {
                share_evenly(full, open);
            }
            self.close(txn, below)?;
        }
        self.push_child(txn, usize::from(level) + 1, first_id, root)?;
        Ok(true)
    }

    /// The last node of each level is left as small as it is, since appended ids will fill it.
    pub(super) fn finish(mut self, txn: &mut Transaction) -> Result<BTree> {
        let mut level = 0;
        while let Some([Level { full, open, .. }, above @ ..]) = self.levels.get(level..) {
            if level > 0 && above.is_empty() && full.is_empty() && open.len() == 1 {
                let bits = open.entries().find_map(|(_, value)| value.try_into().ok());
                return Ok(BTree {
                    root: bits.map(u64::from_le_bytes).map(Extent::from_bits),
                });
            }
            self.close(txn, level)?;
            level += 1;
        }
        Ok(BTree::default())
    }

    fn push_child(
        &mut self,
        txn: &mut Transaction,
        level: usize,
        first_id: u64,
        child: Extent,
    ) -> Result<()> {
        self.push_at(txn, level, first_id, &child.to_bits().to_le_bytes())
    }

    #[inline]
    fn push_at(
        &mut self,
        txn: &mut Transaction,
        level: usize,
        id: u64,
        value: &[u8],
    ) -> Result<()> {
        let fits = |level: &Level| level.open.size_with(id, value) <= level.room;
        if !self.levels.get(level).is_some_and(fits) {
            self.make_room(txn, level, id, value)?;
        }
        self.levels[level].open.push(id, value);
        Ok(())
    }

    /// Ends the open node, or lets it take more pages.
    fn make_room(
        &mut self,
        txn: &mut Transaction,
        level: usize,
        id: u64,
        value: &[u8],
    ) -> Result<()> {
        if self.levels.len() <= level {
            self.levels.resize_with(level + 1, Level::default);
        }
        let Level { open, room, .. } = &self.levels[level];
        if !open.is_empty() && room - open.size() <= room / WASTE_PARTS {
            self.advance(txn, level)?;
        }
        let Level { open, room, .. } = &mut self.levels[level];
        *room = self
            .page_size
            .payload_len(self.page_size.pages_for(open.size_with(id, value)));
        Ok(())
    }

    /// Writes the held node, and holds the open one in its place.
    fn advance(&mut self, txn: &mut Transaction, level: usize) -> Result<()> {
        let Level { full, open, room } = &mut self.levels[level];
        let first_id = (!full.is_empty()).then(|| full.encode(level as u8, &mut self.encoded));
        full.clear();
        std::mem::swap(full, open);
        *room = 0;
        let Some(first_id) = first_id else {
            return Ok(());
        };
        let extent = txn.write(&self.encoded)?;
        self.push_child(txn, level + 1, first_id, extent)
    }

    /// Writes both of a level's nodes.
    fn close(&mut self, txn: &mut Transaction, level: usize) -> Result<()> {
        self.advance(txn, level)?;
        self.advance(txn, level)
    }
}

/// Moves entries from `left` to the front of `right`, until the two are about the same size.
fn share_evenly(left: &mut Draft, right: &mut Draft) {
    let half = (left.size() + right.size()) / 2;
    let (mut first, mut second) = (Draft::default(), Draft::default());
    for (id, value) in left.entries() {
        let side = if first.is_empty() || first.size() < half {
            &mut first
        } else {
            &mut second
        };
        side.push(id, value);
    }
    right
        .entries()
        .for_each(|(id, value)| second.push(id, value));
    (*left, *right) = (first, second);
}
