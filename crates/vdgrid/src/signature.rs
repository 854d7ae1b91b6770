//! Which of a cell's sixteen sub-cells each site's Voronoi cell may cross.
//!
//! The sub-cells share their corners, so each site is measured once from each point of that lattice,
//! sixteen sites at a time. In a sub-cell, it must then stand against the nearest sites of each corner.

use nearfile_geom::simd::{InstructionSet, Kernel, LANES, Simd, Words, first_lanes, lanes_in};

use crate::contest::{Site, clearly_beyond};
use crate::region::{Region, SUB_CELLS};
use crate::space::{Place, Space};

/// For each site, a bit for each sub-cell in which it may be among the `order` nearest.
pub(crate) fn signatures(space: &Space, region: &Region, order: usize, sites: &[Site]) -> Vec<u16> {
    if sites.len() <= order {
        return vec![u16::MAX; sites.len()];
    }
    InstructionSet::current().run(Signatures {
        space,
        lattice: Lattice::new(space, region),
        order,
        sites,
    })
}

/// The corners of the sub-cells.
struct Lattice {
    points: Vec<Place>,
    /// How far a true corner may be from its point: neighbours overlap by their rounding.
    blur: f64,
    /// The first point of each sub-cell, and the steps from there to each of its corners.
    firsts: [usize; SUB_CELLS],
    steps: Vec<usize>,
}

impl Lattice {
    fn new(space: &Space, region: &Region) -> Self {
        let part = region.sub_cell(space, 0);
        let (mut points, mut steps) = (Vec::with_capacity(81), Vec::with_capacity(16));
        let (mut blur, mut strides) = (0.0, [0; 4]);
        points.push([0.0; 4]);
        steps.push(0);
        for axis in 0..space.dimensions {
            let (stride, width) = (points.len(), part.high[axis] - part.low[axis]);
            strides[axis] = stride;
            steps.extend_from_within(..);
            steps[1 << axis..]
                .iter_mut()
                .for_each(|step| *step += stride);
            let mut widest: f64 = 0.0;
            for line in 0..=(region.high[axis] - region.low[axis]) / width {
                let at = region.low[axis] + line * width;
                let [low, high] = space.span(axis, at, at);
                if line > 0 {
                    points.extend_from_within(..stride);
                }
                let start = points.len() - stride;
                points[start..]
                    .iter_mut()
                    .for_each(|point| point[axis] = low);
                widest = widest.max(high - low);
            }
            blur += 1.25 * widest;
        }
        (points.iter_mut()).for_each(|point| *point = space.place_at(region.face, *point));
        let first = |sub_cell: usize| {
            let mut lines = [0; 4];
            for turn in 0..4 {
                let line = &mut lines[region.axis_halved(space, turn)];
                *line = *line << 1 | sub_cell >> (3 - turn) & 1;
            }
            lines
                .iter()
                .zip(strides)
                .map(|(line, stride)| line * stride)
                .sum()
        };
        Self {
            points,
            blur,
            firsts: std::array::from_fn(first),
            steps,
        }
    }
}

struct Signatures<'a> {
    space: &'a Space,
    lattice: Lattice,
    order: usize,
    sites: &'a [Site],
}

impl Kernel for Signatures<'_> {
    type Output = Vec<u16>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Vec<u16> {
        // With a constant number of corners, the loops over them unroll.
        match self.space.dimensions {
            2 => self.with_corners::<S, 4>(simd),
            3 => self.with_corners::<S, 8>(simd),
            _ => self.with_corners::<S, 16>(simd),
        }
    }
}

impl Signatures<'_> {
    /// The squares of the distances from each point in turn to all sites, in whole blocks.
    #[inline(always)]
    fn squares<S: Simd>(&self, simd: S) -> Vec<[f64; LANES]> {
        let (blocks, points) = (self.sites.len().div_ceil(LANES), &self.lattice.points);
        let mut squares = vec![[0.0; LANES]; points.len() * blocks];
        for (block, sites) in self.sites.chunks(LANES).enumerate() {
            let mut columns = [[f64::INFINITY; LANES]; 4];
            for (lane, site) in sites.iter().enumerate() {
                (0..4).for_each(|axis| columns[axis][lane] = site.place[axis]);
            }
            for (index, point) in points.iter().enumerate() {
                let mut total = simd.splat_f64(0.0);
                for (&column, &at) in columns.iter().zip(point).take(self.space.axes()) {
                    let apart = simd.f64_from(column) - simd.splat_f64(at);
                    total = total + apart * apart;
                }
                squares[index * blocks + block] = simd.f64_lanes(total);
            }
        }
        squares
    }

    /// Appends as many sites as the order that are about the nearest to one point.
    #[inline(always)]
    fn rivals<S: Simd>(&self, simd: S, squares: &[[f64; LANES]], rivals: &mut Vec<usize>) {
        if self.order > 1 {
            let (start, squares) = (rivals.len(), squares.as_flattened());
            rivals.extend(0..self.sites.len());
            rivals[start..]
                .select_nth_unstable_by_key(self.order - 1, |&site| squares[site].to_bits());
            return rivals.truncate(start + self.order);
        }
        let mut least = simd.splat_u32(u32::MAX);
        for &block in squares {
            least = least.lesser(simd.upper_bits(simd.f64_from(block)));
        }
        let (least, mut nearest) = (simd.splat_u32(least.least()), 0);
        for (index, &block) in squares.iter().enumerate() {
            let lanes = simd.upper_bits(simd.f64_from(block)).at_most(least);
            let site = index * LANES + lanes.trailing_zeros() as usize;
            nearest = if lanes == 0 { nearest } else { site };
        }
        rivals.push(nearest);
    }

    #[inline(always)]
    fn with_corners<S: Simd, const CORNERS: usize>(&self, simd: S) -> Vec<u16> {
        let (squares, blocks) = (self.squares(simd), self.sites.len().div_ceil(LANES));
        let mut rivals = Vec::with_capacity(self.lattice.points.len() * self.order);
        for squares in squares.chunks_exact(blocks) {
            self.rivals(simd, squares, &mut rivals);
        }
        let (mut signatures, floor) = (vec![0; self.sites.len()], self.space.floor());
        for (sub_cell, first) in self.lattice.firsts.into_iter().enumerate() {
            let points: [usize; CORNERS] =
                std::array::from_fn(|corner| first + self.lattice.steps[corner]);
            let squares = points.map(|point| &squares[point * blocks..][..blocks]);
            let mut limits = [[0.0; CORNERS]; CORNERS];
            for (limits, point) in limits.iter_mut().zip(points) {
                for &rival in &rivals[point * self.order..][..self.order] {
                    for (limit, squares) in limits.iter_mut().zip(squares) {
                        let square = squares[rival / LANES][rival % LANES];
                        *limit = if square > *limit { square } else { *limit };
                    }
                }
            }
            for limit in limits.as_flattened_mut() {
                let reach = clearly_beyond(*limit, floor, 1.0).sqrt() + 2.0 * self.lattice.blur;
                *limit = reach * reach;
            }
            for (block, signatures) in signatures.chunks_mut(LANES).enumerate() {
                let mut standing = first_lanes(signatures.len());
                for limits in &limits {
                    let mut somewhere = 0;
                    for (&limit, squares) in limits.iter().zip(squares) {
                        somewhere |= simd.at_most(simd.f64_from(squares[block]), limit);
                    }
                    standing &= somewhere;
                    if CORNERS > 4 && standing == 0 {
                        break;
                    }
                }
                lanes_in(standing).for_each(|lane| signatures[lane] |= 1 << sub_cell);
            }
        }
        signatures
    }
}
