//! The rows that touch a window.

use nearfile_geom::simd::{Kernel, Simd};
use nearfile_geom::{ANY_AXES, Window};
use nearfile_index::{Request, Scratch};
use nearfile_pager::Result;

use super::block_order::Blocks;
use super::{LinkCount, visit};
use crate::Tree;
use crate::directory::Directory;
use crate::leaf::Leaf;
use crate::link::Link;

#[derive(Default)]
struct Buffers {
    waiting: Vec<(Link, u8)>,
    gaps: Vec<f64>,
    row: Vec<f64>,
}

pub(crate) fn window(
    tree: &Tree,
    request: &Request<'_>,
    window: &Window,
    scratch: &mut Scratch,
    out: &mut Vec<u64>,
) -> Result<()> {
    let (_, stats, Buffers { waiting, gaps, row }) = scratch.parts_with();
    let (start, instructions, mut links) =
        (out.len(), request.instructions(), LinkCount::default());
    waiting.clear();
    waiting.extend(tree.root);
    while let Some((link, level)) = waiting.pop() {
        links.add(request.pages(), link)?;
        let bytes = visit(request.pages(), link, level, stats)?;
        if level == 0 {
            let leaf = Leaf::open(&bytes, link, &tree.leaf_format)?;
            instructions.run(Touching {
                leaf,
                request,
                window,
                row,
                out,
            })?;
        } else {
            let node = Directory::open(&bytes, link, level)?;
            node.gaps(tree.family.codec(), window.probe(), 0.0, instructions, gaps)?;
            let touching = node
                .links()
                .zip(gaps.iter())
                .filter(|(_, gap)| **gap <= 0.0);
            waiting.extend(touching.map(|(child, _)| (child, level - 1)));
        }
    }
    out[start..].sort_unstable();
    Ok(())
}

struct Touching<'a> {
    leaf: Leaf<'a>,
    request: &'a Request<'a>,
    window: &'a Window,
    row: &'a mut Vec<f64>,
    out: &'a mut Vec<u64>,
}

impl Kernel for Touching<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<()> {
        let Self {
            leaf,
            request,
            window,
            row,
            out,
        } = self;
        let (blocks, probe) = (
            Blocks::<ANY_AXES>::new(leaf.block_boxes(), leaf.blocks()),
            window.probe(),
        );
        for first in blocks.groups(simd, probe) {
            let mut order = blocks.order(simd, first, probe);
            while let Some(block) = order.next(simd, blocks.gauge(probe).rough(0.0)) {
                let (rows, ids) = leaf.block(first + block);
                for (lane, id) in ids.iter().copied().map(u64::from_le_bytes).enumerate() {
                    row.clear();
                    rows.read(lane, row);
                    if window.touches(row) && request.accepts(id)? {
                        out.push(id);
                    }
                }
            }
        }
        Ok(())
    }
}
