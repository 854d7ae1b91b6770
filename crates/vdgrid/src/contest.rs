//! Which sites could be among the nearest somewhere in a region.
//!
//! How much farther one site is than another, in squares, is linear in the query. So one that is
//! nearer at every corner of a region is nearer everywhere in it, and no triangulation is needed.
//! The same holds on the sphere, for a region whose sides are great circles.

use nearfile_geom::simd::{Floats, InstructionSet, Kernel, Simd};
use nearfile_geom::{Rect, separation};

use crate::region::Region;
use crate::space::{Place, Space};

/// The square beyond which another is clearly greater than this one. The margin is well above what
/// the reference distance can lose to rounding, so sites that could tie all stay. `caution` is 1, or
/// less to confirm what was decided before, in a region around the present one.
#[inline(always)]
pub(crate) fn clearly_beyond(square: f64, floor: f64, caution: f64) -> f64 {
    square + caution * (square * 1e-13 + floor)
}

/// A number for each corner, in fours.
pub(crate) type Squares = [[f64; 4]; 4];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Site {
    pub(crate) place: Place,
    pub(crate) id: u64,
}

#[inline(always)]
pub(crate) fn square_between(a: &Place, b: &Place) -> f64 {
    let [x, y, z, w] = std::array::from_fn(|axis| (a[axis] - b[axis]) * (a[axis] - b[axis]));
    (x + y) + (z + w)
}

/// Of sites that coincide, keeps the `order` with the lowest ids.
pub(crate) fn drop_repeats(sites: &mut Vec<Site>, order: usize) {
    sites.sort_unstable_by_key(|site| (site.place.map(|at| (at + 0.0).to_bits()), site.id));
    let mut repeats = 0;
    sites.dedup_by(|site, kept| {
        repeats = if site.place == kept.place {
            repeats + 1
        } else {
            0
        };
        repeats >= order
    });
}

/// A region, as the sites compete for it.
pub(crate) struct Contest {
    /// Four corners at a time, axis by axis.
    corners: [[[f64; 4]; 4]; 4],
    fours: usize,
    axes: usize,
    pub(crate) centre: Place,
    pub(crate) order: usize,
    floor: f64,
}

impl Contest {
    pub(crate) fn new(space: &Space, region: &Region, order: usize) -> Self {
        let mut spans = [[0.0; 2]; 4];
        for (axis, span) in spans.iter_mut().enumerate().take(space.dimensions) {
            *span = space.span(axis, region.low[axis], region.high[axis]);
        }
        let mut corners = [[[0.0; 4]; 4]; 4];
        for corner in 0..1 << space.dimensions {
            let coordinates = std::array::from_fn(|axis| spans[axis][corner >> axis & 1]);
            for (axis, at) in space
                .place_at(region.face, coordinates)
                .into_iter()
                .enumerate()
            {
                corners[corner / 4][axis][corner % 4] = at;
            }
        }
        Self {
            corners,
            fours: 1 << (space.dimensions - 2),
            axes: space.axes(),
            centre: space.place_at(region.face, spans.map(|[low, high]| 0.5 * (low + high))),
            order,
            floor: space.floor(),
        }
    }

    fn corners(&self) -> impl Iterator<Item = Place> {
        (0..4 * self.fours).map(|corner| self.corners[corner / 4].map(|axis| axis[corner % 4]))
    }

    /// The squares of the distances from four corners to something that is so far on each axis.
    #[inline(always)]
    fn four_squares<const AXES: usize>(
        &self,
        four: usize,
        apart: impl Fn(usize, f64) -> f64,
    ) -> [f64; 4] {
        let mut squares = [0.0; 4];
        for (axis, corners) in self.corners[four % 4][..AXES].iter().enumerate() {
            for (square, &at) in squares.iter_mut().zip(corners) {
                let term = apart(axis, at) * apart(axis, at);
                *square = if axis == 0 { term } else { *square + term };
            }
        }
        squares
    }

    /// Whether something is beyond `limits` at every corner.
    #[inline(always)]
    fn is_beyond(&self, limits: &Squares, apart: impl Fn(usize, f64) -> f64 + Copy) -> bool {
        let exceed = |squares: [f64; 4], limits: &[f64; 4]| {
            (squares[0] > limits[0])
                & (squares[1] > limits[1])
                & (squares[2] > limits[2])
                & (squares[3] > limits[3])
        };
        if self.axes == 2 {
            return exceed(self.four_squares::<2>(0, apart), &limits[0]);
        }
        let mut all = true;
        for (four, limits) in limits.iter().enumerate().take(self.fours) {
            all &= exceed(self.four_squares::<4>(four, apart), limits);
        }
        all
    }

