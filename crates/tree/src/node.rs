//! Reading a tree node by node, whatever its family, for walks other than its own searches.

use std::io::{self, Read, Write};

use bytemuck::{Pod, Zeroable};
use nearfile_geom::simd::prefetch;
use nearfile_geom::{Boxes, PackedBoxes, RowBlock};
use nearfile_index::Stats;
use nearfile_pager::le::U64;
use nearfile_pager::{Bytes, Pages, Result, Snapshot};

use crate::Tree;
use crate::directory::Directory;
use crate::leaf::Leaf;
use crate::link::Link;
use crate::search::visit;

/// A walk reads most of a node, and the processor follows by itself beyond so many bytes.
const PREFETCHED: usize = 4096;

/// A subtree, as its parent knows it. Nodes are ordered by their smallest ids.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    smallest_id: u64,
    link: Link,
    level: u8,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct NodeBytes {
    smallest_id: U64,
    link: U64,
    level: u8,
}

impl Node {
    /// Its height above the leaves, which are level 0.
    #[inline]
    pub fn level(self) -> u8 {
        self.level
    }

    /// The smallest id below it. The root says 0.
    #[inline]
    pub fn smallest_id(self) -> u64 {
        self.smallest_id
    }

    /// Whether all rows below it have the same geometry.
    #[inline]
    pub fn is_coincident(self) -> bool {
        self.link.is_coincident()
    }

    /// Its first page.
    #[inline]
    pub fn page(self) -> u64 {
        self.link.page()
    }

    /// Writes it to a scratch file. The bytes may differ from one release to the next.
    #[doc(hidden)]
    #[inline]
    pub fn write(self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(bytemuck::bytes_of(&NodeBytes {
            smallest_id: U64::new(self.smallest_id),
            link: U64::new(self.link.0),
            level: self.level,
        }))
    }

    /// Reads what [`write`](Self::write) wrote.
    #[doc(hidden)]
    #[inline]
    pub fn read(from: &mut impl Read) -> io::Result<Self> {
        let mut bytes = NodeBytes::zeroed();
        from.read_exact(bytemuck::bytes_of_mut(&mut bytes))?;
        Ok(Self {
            smallest_id: bytes.smallest_id.get(),
            link: Link(bytes.link.get()),
            level: bytes.level,
        })
    }
}

impl Tree {
    /// The root, unless there is no row.
    pub fn root(&self) -> Option<Node> {
        self.root.map(|(link, level)| Node {
            smallest_id: 0,
            link,
            level,
        })
    }

    /// The children of a node above the leaves, and a box around the rows of each. Runs of sixteen
    /// tend to lie close together.
    pub fn children(
        &self,
        pages: &(impl Pages + ?Sized),
        node: Node,
        stats: &mut Stats,
    ) -> Result<(Vec<Node>, Boxes)> {
        assert!(node.level > 0, "a leaf has no children");
        let bytes = visit(pages, node.link, node.level, stats)?;
        let directory = Directory::open(&bytes, node.link, node.level)?;
        let child = |entry| Node {
            smallest_id: directory.smallest_id(entry),
            link: directory.link(entry),
            level: node.level - 1,
        };
        let boxes = directory.decode(self)?;
        Ok(((0..directory.len()).map(child).collect(), boxes))
    }

    /// Reads a node of level 0.
    #[inline]
    pub fn leaf<'a>(
        &'a self,
        pages: &'a (impl Pages + ?Sized),
        node: Node,
        stats: &mut Stats,
    ) -> Result<LeafPage<'a>> {
        let bytes = visit(pages, node.link, 0, stats)?;
        let count = Leaf::open(&bytes, node.link, &self.leaf_format)?.len();
        Ok(LeafPage {
            tree: self,
            bytes,
            count,
        })
    }

    /// Starts loading a node that will be read soon.
    #[doc(hidden)]
    #[inline]
    pub fn prefetch(&self, pages: &Snapshot, node: Node) {
        prefetch(pages.address_hint(node.link.extent()), PREFETCHED);
    }

    /// The coordinates of some row below `node`, which stand for all if it is
    /// [coincident](Node::is_coincident).
    #[doc(hidden)]
    pub fn any_row(&self, pages: &Snapshot, node: Node, stats: &mut Stats) -> Result<Vec<f64>> {
        let mut row = Vec::new();
        self.first_row(pages, node.link, node.level, &mut row)?;
        self.count_descent(node.level, stats);
        Ok(row)
    }

    /// Counts the pages on a way from a node of `level` down to a leaf.
    pub(crate) fn count_descent(&self, level: u8, stats: &mut Stats) {
        let directory_pages = u64::from(level) * u64::from(self.capacity(1).pages);
        stats.directory_pages += directory_pages;
        stats.pages += directory_pages + u64::from(self.capacity(0).pages);
    }

    /// Replaces `out` by the first row below `link`, which stands for all if they coincide.
    pub(crate) fn first_row(
        &self,
        pages: &dyn Pages,
        mut link: Link,
        level: u8,
        out: &mut Vec<f64>,
    ) -> Result<()> {
        for level in (1..=level).rev() {
            link = Directory::open(&pages.read(link.extent())?, link, level)?.link(0);
        }
        out.clear();
        Leaf::open(&pages.read(link.extent())?, link, &self.leaf_format)?
            .block(0)
            .0
            .read(0, out);
        Ok(())
    }
}

/// The rows of a leaf, in blocks of up to sixteen that lie close together.
pub struct LeafPage<'a> {
    tree: &'a Tree,
    bytes: Bytes<'a>,
    count: usize,
}

impl LeafPage<'_> {
    #[inline(always)]
    fn view(&self) -> Leaf<'_> {
        Leaf::reopen(&self.bytes, self.count, &self.tree.leaf_format)
    }

    /// The number of blocks.
    #[doc(hidden)]
    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.view().blocks()
    }

    /// The rows of a block, and their little-endian ids.
    #[doc(hidden)]
    #[inline(always)]
    pub fn block(&self, block: usize) -> (RowBlock<'_>, &[[u8; 8]]) {
        self.view().block(block)
    }

    /// The box around each block, unless there is just one or the rows have many axes.
    #[doc(hidden)]
    #[inline(always)]
    pub fn block_boxes(&self) -> Option<PackedBoxes<'_>> {
        self.view().block_boxes()
    }

    /// All ids, and the coordinates of all rows one after another.
    pub fn rows(&self) -> (Vec<u64>, Vec<f64>) {
        self.view().rows()
    }
}
