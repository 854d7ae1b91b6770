//! What becomes of two children that a sweep finds within reach of each other.

use nearfile_geom::Probe;

use super::agenda::Agenda;
use super::children::Children;
use super::task::Progress;
use crate::error::Result;

pub(super) enum Kind<'a> {
    /// They are queued.
    Nodes(Progress),
    /// Rows whose gap is their key.
    Boxes,
    /// Other rows, with a probe for the right ones, and the left one that it is set to.
    Rows(&'a mut Probe, Option<usize>),
}

pub(super) struct Meeting<'a> {
    pub(super) children: [&'a Children; 2],
    /// The parents' least distance.
    pub(super) floor: f64,
    pub(super) kind: Kind<'a>,
}

impl Meeting<'_> {
    pub(super) fn meet(&mut self, agenda: &mut Agenda, [a, b]: [usize; 2], gap: f64) -> Result<()> {
        let [left, right] = self.children;
        let ids = [left.list[a].id, right.list[b].id];
        match &mut self.kind {
            Kind::Boxes => agenda.add_pair(gap, ids),
            Kind::Rows(..) if agenda.admit(self.floor, ids).is_none() => Ok(()),
            Kind::Rows(probe, set_to) => {
                if set_to.replace(a) != Some(a) {
                    probe.set_row(left.schema, left.row(a));
                }
                agenda.add_pair(probe.key(right.row(b)), ids)
            }
            Kind::Nodes(progress) => match agenda.admit_gap(gap, self.floor, ids) {
                Some(rank) => {
                    let (parts, rects) =
                        ([left.part(a), right.part(b)], [left.rect(a), right.rect(b)]);
                    agenda.add_task(rank, parts, rects, *progress)
                }
                None => Ok(()),
            },
        }
    }
}
