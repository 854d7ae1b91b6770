//! The copy-on-write edit path.
//!
//! Nodes are decoded when an edit first needs them, and stay in memory until the edits are
//! finished or outgrow their budget. Then those that changed are written to new pages.

mod backlog;
mod insert;
mod node;
mod partition;
mod remove;
mod repartition;
mod write;

use nearfile_geom::Coords;
use nearfile_pager::{Error, Result, Transaction};

use crate::{History, Tree};
use backlog::{Backlog, Edit};
use node::{Child, Content, Entry, Node};

/// Inserts and removes rows, making the next version of a [`Tree`] within one transaction.
///
/// After an error, the editor and the transaction must be dropped.
pub struct Editor {
    tree: Tree,
    /// The root, once it is open. The tree's own is then out of date.
    root: Option<Box<Node>>,
    /// Entries that wait to be inserted, the next one last.
    orphans: Vec<Entry>,
    /// A bit for each level at which the current edit has reinserted.
    reinserted: u64,
    memory: usize,
    memory_budget: usize,
    /// Present once the open nodes have outgrown the budget, of which it then has half.
    backlog: Option<Backlog>,
}

impl Editor {
    /// Starts from `tree`. Open nodes are written out when they pass `memory_budget` bytes.
    pub fn new(tree: Tree, memory_budget: usize) -> Self {
        Self {
            tree,
            root: None,
            orphans: Vec::new(),
            reinserted: 0,
            memory: 0,
            memory_budget,
            backlog: None,
        }
    }

    /// Adds a row that its schema has admitted, and whose id the tree does not hold.
    pub fn insert(&mut self, txn: &mut Transaction, id: u64, row: &[f64]) -> Result<()> {
        self.tree.require_taken()?;
        self.submit(txn, Edit::Insert(id), row)
    }

    /// Removes the row `id`, whose geometry is `row`. A tree that lacks it is damaged, which this
    /// call or a later one reports.
    pub fn remove(&mut self, txn: &mut Transaction, id: u64, row: &[f64]) -> Result<()> {
        self.submit(txn, Edit::Remove(id), row)
    }

    /// Writes what has changed, and gives the new version.
    pub fn finish(mut self, txn: &mut Transaction) -> Result<Tree> {
        self.catch_up(txn)?;
        self.flush(txn)?;
        Ok(self.tree)
    }

    fn submit(&mut self, txn: &mut Transaction, edit: Edit, row: &[f64]) -> Result<()> {
        let Some(backlog) = &mut self.backlog else {
            if self.apply(txn, edit, row)? {
                self.memory_budget /= 2;
                self.backlog = Some(Backlog::new(self.tree.schema, self.memory_budget));
            }
            return Ok(());
        };
        backlog.push(edit, row);
        if backlog.is_full() {
            self.catch_up(txn)
        } else {
            Ok(())
        }
    }

    fn catch_up(&mut self, txn: &mut Transaction) -> Result<()> {
        if let Some(mut backlog) = self.backlog.take() {
            backlog.drain(|edit, row| self.apply(txn, edit, row).map(drop))?;
            self.backlog = Some(backlog);
        }
        Ok(())
    }

    /// Makes an edit, and says whether the open nodes then outgrew their budget.
    fn apply(&mut self, txn: &mut Transaction, edit: Edit, row: &[f64]) -> Result<bool> {
        let (root, bounds) = (self.take_root(txn)?, self.bound(row));
        match edit {
            Edit::Insert(id) => {
                let content = Content::Row(Coords::from_slice(row));
                self.orphans.push(Entry {
                    bounds,
                    id,
                    history: History::default(),
                    summary: None,
                    level: 0,
                    content,
                });
                self.root = Some(self.adopt_orphans(txn, root)?);
                self.tree.count_insert();
            }
            Edit::Remove(id) => {
                self.root = Some(self.remove_from_root(txn, root, id, &bounds)?);
                self.tree.count_removal();
            }
        }
        let over_budget = self.memory > self.memory_budget;
        if over_budget || self.tree.has_outgrown_its_fit() {
            self.flush(txn)?;
        }
        Ok(over_budget)
    }

    fn bound(&self, row: &[f64]) -> Coords {
        let mut bounds = Coords::new();
        self.tree.schema.bound(row, &mut bounds);
        bounds
    }

    fn take_root(&mut self, txn: &Transaction) -> Result<Box<Node>> {
        match (self.root.take(), self.tree.root) {
            (Some(root), _) => Ok(root),
            (None, Some((link, level))) => Ok(self.hold(Node::read(&self.tree, txn, link, level)?)),
            (None, None) => Ok(self.hold(Node::new(&self.tree, 0))),
        }
    }

    /// A child at `level`, which is read if it is not open yet.
    #[inline]
    fn open<'a>(
        &mut self,
        txn: &Transaction,
        child: &'a mut Child,
        level: u8,
    ) -> Result<&'a mut Box<Node>> {
        if let Child::Stored(link) = *child {
            *child = Child::Open(self.hold(Node::read(&self.tree, txn, link, level)?));
        }
        match child {
            Child::Open(node) => Ok(node),
            Child::Stored(_) => unreachable!("the child was just opened"),
        }
    }

    /// Counts a node against the budget.
    fn hold(&mut self, node: Node) -> Box<Node> {
        self.memory += node.span as usize * Node::footprint(&self.tree, node.level());
        Box::new(node)
    }

    fn flush(&mut self, txn: &mut Transaction) -> Result<()> {
        let Some(root) = self.root.take() else {
            return Ok(());
        };
        self.write_root(txn, *root)?;
        self.tree.refit_if_stale(txn)
    }

    fn write_root(&mut self, txn: &mut Transaction, root: Node) -> Result<()> {
        self.memory = 0;
        let written = (root.len() > 0).then(|| root.write(&self.tree, txn));
        self.tree.root = written.transpose()?.map(|root| (root.link, root.level));
        Ok(())
    }

    /// Damage that an edit has run into, somewhere below the root.
    #[cold]
    fn damaged(&self, what: impl Into<String>) -> Error {
        Error::damaged(self.tree.root.map_or(0, |(link, _)| link.page()), what)
    }
}
