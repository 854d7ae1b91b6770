//! A node in memory, while a transaction reads or changes it.

use nearfile_geom::{Boxes, Coords, Rect};
use nearfile_pager::{Pages, Result, Transaction};

use crate::directory::{self, Directory};
use crate::leaf::Leaf;
use crate::link::Link;
use crate::summary::Summary;
use crate::{Entries, History, Tree};

pub(super) enum Child {
    Stored(Link),
    Open(Box<Node>),
}

/// One entry, on its way from one node to another.
pub(super) struct Entry {
    pub(super) bounds: Coords,
    pub(super) id: u64,
    pub(super) history: History,
    pub(super) summary: Option<Summary>,
    /// That of the node that it belongs in.
    pub(super) level: u8,
    pub(super) content: Content,
}

pub(super) enum Content {
    Row(Coords),
    Child(Child),
}

pub(super) struct Node {
    /// While a child is open, its box may be too large, its id too small and its summary stale.
    pub(super) entries: Entries,
    /// The rows' coordinates in a leaf.
    pub(super) coords: Vec<f64>,
    /// The children in a directory node.
    pub(super) children: Vec<Child>,
    /// How many ordinary nodes' pages it may fill.
    pub(super) span: u32,
    /// Whether its boxes were decoded from codes that are relative to a basis.
    is_rough: bool,
    /// Where it was read from, until it changes.
    pub(super) unchanged_at: Option<Link>,
}

impl Node {
    pub(super) fn new(tree: &Tree, level: u8) -> Self {
        let entries = Entries::new(level, tree.schema.axes());
        Self {
            entries,
            coords: Vec::new(),
            children: Vec::new(),
            span: 1,
            is_rough: false,
            unchanged_at: None,
        }
    }

    pub(super) fn read(tree: &Tree, pages: &dyn Pages, link: Link, level: u8) -> Result<Self> {
        let bytes = pages.read(link.extent())?;
        let mut node = Self {
            unchanged_at: Some(link),
            ..Self::new(tree, level)
        };
        if level == 0 {
            (node.entries.ids, node.coords) = Leaf::open(&bytes, link, &tree.leaf_format)?.rows();
            node.derive_entries(tree);
        } else {
            let stored = Directory::open(&bytes, link, level)?;
            node.entries = stored.entries(tree)?;
            node.children = stored.links().map(Child::Stored).collect();
            node.is_rough = !node.entries.basis().is_empty();
            node.shrink_span(tree);
        }
        Ok(node)
    }

    /// Completes the entries of a leaf that has its ids and coordinates.
    pub(super) fn derive_entries(&mut self, tree: &Tree) {
        self.entries.boxes = Boxes::of_rows(tree.schema, &self.coords);
        self.entries.histories = vec![History::default(); self.len()];
    }

    /// About the most memory that an ordinary node at `level` takes.
    pub(super) fn footprint(tree: &Tree, level: u8) -> usize {
        let numbers = 2 * tree.schema.axes() + 2 + if level == 0 { tree.schema.width() } else { 2 };
        // A vector that grows doubles.
        size_of::<Self>() + 2 * 8 * numbers * tree.capacity(level).entries
    }

