//! Boxes of the index space at full precision, for building and editing indexes.

use crate::simd::Floats;
use crate::{Coords, Norm, Schema, separation};

/// A borrowed box: all minima, then all maxima.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rect<'a>(&'a [f64]);

impl<'a> Rect<'a> {
    /// Views all minima, then all maxima.
    #[inline]
    pub fn new(corners: &'a [f64]) -> Self {
        Self(corners)
    }

    /// All minima, then all maxima.
    #[inline]
    pub fn corners(self) -> &'a [f64] {
        self.0
    }

    /// The minimum on each axis.
    #[inline]
    pub fn low(self) -> &'a [f64] {
        &self.0[..self.0.len() / 2]
    }

    /// The maximum on each axis.
    #[inline]
    pub fn high(self) -> &'a [f64] {
        &self.0[self.0.len() / 2..]
    }

    /// The minimum and maximum on each axis.
    #[inline]
    pub fn sides(self) -> impl Iterator<Item = (f64, f64)> + Clone + 'a {
        self.low().iter().copied().zip(self.high().iter().copied())
    }

    /// The middle of the side on `axis`.
    #[inline]
    pub fn centre(self, axis: usize) -> f64 {
        0.5 * (self.low()[axis] + self.high()[axis])
    }

    /// Whether all of `other` lies in this box.
    #[inline(always)]
    pub fn contains(self, other: Rect<'_>) -> bool {
        self.on_every_axis(other, |own, other| (own.0 <= other.0) & (other.1 <= own.1))
    }

    /// Whether the boxes share a point.
    #[inline(always)]
    pub fn touches(self, other: Rect<'_>) -> bool {
        self.on_every_axis(other, |own, other| (own.0 <= other.1) & (other.0 <= own.1))
    }

    #[inline(always)]
    fn on_every_axis(
        self,
        other: Rect<'_>,
        holds: impl Fn((f64, f64), (f64, f64)) -> bool,
    ) -> bool {
        let mut outcomes = self
            .sides()
            .zip(other.sides())
            .map(|(own, other)| holds(own, other));
        // Stopping early takes a branch that is hard to predict, which only many axes repay.
        if self.low().len() <= 3 {
            outcomes.fold(true, std::ops::BitAnd::bitand)
        } else {
            outcomes.all(|holds| holds)
        }
    }

    /// The gap between the boxes, which is at most that between any two things inside them.
    #[inline(always)]
    pub fn gap(self, other: Rect<'_>, norm: Norm) -> f64 {
        let sides = self.sides().zip(other.sides());
        sides.fold(0.0, |total, (own, other)| {
            norm.add(total, separation(own.0, own.1, other.0, other.1, 0.0))
        })
    }

    /// Grows the box with these `corners` until it contains this one.
    #[inline]
    pub fn add_to(self, corners: &mut [f64]) {
        let (low, high) = corners.split_at_mut(corners.len() / 2);
        for ((low, high), side) in low.iter_mut().zip(high).zip(self.sides()) {
            (*low, *high) = (side.0.lesser(*low), side.1.greater(*high));
        }
    }
}

/// The boxes of a list, within [`Boxes::unrolled`].
#[derive(Debug, Clone, Copy)]
pub struct Rects<'a> {
    corners: &'a [f64],
    axes: usize,
}

impl<'a> Rects<'a> {
    /// The number of axes.
    #[inline(always)]
    pub fn axes(self) -> usize {
        self.axes
    }

    /// The box at `index`.
    #[inline(always)]
    pub fn get(self, index: usize) -> Rect<'a> {
        Rect(&self.corners[index * 2 * self.axes..][..2 * self.axes])
    }

    /// The boxes in order.
    #[inline(always)]
    pub fn iter(self) -> impl ExactSizeIterator<Item = Rect<'a>> {
        self.corners.chunks_exact(2 * self.axes).map(Rect)
    }
}

/// A list of boxes with the same number of axes.
#[derive(Debug, Clone, PartialEq)]
pub struct Boxes {
    axes: usize,
    corners: Vec<f64>,
}

impl Boxes {
    /// An empty list of boxes with `axes` axes, which is at least one.
    pub fn new(axes: usize) -> Self {
        Self::with_capacity(axes, 0)
    }

    /// An empty list with room for `count` boxes.
    pub fn with_capacity(axes: usize, count: usize) -> Self {
        assert!(axes > 0, "a box has at least one axis");
        Self {
            axes,
            corners: Vec::with_capacity(2 * axes * count),
        }
    }

