//! A place in the order of the answer.

use std::io::{self, Read, Write};

use super::queue::{Record, read_words, write_words};
use crate::Pair;

/// A pair of rows, or a place before which no pair of two subtrees comes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    /// The bits of the distance, which sort as it does.
    pub(super) bits: u64,
    pub(super) ids: [u64; 2],
}

impl Rank {
    /// After every pair within `distance`.
    pub(super) fn last_at(distance: f64) -> Self {
        Self {
            bits: distance.to_bits(),
            ids: [u64::MAX; 2],
        }
    }

    #[inline]
    pub(super) fn distance(self) -> f64 {
        f64::from_bits(self.bits)
    }
}

impl From<Pair> for Rank {
    #[inline]
    fn from(pair: Pair) -> Self {
        Self {
            bits: pair.distance.to_bits(),
            ids: [pair.left, pair.right],
        }
    }
}

impl From<Rank> for Pair {
    #[inline]
    fn from(rank: Rank) -> Self {
        Self::new(rank.ids[0], rank.ids[1], rank.distance())
    }
}

impl Record for Rank {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        write_words(&[self.bits, self.ids[0], self.ids[1]], out)
    }

    fn read(from: &mut impl Read) -> io::Result<Self> {
        let [bits, ids @ ..] = read_words::<3>(from)?;
        Ok(Self { bits, ids })
    }
}
