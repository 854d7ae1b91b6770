//! The coordinates in which rows are coded.
//!
//! ```text
//! | "VABA" | the centre: f64 for each axis | padding to a cache line | the directions |
//! ```
//!
//! Directions are either principal ones, as [`Panels`], or the rows' own axes, each a `u16`, widest
//! first. Coordinates count from the centre, in units of the scale.

use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{Norm, Schema};
use nearfile_pager::{EXTENT_HEADER, Error, Result};

use crate::matrix::Panels;
use crate::rounding::length;

const KIND: [u8; 4] = *b"VABA";
pub(crate) const MOST_EXACT_AXES: usize = 16;
/// The most that directions may add to a squared length.
pub(crate) const MOST_SKEW: f64 = 1e-4;
/// Squares of coordinates beyond this, or below its inverse, are not safe in `f32`.
const FARTHEST: f64 = 1e15;

/// What becomes of each coordinate. The first few, if they are much wider than the rest, stay
/// `f32`; the next are the head's bytes, and the rest the tail's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Layout {
    pub(crate) axes: usize,
    pub(crate) norm: Norm,
    pub(crate) is_principal: bool,
    pub(crate) scale: f64,
    /// Where the exact coordinates end, where the head ends, and where the tail ends.
    pub(crate) exact: usize,
    pub(crate) scanned: usize,
    pub(crate) coded: usize,
}

impl Layout {
    /// Every axis as it is, in the head.
    pub(crate) fn plain(schema: Schema, scale: f64) -> Self {
        Self {
            axes: schema.axes(),
            norm: schema.metric().norm(),
            is_principal: false,
            scale,
            exact: 0,
            scanned: schema.axes(),
            coded: schema.axes(),
        }
    }

    pub(crate) fn is_sound(&self) -> bool {
        let ends = [self.exact + 1, self.scanned, self.coded, self.axes];
        ends.is_sorted()
            && self.exact <= MOST_EXACT_AXES
            && (1e-140..=1e160).contains(&self.scale)
            && match self.is_principal {
                true => self.norm == Norm::Squares,
                false => self.scanned == self.axes,
            }
    }

    pub(crate) fn has_tail(&self) -> bool {
        self.coded > self.scanned
    }

    /// What a bound may be too high by, as a factor, through `f32` sums and skew.
    pub(crate) fn slack(&self) -> f64 {
        1.0 + MOST_SKEW + (self.axes + 64) as f64 * f64::from(f32::EPSILON)
    }

    fn directions_start(&self) -> usize {
        (EXTENT_HEADER + KIND.len() + 8 * self.axes).next_multiple_of(64) - EXTENT_HEADER
    }

    fn size(&self) -> usize {
        self.directions_start()
            + match self.is_principal {
                true => Panels::size(self.coded, self.axes),
                false => 2 * self.axes,
            }
    }

    /// The bytes before the directions.
    pub(crate) fn encode_centre(&self, centre: &[f64]) -> Vec<u8> {
        let mut out = KIND.to_vec();
        out.extend(centre.iter().flat_map(|at| at.to_le_bytes()));
        out.resize(self.directions_start(), 0);
        out
    }
}

/// A view of a basis.
#[derive(Clone, Copy)]
pub(crate) struct Basis<'a> {
    pub(crate) layout: Layout,
    centre: &'a [[u8; 8]],
    directions: &'a [u8],
}

impl<'a> Basis<'a> {
    pub(crate) fn open(layout: Layout, bytes: &'a [u8], page: u64) -> Result<Self> {
        match bytes
            .get(..layout.size())
            .filter(|bytes| bytes.starts_with(&KIND))
        {
            Some(bytes) => Ok(Self {
                layout,
                centre: &bytes[KIND.len()..].as_chunks().0[..layout.axes],
                directions: &bytes[layout.directions_start()..],
            }),
            None => Err(Error::damaged(page, "expected the basis of a vafile")),
        }
    }

