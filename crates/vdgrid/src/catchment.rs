//! The box in which a change of the rows can matter to some cells.

use crate::contest::{Contest, Site};
use crate::space::{Place, Space};

/// In cells from the grid's origin. Places and bounds are rounded alike, which keeps their order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Catchment {
    low: [f32; 4],
    high: [f32; 4],
}

impl Catchment {
    pub(crate) const EMPTY: Self = Self {
        low: [f32::INFINITY; 4],
        high: [f32::NEG_INFINITY; 4],
    };

    pub(crate) fn of_place(space: &Space, place: &Place) -> Self {
        let cells = |axis: usize| ((place[axis] - space.origin[axis]) / space.cell_size) as f32;
        let at = std::array::from_fn(|axis| {
            if axis < space.axes() {
                cells(axis)
            } else {
                0.0
            }
        });
        Self { low: at, high: at }
    }

    /// That of a cell which lists `sites`.
    pub(crate) fn of_cell(space: &Space, contest: &Contest, sites: &[Site]) -> Self {
        let reach = contest.reach(sites);
        let mut low = contest.centre.map(|at| (at - reach).next_down());
        let mut high = contest.centre.map(|at| (at + reach).next_up());
        for site in sites {
            low = std::array::from_fn(|axis| low[axis].min(site.place[axis]));
            high = std::array::from_fn(|axis| high[axis].max(site.place[axis]));
        }
        Self::of_place(space, &low).union(Self::of_place(space, &high))
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            low: std::array::from_fn(|axis| self.low[axis].min(other.low[axis])),
            high: std::array::from_fn(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    #[inline]
    pub(crate) fn contains(&self, other: &Self) -> bool {
        let holds =
            |axis: usize| self.low[axis] <= other.low[axis] && other.high[axis] <= self.high[axis];
        (0..4).all(holds) || *other == Self::EMPTY
    }

    pub(crate) const fn size(axes: usize) -> usize {
        8 * axes
    }

    /// All minima, then all maxima.
    pub(crate) fn write(&self, axes: usize, out: &mut Vec<u8>) {
        let bounds = self.low[..axes].iter().chain(&self.high[..axes]);
        out.extend(bounds.flat_map(|at| at.to_le_bytes()));
    }

    /// From just so many bytes as were written.
    pub(crate) fn read(bytes: &[u8]) -> Self {
        let (low, high) = bytes.split_at(bytes.len() / 2);
        let [low, high] = [low, high].map(|bytes| {
            let values = bytes.as_chunks().0;
            std::array::from_fn(|axis| values.get(axis).copied().map_or(0.0, f32::from_le_bytes))
        });
        Self { low, high }
    }
}
