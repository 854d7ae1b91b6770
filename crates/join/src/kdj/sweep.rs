//! Pairing the children of two nodes by a plane sweep.
//!
//! The children of both are taken in order along an axis. Each in turn is the *anchor*, and meets
//! those of the other node that start after it, until one is too far along the axis.

use nearfile_geom::{ANY_AXES, Norm, Rect};
use nearfile_tree::ordered_bits;

use super::agenda::Agenda;
use super::children::{Child, Children, Window};
use super::meeting::Meeting;
use crate::error::Result;

/// A child's side on the axis, mirrored if the sweep goes backward.
#[derive(Clone, Copy)]
pub(super) struct Span {
    start: f64,
    end: f64,
    index: usize,
}

/// One node's children in the order of a sweep.
#[derive(Default)]
pub(super) struct Lineup {
    pub(super) spans: Vec<Span>,
    keys: Vec<u64>,
}

impl Lineup {
    pub(super) fn set(&mut self, children: &Children, axis: usize, backward: bool) {
        let span = |index: usize| {
            let rect = children.rect(index);
            let (low, high) = (rect.low()[axis], rect.high()[axis]);
            let (start, end) = if backward { (-high, -low) } else { (low, high) };
            Span { start, end, index }
        };
        // Integers sort several times faster than spans, so an index replaces the last bits of
        // each start. Those seldom decide the order.
        let count = children.list.len();
        let mask = count.next_power_of_two() as u64 - 1;
        let key = |index| ordered_bits(span(index).start) & !mask | index as u64;
        self.keys.clear();
        self.keys.extend((0..count).map(key));
        self.keys.sort_unstable();
        self.spans.clear();
        (self.spans).extend(self.keys.iter().map(|key| span((key & mask) as usize)));
        if !self.spans.is_sorted_by_key(|span| span.start) {
            self.spans.sort_by(|a, b| a.start.total_cmp(&b.start));
        }
    }
}

pub(super) struct Sweep<'a> {
    pub(super) meeting: Meeting<'a>,
    /// An earlier stage dealt with all that its window took, which was nearer than this.
    pub(super) resume_at: f64,
    /// Whether the window limits the whole gap, and not just its part along the axis. Gaps are
    /// then computed again in each stage, but pairs beyond the estimate do not flood the queue.
    pub(super) is_strict: bool,
    pub(super) window: &'a mut Window,
    pub(super) agenda: &'a mut Agenda,
}

impl Sweep<'_> {
    /// Pairs `left` with `right`, or else with itself. Gives the number of gaps computed.
    pub(super) fn run(self, left: &[Span], right: Option<&[Span]>) -> Result<u64> {
        match self.space() {
            (2, Norm::Squares) => self.run_unrolled::<2>(left, right),
            (3, Norm::Squares) => self.run_unrolled::<3>(left, right),
            _ => self.run_unrolled::<ANY_AXES>(left, right),
        }
    }

    #[inline(always)]
    fn space(&self) -> (usize, Norm) {
        let schema = self.meeting.children[0].schema;
        (schema.axes(), schema.metric().norm())
    }

    fn run_unrolled<const AXES: usize>(
        mut self,
        mut left: &[Span],
        right: Option<&[Span]>,
    ) -> Result<u64> {
        let mut computed = 0;
        let Some(mut right) = right else {
            while let Some(anchor) = left.split_off_first() {
                computed += self.scan::<AXES, 0>(anchor, left)?;
            }
            return Ok(computed);
        };
        while let ([first, after_first @ ..], [second, after_second @ ..]) = (left, right) {
            if first.start <= second.start {
                computed += self.scan::<AXES, 0>(first, right)?;
                left = after_first;
            } else {
                computed += self.scan::<AXES, 1>(second, left)?;
                right = after_second;
            }
        }
        Ok(computed)
    }

    /// Pairs an anchor of `SIDE` with the children of the other side that lie `ahead`.
    #[inline(always)]
    fn scan<const AXES: usize, const SIDE: usize>(
        &mut self,
        anchor: &Span,
        ahead: &[Span],
    ) -> Result<u64> {
        let (axes, norm) = match AXES {
            ANY_AXES => self.space(),
            _ => (AXES, Norm::Squares),
        };
        let (children, width) = (self.meeting.children, 2 * axes);
        let (own, others) = (children[SIDE], children[1 - SIDE]);
        let rect = Rect::new(&own.corners[anchor.index * width..][..width]);
        let is_near = |child: Child| child.gap < self.resume_at;
        let (was_anchor, mut computed) = (is_near(own.list[anchor.index]), 0);
        for other in ahead {
            let along = norm.add(0.0, (other.start - anchor.end).max(0.0));
            if !self.window.takes(along, self.agenda.reach()) {
                break;
            }
            let was_met = was_anchor && along < self.resume_at && is_near(others.list[other.index]);
            if was_met && !self.is_strict {
                continue;
            }
            computed += 1;
            let other_rect = Rect::new(&others.corners[other.index * width..][..width]);
            let gap = rect.gap(other_rect, norm);
            let is_due = match self.is_strict {
                true if was_met && gap < self.resume_at => false,
                true => self.window.takes(gap, self.agenda.reach()),
                false => gap <= self.agenda.reach(),
            };
            if is_due {
                let mut indices = [other.index; 2];
                indices[SIDE] = anchor.index;
                self.meeting.meet(self.agenda, indices, gap)?;
            }
        }
        Ok(computed)
    }
}
