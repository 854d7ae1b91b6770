//! Dot products of bytes, with several vectors and blocks at a time so that loads are few.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Avx2, Avx512, prefetch};
use crate::simd::bytes::{Quad, RUN, Run};
use crate::simd::{ByteVector, InstructionSet, LANES};

/// A lone vector waits for memory, so it asks for the codes so many bytes ahead.
const AHEAD: usize = 4096;

type Values = [i8; 4];
type Products = [f32; LANES];

/// Proof that the processor has AVX2, and perhaps AVX-512 with VNNI.
#[derive(Clone, Copy)]
pub(in crate::simd) struct Engine {
    is_vnni: bool,
}

impl Engine {
    pub(in crate::simd) fn of(instructions: InstructionSet) -> Option<Self> {
        let is_vnni = instructions >= InstructionSet::Avx512
            && Avx512::detect().is_some()
            && is_x86_feature_detected!("avx512vnni");
        (instructions >= InstructionSet::Avx2 && Avx2::detect().is_some())
            .then_some(Self { is_vnni })
    }

    pub(in crate::simd) fn is_vnni(self) -> bool {
        self.is_vnni
    }

    pub(in crate::simd) fn multiply(
        self,
        vectors: &[&ByteVector],
        blocks: &[Quad],
        products: &mut [Products],
    ) {
        // SAFETY: the engine proves the features.
        unsafe {
            match self.is_vnni {
                true => with_vnni(vectors, blocks, products),
                false => with_avx2(vectors, blocks, products),
            }
        }
    }
}

/// Calls `$kernel::<VECTORS, BLOCKS>` so that each vector meets each block, in the largest tiles
/// that are left.
macro_rules! in_tiles {
    ($kernel:ident::<$tall:literal, $wide:literal>($vectors:ident, $blocks:ident, $products:ident)) => {{
        let Some(quads) = $vectors.first().map(|vector| vector.quads.len()) else {
            return;
        };
        let count = $blocks.len() / quads;
        let (tiles, rest) = $vectors.as_chunks::<$tall>();
        let (tiled, alone) = $products.split_at_mut(tiles.len() * $tall * count);
        for (tile, products) in tiles.iter().zip(tiled.chunks_mut(($tall * count).max(1))) {
            let mut block = 0;
            while count - block >= $wide {
                $kernel::<$tall, $wide>(
                    tile,
                    &$blocks[block * quads..],
                    &mut products[block..],
                    count,
                );
                block += $wide;
            }
            for block in block..count {
                $kernel::<$tall, 1>(
                    tile,
                    &$blocks[block * quads..],
                    &mut products[block..],
                    count,
                );
            }
        }
        for (vector, products) in rest.iter().zip(alone.chunks_mut(count.max(1))) {
            for block in 0..count {
                $kernel::<1, 1>(
                    &[vector],
                    &$blocks[block * quads..],
                    &mut products[block..],
                    count,
                );
            }
        }
    }};
}

#[target_feature(enable = "avx512f,avx512vnni")]
fn with_vnni(vectors: &[&ByteVector], blocks: &[Quad], products: &mut [Products]) {
    in_tiles!(vnni_tile::<8, 2>(vectors, blocks, products))
}

#[target_feature(enable = "avx2")]
fn with_avx2(vectors: &[&ByteVector], blocks: &[Quad], products: &mut [Products]) {
    in_tiles!(avx2_tile::<4, 1>(vectors, blocks, products))
}

/// The operands of a tile, cut to one length so that its loop checks no bounds.
#[inline(always)]
fn operands<'a, const VECTORS: usize, const BLOCKS: usize>(
    vectors: &[&'a ByteVector; VECTORS],
    blocks: &'a [Quad],
) -> (usize, [&'a [Values]; VECTORS], [&'a [Quad]; BLOCKS]) {
    let quads = vectors[0].quads.len();
    let (mut values, mut rows) = ([&[][..]; VECTORS], [&[][..]; BLOCKS]);
    for (values, vector) in values.iter_mut().zip(vectors) {
        *values = &vector.quads[..quads];
    }
    for (block, rows) in rows.iter_mut().enumerate() {
        *rows = &blocks[block * quads..][..quads];
    }
    (quads, values, rows)
}

