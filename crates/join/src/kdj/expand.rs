//! Replacing a pair of the main queue by the pairs below it.

use nearfile_geom::{Coords, Metric, Probe, Rect, Shape};
use nearfile_tree::Node;

use super::agenda::Agenda;
use super::axis;
use super::children::{Children, Partner, Window};
use super::meeting::{Kind, Meeting};
use super::sweep::{Lineup, Sweep};
use super::task::{Part, Progress, Task};
use crate::SweepIndex;
use crate::error::Result;
use crate::estimate::length_of;
use crate::trees::Trees;

pub(super) struct Expander {
    /// Whether to open both nodes of a pair at once.
    is_two_sided: bool,
    sweep_index: SweepIndex,
    /// Whether the gap between two rows' boxes is their key.
    gaps_are_keys: bool,
    children: [Children; 2],
    lineups: [Lineup; 2],
    /// For measuring the rows of each side.
    probes: [Probe; 2],
}

impl Expander {
    pub(super) fn new(trees: &Trees, is_two_sided: bool, sweep_index: SweepIndex) -> Self {
        let schemas = [trees.side(0).schema(), trees.side(1).schema()];
        Self {
            is_two_sided,
            sweep_index,
            gaps_are_keys: schemas.iter().all(|schema| {
                schema.shape() != Shape::Segment && schema.metric() != Metric::Haversine
            }),
            children: [0, 1].map(|side| Children::new(side, schemas[side])),
            lineups: Default::default(),
            probes: schemas.map(Probe::new),
        }
    }

    /// A sweep stops at the gap `estimate`, and queues the task again if it leaves anything.
    pub(super) fn expand(
        &mut self,
        trees: &Trees,
        task: Task,
        estimate: f64,
        agenda: &mut Agenda,
    ) -> Result<()> {
        let [left, right] = &task.work.parts;
        if let (Some(a), Some(b)) = (left.node, right.node) {
            let are_alike = (a.level() == 0) == (b.level() == 0);
            let sweeps = self.is_two_sided && are_alike && !a.is_coincident() && !b.is_coincident();
            if sweeps || (trees.is_self && a == b) {
                return self.sweep(trees, task, [a, b], estimate, agenda);
            }
        }
        let is_exact = matches!(task.work.progress, Progress::Exact);
        if left.is_coincident() && right.is_coincident() && !is_exact {
            return self.measure(trees, task, agenda);
        }
        // A coincident node is kept whole for as long as can be, since one row measures it all.
        let urgency = |part: &Part| {
            let sides = Rect::new(&part.geometry).sides();
            let margin: f64 = sides.map(|(low, high)| high - low).sum();
            let level = part.node.map(Node::level);
            (
                !part.is_coincident(),
                level,
                if is_exact { 0.0 } else { margin },
            )
        };
        let side = usize::from(urgency(right) > urgency(left));
        self.open_one_side(trees, &task, side, agenda)
    }

    /// A bound with a margin never equals a tie, so ties are pruned by the reference distance.
    fn measure(&mut self, trees: &Trees, mut task: Task, agenda: &mut Agenda) -> Result<()> {
        let mut row = |side: usize| {
            let (part, own) = (&task.work.parts[side], trees.side(side));
            match part.node {
                Some(node) => own.tree.any_row(&own.pages, node, &mut agenda.stats),
                None => Ok(part.geometry.to_vec()),
            }
        };
        self.probes[1].set_row(trees.side(0).schema(), &row(0)?);
        let distance = self.probes[1].distance(&row(1)?);
        agenda.stats.distances += 1;
        let Some(rank) = agenda.admit(distance, task.rank.ids) else {
            return Ok(());
        };
        (task.rank, task.farthest, task.work.progress) = (rank, 0, Progress::Exact);
        agenda.requeue(task)
    }