    pub(crate) fn of_corners(axes: usize, corners: Vec<f64>) -> Self {
        Self { axes, corners }
    }

    /// The bounding boxes of rows whose coordinates follow one another.
    pub fn of_rows(schema: Schema, coords: &[f64]) -> Self {
        let rows = coords.chunks_exact(schema.width());
        let mut boxes = Self::with_capacity(schema.axes(), rows.len());
        match schema.axes() {
            2 if schema.rows_are_centres() => boxes.push_points::<2>(coords),
            3 if schema.rows_are_centres() => boxes.push_points::<3>(coords),
            _ => rows.for_each(|row| schema.bound(row, &mut boxes.corners)),
        }
        boxes
    }

    fn push_points<const AXES: usize>(&mut self, coords: &[f64]) {
        for &point in coords.as_chunks::<AXES>().0 {
            self.corners.extend_from_slice([point; 2].as_flattened());
        }
    }

    /// The number of axes.
    #[inline]
    pub fn axes(&self) -> usize {
        self.axes
    }

    /// The number of boxes.
    #[inline]
    pub fn len(&self) -> usize {
        self.corners.len() / (2 * self.axes)
    }

    /// Whether there is no box.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.corners.is_empty()
    }

    /// The box at `index`.
    #[inline]
    pub fn get(&self, index: usize) -> Rect<'_> {
        Rect(&self.corners[index * 2 * self.axes..][..2 * self.axes])
    }

    /// The corners of the box at `index`.
    #[inline]
    pub fn get_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.corners[index * 2 * self.axes..][..2 * self.axes]
    }

    /// The boxes in order.
    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Rect<'_>> + ExactSizeIterator + Clone {
        self.corners.chunks_exact(2 * self.axes).map(Rect)
    }

    /// Runs `work` on the boxes and one `other`, compiled apart for two and for three axes so that
    /// its loops over their sides unroll. Mark `work`, and what it calls, `#[inline(always)]`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn unrolled<'a, R>(
        &'a self,
        other: Rect<'a>,
        work: impl FnOnce(Rects<'a>, Rect<'a>) -> R,
    ) -> R {
        let rects = |axes| Rects {
            corners: &self.corners,
            axes,
        };
        match self.axes {
            2 => work(rects(2), Rect(&other.0[..4])),
            3 => work(rects(3), Rect(&other.0[..6])),
            axes => work(rects(axes), other),
        }
    }

    /// Appends a box.
    #[inline]
    pub fn push(&mut self, rect: Rect<'_>) {
        assert_eq!(rect.0.len(), 2 * self.axes, "the box has other axes");
        self.corners.extend_from_slice(rect.0);
    }

    /// Removes every box.
    #[inline]
    pub fn clear(&mut self) {
        self.corners.clear();
    }

    /// Removes the box at `index`, and puts the last one in its place.
    pub fn swap_remove(&mut self, index: usize) {
        let last = self.corners.len() - 2 * self.axes;
        self.corners.copy_within(last.., index * 2 * self.axes);
        self.corners.truncate(last);
    }

    /// The corners of the box around all boxes. Around none, it is inside out and infinite.
    pub fn union(&self) -> Coords {
        union(&self.corners, self.axes)
    }

    /// The box around each run of `length` boxes.
    pub fn unions(&self, length: usize) -> Self {
        let mut unions = Self::new(self.axes);
        for run in self.corners.chunks(length * 2 * self.axes) {
            unions.push(Rect(&union(run, self.axes)));
        }
        unions
    }
}

fn union(corners: &[f64], axes: usize) -> Coords {
    #[inline(always)]
    fn widen(union: &mut [f64], corners: &[f64]) {
        let axes = union.len() / 2;
        union[..axes].fill(f64::INFINITY);
        union[axes..].fill(f64::NEG_INFINITY);
        corners
            .chunks_exact(union.len())
            .for_each(|rect| Rect(rect).add_to(union));
    }

    fn unrolled<const WIDTH: usize>(corners: &[f64]) -> Coords {
        let mut union = [0.0; WIDTH];
        widen(&mut union, corners);
        Coords::from_slice(&union)
    }

    match axes {
        2 => unrolled::<4>(corners),
        3 => unrolled::<6>(corners),
        _ => {
            let mut union = Coords::repeat(0.0, 2 * axes);
            widen(&mut union, corners);
            union
        }
    }
}