    pub(crate) fn panels(&self) -> Panels<'a> {
        Panels::new(self.directions, self.layout.axes)
    }

    pub(crate) fn own_axes(&self) -> impl Iterator<Item = usize> + 'a {
        (self.directions.as_chunks().0.iter()).map(|&axis| u16::from_le_bytes(axis).into())
    }

    /// Adds a point of the index space, or something within `radius` of it, to those to be turned.
    #[inline(always)]
    pub(crate) fn add(&self, point: &[f64], radius: f64, points: &mut Turned) {
        let Layout {
            axes,
            norm,
            scale,
            coded,
            ..
        } = self.layout;
        let (point, centre, density) = (&point[..axes], &self.centre[..axes], 1.0 / scale);
        let offset = |axis: usize| (point[axis] - f64::from_le_bytes(centre[axis])) * density;
        let length = length(axes, offset, norm);
        if length < FARTHEST {
            // Each coordinate is a sum of so many roundings, and each may be off by all of them.
            let roundings = match self.layout.is_principal {
                true => (axes + 4) as f64 * (coded as f64).sqrt(),
                false => 2.0,
            };
            let error = 0.51 * f64::from(f32::EPSILON) * roundings * length + 1.0 / FARTHEST;
            points
                .centred
                .extend((0..axes).map(|axis| offset(axis) as f32));
            points.errors.push(error + radius * density);
        } else {
            points.centred.extend(std::iter::repeat_n(0.0, axes));
            points.errors.push(f64::INFINITY);
        }
    }

    pub(crate) fn turn(&self, instructions: InstructionSet, points: &mut Turned) {
        if self.layout.is_principal {
            points.stride = self.panels().len();
            return self
                .panels()
                .multiply(instructions, &points.centred, &mut points.coordinates);
        }
        points.stride = self.layout.axes;
        points.coordinates.clear();
        for point in points.centred.chunks_exact(self.layout.axes) {
            let value = |axis: usize| point.get(axis).copied().unwrap_or(0.0);
            points.coordinates.extend(self.own_axes().map(value));
        }
    }
}

/// Points on their way into the basis.
#[derive(Default)]
pub(crate) struct Turned {
    pub(crate) centred: Vec<f32>,
    coordinates: Vec<f32>,
    stride: usize,
    errors: Vec<f64>,
}

impl Turned {
    /// Points that are centred already.
    pub(crate) fn of(centred: Vec<f32>, axes: usize) -> Self {
        Self {
            errors: vec![0.0; centred.len() / axes],
            centred,
            ..Self::default()
        }
    }

    pub(crate) fn clear(&mut self) {
        self.centred.clear();
        self.errors.clear();
    }

    pub(crate) fn iter(&self, layout: &Layout) -> impl Iterator<Item = Coordinates<'_>> {
        let turned = self.coordinates.chunks_exact(self.stride);
        let points = turned.zip(self.centred.chunks_exact(layout.axes));
        (points.zip(&self.errors)).map(|((values, centred), &error)| Coordinates {
            values,
            centred,
            error,
        })
    }
}

/// A point in the basis.
#[derive(Clone, Copy)]
pub(crate) struct Coordinates<'a> {
    pub(crate) values: &'a [f32],
    centred: &'a [f32],
    /// How far from the true ones they may be.
    pub(crate) error: f64,
}

impl Coordinates<'_> {
    /// About the part of its squared length that the first so many coordinates leave out.
    #[inline(always)]
    pub(crate) fn square_beyond(&self, count: usize) -> f64 {
        square(self.centred) - square(&self.values[..count])
    }

    /// The share of its squared length that lies in the head.
    pub(crate) fn share(&self, layout: &Layout) -> f32 {
        (square(&self.values[..layout.scanned]) / square(self.centred)).min(1.0) as f32
    }
}

#[inline(always)]
fn square(values: &[f32]) -> f64 {
    length(values.len(), |axis| values[axis].into(), Norm::Squares).powi(2)
}
