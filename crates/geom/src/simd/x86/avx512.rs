//! Sixteen lanes in 512-bit registers.

use std::arch::x86_64::*;

use crate::simd::{LANES, Simd, Words, within};

token!(Avx512: "avx512f", "avx512vl", "avx512dq", "avx512bw", "bmi1", "bmi2", "lzcnt", "popcnt");

#[derive(Clone, Copy)]
pub(in crate::simd) struct F32([__m512; 1]);

#[derive(Clone, Copy)]
pub(in crate::simd) struct F64([__m512d; 2]);

#[derive(Clone, Copy)]
pub(in crate::simd) struct U32([__m512i; 1]);

floats!(F32 [0] _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps, _mm512_div_ps, _mm512_min_ps, _mm512_max_ps);
floats!(F64 [0, 1] _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd, _mm512_div_pd, _mm512_min_pd, _mm512_max_pd);
operators!(U32 [0] Sub::sub = _mm512_sub_epi32, BitAnd::bitand = _mm512_and_si512, BitOr::bitor = _mm512_or_si512);

impl Words for U32 {
    lanewise!([0] lesser = _mm512_min_epu32, greater = _mm512_max_epu32);

    #[inline(always)]
    fn shift_up(self) -> Self {
        // SAFETY: a vector proves its instruction set.
        unsafe { Self([_mm512_alignr_epi32::<15>(self.0[0], _mm512_setzero_si512())]) }
    }

    #[inline(always)]
    fn least(self) -> u32 {
        // SAFETY: a vector proves its instruction set.
        unsafe { _mm512_reduce_min_epu32(self.0[0]) }
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> u16 {
        // SAFETY: a vector proves its instruction set.
        unsafe { _mm512_cmple_epu32_mask(self.0[0], other.0[0]) }
    }

    #[inline(always)]
    fn compress(self, mask: u16, out: &mut [u32; LANES]) {
        // SAFETY: a vector proves its instruction set.
        *out = bytemuck::cast(unsafe { _mm512_mask_compress_epi32(self.0[0], mask, self.0[0]) });
    }

    #[inline(always)]
    fn lanes(self) -> [u32; LANES] {
        bytemuck::cast(self.0)
    }
}

impl Simd for Avx512 {
    type F32 = F32;
    type F64 = F64;
    type U32 = U32;

    moves!();

    #[inline(always)]
    fn widen(self, bytes: &[u8; 4 * LANES]) -> F64 {
        let [low, high]: [__m256; 2] = bytemuck::cast(*bytes);
        // SAFETY: the token proves the instruction set.
        unsafe { F64([_mm512_cvtps_pd(low), _mm512_cvtps_pd(high)]) }
    }

    #[inline(always)]
    fn narrow(self, F64([low, high]): F64) -> F32 {
        // SAFETY: the token proves the instruction set.
        unsafe {
            let low = _mm512_castps256_ps512(_mm512_cvtpd_ps(low));
            F32([_mm512_insertf32x8::<1>(low, _mm512_cvtpd_ps(high))])
        }
    }

    #[inline(always)]
    fn sqrt(self, values: F32) -> F32 {
        // SAFETY: the token proves the instruction set.
        unsafe { F32([_mm512_sqrt_ps(values.0[0])]) }
    }

    #[inline(always)]
    fn look_up(self, table: &[f64], indices: U32) -> F64 {
        let [low, high]: [__m256i; 2] = bytemuck::cast(within(self, table, indices).0);
        // SAFETY: the token proves the instruction set, and every index is within the table.
        unsafe {
            F64([
                _mm512_i32gather_pd::<8>(low, table.as_ptr()),
                _mm512_i32gather_pd::<8>(high, table.as_ptr()),
            ])
        }
    }

    #[inline(always)]
    fn at_most(self, values: F64, limit: f64) -> u16 {
        // SAFETY: the token proves the instruction set.
        unsafe {
            let limit = _mm512_set1_pd(limit);
            let low = _mm512_cmp_pd_mask::<_CMP_LE_OQ>(values.0[0], limit);
            let high = _mm512_cmp_pd_mask::<_CMP_LE_OQ>(values.0[1], limit);
            u16::from_le_bytes([low, high])
        }
    }

    #[inline(always)]
    fn upper_bits(self, values: F64) -> U32 {
        const ODD_WORDS: [u32; LANES] = [1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31];
        let [low, high]: [__m512i; 2] = bytemuck::cast(values.0);
        // SAFETY: the token proves the instruction set.
        unsafe {
            U32([_mm512_permutex2var_epi32(
                low,
                bytemuck::cast(ODD_WORDS),
                high,
            )])
        }
    }
}
