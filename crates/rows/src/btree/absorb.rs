//! Moves the entries of several trees into another, in one pass over each.

use super::BTree;
use super::draft::Draft;
use super::node::{Link, Node};
use nearfile_pager::{Pages, Result, Transaction};

impl BTree {
    /// Takes in the entries of `others`, about `batch_bytes` at a time, and frees those trees.
    /// This transaction must have written them, and no two trees may share an id.
    pub(crate) fn absorb(
        mut self,
        txn: &mut Transaction,
        others: impl Iterator<Item = Self>,
        batch_bytes: usize,
    ) -> Result<Self> {
        let mut drains = Vec::new();
        for root in others.filter_map(|tree| tree.root) {
            drains.extend(Drain::starting_at(vec![Link::root(root)], txn)?);
        }
        let mut batch = Draft::default();
        while let Some(lowest) = (0..drains.len()).min_by_key(|&index| drains[index].next_id) {
            if !drains[lowest].move_entry(&mut batch)? {
                let waiting = drains.swap_remove(lowest).waiting;
                drains.extend(Drain::starting_at(waiting, txn)?);
            }
            if drains.is_empty() || batch.size() >= batch_bytes {
                self = self.merge(txn, batch.entries())?;
                batch.clear();
            }
        }
        Ok(self)
    }
}

/// A walk in id order that frees each node as it reads it, so that its pages are used again at once.
struct Drain {
    /// The nodes still to visit, the next one last.
    waiting: Vec<Link>,
    leaf: Vec<u8>,
    link: Link,
    entry: usize,
    next_id: u64,
}

impl Drain {
    /// Goes to the first leaf below the `waiting` nodes, if there are any.
    fn starting_at(mut waiting: Vec<Link>, txn: &mut Transaction) -> Result<Option<Self>> {
        while let Some(link) = waiting.pop() {
            let bytes = txn.read(link.extent)?.to_vec();
            txn.free(link.extent)?;
            let node = Node::parse(&bytes, link)?;
            if node.is_leaf() {
                return Ok(Some(Self {
                    next_id: node.id(0),
                    waiting,
                    leaf: bytes,
                    link,
                    entry: 0,
                }));
            }
            waiting.extend((0..node.len()).rev().map(|entry| node.child(entry)));
        }
        Ok(None)
    }

    /// Says whether the leaf has more.
    fn move_entry(&mut self, batch: &mut Draft) -> Result<bool> {
        let leaf = Node::parse(&self.leaf, self.link)?;
        batch.push(self.next_id, leaf.value(self.entry)?);
        self.entry += 1;
        let has_more = self.entry < leaf.len();
        if has_more {
            self.next_id = leaf.id(self.entry);
        }
        Ok(has_more)
    }
}
