//! Queries on a tree of any family.
//!
//! In few dimensions a search goes depth-first, which is quickest while all is well. That search
//! gives up on what it is bad at, many ties and probes too far away for `f32`, and leaves them to
//! the best-first search, which reads the fewest pages and serves every other case.

mod best_first;
mod block_order;
mod cursor;
mod depth_first;
mod frontier;
mod leaf_scan;
mod packet;
mod promises;
mod window;

use nearfile_geom::simd::{Kernel, Simd};
use nearfile_geom::{ANY_AXES, Probe};
use nearfile_index::{Neighbor, Request, Scratch, Stats};
use nearfile_pager::{Bytes, Error, Pages, Result, Snapshot};

use crate::Tree;
use crate::link::Link;

pub(crate) use cursor::Cursor;
pub(crate) use packet::{ample_batch, grouping, nearest_group};
pub(crate) use window::window;

pub(crate) const MOST_AXES_DEPTH_FIRST: usize = 4;

/// All that stays the same during one search.
#[derive(Clone, Copy)]
struct Query<'a> {
    tree: &'a Tree,
    request: &'a Request<'a>,
    probe: &'a Probe,
}

#[inline]
pub(crate) fn nearest(
    tree: &Tree,
    request: &Request<'_>,
    probe: &Probe,
    scratch: &mut Scratch,
    out: &mut Vec<Neighbor>,
) -> Result<()> {
    if request.count() == 0 {
        return Ok(());
    }
    let (query, instructions) = (
        Query {
            tree,
            request,
            probe,
        },
        request.instructions(),
    );
    match probe.fixed_axes() {
        2 => instructions.run(Nearest::<2> {
            query,
            scratch,
            out,
        }),
        3 => instructions.run(Nearest::<3> {
            query,
            scratch,
            out,
        }),
        _ => instructions.run(Nearest::<ANY_AXES> {
            query,
            scratch,
            out,
        }),
    }
}

struct Nearest<'a, const AXES: usize> {
    query: Query<'a>,
    scratch: &'a mut Scratch,
    out: &'a mut Vec<Neighbor>,
}

impl<const AXES: usize> Kernel for Nearest<'_, AXES> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<()> {
        let Self {
            query,
            scratch,
            out,
        } = self;
        let (collector, stats) = scratch.parts();
        collector.start(
            query.tree.schema.metric(),
            query.request.count(),
            query.request.max_distance(),
        );
        if !(query.tree.searches_depth_first
            && depth_first::search::<S, AXES>(simd, query, collector, stats)?)
        {
            best_first::search(simd, query, scratch)?;
        }
        scratch.parts().0.finish(simd, out);
        Ok(())
    }
}

/// Reads a node, and counts its pages.
#[inline(always)]
pub(crate) fn visit<'a>(
    pages: &'a (impl Pages + ?Sized),
    link: Link,
    level: u8,
    stats: &mut Stats,
) -> Result<Bytes<'a>> {
    let count = u64::from(link.extent().pages());
    stats.pages += count;
    stats.directory_pages += if level > 0 { count } else { 0 };
    pages.read(link.extent())
}

/// Counts the links that a search follows. More than the file has pages means that some node has
/// two parents, which could make a search endless.
#[derive(Default)]
struct LinkCount(u64);

impl LinkCount {
    #[inline]
    fn add(&mut self, pages: &Snapshot, link: Link) -> Result<()> {
        self.0 += 1;
        if self.0 > pages.page_count() {
            return Err(Error::damaged(
                link.page(),
                "the tree reaches some node by more than one path",
            ));
        }
        Ok(())
    }
}
