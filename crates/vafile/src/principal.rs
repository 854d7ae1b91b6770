//! Directions along which a sample varies most, by a few rounds of orthogonal iteration.
//!
//! They need not have converged: any orthonormal directions are sound, and these already hold
//! nearly as much of the variance as the true principal axes.

use nearfile_geom::simd::{InstructionSet, Kernel, Simd};

use crate::matrix::{Panels, dot};

const ROUNDS: usize = 4;

/// `count` orthonormal directions for rows of so many `axes`, one after another, roughly the widest
/// first. There are at least as many rows, and axes, as that.
pub(crate) fn directions(rows: &[f32], axes: usize, count: usize) -> Vec<f32> {
    let (instructions, sample) = (InstructionSet::current(), rows.len() / axes);
    let mut by_axis = Vec::new();
    Panels::write(
        axes,
        sample,
        |axis, row| rows[row * axes + axis],
        &mut by_axis,
    );
    let by_axis = Panels::new(&by_axis, sample);

    let mut directions = instructions.run(Orthonormal(&rows[..count * axes], axes, axes));
    let (mut along, mut pulled) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let mut panels = Vec::new();
        Panels::write(
            count,
            axes,
            |direction, axis| directions[direction * axes + axis],
            &mut panels,
        );
        let panels = Panels::new(&panels, axes);
        panels.multiply(instructions, rows, &mut along);
        let column = |direction| along.iter().skip(direction).step_by(panels.len());
        let weights: Vec<f32> = (0..count).flat_map(column).copied().collect();
        by_axis.multiply(instructions, &weights, &mut pulled);
        directions = instructions.run(Orthonormal(&pulled, by_axis.len(), axes));
    }
    directions
}

/// Gram and Schmidt's process, for vectors that start so far apart and are so long.
struct Orthonormal<'a>(&'a [f32], usize, usize);

impl Kernel for Orthonormal<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Vec<f32> {
        let Self(vectors, stride, axes) = self;
        let (mut done, mut spare_axis) = (Vec::<f64>::with_capacity(vectors.len()), 0);
        for vector in vectors.chunks_exact(stride) {
            let mut vector: Vec<f64> = vector[..axes].iter().copied().map(f64::from).collect();
            // Where the sample has no further direction, some axis of the space still does.
            while !make_orthonormal(&mut vector, &done) {
                vector.fill(0.0);
                vector[spare_axis % axes] = 1.0;
                spare_axis += 1;
            }
            done.extend(vector);
        }
        done.into_iter().map(|value| value as f32).collect()
    }
}

/// Fails if `vector` lies all but wholly in the span of `others`, so that the rest is rounding.
#[inline(always)]
fn make_orthonormal(vector: &mut [f64], others: &[f64]) -> bool {
    let first = dot(vector, vector);
    let mut square = first;
    // The second pass is needed only if the first took most of the vector away.
    for _ in 0..2 {
        for other in others.chunks_exact(vector.len()) {
            let share = dot(vector, other);
            for (value, other) in vector.iter_mut().zip(other) {
                *value -= share * other;
            }
        }
        let before = std::mem::replace(&mut square, dot(vector, vector));
        if square > 1e-4 * before {
            break;
        }
    }
    let shrink = 1.0 / square.sqrt();
    vector.iter_mut().for_each(|value| *value *= shrink);
    square > 1e-20 * first
}

/// How far `directions` are from orthonormal: at least what they can add to a squared length.
pub(crate) fn skew(directions: &[f64], axes: usize) -> f64 {
    InstructionSet::current().run(Skew(directions, axes))
}

struct Skew<'a>(&'a [f64], usize);

impl Kernel for Skew<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> f64 {
        let mut squares = 0.0;
        for (index, direction) in self.0.chunks_exact(self.1).enumerate() {
            squares += (dot(direction, direction) - 1.0).powi(2);
            for other in self.0.chunks_exact(self.1).take(index) {
                squares += 2.0 * dot(direction, other).powi(2);
            }
        }
        squares.sqrt()
    }
}
