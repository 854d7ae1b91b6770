//! The first filter: a segment's heads against a few queries.

use nearfile_geom::Norm;
use nearfile_geom::simd::{ByteVector, Floats, InstructionSet, Kernel, LANES, Simd, Words};

use crate::basis::Layout;
use crate::code::Code;
use crate::hunt::Hunt;
use crate::segment::{Column, Heads, column};

/// The queries whose products with a segment are held at a time.
const TILE: usize = 8;

/// Gives each hunt the rows of a segment that its bound lets through.
pub(crate) struct Filter<'a> {
    pub(crate) instructions: InstructionSet,
    pub(crate) layout: &'a Layout,
    pub(crate) heads: Heads<'a>,
    pub(crate) segment: usize,
    pub(crate) hunts: &'a mut [Hunt],
    pub(crate) products: &'a mut Vec<[f32; LANES]>,
}

impl Kernel for Filter<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { layout, heads, .. } = self;
        let (rows, columns, quads) = (
            (self.segment, heads.ids.len()),
            layout.columns(),
            layout.quads(),
        );
        let numbers = |block: usize| &heads.numbers[block * columns..][..columns];
        let less_error = |distances: S::F32, numbers: &[Column]| {
            (distances - simd.load_f32(&numbers[column::ERROR])).greater(simd.splat_f32(0.0))
        };
        if layout.norm != Norm::Squares {
            for hunt in self.hunts {
                let (reach, query) = (hunt.head_reach(), &hunt.coordinates);
                hunt.waiting.add(
                    simd,
                    rows,
                    (u32::MAX >> (32 - heads.blocks()), reach),
                    #[inline(always)]
                    |block| {
                        let bytes = &heads.bytes.as_chunks().0[block * quads..][..quads];
                        let gaps = match layout.norm {
                            Norm::Sum => {
                                gaps(simd, query, layout, numbers(block), bytes, Norm::Sum)
                            }
                            _ => gaps(simd, query, layout, numbers(block), bytes, Norm::Largest),
                        };
                        less_error(gaps, numbers(block))
                    },
                );
            }
            return;
        }
        self.products.resize(TILE * heads.blocks(), [0.0; LANES]);
        for hunts in self.hunts.chunks_mut(TILE) {
            let vectors: [&ByteVector; TILE] =
                std::array::from_fn(|at| &hunts[at.min(hunts.len() - 1)].vector);
            ByteVector::multiply(
                self.instructions,
                &vectors[..hunts.len()],
                heads.bytes,
                self.products,
            );
            let products = self.products.chunks_exact_mut(heads.blocks());
            for (hunt, products) in hunts.iter_mut().zip(products) {
                let (reach, Code { head, rest, .. }) = (hunt.head_reach(), &hunt.code);
                let (own, query) = ([head.square, 2.0 * head.step, *rest], &hunt.coordinates);
                // Most blocks have no row in reach, and need no root.
                let (radius, mut passing) = (simd.splat_f32(reach.distance()), 0);
                let blocks = products.iter_mut().zip(heads.numbers.chunks_exact(columns));
                for (block, (products, numbers)) in blocks.enumerate() {
                    let squares = simd.bits(squares(simd, own, query, numbers, products));
                    let limits = simd.load_f32(&numbers[column::ERROR]) + radius;
                    passing |= u32::from(squares.at_most(simd.bits(limits * limits)) != 0) << block;
                    *products = bytemuck::cast(squares.lanes());
                }
                hunt.waiting.add(
                    simd,
                    rows,
                    (passing, reach),
                    #[inline(always)]
                    |block| {
                        let squares = simd.f32_from_bits(bytemuck::cast(products[block]));
                        less_error(simd.sqrt(squares), numbers(block))
                    },
                );
            }
        }
    }
}

/// At most the squared distances between the heads, given these numbers of the query's.
#[inline(always)]
fn squares<S: Simd>(
    simd: S,
    [square, twice_step, rest]: [f32; 3],
    query: &[f32],
    numbers: &[Column],
    products: &[f32; LANES],
) -> S::F32 {
    let (fixed, exact) = numbers.split_at(column::EXACT);
    let lengths = simd.load_f32(&fixed[column::SQUARE]) + simd.splat_f32(square);
    let products = simd.f32_from_bits(bytemuck::cast(*products));
    let products = products * simd.load_f32(&fixed[column::STEP]) * simd.splat_f32(twice_step);
    let apart = simd.load_f32(&fixed[column::REST]) - simd.splat_f32(rest);
    let mut squares = (lengths - products).greater(simd.splat_f32(0.0)) + apart * apart;
    for (column, &at) in exact.iter().zip(query) {
        let apart = simd.load_f32(column) - simd.splat_f32(at);
        squares = squares + apart * apart;
    }
    squares
}

/// The distances from the query itself to the decoded rows, under a norm that has no dot product.
#[inline(always)]
fn gaps<S: Simd>(
    simd: S,
    query: &[f32],
    layout: &Layout,
    numbers: &[Column],
    bytes: &[Column],
    norm: Norm,
) -> S::F32 {
    let (exact, coded) = query.split_at(layout.exact);
    let (steps, mut totals) = (
        simd.load_f32(&numbers[column::STEP]),
        [simd.splat_f32(0.0); 4],
    );
    let apart = |a: S::F32, b: S::F32| (a - b).greater(b - a);
    for (column, &at) in numbers[column::EXACT..].iter().zip(exact) {
        totals[0] = norm.add(totals[0], apart(simd.load_f32(column), simd.splat_f32(at)));
    }
    for (bytes, coordinates) in bytes.iter().zip(coded.as_chunks::<4>().0) {
        let words = simd.bits(simd.load_f32(bytes));
        for (byte, (total, &at)) in totals.iter_mut().zip(coordinates).enumerate() {
            *total = norm.add(
                *total,
                apart(decode(simd, words, byte) * steps, simd.splat_f32(at)),
            );
        }
    }
    norm.add(
        norm.add(totals[0], totals[1]),
        norm.add(totals[2], totals[3]),
    )
}

/// One byte of each word, less 128.
#[inline(always)]
fn decode<S: Simd>(simd: S, words: S::U32, byte: usize) -> S::F32 {
    /// The lowest bits of this number count in ones.
    const WHOLE: f32 = 8_388_608.0;
    let mut words = words.lanes();
    for word in &mut words {
        *word = *word >> (8 * byte) & 0xff | WHOLE.to_bits();
    }
    simd.f32_from_bits(words) - simd.splat_f32(WHOLE + 128.0)
}
