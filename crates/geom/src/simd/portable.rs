//! The lanes in plain Rust: the twin that defines what the other instruction sets must give.

use std::array::from_fn;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};

use super::{Floats, LANES, Simd, Words, sealed::Sealed, within};

/// The instruction set that every processor has.
#[derive(Debug, Clone, Copy)]
pub struct Portable;

#[derive(Clone, Copy)]
pub struct Array<T>([T; LANES]);

impl<T> Sealed for Array<T> {}

impl<T: Copy> Array<T> {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(T, T) -> T) -> Self {
        Self(from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }
}

#[inline(always)]
fn mask(holds: impl Fn(usize) -> bool) -> u16 {
    (0..LANES).fold(0, |mask, lane| mask | u16::from(holds(lane)) << lane)
}

macro_rules! operators {
    ($lane:ty: $($operator:ident::$method:ident = $each:path),+) => {$(
        impl $operator for Array<$lane> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, $each)
            }
        }
    )+};
}

macro_rules! floats {
    ($($lane:ty),+) => {$(
        operators!($lane: Add::add = Add::add, Sub::sub = Sub::sub, Mul::mul = Mul::mul, Div::div = Div::div);

        impl Sealed for $lane {}

        impl Floats for $lane {
            #[inline(always)]
            fn lesser(self, other: Self) -> Self {
                if self < other { self } else { other }
            }

            #[inline(always)]
            fn greater(self, other: Self) -> Self {
                if self > other { self } else { other }
            }
        }

        impl Floats for Array<$lane> {
            #[inline(always)]
            fn lesser(self, other: Self) -> Self {
                self.zip(other, Floats::lesser)
            }

            #[inline(always)]
            fn greater(self, other: Self) -> Self {
                self.zip(other, Floats::greater)
            }
        }
    )+};
}

floats!(f32, f64);
operators!(u32: Sub::sub = u32::wrapping_sub, BitAnd::bitand = BitAnd::bitand, BitOr::bitor = BitOr::bitor);

impl Words for Array<u32> {
    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        self.zip(other, u32::min)
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        self.zip(other, u32::max)
    }

    #[inline(always)]
    fn shift_up(self) -> Self {
        Self(from_fn(|lane| if lane == 0 { 0 } else { self.0[lane - 1] }))
    }

    #[inline(always)]
    fn least(self) -> u32 {
        self.0.into_iter().fold(u32::MAX, u32::min)
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> u16 {
        mask(|lane| self.0[lane] <= other.0[lane])
    }

    #[inline(always)]
    fn lanes(self) -> [u32; LANES] {
        self.0
    }
}

impl Sealed for Portable {}

impl Simd for Portable {
    type F32 = Array<f32>;
    type F64 = Array<f64>;
    type U32 = Array<u32>;

    // Out of line, like its twins, so that a dispatcher does not carry a whole kernel's frame.
    #[inline(never)]
    fn enable<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn splat_f32(self, value: f32) -> Self::F32 {
        Array([value; LANES])
    }

    #[inline(always)]
    fn splat_f64(self, value: f64) -> Self::F64 {
        Array([value; LANES])
    }

    #[inline(always)]
    fn splat_u32(self, value: u32) -> Self::U32 {
        Array([value; LANES])
    }

    #[inline(always)]
    fn load_f32(self, bytes: &[u8; 4 * LANES]) -> Self::F32 {
        Array(from_fn(|lane| {
            f32::from_le_bytes(bytes.as_chunks().0[lane])
        }))
    }

    #[inline(always)]
    fn load_f64(self, bytes: &[u8; 8 * LANES]) -> Self::F64 {
        Array(from_fn(|lane| {
            f64::from_le_bytes(bytes.as_chunks().0[lane])
        }))
    }

    #[inline(always)]
    fn load_u32(self, words: &[u32; LANES]) -> Self::U32 {
        Array(*words)
    }

    #[inline(always)]
    fn widen(self, bytes: &[u8; 4 * LANES]) -> Self::F64 {
        Array(self.load_f32(bytes).0.map(f64::from))
    }

    #[inline(always)]
    fn narrow(self, values: Self::F64) -> Self::F32 {
        Array(values.0.map(|value| value as f32))
    }

    #[inline(always)]
    fn sqrt(self, values: Self::F32) -> Self::F32 {
        Array(values.0.map(f32::sqrt))
    }

    #[inline(always)]
    fn look_up(self, table: &[f64], indices: Self::U32) -> Self::F64 {
        let indices = within(self, table, indices).0;
        Array(from_fn(|lane| table[indices[lane] as usize]))
    }

    #[inline(always)]
    fn f64_lanes(self, values: Self::F64) -> [f64; LANES] {
        values.0
    }

    #[inline(always)]
    fn at_most(self, values: Self::F64, limit: f64) -> u16 {
        mask(|lane| values.0[lane] <= limit)
    }

    #[inline(always)]
    fn bits(self, values: Self::F32) -> Self::U32 {
        Array(values.0.map(f32::to_bits))
    }

    #[inline(always)]
    fn upper_bits(self, values: Self::F64) -> Self::U32 {
        Array(values.0.map(|value| (value.to_bits() >> 32) as u32))
    }
}
