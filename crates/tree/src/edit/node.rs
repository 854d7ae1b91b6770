//! A node in memory, while a transaction reads or changes it.

use nearfile_geom::{Boxes, Coords, Rect};
use nearfile_pager::{Pages, Result, Transaction};

use crate::directory::{self, Directory};
use crate::leaf::Leaf;
use crate::link::Link;
use crate::{Centres, Draft, Entries, History, Subtree, Tree};

pub(super) enum Child {
    Stored(Link),
    Open(Box<Node>),
}

/// One entry, on its way from one node to another.
pub(super) struct Entry {
    pub(super) bounds: Coords,
    pub(super) id: u64,
    pub(super) history: History,
    /// That of the node that it belongs in.
    pub(super) level: u8,
    pub(super) content: Content,
}

pub(super) enum Content {
    Row(Coords),
    Child(Child),
}

pub(super) struct Node {
    /// While a child is open, its box may be too large and its id too small.
    pub(super) entries: Entries,
    /// The rows' coordinates in a leaf.
    coords: Vec<f64>,
    /// The children in a directory node.
    pub(super) children: Vec<Child>,
    /// How many ordinary nodes' pages it may fill.
    pub(super) span: u32,
    /// Where it was read from, until it changes.
    unchanged_at: Option<Link>,
}

impl Node {
    pub(super) fn new(tree: &Tree, level: u8) -> Self {
        let entries = Entries::new(level, tree.schema.axes());
        Self {
            entries,
            coords: Vec::new(),
            children: Vec::new(),
            span: 1,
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
            node.entries.boxes = Boxes::of_rows(tree.schema, &node.coords);
            node.entries.histories = vec![History::default(); node.entries.len()];
        } else {
            let stored = Directory::open(&bytes, link, level)?;
            node.entries = stored.entries(tree.family.codec(), tree.schema.axes())?;
            node.children = stored.links().map(Child::Stored).collect();
            node.shrink_span(tree);
        }
        Ok(node)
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
        let size = directory::size(self.len(), tree.family.codec().size_of(&self.entries));
        tree.page_size.pages_for(size).div_ceil(capacity.pages)
    }

    /// Makes a supernode no larger than its entries need.
    pub(super) fn shrink_span(&mut self, tree: &Tree) {
        self.span = if self.level() == 0 {
            1
        } else {
            self.needed_span(tree)
        };
    }

    pub(super) fn push(&mut self, entry: Entry) {
        self.entries
            .push(Rect::new(&entry.bounds), entry.id, entry.history);
        match entry.content {
            Content::Row(row) => self.coords.extend_from_slice(&row),
            Content::Child(child) => self.children.push(child),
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
        let entry = Entry {
            bounds: Coords::from_slice(self.entries.boxes.get(index).corners()),
            id: self.entries.ids[index],
            history: self.entries.histories[index],
            level: self.level(),
            content,
        };
        self.entries.swap_remove(index);
        entry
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
            self.entries
                .boxes
                .get_mut(index)
                .copy_from_slice(&child.entries.boxes.union());
            self.entries.ids[index] = child.entries.smallest_id();
        }
    }

    /// The entry that stands for this node in a parent.
    pub(super) fn into_entry(self: Box<Self>, history: History) -> Entry {
        Entry {
            bounds: self.entries.boxes.union(),
            id: self.entries.smallest_id(),
            history,
            level: self.level() + 1,
            content: Content::Child(Child::Open(self)),
        }
    }

    /// Writes the node and its open descendants, as far as they have changed.
    pub(super) fn write(self, tree: &Tree, txn: &mut Transaction) -> Result<Subtree> {
        let Self {
            entries,
            coords,
            children,
            unchanged_at,
            ..
        } = self;
        let level = entries.level;
        if let Some(link) = unchanged_at {
            let (bounds, smallest_id) = (entries.boxes.union(), entries.smallest_id());
            return Ok(Subtree {
                link,
                level,
                bounds,
                smallest_id,
                history: History::default(),
            });
        } else if level == 0 {
            return Draft::leaf(tree, &entries.ids, &coords).write(txn);
        }
        let mut subtrees = Vec::with_capacity(children.len());
        for (index, child) in children.into_iter().enumerate() {
            let history = entries.histories[index];
            subtrees.push(match child {
                Child::Open(node) => Subtree {
                    history,
                    ..node.write(tree, txn)?
                },
                Child::Stored(link) => {
                    let bounds = Coords::from_slice(entries.boxes.get(index).corners());
                    Subtree {
                        link,
                        level: level - 1,
                        bounds,
                        smallest_id: entries.ids[index],
                        history,
                    }
                }
            });
        }
        let order = Centres::of_boxes(&entries.boxes).in_blocks();
        let arranged: Vec<Subtree> = order
            .into_iter()
            .map(|index| subtrees[index].clone())
            .collect();
        Draft::directory(tree, txn, &arranged)?.write(txn)
    }
}
