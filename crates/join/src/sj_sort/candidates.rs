//! The right nodes, all of one level, that may hold a partner for some row below a left node.

use nearfile_geom::simd::LANES;
use nearfile_geom::{Boxes, Norm, Rect};
use nearfile_tree::Node;

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) node: Node,
    /// No pair of rows below the two nodes is closer.
    pub(super) distance: f64,
    /// Whether every such pair is at just that distance.
    pub(super) exact: bool,
}

pub(super) struct Candidates {
    pub(super) entries: Vec<Candidate>,
    pub(super) boxes: Boxes,
}

impl Candidates {
    pub(super) fn new(axes: usize) -> Self {
        Self {
            entries: Vec::new(),
            boxes: Boxes::new(axes),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, candidate: Candidate, rect: Rect<'_>) {
        self.entries.push(candidate);
        self.boxes.push(rect);
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.boxes.clear();
    }

    /// Whether they take enough memory to be dealt with before more are gathered.
    pub(super) fn are_many(&self) -> bool {
        self.entries.len() * (self.boxes.axes() + 2) >= 1 << 13
    }

    /// The box around each run of sixteen, by which most are ruled out together.
    pub(super) fn runs(&self) -> Boxes {
        self.boxes.unions(LANES)
    }

    /// Shows `visit` those within `reach` of `rect`, with their boxes and gaps.
    #[inline(always)]
    pub(super) fn each_near(
        &self,
        runs: &Boxes,
        rect: Rect<'_>,
        (norm, reach): (Norm, f64),
        mut visit: impl FnMut(Candidate, Rect<'_>, f64),
    ) {
        self.boxes.unrolled(
            rect,
            #[inline(always)]
            |boxes, rect| {
                for (run, entries) in self.entries.chunks(LANES).enumerate() {
                    if rect.gap(runs.get(run), norm) > reach {
                        continue;
                    }
                    for (lane, &candidate) in entries.iter().enumerate() {
                        let own = boxes.get(run * LANES + lane);
                        let gap = rect.gap(own, norm);
                        if gap <= reach {
                            visit(candidate, own, gap);
                        }
                    }
                }
            },
        );
    }
}
