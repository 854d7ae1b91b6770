//! Integer dot products of vectors of bytes.
//!
//! Sixteen rows make a block, which takes 64 bytes for each four axes: the four bytes of the first
//! row, then those of the second. A row's byte is its value plus 128.

use super::{InstructionSet, LANES};

/// The bytes of four axes of a block.
pub(super) type Quad = [u8; 4 * LANES];

/// A vector to multiply rows by.
#[derive(Debug, Clone, Default)]
pub struct ByteVector {
    pub(super) quads: Vec<[i8; 4]>,
    /// What the rows' offset of 128 adds to each product, negated.
    pub(super) start: i32,
}

impl ByteVector {
    /// The greatest magnitude that a value may have on this instruction set. Without VNNI, a sum
    /// of two products must fit in 16 bits.
    pub fn limit(instructions: InstructionSet) -> i8 {
        #[cfg(target_arch = "x86_64")]
        if super::x86::bytes::Engine::of(instructions).is_some_and(|engine| !engine.is_vnni()) {
            return 64;
        }
        let _ = instructions;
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
