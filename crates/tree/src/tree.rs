//! A tree's root record, and its capacities.
//!
//! ```text
//! | the root's link, or 0: u64 | rows: u64 | the root's level: u8 | the family's state, if it has one |
//! ```

use std::fmt;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use nearfile_geom::simd::LANES;
use nearfile_geom::{Probe, Schema, Window};
use nearfile_index::{
    Answers, BatchError, Cursor, Description, Grouping, Index, Neighbor, Request, Scratch,
};
use nearfile_pager::le::U64;
use nearfile_pager::{Error, PageSize, Pages, Result, Snapshot, Usage};
use nearfile_rows::Rows;

use crate::directory;
use crate::leaf::{self, LeafFormat};
use crate::link::Link;
use crate::state::State;
use crate::{Family, Subtree, check, search, survey};

/// Nodes of long vectors span as many pages as it takes to hold this many entries.
const LEAST_LEAF_CAPACITY: usize = LANES;
const LEAST_DIRECTORY_CAPACITY: usize = 8;

/// Above any real tree. It bounds the recursion that a damaged record can cause.
pub(crate) const HIGHEST_LEVEL: u8 = 63;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    root: U64,
    rows: U64,
    level: u8,
}

/// The size of an ordinary node of one kind.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Capacity {
    pub(crate) pages: u32,
    pub(crate) entries: usize,
}

impl Capacity {
    fn new(page_size: PageSize, least: usize, size: impl Fn(usize) -> usize) -> Self {
        let pages = page_size.pages_for(size(least));
        let fits = |count: &usize| size(*count) <= page_size.payload_len(pages);
        Self {
            pages,
            entries: (least..).take_while(fits).last().unwrap_or(least),
        }
    }
}

/// One version of a tree. It is small and never changes: an [`Editor`](crate::Editor) or a loader
/// makes the next version.
#[derive(Clone)]
pub struct Tree {
    pub(crate) family: Arc<dyn Family>,
    pub(crate) schema: Schema,
    pub(crate) page_size: PageSize,
    /// The root and its level.
    pub(crate) root: Option<(Link, u8)>,
    pub(crate) rows: u64,
    pub(crate) state: State,
    pub(crate) searches_depth_first: bool,
    pub(crate) leaf_format: LeafFormat,
    partitions: bool,
    leaves: Capacity,
    directories: Capacity,
}

impl Tree {
    /// A tree without rows, which takes no page. It refuses to be filled unless the family
    /// [takes](Family::takes) the schema.
    pub fn empty(family: Arc<dyn Family>, schema: Schema, page_size: PageSize) -> Self {
        let codec = family.codec();
        let directory_size = |count| directory::size(count, codec.size(schema.axes(), count));
        let leaves = Capacity::new(page_size, LEAST_LEAF_CAPACITY, |count| {
            leaf::size(schema, count)
        });
        Self {
            leaf_format: LeafFormat::new(schema, leaves.entries),
            leaves,
            directories: Capacity::new(page_size, LEAST_DIRECTORY_CAPACITY, directory_size),
            searches_depth_first: codec.is_boxed()
                && schema.axes() <= search::MOST_AXES_DEPTH_FIRST,
            partitions: family.policy().partitions(),
            family,
            schema,
            page_size,
            root: None,
            rows: 0,
            state: State::default(),
        }
    }

    /// Refuses a schema that the family does not take.
    #[doc(hidden)]
    pub fn require_taken(&self) -> Result<()> {
        if self.family.takes(self.schema) {
            return Ok(());
        }
        let (name, shape, metric) = (
            self.family.name(),
            self.schema.shape(),
            self.schema.metric(),
        );
        let why = format!("{name} does not take these rows, of shape {shape} under {metric}");
        Err(std::io::Error::new(std::io::ErrorKind::InvalidInput, why).into())
    }

    /// A tree of this one's family and options, without rows, which takes no page.
    #[must_use]
    pub fn emptied(&self) -> Self {
        Self::empty(self.family.clone(), self.schema, self.page_size)
    }

    /// The version whose root is `root`, with `rows` rows below it.
    #[doc(hidden)]
    #[must_use]
    pub fn with_root(self, root: &Subtree, rows: u64) -> Self {
        Self {
            root: Some((root.link, root.level)),
            rows,
            ..self
        }
    }