#[inline]
#[target_feature(enable = "avx512f,avx512vnni")]
fn vnni_tile<const VECTORS: usize, const BLOCKS: usize>(
    vectors: &[&ByteVector; VECTORS],
    blocks: &[Quad],
    products: &mut [Products],
    stride: usize,
) {
    let (quads, values, rows) = operands::<VECTORS, BLOCKS>(vectors, blocks);
    let mut sums = [[_mm512_setzero_si512(); BLOCKS]; VECTORS];
    for quad in 0..quads {
        if VECTORS == 1 {
            prefetch(rows[0][quad].as_ptr().wrapping_add(AHEAD));
        }
        for (sums, values) in sums.iter_mut().zip(values) {
            let values = _mm512_set1_epi32(cast(values[quad]));
            for (sum, rows) in sums.iter_mut().zip(rows) {
                *sum = _mm512_dpbusd_epi32(*sum, cast(rows[quad]), values);
            }
        }
    }
    for (index, (sums, vector)) in sums.into_iter().zip(vectors).enumerate() {
        for (block, sum) in sums.into_iter().enumerate() {
            let sum = _mm512_add_epi32(sum, _mm512_set1_epi32(vector.start));
            products[index * stride + block] = cast(_mm512_cvtepi32_ps(sum));
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn avx2_tile<const VECTORS: usize, const BLOCKS: usize>(
    vectors: &[&ByteVector; VECTORS],
    blocks: &[Quad],
    products: &mut [Products],
    stride: usize,
) {
    let quads = vectors[0].quads.len();
    for block in 0..BLOCKS {
        let (whole, rest) = blocks[block * quads..][..quads].as_chunks::<RUN>();
        let runs = vectors.map(|vector| &vector.runs[..whole.len()]);
        let mut sums = [[_mm256_setzero_si256(); 2]; VECTORS];
        for (at, rows) in whole.iter().enumerate() {
            add_run(&mut sums, runs.map(|runs| &runs[at]), rows);
        }
        if !rest.is_empty() {
            add_run(&mut sums, vectors.map(|it| &it.runs[whole.len()]), rest);
        }
        for (index, [low, high]) in sums.into_iter().enumerate() {
            products[index * stride + block] =
                cast([_mm256_cvtepi32_ps(low), _mm256_cvtepi32_ps(high)]);
        }
    }
}

/// The short sums wrap around on their way, and end within range.
#[inline]
#[target_feature(enable = "avx2")]
fn add_run<const VECTORS: usize>(
    sums: &mut [[__m256i; 2]; VECTORS],
    runs: [&Run; VECTORS],
    rows: &[Quad],
) {
    let mut short = [[_mm256_setzero_si256(); 2]; VECTORS];
    for (short, run) in short.iter_mut().zip(runs) {
        *short = [_mm256_set1_epi32(cast(run.starts)); 2];
    }
    for (quad, rows) in (0..RUN).zip(rows) {
        if VECTORS == 1 {
            prefetch(rows.as_ptr().wrapping_add(AHEAD));
        }
        for (short, run) in short.iter_mut().zip(runs) {
            let values = _mm256_set1_epi32(cast(run.quads[quad]));
            for (sum, rows) in short.iter_mut().zip(cast::<Quad, [__m256i; 2]>(*rows)) {
                *sum = _mm256_add_epi16(*sum, _mm256_maddubs_epi16(rows, values));
            }
        }
    }
    for (sum, short) in sums.as_flattened_mut().iter_mut().zip(short.as_flattened()) {
        *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(*short, _mm256_set1_epi16(1)));
    }
}
