//! Sixteen lanes in 256-bit registers.

use std::arch::x86_64::*;

use crate::simd::{LANES, Simd, Words, within};

token!(Avx2: "avx2", "bmi1", "bmi2", "lzcnt", "popcnt");

#[derive(Clone, Copy)]
pub(in crate::simd) struct F32([__m256; 2]);

#[derive(Clone, Copy)]
pub(in crate::simd) struct F64([__m256d; 4]);

#[derive(Clone, Copy)]
pub(in crate::simd) struct U32([__m256i; 2]);

floats!(F32 [0, 1] _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps, _mm256_div_ps, _mm256_min_ps, _mm256_max_ps);
floats!(F64 [0, 1, 2, 3] _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_div_pd, _mm256_min_pd, _mm256_max_pd);
operators!(U32 [0, 1] Sub::sub = _mm256_sub_epi32, BitAnd::bitand = _mm256_and_si256, BitOr::bitor = _mm256_or_si256);

impl Words for U32 {
    lanewise!([0, 1] lesser = _mm256_min_epu32, greater = _mm256_max_epu32);

    #[inline(always)]
    fn shift_up(self) -> Self {
        let [low, high] = self.0;
        // SAFETY: a vector proves its instruction set.
        unsafe {
            // Each half of a register takes one lane from the half below it.
            let below_low = _mm256_permute2x128_si256::<0x08>(low, low);
            let below_high = _mm256_permute2x128_si256::<0x21>(low, high);
            Self([
                _mm256_alignr_epi8::<12>(low, below_low),
                _mm256_alignr_epi8::<12>(high, below_high),
            ])
        }
    }

    #[inline(always)]
    fn least(self) -> u32 {
        // SAFETY: a vector proves its instruction set.
        unsafe {
            let eight = _mm256_min_epu32(self.0[0], self.0[1]);
            let four = _mm_min_epu32(
                _mm256_castsi256_si128(eight),
                _mm256_extracti128_si256::<1>(eight),
            );
            let two = _mm_min_epu32(four, _mm_shuffle_epi32::<0b01_00_11_10>(four));
            let one = _mm_min_epu32(two, _mm_shuffle_epi32::<0b10_11_00_01>(two));
            _mm_cvtsi128_si32(one) as u32
        }
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> u16 {
        let least = self.lesser(other);
        // SAFETY: a vector proves its instruction set.
        unsafe {
            let low = _mm256_castsi256_ps(_mm256_cmpeq_epi32(least.0[0], self.0[0]));
            let high = _mm256_castsi256_ps(_mm256_cmpeq_epi32(least.0[1], self.0[1]));
            (_mm256_movemask_ps(low) | _mm256_movemask_ps(high) << 8) as u16
        }
    }

    #[inline(always)]
    fn compress(self, mask: u16, out: &mut [u32; LANES]) {
        /// For each mask of eight lanes, those whose bits are set.
        static SET: [[u32; 8]; 256] = {
            let (mut set, mut cell) = ([[0; 8]; 256], 0);
            while cell < 8 * 256 {
                let (mask, lane) = (cell / 8, cell % 8);
                if mask >> lane & 1 == 1 {
                    set[mask][(mask & ((1usize << lane) - 1)).count_ones() as usize] = lane as u32;
                }
                cell += 1;
            }
            set
        };
        let [low, high] = mask.to_le_bytes();
        for (half, mask, start) in [
            (self.0[0], low, 0),
            (self.0[1], high, low.count_ones() as usize),
        ] {
            // SAFETY: a vector proves its instruction set.
            let kept = unsafe {
                _mm256_permutevar8x32_epi32(half, bytemuck::cast(SET[usize::from(mask)]))
            };
            out[start..start + 8].copy_from_slice(&bytemuck::cast::<_, [u32; 8]>(kept));
        }
    }

    #[inline(always)]
    fn lanes(self) -> [u32; LANES] {
        bytemuck::cast(self.0)
    }
}

impl Simd for Avx2 {
    type F32 = F32;
    type F64 = F64;
    type U32 = U32;

    moves!();

    #[inline(always)]
    fn widen(self, bytes: &[u8; 4 * LANES]) -> F64 {
        let [a, b, c, d]: [__m128; 4] = bytemuck::cast(*bytes);
        // SAFETY: the token proves the instruction set.
        unsafe {
            F64([
                _mm256_cvtps_pd(a),
                _mm256_cvtps_pd(b),
                _mm256_cvtps_pd(c),
                _mm256_cvtps_pd(d),
            ])
        }
    }

    #[inline(always)]
    fn narrow(self, F64([a, b, c, d]): F64) -> F32 {
        // SAFETY: the token proves the instruction set.
        unsafe {
            F32([
                _mm256_set_m128(_mm256_cvtpd_ps(b), _mm256_cvtpd_ps(a)),
                _mm256_set_m128(_mm256_cvtpd_ps(d), _mm256_cvtpd_ps(c)),
            ])
        }
    }

    #[inline(always)]
    fn sqrt(self, F32([low, high]): F32) -> F32 {
        // SAFETY: the token proves the instruction set.
        unsafe { F32([_mm256_sqrt_ps(low), _mm256_sqrt_ps(high)]) }
    }

    #[inline(always)]
    fn look_up(self, table: &[f64], indices: U32) -> F64 {
        let [a, b, c, d]: [__m128i; 4] = bytemuck::cast(within(self, table, indices).0);
        // SAFETY: the token proves the instruction set, and every index is within the table.
        unsafe {
            F64([
                _mm256_i32gather_pd::<8>(table.as_ptr(), a),
                _mm256_i32gather_pd::<8>(table.as_ptr(), b),
                _mm256_i32gather_pd::<8>(table.as_ptr(), c),
                _mm256_i32gather_pd::<8>(table.as_ptr(), d),
            ])
        }
    }

    #[inline(always)]
    fn at_most(self, values: F64, limit: f64) -> u16 {
        let [a, b, c, d] = values.0;
        // SAFETY: the token proves the instruction set.
        unsafe {
            let limit = _mm256_set1_pd(limit);
            let a = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LE_OQ>(a, limit));
            let b = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LE_OQ>(b, limit));
            let c = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LE_OQ>(c, limit));
            let d = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LE_OQ>(d, limit));
            (a | b << 4 | c << 8 | d << 12) as u16
        }
    }

    #[inline(always)]
    fn upper_bits(self, values: F64) -> U32 {
        let [a, b, c, d]: [__m256; 4] = bytemuck::cast(values.0);
        // SAFETY: the token proves the instruction set.
        unsafe {
            // The shuffle stays within halves, so the middle pairs come out swapped.
            let low = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(a, b));
            let high = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(c, d));
            U32([
                _mm256_permute4x64_epi64::<0b11_01_10_00>(low),
                _mm256_permute4x64_epi64::<0b11_01_10_00>(high),
            ])
        }
    }
}