    /// Appends the record from which [`decode`](Self::decode) finds this version again.
    pub fn encode(&self, out: &mut Vec<u8>) {
        let (root, level) = self.root.unwrap_or((Link(0), 0));
        let record = Record {
            root: U64::new(root.0),
            rows: U64::new(self.rows),
            level,
        };
        out.extend_from_slice(bytemuck::bytes_of(&record));
        self.state.encode(&*self.family, out);
    }

    /// Reads a record, which was found on `page`. The options are the record's, not `family`'s.
    pub fn decode(
        family: Arc<dyn Family>,
        schema: Schema,
        pages: &dyn Pages,
        bytes: &[u8],
        page: u64,
    ) -> Result<Self> {
        let (record, rest) = bytes.split_at(bytes.len().min(size_of::<Record>()));
        let sound = |record: &&Record| {
            record.level <= HIGHEST_LEVEL && (record.root.get() == 0) == (record.rows.get() == 0)
        };
        let Some(record) = bytemuck::try_from_bytes::<Record>(record)
            .ok()
            .filter(sound)
        else {
            return Err(malformed(&*family, page));
        };
        let (state, family) = State::decode(family, schema, pages, rest, page)?;
        Ok(Self {
            root: (record.root.get() != 0).then_some((Link(record.root.get()), record.level)),
            rows: record.rows.get(),
            state,
            ..Self::empty(family, schema, pages.page_size())
        })
    }

    /// Its family, with the options and what it has learnt.
    pub fn family(&self) -> &dyn Family {
        &*self.family
    }

    /// The schema of the rows.
    pub fn schema(&self) -> Schema {
        self.schema
    }

    /// The number of rows.
    pub fn len(&self) -> u64 {
        self.rows
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    /// The rows that fill a leaf.
    pub fn leaf_capacity(&self) -> usize {
        self.leaves.entries
    }

    /// The entries that fill a directory node that is not a supernode.
    pub fn directory_capacity(&self) -> usize {
        self.directories.entries
    }

    /// Whether its policy [partitions](crate::Policy::partitions) space. A loader must then part
    /// all siblings by planes, and record each: runs that overlap will not do.
    #[inline]
    pub fn partitions(&self) -> bool {
        self.partitions
    }

    pub(crate) fn capacity(&self, level: u8) -> Capacity {
        if level == 0 {
            self.leaves
        } else {
            self.directories
        }
    }
}

#[cold]
pub(crate) fn malformed(family: &dyn Family, page: u64) -> Error {
    let what = format!("the record of the {} is malformed", family.name());
    Error::damaged(page, what)
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tree = f.debug_struct("Tree");
        tree.field("family", &self.family.name())
            .field("rows", &self.rows)
            .finish_non_exhaustive()
    }
}

impl Index for Tree {
    fn schema(&self) -> Schema {
        self.schema
    }

    #[inline]
    fn nearest(
        &self,
        request: &Request<'_>,
        probe: &Probe,
        scratch: &mut Scratch,
        out: &mut Vec<Neighbor>,
    ) -> Result<()> {
        search::nearest(self, request, probe, scratch, out)
    }

    fn ample_batch(&self) -> u64 {
        search::ample_batch(self)
    }

    fn grouping(&self, request: &Request<'_>, queries: usize) -> Grouping {
        search::grouping(self, request, queries)
    }

    fn nearest_group(
        &self,
        request: &Request<'_>,
        probes: &[Probe],
        scratch: &mut Scratch,
        answers: &mut Answers<'_>,
    ) -> Result<(), BatchError> {
        search::nearest_group(self, request, probes, scratch, answers)
    }

    fn cursor<'a>(&'a self, request: Request<'a>, probe: Probe) -> Cursor<'a> {
        Cursor::new(search::Cursor::new(self, request, probe))
    }

    fn window(
        &self,
        request: &Request<'_>,
        window: &Window,
        scratch: &mut Scratch,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        search::window(self, request, window, scratch, out)
    }

    fn check(&self, pages: &Snapshot, rows: &Rows, usage: &mut Usage) -> Result<()> {
        self.state.mark(usage)?;
        check::check(self, pages, rows, usage)
    }

    fn mark(&self, pages: &dyn Pages, usage: &mut Usage) -> Result<()> {
        survey::survey(self, pages, usage).map(drop)
    }

    fn describe(&self, pages: &Snapshot) -> Result<Description> {
        survey::survey(self, pages, &mut Usage::new(pages.page_count()))?.describe(self, pages)
    }
}
