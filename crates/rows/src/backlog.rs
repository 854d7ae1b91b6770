//! New rows that are over the memory budget, and whose ids are scattered.
//!
//! Merging each budgetful of them into the rows' trees would rewrite most leaves every time.
//! Instead each becomes a pair of trees of its own, in the transaction's pages, and those are
//! merged as in an external sort. A row is then written a logarithmic number of times.

use crate::Rows;
use crate::btree::BTree;
use crate::changes::Changes;
use nearfile_pager::{Pages, Result, Transaction};

/// This many batches of one generation are merged into one of the next.
const FAN_IN: usize = 4;

/// Enough to make the seams between merges rare.
const MOST_MERGED_BYTES: usize = 1 << 20;

struct Batch {
    geometry: BTree,
    attributes: BTree,
    generation: u32,
}

pub(crate) struct Backlog {
    /// The oldest first.
    batches: Vec<Batch>,
    /// A Bloom filter of their ids, which spares most searches for a repeated one. An id's bits
    /// are all in one word.
    seen: Vec<u64>,
    memory_budget: usize,
}

impl Backlog {
    /// It takes no memory until it has rows.
    pub(crate) fn new(memory_budget: usize) -> Self {
        Self {
            batches: Vec::new(),
            seen: Vec::new(),
            memory_budget,
        }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.batches.is_empty()
    }

    #[inline]
    pub(crate) fn contains(&self, pages: &dyn Pages, id: u64) -> Result<bool> {
        if self.is_empty() {
            return Ok(false);
        }
        let (word, bits) = self.bits_of(id);
        if self.seen[word] & bits == bits {
            for batch in &self.batches {
                if batch.geometry.get(pages, id, |_, _| Ok(()))?.is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Adds sorted `changes`, none of which is to a stored row.
    pub(crate) fn push(&mut self, txn: &mut Transaction, changes: &Changes) -> Result<()> {
        if self.is_empty() {
            self.seen = vec![0; (self.memory_budget / size_of::<u64>()).max(1)];
        }
        for (id, _) in changes.of_geometry() {
            let (word, bits) = self.bits_of(id);
            self.seen[word] |= bits;
        }
        let mut batch = Batch {
            geometry: BTree::default().merge(txn, changes.of_geometry())?,
            attributes: BTree::default().merge(txn, changes.of_attributes())?,
            generation: 0,
        };
        while let Some(first) = self.batches.len().checked_sub(FAN_IN - 1)
            && self.batches[first].generation == batch.generation
        {
            let generation = batch.generation + 1;
            self.batches.push(batch);
            let [geometry, attributes] = self.drain(first, Default::default(), txn)?;
            batch = Batch {
                geometry,
                attributes,
                generation,
            };
        }
        self.batches.push(batch);
        Ok(())
    }

    /// Moves every row to the trees of `rows`.
    pub(crate) fn settle(&mut self, txn: &mut Transaction, rows: &mut Rows) -> Result<()> {
        self.seen = Vec::new();
        [rows.geometry, rows.attributes] = self.drain(0, [rows.geometry, rows.attributes], txn)?;
        Ok(())
    }

    /// Moves the batches from `first` on into a pair of trees.
    fn drain(
        &mut self,
        first: usize,
        [geometry, attributes]: [BTree; 2],
        txn: &mut Transaction,
    ) -> Result<[BTree; 2]> {
        let batches = self.batches.split_off(first);
        let bytes = (self.memory_budget / 4).clamp(txn.page_size().bytes(), MOST_MERGED_BYTES);
        Ok([
            geometry.absorb(txn, batches.iter().map(|batch| batch.geometry), bytes)?,
            attributes.absorb(txn, batches.iter().map(|batch| batch.attributes), bytes)?,
        ])
    }

    /// An id's word in the filter, and its bits there.
    #[inline]
    fn bits_of(&self, id: u64) -> (usize, u64) {
        let scatter = |word: u64| (word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = scatter(scatter(id));
        let word = (u128::from(hash) * self.seen.len() as u128) >> u64::BITS;
        let picks = scatter(hash).to_be_bytes();
        let bits = picks[..4]
            .iter()
            .fold(0, |bits, pick| bits | 1 << (pick % 64));
        (word as usize, bits)
    }
}
