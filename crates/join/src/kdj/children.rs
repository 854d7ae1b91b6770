//! Opening a node, for those of its children that lie near the other part of a pair.

use nearfile_geom::simd::{Kernel, LANES, Simd, first_lanes, lanes_in};
use nearfile_geom::{Coords, Probe, Rect, Schema};
use nearfile_tree::{LeafPage, Node};

use super::agenda::Agenda;
use super::task::Part;
use crate::error::Result;
use crate::trees::Trees;

/// How far one expansion looks, and what it leaves for a later stage.
pub(super) struct Window {
    /// The gap of the paper's `eDmax`.
    estimate: f64,
    /// The least gap that was beyond the estimate, but within reach.
    pub(super) postponed: f64,
}

impl Window {
    pub(super) fn new(estimate: f64) -> Self {
        Self {
            estimate,
            postponed: f64::INFINITY,
        }
    }

    #[inline(always)]
    pub(super) fn limit(&self, reach: f64) -> f64 {
        if self.estimate < reach {
            self.estimate
        } else {
            reach
        }
    }

    /// Whether something that is `gap` away is to be dealt with now.
    #[inline(always)]
    pub(super) fn takes(&mut self, gap: f64, reach: f64) -> bool {
        if gap <= self.limit(reach) {
            return true;
        }
        if gap <= reach && gap < self.postponed {
            self.postponed = gap;
        }
        false
    }
}

/// The part that a node is paired with.
#[derive(Clone, Copy)]
pub(super) struct Partner<'a> {
    pub(super) rect: Rect<'a>,
    pub(super) id: u64,
    /// The pair's least distance.
    pub(super) floor: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Child {
    pub(super) id: u64,
    /// To the partner's box.
    pub(super) gap: f64,
}

/// Children of the node that was last opened on one side.
pub(super) struct Children {
    side: usize,
    pub(super) schema: Schema,
    keeps_rows: bool,
    pub(super) list: Vec<Child>,
    /// Empty if the children are rows.
    nodes: Vec<Node>,
    /// Their boxes, and then maybe stale ones.
    pub(super) corners: Vec<f64>,
    rows: Vec<f64>,
    /// The rows whose gaps were computed.
    pub(super) rows_seen: u64,
    partner: Probe,
}

impl Children {
    pub(super) fn new(side: usize, schema: Schema) -> Self {
        Self {
            side,
            schema,
            keeps_rows: false,
            list: Vec::new(),
            nodes: Vec::new(),
            corners: Vec::new(),
            rows: Vec::new(),
            rows_seen: 0,
            partner: Probe::new(schema),
        }
    }

    #[inline(always)]
    pub(super) fn rect(&self, index: usize) -> Rect<'_> {
        let width = 2 * self.schema.axes();
        Rect::new(&self.corners[index * width..][..width])
    }

    /// The coordinates of a row, if they were kept.
    #[inline(always)]
    pub(super) fn row(&self, index: usize) -> &[f64] {
        &self.rows[index * self.schema.width()..][..self.schema.width()]
    }

    pub(super) fn part(&self, index: usize) -> Part {
        let node = self.nodes.get(index).copied();
        let geometry = match node {
            Some(_) => self.rect(index).corners(),
            None => self.row(index),
        };
        Part {
            node,
            id: self.list[index].id,
            geometry: Coords::from_slice(geometry),
        }
    }

    /// The mean side of the children on `axis`.
    pub(super) fn mean_length(&self, axis: usize) -> f64 {
        let rects = (0..self.list.len()).map(|index| self.rect(index));
        let lengths = rects.map(|rect| rect.high()[axis] - rect.low()[axis]);
        lengths.sum::<f64>() / self.list.len().max(1) as f64
    }

    pub(super) fn clear(&mut self) {
        self.list.clear();
        self.nodes.clear();
        self.rows.clear();
    }

    /// Whether to keep the coordinates of rows from now on, besides their boxes.
    pub(super) fn keep_rows(&mut self, keep: bool) {
        self.keeps_rows = keep;
    }

    pub(super) fn open(
        &mut self,
        trees: &Trees,
        node: Node,
        partner: Partner<'_>,
        window: &mut Window,
        agenda: &mut Agenda,
    ) -> Result<()> {
        self.clear();
        let tree = trees.side(self.side);
        if node.level() == 0 {
            let leaf = &tree.leaf(node, &mut agenda.stats)?;
            trees.limits.instructions.run(NearRows {
                children: self,
                leaf,
                partner,
                window,
                agenda,
            });
            return Ok(());
        }
        self.corners.clear();
        let (nodes, boxes) = tree.children(node, &mut agenda.stats)?;
        for (node, rect) in nodes.into_iter().zip(boxes.iter()) {
            let id = node.smallest_id();
            let gap = rect.gap(partner.rect, self.schema.metric().norm());
            if self.is_early_enough(id, partner, agenda) && window.takes(gap, agenda.reach()) {
                self.list.push(Child { id, gap });
                self.nodes.push(node);
                self.corners.extend_from_slice(rect.corners());
            }
        }
        Ok(())
    }

    /// Where a pair ties with the cut-off, ids alone rule out most children.
    #[inline(always)]
    fn is_early_enough(&self, id: u64, partner: Partner<'_>, agenda: &Agenda) -> bool {
        let mut ids = [partner.id; 2];
        ids[self.side] = id;
        agenda.admit(partner.floor, ids).is_some()
    }
}

struct NearRows<'a> {
    children: &'a mut Children,
    leaf: &'a LeafPage<'a>,
    partner: Partner<'a>,
    window: &'a mut Window,
    agenda: &'a Agenda,
}

impl Kernel for NearRows<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (children, partner, reach) = (self.children, self.partner, self.agenda.reach());
        let (norm, width) = (children.schema.metric().norm(), 2 * children.schema.axes());
        let (block_boxes, mut block_gaps) = (self.leaf.block_boxes(), [0.0; LANES]);
        children.partner.set_bounds(partner.rect);
        children.rows_seen = 0;
        for block in 0..self.leaf.blocks() {
            if block % LANES == 0
                && let Some(boxes) = block_boxes
            {
                block_gaps = boxes.gaps(simd, block / LANES, &children.partner);
            }
            if !self.window.takes(block_gaps[block % LANES], reach) {
                continue;
            }
            let (rows, ids) = self.leaf.block(block);
            children.rows_seen += ids.len() as u64;
            let gaps = rows.gaps(simd, partner.rect, norm);
            let near = simd.at_most(gaps, reach) & first_lanes(ids.len());
            let gaps = simd.f64_lanes(gaps);
            let room = (children.list.len() + near.count_ones() as usize) * width;
            if children.corners.len() < room {
                children.corners.resize(room, 0.0);
            }
            for lane in lanes_in(near) {
                let (id, gap) = (u64::from_le_bytes(ids[lane]), gaps[lane]);
                if !children.is_early_enough(id, partner, self.agenda)
                    || !self.window.takes(gap, reach)
                {
                    continue;
                }
                let start = children.list.len() * width;
                rows.bound(lane, &mut children.corners[start..][..width]);
                children.list.push(Child { id, gap });
                if children.keeps_rows {
                    rows.read(lane, &mut children.rows);
                }
            }
        }
    }
}
