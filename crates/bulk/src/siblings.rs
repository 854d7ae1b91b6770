//! Writing directory nodes from the bottom up, and what becomes of one that overflows.

use nearfile_pager::{Result, Transaction};
use nearfile_tree::{Draft, Plane, Subtree, Tree};

/// A node with fewer children is never split, so that each level has fewer nodes than the last.
const LEAST_SPLIT: usize = 4;

/// What is known of the cut between two runs of siblings.
#[derive(Clone, Copy)]
pub(crate) enum Border {
    /// They follow one another on a curve, and may overlap.
    Curve,
    Axis(usize),
    Plane(Plane),
}

/// Written nodes of one level, with the cuts that parted them.
pub(crate) enum Siblings {
    One(Subtree),
    Parted(Border, Box<[Self; 2]>),
}

impl Siblings {
    pub(crate) fn parted(border: Border, front: Self, back: Self) -> Self {
        Self::Parted(border, Box::new([front, back]))
    }

    /// Writes their parent. If that overflows, it is split along its first cut, and a half that
    /// still overflows becomes a supernode. A tree that partitions space is split further instead.
    pub(crate) fn into_parents(self, tree: &Tree, txn: &mut Transaction) -> Result<Self> {
        self.write_parents(true, tree, txn)
    }

    /// Adds levels until one node is above all others.
    pub(crate) fn into_root(mut self, tree: &Tree, txn: &mut Transaction) -> Result<Subtree> {
        loop {
            self = match self {
                Self::One(root) => return Ok(root),
                several => several.into_parents(tree, txn)?,
            };
        }
    }

    fn write_parents(self, is_whole: bool, tree: &Tree, txn: &mut Transaction) -> Result<Self> {
        let mut children = Vec::new();
        self.list(&mut children);
        let draft = Draft::directory(tree, txn, &children)?;
        let count = children.len();
        let may_split = |halves: &[Self; 2]| {
            let least = (tree.family().policy().min_fill() * count as f64) as usize;
            let is_even = || halves.iter().all(|half| half.len() >= least);
            count >= LEAST_SPLIT && (tree.partitions() || is_whole && is_even())
        };
        match self {
            Self::Parted(border, halves) if !draft.fits(tree) && may_split(&halves) => {
                let [front, back] = *halves;
                let front = front.write_parents(false, tree, txn)?;
                let back = back.write_parents(false, tree, txn)?;
                Ok(Self::parted(border, front, back))
            }
            _ => draft.write(txn).map(Self::One),
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::Parted(_, halves) => halves.iter().map(Self::len).sum(),
        }
    }

    /// Appends the nodes in order, each knowing the cuts that parted it from the others.
    fn list(&self, out: &mut Vec<Subtree>) {
        let (border, [front, back]) = match self {
            Self::One(subtree) => return out.push(subtree.clone()),
            Self::Parted(border, halves) => (*border, &**halves),
        };
        let start = out.len();
        front.list(out);
        let count = out.len() - start;
        back.list(out);
        let both = &mut out[start..];
        match border {
            Border::Curve => {}
            Border::Axis(axis) => both.iter_mut().for_each(|node| node.cut_along(axis)),
            Border::Plane(plane) => {
                let (front, back) = both.split_at_mut(count);
                Subtree::part(front, back, plane);
            }
        }
    }
}
