//! Integer dot products of vectors of bytes.
//!
//! Sixteen rows make a block, which takes 64 bytes for each four axes: the four bytes of the first
//! row, then those of the second. A row's byte is its value plus 128.

use super::{InstructionSet, LANES};

/// The bytes of four axes of a block.
pub(super) type Quad = [u8; 4 * LANES];

/// Without VNNI, widening a sum costs as much as a multiplication. So the first two axes of so many
/// quads are summed in 16 bits, and likewise their last two.
pub(super) const RUN: usize = 4;

/// A vector to multiply rows by.
#[derive(Debug, Clone, Default)]
pub struct ByteVector {
    pub(super) quads: Vec<[i8; 4]>,
    /// What the rows' offset of 128 adds to each product, negated.
    pub(super) start: i32,
    pub(super) runs: Vec<Run>,
}

/// The values of a [`RUN`] again, and a start for each of its two sums.
#[derive(Debug, Clone, Default)]
#[repr(C, align(4))]
pub(super) struct Run {
    pub(super) quads: [[i8; 4]; RUN],
    pub(super) starts: [i16; 2],
}

impl Run {
    fn of(quads: &[[i8; 4]]) -> Self {
        let mut run = Self::default();
        run.quads[..quads.len()].copy_from_slice(quads);
        for (axis, &value) in run.quads.as_flattened().iter().enumerate() {
            let start = &mut run.starts[axis / 2 % 2];
            *start = start.wrapping_sub(128 * i16::from(value));
        }
        run
    }
}

impl ByteVector {
    /// The most that the largest magnitude among `values` may be scaled to, before all are rounded
    /// and [`set`](Self::set). Beyond it, a product could overflow on this instruction set.
    pub fn limit(instructions: InstructionSet, values: &[f32]) -> i8 {
        #[cfg(target_arch = "x86_64")]
        if super::x86::bytes::Engine::of(instructions).is_some_and(|engine| !engine.is_vnni()) {
            return limit_for_runs(values);
        }
        let _ = (instructions, values);
        i8::MAX
    }

    /// Replaces the values, of which there are at most 32,768, and pads them with zeros.
    pub fn set(&mut self, values: impl ExactSizeIterator<Item = i8>) {
        self.quads.clear();
        self.quads.resize(values.len().div_ceil(4), [0; 4]);
        self.start = 0;
        for (own, value) in self.quads.as_flattened_mut().iter_mut().zip(values) {
            *own = value;
            self.start -= 128 * i32::from(value);
        }
        self.runs.clear();
        self.runs.extend(self.quads.chunks(RUN).map(Run::of));
    }

    /// Fills `products` with those of the first of `vectors` and each of the `blocks`, then those of
    /// the second, and so on. The vectors have one length, which is not 0.
    pub fn multiply(
        instructions: InstructionSet,
        vectors: &[&Self],
        blocks: &[u8],
        products: &mut [[f32; LANES]],
    ) {
        let blocks: &[Quad] = blocks.as_chunks().0;
        #[cfg(target_arch = "x86_64")]
        if let Some(engine) = super::x86::bytes::Engine::of(instructions) {
            return engine.multiply(vectors, blocks, products);
        }
        let _ = instructions;
        let mut products = products.iter_mut();
        for vector in vectors {
            for (block, products) in blocks.chunks_exact(vector.quads.len()).zip(&mut products) {
                let mut sums = [vector.start; LANES];
                for (rows, values) in block.iter().zip(&vector.quads) {
                    for (sum, row) in sums.iter_mut().zip(rows.as_chunks::<4>().0) {
                        let terms = row.iter().zip(values);
                        *sum += terms
                            .map(|(&a, &b)| i32::from(a) * i32::from(b))
                            .sum::<i32>();
                    }
                }
                *products = sums.map(|sum| sum as f32);
            }
        }
    }
}

/// A sum in 16 bits holds if its values' magnitudes add up to at most 255, and two products with
/// unsigned bytes do if no value is above 64.
#[cfg(target_arch = "x86_64")]
fn limit_for_runs(values: &[f32]) -> i8 {
    /// Each of a sum's eight values may be rounded up by a half.
    const ROOM: f64 = 250.0;
    let (mut largest, mut heaviest) = (0.0_f64, f64::MIN_POSITIVE);
    for run in values.chunks(4 * RUN) {
        let mut sums = [0.0; 2];
        for (axis, value) in run.iter().enumerate() {
            largest = largest.max(value.abs().into());
            sums[axis / 2 % 2] += f64::from(value.abs());
        }
        heaviest = heaviest.max(sums[0]).max(sums[1]);
    }
    (ROOM * largest / heaviest).clamp(1.0, 64.0) as i8
}