    fn open_one_side(
        &mut self,
        trees: &Trees,
        task: &Task,
        side: usize,
        agenda: &mut Agenda,
    ) -> Result<()> {
        let (parts, floor) = (&task.work.parts, task.rank.distance());
        let node = parts[side].node.expect("a row is never the more urgent");
        let (kept, mut corners) = (&parts[1 - side], Coords::new());
        match kept.node {
            Some(_) => corners = Coords::from_slice(&kept.geometry),
            None => trees
                .side(1 - side)
                .schema()
                .bound(&kept.geometry, &mut corners),
        }
        let partner = Partner {
            rect: Rect::new(&corners),
            id: kept.id,
            floor,
        };
        let (children, probe) = (&mut self.children[side], &mut self.probes[side]);
        let meets_rows = kept.node.is_none() && node.level() == 0;
        children.keep_rows(!(meets_rows && self.gaps_are_keys));
        let window = &mut Window::new(f64::INFINITY);
        children.open(trees, node, partner, window, agenda)?;
        if meets_rows {
            agenda.stats.distances += children.rows_seen;
            probe.set_row(trees.side(1 - side).schema(), &kept.geometry);
        }
        for (index, child) in children.list.iter().enumerate() {
            let ids = in_order(side, child.id, kept.id);
            let Some(rank) = agenda.admit_gap(child.gap, floor, ids) else {
                continue;
            };
            if !meets_rows {
                let parts = in_order(side, children.part(index), kept.clone());
                let rects = [children.rect(index), partner.rect];
                agenda.add_task(rank, parts, rects, task.work.progress)?;
            } else if self.gaps_are_keys {
                agenda.add_pair(child.gap, ids)?;
            } else {
                agenda.add_pair(probe.key(children.row(index)), ids)?;
            }
        }
        Ok(())
    }

    fn sweep(
        &mut self,
        trees: &Trees,
        mut task: Task,
        nodes: [Node; 2],
        estimate: f64,
        agenda: &mut Agenda,
    ) -> Result<()> {
        let (swept_axis, resume_at) = match task.work.progress {
            Progress::Postponed { axis, gap } => (Some(axis), gap),
            _ => (None, 0.0),
        };
        let (parts, floor) = (&task.work.parts, task.rank.distance());
        let rects = [0, 1].map(|side| Rect::new(&parts[side].geometry));
        let is_own_partner = trees.is_self && nodes[0] == nodes[1];
        let last = usize::from(!is_own_partner);
        let mut window = Window::new(estimate.max(resume_at));
        self.children.iter_mut().for_each(Children::clear);
        for (side, children) in self.children[..=last].iter_mut().enumerate() {
            let partner = Partner {
                rect: rects[1 - side],
                id: parts[1 - side].id,
                floor,
            };
            children.keep_rows(!self.gaps_are_keys);
            children.open(trees, nodes[side], partner, &mut window, agenda)?;
            if children.list.is_empty() {
                break;
            }
        }

        let (children, norm) = (
            [0, last].map(|side| &self.children[side]),
            trees.metric().norm(),
        );
        let axis = swept_axis.unwrap_or_else(|| {
            let child_length = |axis| children.map(|own| own.mean_length(axis) / 2.0).iter().sum();
            let width = length_of(window.limit(agenda.reach()), norm);
            axis::choose(self.sweep_index, rects, width, child_length)
        });
        let backward = axis::is_backward(self.sweep_index, rects, axis);
        for (children, lineup) in self.children.iter().zip(&mut self.lineups) {
            lineup.set(children, axis, backward);
        }

        let mut meeting = Meeting {
            children,
            floor,
            kind: match nodes[0] {
                node if node.level() > 0 && is_own_partner && node.is_coincident() => {
                    Kind::Nodes(Progress::Exact)
                }
                node if node.level() > 0 => Kind::Nodes(Progress::Bounded),
                _ if self.gaps_are_keys => Kind::Boxes,
                _ => Kind::Rows(&mut self.probes[1], None),
            },
        };
        if is_own_partner && nodes[0].level() > 0 && swept_axis.is_none() {
            (0..children[0].list.len()).try_for_each(|own| meeting.meet(agenda, [own; 2], 0.0))?;
        }
        let sweep = Sweep {
            meeting,
            resume_at,
            // A streamed answer has no close cut-off to guard the queue.
            is_strict: !agenda.holds_answer(),
            window: &mut window,
            agenda,
        };
        let [left, right] = &self.lineups;
        let computed = sweep.run(&left.spans, (!is_own_partner).then_some(&right.spans))?;
        if nodes[0].level() == 0 {
            agenda.stats.distances += computed;
        }

        let gap = window.postponed;
        match agenda.admit_gap(gap, floor, task.rank.ids) {
            Some(rank) if gap < f64::INFINITY => {
                (task.rank, task.work.progress) = (rank, Progress::Postponed { axis, gap });
                agenda.requeue(task)
            }
            _ => Ok(()),
        }
    }
}

/// The left and the right, of which `own` belongs to `side`.
#[inline]
fn in_order<T>(side: usize, own: T, other: T) -> [T; 2] {
    if side == 0 {
        [own, other]
    } else {
        [other, own]
    }
}
