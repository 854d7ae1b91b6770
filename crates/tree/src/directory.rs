//! Directory nodes, apart from their bounds, which are the codec's.
//!
//! ```text
//! | header | the codec's bytes | padding to fill the pages | smallest ids: u64 | links: u64 |
//! ```

use nearfile_geom::simd::{InstructionSet, LANES, prefetch};
use nearfile_geom::{Boxes, Probe};
use nearfile_pager::le::U64;
use nearfile_pager::{Error, Result};

use crate::link::Link;
use crate::summary::Summary;
use crate::{Codec, Entries, Tree, header};

const ENTRY_SIZE: usize = 2 * size_of::<U64>();

/// The bytes that a node of `count` entries needs, if their bounds take `bounds_size`.
pub(crate) fn size(count: usize, bounds_size: usize) -> usize {
    header::SIZE + bounds_size + count * ENTRY_SIZE
}

/// How many ordinary nodes' pages a node of `count` entries needs, if their bounds take
/// `bounds_size`.
#[inline]
pub(crate) fn span(tree: &Tree, count: usize, bounds_size: usize) -> u32 {
    let pages = tree.page_size.pages_for(size(count, bounds_size));
    pages.div_ceil(tree.capacity(1).pages)
}

/// The codec is asked to squeeze the bounds into the fewest pages, and at most `most_span`.
pub(crate) fn encode(tree: &Tree, entries: &Entries, links: &[Link], most_span: u32) -> Vec<u8> {
    let (codec, page_size) = (tree.family.codec(), tree.page_size);
    let span = span(tree, entries.len(), codec.least_size_of(entries)).min(most_span);
    let payload = page_size.payload_len(span * tree.capacity(1).pages);
    let room = payload.saturating_sub(size(entries.len(), 0));
    let mut out = Vec::with_capacity(page_size.bytes());
    header::write(entries.level, entries.len(), &mut out);
    codec.encode_within(entries, room, &mut out);
    let tail = entries.len() * ENTRY_SIZE;
    out.resize(
        page_size.payload_len(page_size.pages_for(out.len() + tail)) - tail,
        0,
    );
    let words = entries
        .ids
        .iter()
        .copied()
        .chain(links.iter().map(|link| link.0));
    out.extend(words.flat_map(u64::to_le_bytes));
    out
}

/// A view of a directory node.
#[derive(Clone, Copy)]
pub(crate) struct Directory<'a> {
    own: Link,
    level: u8,
    bounds: &'a [u8],
    ids: &'a [U64],
    links: &'a [U64],
}

impl<'a> Directory<'a> {
    #[inline(always)]
    pub(crate) fn open(bytes: &'a [u8], own: Link, level: u8) -> Result<Self> {
        let count = header::read(bytes, own, level)?;
        let body = &bytes[header::SIZE..];
        if count > body.len() / ENTRY_SIZE {
            return Err(header::miscounted(own, count));
        }
        let (bounds, tail) = body.split_at(body.len() - count * ENTRY_SIZE);
        let (ids, links) = bytemuck::cast_slice(tail).split_at(count);
        Ok(Self {
            own,
            level,
            bounds,
            ids,
            links,
        })
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.links.len()
    }

    /// The codec's bytes.
    #[inline(always)]
    pub(crate) fn bounds(self) -> &'a [u8] {
        self.bounds
    }

    #[inline(always)]
    pub(crate) fn link(self, index: usize) -> Link {
        Link(self.links[index].get())
    }

    #[inline(always)]
    pub(crate) fn prefetch_links(self, block: usize) {
        // They need not start on a cache line.
        prefetch(
            self.links[block * LANES..].as_ptr().cast(),
            LANES * size_of::<U64>() + 1,
        );
    }

    pub(crate) fn links(self) -> impl Iterator<Item = Link> + 'a {
        self.links.iter().map(|link| Link(link.get()))
    }

    #[inline(always)]
    pub(crate) fn smallest_id(self, index: usize) -> u64 {
        self.ids[index].get()
    }

    /// Replaces `gaps` by those to the entries.
    pub(crate) fn gaps(
        self,
        codec: &dyn Codec,
        probe: &Probe,
        reach: f64,
        instructions: InstructionSet,
        gaps: &mut Vec<f64>,
    ) -> Result<()> {
        gaps.resize(self.len(), 0.0);
        codec
            .gaps(self.bounds, probe, reach, instructions, gaps)
            .ok_or_else(|| self.unreadable())
    }

    pub(crate) fn decode(self, tree: &Tree) -> Result<Boxes> {
        let codec = tree.family.codec();
        codec
            .decode(self.bounds, tree.schema.axes(), self.len())
            .filter(|boxes| boxes.len() == self.len())
            .ok_or_else(|| self.unreadable())
    }

    pub(crate) fn entries(self, tree: &Tree) -> Result<Entries> {
        let (codec, axes) = (tree.family.codec(), tree.schema.axes());
        let boxes = self.decode(tree)?;
        let mut histories = codec.histories(self.bounds, axes, self.len());
        histories.resize(self.len(), Default::default());
        let ids = self.ids.iter().map(|id| id.get()).collect();
        let entries = Entries {
            level: self.level,
            boxes,
            ids,
            histories,
            summaries: self.summaries(codec, axes)?,
            cuts: Vec::new(),
            basis: codec.basis(self.bounds, axes).to_vec(),
        };
        if !tree.partitions() {
            return Ok(entries);
        }
        let cuts = codec.cuts(self.bounds, axes, self.len());
        cuts.and_then(|cuts| entries.with_cuts(cuts))
            .ok_or_else(|| Error::damaged(self.own.page(), "the node's cuts form no k-d tree"))
    }

    fn summaries(self, codec: &dyn Codec, axes: usize) -> Result<Vec<Summary>> {
        let Some(summaries) = codec.summaries() else {
            return Ok(Vec::new());
        };
        match summaries.read(self.bounds, axes, self.len()) {
            Some(all) if all.len() == self.len() => Ok(all.into_iter().map(Vec::into).collect()),
            _ => Err(self.unreadable()),
        }
    }

    #[cold]
    pub(crate) fn unreadable(self) -> Error {
        Error::damaged(
            self.own.page(),
            format!(
                "the bounds of the node's {} entries cannot be read",
                self.len()
            ),
        )
    }
}
