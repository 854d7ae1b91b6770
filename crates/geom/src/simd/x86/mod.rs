//! The lanes in x86-64 registers.
//!
//! Every `unsafe` block here calls an instruction that the processor was seen to have: a token
//! comes only from its `detect`, and a vector only from a token or another vector. Only
//! `look_up` reads memory through a pointer.

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};

/// Implements methods that apply one instruction to each register of two vectors.
macro_rules! lanewise {
    ($registers:tt $($method:ident = $instruction:ident),+) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            lanewise!(@apply $instruction, self, other, $registers)
        }
    )+};
    (@apply $instruction:ident, $a:ident, $b:ident, [$($register:literal),+]) => {
        // SAFETY: a vector proves its instruction set.
        unsafe { Self([$($instruction($a.0[$register], $b.0[$register])),+]) }
    };
}

macro_rules! operators {
    ($vector:ident $registers:tt $($operator:ident::$method:ident = $instruction:ident),+) => {$(
        impl std::ops::$operator for $vector {
            type Output = Self;
            lanewise!($registers $method = $instruction);
        }
    )+};
}

macro_rules! floats {
    ($vector:ident $registers:tt $add:ident, $sub:ident, $mul:ident, $div:ident, $min:ident, $max:ident) => {
        operators!($vector $registers Add::add = $add, Sub::sub = $sub, Mul::mul = $mul, Div::div = $div);

        impl $crate::simd::Floats for $vector {
            lanewise!($registers lesser = $min, greater = $max);
        }
    };
}

/// Declares the token for a set of features, in a module that has its three vectors.
macro_rules! token {
    ($token:ident: $($feature:tt),+) => {
        #[derive(Clone, Copy)]
        pub(in crate::simd) struct $token(());

        impl $token {
            #[inline]
            pub(in crate::simd) fn detect() -> Option<Self> {
                static FOUND: std::sync::LazyLock<bool> =
                    std::sync::LazyLock::new(|| $(is_x86_feature_detected!($feature))&&+);
                FOUND.then_some(Self(()))
            }

            #[inline]
            $(#[target_feature(enable = $feature)])+
            fn call<R>(body: impl FnOnce() -> R) -> R {
                body()
            }
        }

        impl $crate::simd::sealed::Sealed for $token {}
        impl $crate::simd::sealed::Sealed for F32 {}
        impl $crate::simd::sealed::Sealed for F64 {}
        impl $crate::simd::sealed::Sealed for U32 {}
    };
}

/// The methods of `Simd` that only move bits, and so read the same for any register width.
macro_rules! moves {
    () => {
        #[inline(always)]
        fn enable<R>(self, body: impl FnOnce() -> R) -> R {
            // SAFETY: the token proves the features.
            unsafe { Self::call(body) }
        }

        #[inline(always)]
        fn splat_f32(self, value: f32) -> F32 {
            F32(bytemuck::cast([value; LANES]))
        }

        #[inline(always)]
        fn splat_f64(self, value: f64) -> F64 {
            F64(bytemuck::cast([value; LANES]))
        }

        #[inline(always)]
        fn splat_u32(self, value: u32) -> U32 {
            U32(bytemuck::cast([value; LANES]))
        }

        #[inline(always)]
        fn load_f32(self, bytes: &[u8; 4 * LANES]) -> F32 {
            F32(bytemuck::cast(*bytes))
        }

        #[inline(always)]
        fn load_f64(self, bytes: &[u8; 8 * LANES]) -> F64 {
            F64(bytemuck::cast(*bytes))
        }

        #[inline(always)]
        fn load_u32(self, words: &[u32; LANES]) -> U32 {
            U32(bytemuck::cast(*words))
        }

        #[inline(always)]
        fn f64_lanes(self, values: F64) -> [f64; LANES] {
            bytemuck::cast(values.0)
        }

        #[inline(always)]
        fn bits(self, values: F32) -> U32 {
            U32(bytemuck::cast(values.0))
        }
    };
}

mod avx2;
mod avx512;
pub(super) mod bytes;

pub(super) use avx2::Avx2;
pub(super) use avx512::Avx512;

#[inline(always)]
pub(super) fn prefetch(address: *const u8) {
    // SAFETY: all x86-64 processors have the instruction, and it never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}
