//! Boxes as the numbers of the cells that hold their faces, and the distances that follow.
//!
//! Edges are `f64`, and the sums here run as the reference distance's do. Rounding keeps order, so
//! neither bound needs a margin.

use nearfile_geom::simd::{Floats, InstructionSet, Kernel, LANES, Simd, first_lanes};
use nearfile_geom::{Boxes, Probe, Rect, separation};

use crate::{Codes, Grid};

/// How many axes are summed between two looks at whether a whole block is out of reach.
const AXES_A_LOOK: usize = 4;

/// A view of boxes that are coded on a [`Grid`].
#[derive(Debug, Clone, Copy)]
pub struct Signatures<'a> {
    grid: &'a Grid,
    codes: Codes<'a>,
}

impl<'a> Signatures<'a> {
    /// Appends the signatures of `boxes`, which take [`Codes::size`] bytes.
    pub fn write(grid: &Grid, boxes: &Boxes, out: &mut Vec<u8>) {
        let side = |index, axis| {
            let rect = boxes.get(index);
            grid.cells(axis, rect.low()[axis], rect.high()[axis])
        };
        Codes::write(grid.bits(), boxes.axes(), boxes.len(), side, out);
    }

    /// Views `count` signatures at the start of `bytes`, unless those are too few.
    #[inline]
    pub fn open(grid: &'a Grid, bytes: &'a [u8], axes: usize, count: usize) -> Option<Self> {
        Codes::open(grid.bits(), bytes, axes, count).map(|codes| Self { grid, codes })
    }

    /// The boxes that the cells make up, unless some codes name no cells. Coding these again
    /// loses nothing more.
    pub fn unpack(self) -> Option<Boxes> {
        let axes = self.codes.axes();
        let (mut boxes, mut corners) = (Boxes::new(axes), vec![0.0; 2 * axes]);
        for index in 0..self.codes.count() {
            for axis in 0..axes {
                let (first, last) = self.face_cells(index, axis)?;
                (corners[axis], corners[axes + axis]) = (first[0], last[1]);
            }
            boxes.push(Rect::new(&corners));
        }
        Some(boxes)
    }

    /// Whether each face of `exact` lies in the cell that the signature at `index` names for it.
    pub fn is_tight(self, index: usize, exact: Rect<'_>) -> bool {
        let holds = |[from, to]: [f64; 2], face| (from..=to).contains(&face);
        exact.sides().enumerate().all(|(axis, (low, high))| {
            let cells = self.face_cells(index, axis);
            cells.is_some_and(|(first, last)| holds(first, low) && holds(last, high))
        })
    }

    /// The edges of the cells of a box's two faces on `axis`.
    fn face_cells(self, index: usize, axis: usize) -> Option<([f64; 2], [f64; 2])> {
        let (first, last) = self.codes.side(index, axis);
        let edges = |cell: u32| {
            self.grid
                .edges(axis)
                .get(cell as usize..)?
                .first_chunk()
                .copied()
        };
        edges(first).zip(edges(last)).filter(|_| first <= last)
    }

    /// Fills `gaps` with the [gap](Probe::gap) to each coded box. One that is above `reach` may be
    /// given as less, but still above it.
    pub fn gaps(self, probe: &Probe, reach: f64, instructions: InstructionSet, gaps: &mut [f64]) {
        self.each_block(instructions, Gaps { probe, reach }, gaps);
    }

    /// Fills `promises` with a gap from `probe`, a point, within which each box holds something:
    /// the CMINMAXDIST of Song and Chang. That is true of the [tight](Self::is_tight) box around
    /// any shapes, since one of them touches each of its faces.
    pub fn promises(self, probe: &Probe, instructions: InstructionSet, promises: &mut [f64]) {
        self.each_block(instructions, Promises { probe }, promises);
    }

    #[inline]
    fn each_block(self, instructions: InstructionSet, bound: impl Bound, out: &mut [f64]) {
        assert_eq!(out.len(), self.codes.count(), "one bound for each box");
        instructions.run(EachBlock {
            signatures: self,
            bound,
            out,
        });
    }

    /// The edges of `axis`, and the cells of the low and high faces in `block`.
    #[inline(always)]
    fn column<S: Simd>(self, simd: S, block: usize, axis: usize) -> (&'a [f64], S::U32, S::U32) {
        let (firsts, lasts) = self.codes.sides(block, axis);
        (
            self.grid.edges(axis),
            simd.load_u32(&firsts),
            simd.load_u32(&lasts),
        )
    }
}

/// A number that is found for the boxes of a block at once.
trait Bound {
    fn of_block<S: Simd>(&self, simd: S, signatures: Signatures<'_>, block: usize) -> S::F64;
}

struct EachBlock<'a, B> {
    signatures: Signatures<'a>,
    bound: B,
    out: &'a mut [f64],
}

impl<B: Bound> Kernel for EachBlock<'_, B> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        for (block, out) in self.out.chunks_mut(LANES).enumerate() {
            let bounds = self.bound.of_block(simd, self.signatures, block);
            out.copy_from_slice(&simd.f64_lanes(bounds)[..out.len()]);
        }
    }
}

struct Gaps<'a> {
    probe: &'a Probe,
    reach: f64,
}

impl Bound for Gaps<'_> {
    #[inline(always)]
    fn of_block<S: Simd>(&self, simd: S, signatures: Signatures<'_>, block: usize) -> S::F64 {
        let (norm, zero) = (self.probe.schema().metric().norm(), simd.splat_f64(0.0));
        let used = first_lanes(LANES.min(signatures.codes.count() - block * LANES));
        let mut total = zero;
        for (axis, (from, to)) in self.probe.bounds().sides().enumerate() {
            let (edges, firsts, lasts) = signatures.column(simd, block, axis);
            let (low, high) = (
                simd.look_up(edges, firsts),
                simd.look_up(&edges[1..], lasts),
            );
            let (from, to) = (simd.splat_f64(from), simd.splat_f64(to));
            total = norm.add(total, separation(low, high, from, to, zero));
            if (axis + 1) % AXES_A_LOOK == 0 && simd.at_most(total, self.reach) & used == 0 {
                break;
            }
        }
        total
    }
}

struct Promises<'a> {
    probe: &'a Probe,
}

impl Bound for Promises<'_> {
    #[inline(always)]
    fn of_block<S: Simd>(&self, simd: S, signatures: Signatures<'_>, block: usize) -> S::F64 {
        let norm = self.probe.schema().metric().norm();
        // Over the axes so far: the gap to the farthest corner, and the least with one axis near.
        // Taking one term out of the whole sum instead would cancel digits.
        let (mut all_far, mut one_near) = (simd.splat_f64(0.0), simd.splat_f64(f64::INFINITY));
        for (axis, &place) in self.probe.bounds().low().iter().enumerate() {
            let (edges, firsts, lasts) = signatures.column(simd, block, axis);
            let to_first = across(simd, edges, firsts, place);
            let to_last = across(simd, edges, lasts, place);
            let (near, far) = (to_first.lesser(to_last), to_first.greater(to_last));
            one_near = norm.add(one_near, far).lesser(norm.add(all_far, near));
            all_far = norm.add(all_far, far);
        }
        one_near
    }
}

/// How far `place` is from the farther edge of each of the `cells`.
#[inline(always)]
fn across<S: Simd>(simd: S, edges: &[f64], cells: S::U32, place: f64) -> S::F64 {
    let place = simd.splat_f64(place);
    (place - simd.look_up(edges, cells)).greater(simd.look_up(&edges[1..], cells) - place)
}
