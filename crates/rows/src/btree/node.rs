//! The one layout of leaves and branches.
//!
//! ```text
//! 0           8            12                16         17            18           19     24
//! | first id  | count: u32 | values' length  | level: u8 | id width: u8 | varied: u8 | zero |
//! | values, end to end | count × (id − first id), of id width bytes | if varied, count × end: u32 |
//! ```
//!
//! An id width of 0 means that the ids are consecutive. Unless `varied`, the values have one
//! length. In a branch, each id is a child's first, and each value is the child's extent.

use bytemuck::{Pod, Zeroable};
use nearfile_pager::le::{U16, U32, U64};
use nearfile_pager::{Error, Extent, Result};

/// More than any file needs: the smallest pages hold dozens of children.
const MAX_LEVEL: u8 = 32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct NodeHeader {
    pub(super) first_id: U64,
    pub(super) count: U32,
    pub(super) values_len: U32,
    pub(super) level: u8,
    pub(super) id_width: u8,
    pub(super) varied: u8,
    pub(super) reserved: [u8; 5],
}

/// Where a node is, and what its parent says of it.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) extent: Extent,
    /// The node's level and first id; `None` for a root. Since levels must fall, a descent ends.
    promise: Option<(u8, u64)>,
}

impl Link {
    #[inline]
    pub(super) fn root(extent: Extent) -> Self {
        Self {
            extent,
            promise: None,
        }
    }

    pub(super) fn is_known_leaf(self) -> bool {
        matches!(self.promise, Some((0, _)))
    }
}

/// Each id's distance from the first.
#[derive(Clone, Copy)]
enum Steps<'a> {
    Consecutive,
    Short(&'a [U16]),
    Medium(&'a [U32]),
    Long(&'a [U64]),
}

/// A node whose parts lie within its extent. Its ids are not yet known to ascend.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    page: u64,
    level: u8,
    first_id: u64,
    len: usize,
    steps: Steps<'a>,
    values: &'a [u8],
    /// Empty if each value has `width` bytes.
    ends: &'a [U32],
    width: usize,
}

impl<'a> Node<'a> {
    // Inlined, a lookup keeps the node's parts in registers.
    #[inline(always)]
    pub(super) fn parse(bytes: &'a [u8], link: Link) -> Result<Self> {
        let page = link.extent.page();
        let node = Self::split(bytes, page)
            .ok_or_else(|| Error::damaged(page, "the node of rows is malformed"))?;
        if link
            .promise
            .is_some_and(|promise| promise != (node.level, node.first_id))
        {
            return Err(Error::damaged(
                page,
                "the node of rows is not the one that its parent names",
            ));
        }
        Ok(node)
    }

    #[inline(always)]
    fn split(mut bytes: &'a [u8], page: u64) -> Option<Self> {
        let header: &NodeHeader = bytemuck::from_bytes(bytes.split_off(..size_of::<NodeHeader>())?);
        let len = header.count.get() as usize;
        let values = bytes.split_off(..header.values_len.get() as usize)?;
        let steps = bytes.split_off(..len.checked_mul(header.id_width.into())?)?;
        let steps = match header.id_width {
            0 => Steps::Consecutive,
            2 => Steps::Short(bytemuck::cast_slice(steps)),
            4 => Steps::Medium(bytemuck::cast_slice(steps)),
            8 => Steps::Long(bytemuck::cast_slice(steps)),
            _ => return None,
        };
        let width = header.values_len.get().checked_div(header.count.get())? as usize;
        let ends = match header.varied {
            0 if width * len == values.len() => &[],
            1 => bytemuck::cast_slice(bytes.get(..len.checked_mul(size_of::<U32>())?)?),
            _ => return None,
        };
        let (level, first_id) = (header.level, header.first_id.get());
        let node = Self {
            page,
            level,
            first_id,
            len,
            steps,
            values,
            ends,
            width,
        };
        // A byte or more for each value bounds the count by the extent's size.
        let sound = width > 0 && node.step(0) == 0;
        let children_sound = level <= MAX_LEVEL && ends.is_empty() && width == size_of::<U64>();
        (sound && (node.is_leaf() || children_sound)).then_some(node)
    }

    #[inline]
    pub(crate) fn page(&self) -> u64 {
        self.page
    }

    pub(super) fn level(&self) -> u8 {
        self.level
    }

    #[inline]
    pub(super) fn is_leaf(&self) -> bool {
        self.level == 0
    }

    /// The number of entries, which is at least 1.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn step(&self, entry: usize) -> u64 {
        match self.steps {
            Steps::Consecutive => entry as u64,
            Steps::Short(steps) => steps[entry].get().into(),
            Steps::Medium(steps) => steps[entry].get().into(),
            Steps::Long(steps) => steps[entry].get(),
        }
    }

    #[inline]
    pub(crate) fn id(&self, entry: usize) -> u64 {
        self.first_id.wrapping_add(self.step(entry))
    }

    /// The last entry whose id is at most `id`.
    #[inline]
    pub(super) fn last_up_to(&self, id: u64) -> Option<usize> {
        let step = id.checked_sub(self.first_id)?;
        let after = match self.steps {
            Steps::Consecutive => step.saturating_add(1).min(self.len as u64) as usize,
            Steps::Short(steps) => steps.partition_point(|own| u64::from(own.get()) <= step),
            Steps::Medium(steps) => steps.partition_point(|own| u64::from(own.get()) <= step),
            Steps::Long(steps) => steps.partition_point(|own| own.get() <= step),
        };
        after.checked_sub(1)
    }

    #[inline]
    pub(crate) fn value(&self, entry: usize) -> Result<&'a [u8]> {
        let range = if self.ends.is_empty() {
            entry * self.width..(entry + 1) * self.width
        } else {
            let start = entry
                .checked_sub(1)
                .map_or(0, |before| self.ends[before].get());
            start as usize..self.ends[entry].get() as usize
        };
        let value = self.values.get(range).filter(|value| !value.is_empty());
        value.ok_or_else(|| self.damaged(entry, "has no value within the node"))
    }

    /// All values end to end, if each has `width` bytes.
    pub(crate) fn values_of_width(&self, width: usize) -> Option<&'a [u8]> {
        (self.ends.is_empty() && self.width == width).then_some(self.values)
    }

    /// For a branch.
    #[inline]
    pub(super) fn child(&self, entry: usize) -> Link {
        let extents: &[U64] = bytemuck::cast_slice(self.values);
        Link {
            extent: Extent::from_bits(extents[entry].get()),
            promise: Some((self.level - 1, self.id(entry))),
        }
    }

    #[cold]
    pub(crate) fn damaged(&self, entry: usize, what: &str) -> Error {
        Error::damaged(
            self.page,
            format!("entry {entry} (id {}) {what}", self.id(entry)),
        )
    }
}