    /// The squares, at each corner, beyond which a site is beaten by all of `rivals`.
    #[inline]
    pub(crate) fn limits(&self, rivals: impl IntoIterator<Item = Place>, caution: f64) -> Squares {
        let mut limits = [[0.0; 4]; 4];
        for place in rivals {
            for (four, limits) in limits.iter_mut().enumerate().take(self.fours) {
                let squares = self.four_squares::<4>(four, |axis, at| place[axis] - at);
                for (limit, square) in limits.iter_mut().zip(squares) {
                    *limit = clearly_beyond(square, self.floor, caution).greater(*limit);
                }
            }
        }
        limits
    }

    #[inline(always)]
    pub(crate) fn beats(&self, limits: &Squares, place: &Place) -> bool {
        self.is_beyond(limits, |axis, at| place[axis] - at)
    }

    /// Whether all sites in a box are beaten.
    pub(crate) fn beats_all_in(&self, limits: &Squares, rect: Rect<'_>) -> bool {
        let (mut low, mut high) = ([0.0; 4], [0.0; 4]);
        low[..self.axes].copy_from_slice(rect.low());
        high[..self.axes].copy_from_slice(rect.high());
        self.is_beyond(limits, |axis, at| {
            separation(low[axis], high[axis], at, at, 0.0)
        })
    }

    /// The limits that are set by those of `sites` nearest to the centre, as many as the order.
    pub(crate) fn limits_among(&self, sites: &[Site]) -> Squares {
        self.limits_around(&self.centre, sites)
    }

    #[inline(always)]
    fn limits_around(&self, point: &Place, sites: &[Site]) -> Squares {
        if sites.len() < self.order {
            return [[f64::INFINITY; 4]; 4];
        }
        // Any sites will do as rivals, so their indices may displace the ends of their squares.
        let index_bits = sites.len().next_power_of_two() as u64 - 1;
        let tag = |(site, index): (&Site, u64)| {
            square_between(point, &site.place).to_bits() & !index_bits | index
        };
        let place = |word: u64| sites[(word & index_bits) as usize].place;
        let words = sites.iter().zip(0..).map(tag);
        if self.order == 1 {
            return self.limits([place(words.fold(u64::MAX, u64::min))], 1.0);
        }
        let mut words: Vec<u64> = words.collect();
        words.select_nth_unstable(self.order - 1);
        self.limits(words[..self.order].iter().copied().map(place), 1.0)
    }

    /// Those of `sites` that are not beaten by the ones nearest to the centre.
    pub(crate) fn survivors(&self, sites: &[Site]) -> Vec<Site> {
        InstructionSet::current().run(Round(self, self.centre, sites))
    }

    /// Those that are not beaten by the ones nearest to any corner either.
    pub(crate) fn finalists(&self, sites: Vec<Site>) -> Vec<Site> {
        (self.corners()).fold(sites, |sites, corner| {
            InstructionSet::current().run(Round(self, corner, &sites))
        })
    }

    /// A distance from the centre beyond which any site is beaten by enough of `sites`.
    pub(crate) fn reach(&self, sites: &[Site]) -> f64 {
        let limits = self.limits_among(sites);
        let limits = limits.into_iter().flatten();
        let reaches = (self.corners().zip(limits))
            .map(|(corner, limit)| square_between(&corner, &self.centre).sqrt() + limit.sqrt());
        1.001 * reaches.fold(0.0, f64::max)
    }
}

/// Sites against those of them that are nearest to a point. The compiler finds the vectors.
struct Round<'a>(&'a Contest, Place, &'a [Site]);

impl Kernel for Round<'_> {
    type Output = Vec<Site>;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Vec<Site> {
        let Self(contest, point, sites) = self;
        let limits = contest.limits_around(&point, sites);
        let mut survivors = Vec::with_capacity(sites.len().min(4096));
        // A bit for each site first, so that no branch waits for a distance.
        for sites in sites.chunks(64) {
            let mut standing = 0u64;
            for (index, site) in sites.iter().enumerate() {
                standing |= u64::from(!contest.beats(&limits, &site.place)) << index;
            }
            while standing != 0 {
                survivors.push(sites[standing.trailing_zeros() as usize]);
                standing &= standing - 1;
            }
        }
        survivors
    }
}