    pub(super) fn level(&self) -> u8 {
        self.entries.level
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// Gives up the stored copy. Every change starts with this.
    #[inline]
    pub(super) fn touch(&mut self, txn: &mut Transaction) -> Result<()> {
        self.unchanged_at
            .take()
            .map_or(Ok(()), |link| txn.free(link.extent()))
    }

    /// How many ordinary nodes' pages the entries need.
    #[inline]
    pub(super) fn needed_span(&self, tree: &Tree) -> u32 {
        let capacity = tree.capacity(self.level());
        if self.level() == 0 {
            return 1 + u32::from(self.len() > capacity.entries);
        }
        directory::span(tree, self.len(), tree.family.codec().size_of(&self.entries))
    }

    /// Makes a supernode no larger than its entries need.
    pub(super) fn shrink_span(&mut self, tree: &Tree) {
        self.span = if self.level() == 0 {
            1
        } else {
            let least = tree.family.codec().least_size_of(&self.entries);
            directory::span(tree, self.len(), least)
        };
    }

    pub(super) fn push(&mut self, entry: Entry) {
        self.entries
            .push(Rect::new(&entry.bounds), entry.id, entry.history);
        match entry.content {
            Content::Row(row) => self.coords.extend_from_slice(&row),
            Content::Child(child) => {
                self.children.push(child);
                self.entries.summaries.extend(entry.summary);
            }
        }
    }

    /// Takes an entry out, and puts the last one in its place.
    pub(super) fn take(&mut self, index: usize) -> Entry {
        let content = if self.level() == 0 {
            let width = self.coords.len() / self.len();
            let (row, last) = (
                Coords::from_slice(&self.coords[index * width..][..width]),
                self.coords.len() - width,
            );
            self.coords.copy_within(last.., index * width);
            self.coords.truncate(last);
            Content::Row(row)
        } else {
            Content::Child(self.children.swap_remove(index))
        };
        let bounds = Coords::from_slice(self.entries.boxes.get(index).corners());
        let (id, history) = (self.entries.ids[index], self.entries.histories[index]);
        Entry {
            bounds,
            id,
            history,
            summary: self.entries.swap_remove(index),
            level: self.level(),
            content,
        }
    }

    /// Takes out the entries at distinct `indices`, and gives them in that order.
    pub(super) fn take_all(&mut self, indices: &[usize]) -> Vec<Entry> {
        let mut turns: Vec<usize> = (0..indices.len()).collect();
        // From the back, so that no removal moves an entry that is still to be taken.
        turns.sort_unstable_by_key(|&turn| std::cmp::Reverse(indices[turn]));
        let mut taken: Vec<Option<Entry>> = indices.iter().map(|_| None).collect();
        for turn in turns {
            taken[turn] = Some(self.take(indices[turn]));
        }
        taken.into_iter().flatten().collect()
    }

    /// Makes the box and id of an entry exact again, after its open child has lost entries.
    pub(super) fn tighten(&mut self, index: usize) {
        if let Child::Open(child) = &self.children[index] {
            let (bounds, id) = (child.entries.boxes.union(), child.entries.smallest_id());
            self.entries.set(index, Rect::new(&bounds), id);
        }
    }

    /// Shows the policy what has become of an open child, if the family keeps summaries.
    #[inline]
    pub(super) fn resummarise(&mut self, tree: &Tree, index: usize) {
        if !self.entries.summaries.is_empty()
            && let Child::Open(child) = &self.children[index]
        {
            let summary = tree.summarise(&child.entries);
            self.entries.set_summary(index, summary);
        }
    }

    /// Gives up a basis that no longer suits the entries, and finds their real boxes. Decoded ones
    /// would creep outward from one basis to the next, and would seem to need ever fewer bits.
    pub(super) fn sharpen(&mut self, tree: &Tree, pages: &dyn Pages) -> Result<()> {
        if !self.is_rough || tree.family.codec().suits_basis(&self.entries) {
            return Ok(());
        }
        self.entries.basis.clear();
        self.is_rough = false;
        for index in 0..self.len() {
            self.tighten(index);
            if let Child::Stored(link) = self.children[index] {
                let real = Self::read(tree, pages, link, self.level() - 1)?.entries;
                let bounds = real.boxes.union();
                self.entries
                    .set(index, Rect::new(&bounds), real.smallest_id());
            }
        }
        Ok(())
    }

    /// The entry that stands for this node in a parent.
    pub(super) fn into_entry(self: Box<Self>, tree: &Tree, history: History) -> Entry {
        Entry {
            bounds: self.entries.boxes.union(),
            id: self.entries.smallest_id(),
            history,
            summary: tree.summarise(&self.entries),
            level: self.level() + 1,
            content: Content::Child(Child::Open(self)),
        }
    }
}
