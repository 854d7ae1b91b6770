//! Which sites could be among the nearest somewhere in a region.
//!
//! How much farther one site is than another, in squares, is linear in the query. So one that is
//! nearer at every corner of a region is nearer everywhere in it, and no triangulation is needed.
//! The same holds on the sphere, for a region whose sides are great circles.

use nearfile_geom::simd::Floats;
use nearfile_geom::{Rect, separation};

use crate::region::Region;
use crate::space::{Place, Space};

/// A square counts as clearly greater than another beyond this share of it, and a floor. Both are
/// well above what the reference distance can lose to rounding, so sites that could tie all stay.
const MARGIN: f64 = 1e-13;
const FLAT_FLOOR: f64 = 1e-290;
const SPHERE_FLOOR: f64 = 2e-14;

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
            floor: if space.is_sphere {
                SPHERE_FLOOR
            } else {
                FLAT_FLOOR
            },
        }
    }

    fn corners(&self) -> impl Iterator<Item = Place> {
        (0..4 * self.fours).map(|corner| self.corners[corner / 4].map(|axis| axis[corner % 4]))
    }

    /// The squares of the distances from four corners to the nearest point of `low..=high`.
    #[inline(always)]
    fn four_squares(&self, four: usize, apart: impl Fn(usize, f64) -> f64) -> [f64; 4] {
        let on =
            |axis: usize| self.corners[four % 4][axis].map(|at| apart(axis, at) * apart(axis, at));
        let plus = |a: [f64; 4], b: [f64; 4]| std::array::from_fn(|lane| a[lane] + b[lane]);
        match self.axes {
            2 => plus(on(0), on(1)),
            _ => plus(plus(on(0), on(1)), plus(on(2), on(3))),
        }
    }

    /// Whether something is beyond `limits` at every corner, given how far it is on each axis.
    #[inline(always)]
    fn is_beyond(&self, limits: &Squares, apart: impl Fn(usize, f64) -> f64 + Copy) -> bool {
        (0..self.fours).all(|four| {
            let squares = self.four_squares(four, apart);
            (0..4).fold(true, |all, lane| {
                all & (squares[lane] > limits[four % 4][lane])
            })
        })
    }

    /// The squares, at each corner, beyond which a site is beaten by all of `rivals`. `caution` is
    /// 1, or less to confirm what was decided before, in a region around this one.
    #[inline]
    pub(crate) fn limits(&self, rivals: impl IntoIterator<Item = Place>, caution: f64) -> Squares {
        let mut limits = [[0.0; 4]; 4];
        for place in rivals {
            for (four, limits) in limits.iter_mut().enumerate().take(self.fours) {
                let squares = self.four_squares(four, |axis, at| place[axis] - at);
                for (limit, square) in limits.iter_mut().zip(squares) {
                    *limit = (square + caution * (square * MARGIN + self.floor)).greater(*limit);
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

    /// The limits that are set by those of `places` nearest to `point`, as many as the order.
    #[inline]
    pub(crate) fn limits_around<'a>(
        &self,
        point: &Place,
        places: impl ExactSizeIterator<Item = &'a Place>,
    ) -> Squares {
        if places.len() < self.order {
            return [[f64::INFINITY; 4]; 4];
        }
        let measured = places.map(|place| (square_between(point, place).to_bits(), place));
        if self.order == 1 {
            let nearest = measured.min_by_key(|&(square, _)| square);
            return self.limits(nearest.map(|(_, place)| *place), 1.0);
        }
        let mut all: Vec<_> = measured.collect();
        all.select_nth_unstable_by_key(self.order - 1, |&(square, _)| square);
        self.limits(all[..self.order].iter().map(|&(_, place)| *place), 1.0)
    }

    /// Keeps those of `sites` that are not beaten by the ones nearest to the centre.
    pub(crate) fn survivors(&self, sites: &[Site]) -> Vec<Site> {
        let limits = self.limits_around(&self.centre, sites.iter().map(|site| &site.place));
        let mut survivors = Vec::with_capacity(sites.len());
        survivors.extend(
            sites
                .iter()
                .filter(|site| !self.beats(&limits, &site.place)),
        );
        survivors
    }

    /// Replaces `standing` by the indices of those `sites` that are not beaten by the ones nearest
    /// to the centre, nor, if `thorough`, by those nearest to any corner.
    #[inline]
    pub(crate) fn finalists(&self, sites: &[Site], thorough: bool, standing: &mut Vec<usize>) {
        standing.clear();
        standing.extend(0..sites.len());
        self.round(&self.centre, sites, standing);
        for corner in self.corners().filter(|_| thorough) {
            // So few can only be near neighbours, which seldom beat one another.
            if standing.len() <= self.order + 2 {
                break;
            }
            self.round(&corner, sites, standing);
        }
    }

    #[inline(always)]
    fn round(&self, point: &Place, sites: &[Site], standing: &mut Vec<usize>) {
        let limits = self.limits_around(point, standing.iter().map(|&site| &sites[site].place));
        let mut kept = 0;
        for turn in 0..standing.len() {
            standing[kept] = standing[turn];
            kept += usize::from(!self.beats(&limits, &sites[standing[kept]].place));
        }
        standing.truncate(kept);
    }

    /// A distance from the centre beyond which any site is beaten by enough of `sites`.
    pub(crate) fn reach(&self, sites: &[Site]) -> f64 {
        let limits = self.limits_around(&self.centre, sites.iter().map(|site| &site.place));
        let limits = limits.into_iter().flatten();
        let reaches = (self.corners().zip(limits))
            .map(|(corner, limit)| square_between(&corner, &self.centre).sqrt() + limit.sqrt());
        1.001 * reaches.fold(0.0, f64::max)
    }
}
