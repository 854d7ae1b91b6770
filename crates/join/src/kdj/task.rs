//! The entries of the main queue.

use std::cmp::Ordering;
use std::io::{self, Read, Write};

use nearfile_geom::Coords;
use nearfile_tree::Node;

use super::queue::{Record, read_words, write_words};
use super::rank::Rank;

/// One side of a pair.
#[derive(Debug, Clone)]
pub(super) struct Part {
    /// `None` for a row.
    pub(super) node: Option<Node>,
    /// A row's id, or a node's smallest.
    pub(super) id: u64,
    /// A row's coordinates, or a node's box.
    pub(super) geometry: Coords,
}

impl Part {
    /// Whether one row stands for all of it.
    pub(super) fn is_coincident(&self) -> bool {
        self.node.is_none_or(Node::is_coincident)
    }
}

/// How far the work on a pair has come.
#[derive(Debug, Clone, Copy)]
pub(super) enum Progress {
    /// Its distance is a bound.
    Bounded,
    /// All its pairs of rows are at just its distance.
    Exact,
    /// It was swept along `axis`, up to the pairs of children that are `gap` apart. Every anchor
    /// stopped at the same gap, so this one number finds all their places again.
    Postponed { axis: usize, gap: f64 },
}

/// Two parts, of which at least one is a node.
#[derive(Debug)]
pub(super) struct Work {
    pub(super) parts: [Part; 2],
    pub(super) progress: Progress,
}

/// Work, and its place in the queue.
#[derive(Debug)]
pub(super) struct Task {
    pub(super) rank: Rank,
    /// The bits of the greatest gap between the parts, or 0 without the tie-break.
    pub(super) farthest: u64,
    /// Boxed, since a heap moves its entries often.
    pub(super) work: Box<Work>,
}

impl Task {
    /// The most bytes that a task takes.
    pub(super) fn size(axes: usize) -> usize {
        size_of::<Self>() + size_of::<Work>() + 2 * Coords::heap_size(2 * axes)
    }
}

impl Ord for Task {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let order = |task: &Self| (task.rank.bits, task.farthest, task.rank.ids);
        order(self).cmp(&order(other))
    }
}

impl PartialOrd for Task {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Task {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Task {}

const BOUNDED: u64 = u64::MAX;
const EXACT: u64 = u64::MAX - 1;

impl Record for Task {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let (state, gap) = match self.work.progress {
            Progress::Bounded => (BOUNDED, 0),
            Progress::Exact => (EXACT, 0),
            Progress::Postponed { axis, gap } => (axis as u64, gap.to_bits()),
        };
        self.rank.write(out)?;
        write_words(&[self.farthest, state, gap], out)?;
        self.work.parts.iter().try_for_each(|part| part.write(out))
    }

    fn read(from: &mut impl Read) -> io::Result<Self> {
        let rank = Rank::read(from)?;
        let [farthest, state, gap] = read_words(from)?;
        let progress = match state {
            BOUNDED => Progress::Bounded,
            EXACT => Progress::Exact,
            axis => Progress::Postponed {
                axis: axis as usize,
                gap: f64::from_bits(gap),
            },
        };
        let parts = [Part::read(from)?, Part::read(from)?];
        Ok(Self {
            rank,
            farthest,
            work: Box::new(Work { parts, progress }),
        })
    }
}

impl Part {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let width = self.geometry.len() as u64;
        write_words(&[self.id, width, self.node.is_some().into()], out)?;
        if let Some(node) = self.node {
            node.write(out)?;
        }
        let mut values = self.geometry.iter();
        values.try_for_each(|value| write_words(&[value.to_bits()], out))
    }

    fn read(from: &mut impl Read) -> io::Result<Self> {
        let [id, width, is_node] = read_words(from)?;
        let node = (is_node == 1).then(|| Node::read(from)).transpose()?;
        let mut geometry = Coords::repeat(0.0, width as usize);
        for value in geometry.iter_mut() {
            let [bits] = read_words(from)?;
            *value = f64::from_bits(bits);
        }
        Ok(Self { node, id, geometry })
    }
}
