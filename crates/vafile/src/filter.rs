//! The first filter: a segment's heads against a few queries.

use nearfile_geom::Norm;
use nearfile_geom::simd::{
    ByteVector, Floats, InstructionSet, Kernel, LANES, Simd, Words, first_lanes, lanes_in,
};

use crate::basis::Layout;
use crate::hunt::{Bound, Candidate, Hunt};
use crate::segment::{Column, Heads, column};

/// The queries whose products with a segment are held at a time.
const TILE: usize = 8;

/// Gives each hunt the rows of a segment that its bound lets through.
pub(crate) struct Filter<'a> {
    pub(crate) instructions: InstructionSet,
    pub(crate) layout: &'a Layout,
    pub(crate) heads: Heads<'a>,
    pub(crate) segment: u32,
    pub(crate) hunts: &'a mut [Hunt],
    pub(crate) products: &'a mut Vec<[f32; LANES]>,
}

impl Kernel for Filter<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self {
            layout,
            heads,
            segment,
            ..
        } = self;
        let numbers = heads.numbers.chunks_exact(layout.columns());
        if layout.norm != Norm::Squares {
            for hunt in self.hunts {
                let bytes = heads.bytes.as_chunks().0.chunks_exact(layout.quads());
                for (block, (numbers, bytes)) in numbers.clone().zip(bytes).enumerate() {
                    let gaps = match layout.norm {
                        Norm::Sum => gaps(simd, hunt, layout, numbers, bytes, Norm::Sum),
                        norm => gaps(simd, hunt, layout, numbers, bytes, norm),
                    };
                    let near = near(simd, gaps, limits(simd, hunt, numbers));
                    admit(
                        simd,
                        hunt,
                        (heads, segment, block, near),
                        numbers,
                        [gaps; 2],
                        false,
                    );
                }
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
            for (hunt, products) in hunts
                .iter_mut()
                .zip(self.products.chunks_exact(heads.blocks()))
            {
                // Few blocks have a row that passes, and those wait so that this loop never stalls.
                let mut passing = 0u32;
                for (block, (numbers, products)) in numbers.clone().zip(products).enumerate() {
                    let ([_, squares], limits) = (
                        squares(simd, hunt, numbers, products),
                        limits(simd, hunt, numbers),
                    );
                    passing |= u32::from(near(simd, squares, limits * limits) != 0) << block;
                }
                while passing != 0 {
                    let block = passing.trailing_zeros() as usize;
                    let numbers = &heads.numbers[block * layout.columns()..][..layout.columns()];
                    let (squares, limits) = (
                        squares(simd, hunt, numbers, &products[block]),
                        limits(simd, hunt, numbers),
                    );
                    let near = near(simd, squares[1], limits * limits);
                    admit(
                        simd,
                        hunt,
                        (heads, segment, block, near),
                        numbers,
                        squares,
                        true,
                    );
                    passing &= passing - 1;
                }
            }
        }
    }
}

/// At most the squared distances between the heads: without the length of the rest, and with it.
#[inline(always)]
fn squares<S: Simd>(
    simd: S,
    hunt: &Hunt,
    numbers: &[Column],
    products: &[f32; LANES],
) -> [S::F32; 2] {
    let (head, products) = (
        &hunt.code.head,
        simd.f32_from_bits(bytemuck::cast(*products)),
    );
    let (fixed, exact) = numbers.split_at(column::EXACT);
    let lengths = simd.load_f32(&fixed[column::SQUARE]) + simd.splat_f32(head.square);
    let products = products * simd.load_f32(&fixed[column::STEP]) * simd.splat_f32(2.0 * head.step);
    let mut squares = (lengths - products).greater(simd.splat_f32(0.0));
    for (column, &at) in exact.iter().zip(&hunt.coordinates) {
        let apart = simd.load_f32(column) - simd.splat_f32(at);
        squares = squares + apart * apart;
    }
    let apart = simd.load_f32(&fixed[column::REST]) - simd.splat_f32(hunt.code.rest);
    [squares, squares + apart * apart]
}

/// The distances from the query itself to the decoded rows, under a norm that has no dot product.
#[inline(always)]
fn gaps<S: Simd>(
    simd: S,
    hunt: &Hunt,
    layout: &Layout,
    numbers: &[Column],
    bytes: &[Column],
    norm: Norm,
) -> S::F32 {
    let (exact, coded) = hunt.coordinates.split_at(layout.exact);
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

/// The distances between heads beyond which the rows are out of reach.
#[inline(always)]
fn limits<S: Simd>(simd: S, hunt: &Hunt, numbers: &[Column]) -> S::F32 {
    simd.load_f32(&numbers[column::ERROR]) + simd.splat_f32(hunt.reach + hunt.code.head.error)
}

#[inline(always)]
fn near<S: Simd>(simd: S, values: S::F32, limits: S::F32) -> u16 {
    simd.bits(values).at_most(simd.bits(limits))
}

/// Makes candidates of the lanes `near` of a block.
#[inline(always)]
fn admit<S: Simd>(
    simd: S,
    hunt: &mut Hunt,
    (heads, segment, block, near): (Heads<'_>, u32, usize, u16),
    numbers: &[Column],
    [partial, whole]: [S::F32; 2],
    are_squares: bool,
) {
    let (partial, whole) = (simd.bits(partial).lanes(), simd.bits(whole).lanes());
    for lane in lanes_in(near & first_lanes(LANES.min(heads.ids.len() - block * LANES))) {
        let (row, whole) = (block * LANES + lane, f32::from_bits(whole[lane]));
        let errors =
            f32::from_le_bytes(numbers[column::ERROR].as_chunks().0[lane]) + hunt.code.head.error;
        hunt.waiting.push(Candidate {
            bound: Bound::new(if are_squares { whole.sqrt() } else { whole } - errors),
            square: f32::from_bits(partial[lane]),
            id: heads.ids[row].get(),
            segment,
            row: row as u32,
        });
    }
}
