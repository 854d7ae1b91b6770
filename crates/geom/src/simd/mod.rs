//! Sixteen lanes of numbers, on whichever instruction set the processor has.
//!
//! A [`Kernel`] is written once against [`Simd`], and [`InstructionSet::run`] compiles it for
//! each set. A value of a type that implements `Simd` proves that its instructions exist, so
//! kernels need no `unsafe`. Whatever a kernel calls must be `#[inline(always)]`, or wrap its
//! body in [`Simd::enable`]; otherwise it is correct, but slow.
//!
//! ```
//! use nearfile_geom::simd::{InstructionSet, Kernel, Simd, Words};
//!
//! struct Least([u32; 16]);
//!
//! impl Kernel for Least {
//!     type Output = u32;
//!
//!     #[inline(always)]
//!     fn run<S: Simd>(self, simd: S) -> u32 {
//!         simd.load_u32(&self.0).least()
//!     }
//! }
//!
//! let words = std::array::from_fn(|lane| 100 - lane as u32);
//! assert_eq!(InstructionSet::current().run(Least(words)), 85);
//! ```

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Sub};

mod bytes;
#[expect(unsafe_code, reason = "the kernels' loads")]
mod columns;
mod dispatch;
mod portable;
#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "the kernels' instructions")]
mod x86;

#[doc(hidden)]
pub use bytes::ByteVector;
pub(crate) use columns::Columns;
pub use dispatch::{InstructionSet, Kernel};
pub use portable::Portable;

/// The number of lanes in a vector, and of entries in a block.
pub const LANES: usize = 16;

/// Floating-point lanes, or one `f64`. All instruction sets give the same bits.
pub trait Floats:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + sealed::Sealed
{
    /// `self` where it is less than `other`, else `other`: so `other` if either is NaN.
    fn lesser(self, other: Self) -> Self;
    /// `self` where it is greater than `other`, else `other`: so `other` if either is NaN.
    fn greater(self, other: Self) -> Self;
}

/// Lanes of `u32`. Subtraction wraps.
pub trait Words:
    Copy + Sub<Output = Self> + BitAnd<Output = Self> + BitOr<Output = Self> + sealed::Sealed
{
    /// The lesser in each lane.
    fn lesser(self, other: Self) -> Self;
    /// The greater in each lane.
    fn greater(self, other: Self) -> Self;
    /// Each value one lane higher, and zero in the first.
    fn shift_up(self) -> Self;
    /// The least of all lanes.
    fn least(self) -> u32;
    /// A bit for each lane that is at most `other`'s.
    fn at_most(self, other: Self) -> u16;
    /// Writes the lanes whose bits are set in `mask` to the start of `out`, and anything after them.
    #[inline(always)]
    fn compress(self, mask: u16, out: &mut [u32; LANES]) {
        let all = self.lanes();
        for (out, lane) in out.iter_mut().zip(lanes_in(mask)) {
            *out = all[lane];
        }
    }
    /// The lanes as an array.
    fn lanes(self) -> [u32; LANES];
}

/// Proof that an instruction set can be used, and the way to make its vectors.
pub trait Simd: Copy + sealed::Sealed {
    /// Lanes of `f32`.
    type F32: Floats;
    /// Lanes of `f64`.
    type F64: Floats;
    /// Lanes of `u32`.
    type U32: Words;

    /// Runs `body` in a function that is compiled for this instruction set.
    fn enable<R>(self, body: impl FnOnce() -> R) -> R;
    /// `value` in every lane.
    fn splat_f32(self, value: f32) -> Self::F32;
    /// `value` in every lane.
    fn splat_f64(self, value: f64) -> Self::F64;
    /// `value` in every lane.
    fn splat_u32(self, value: u32) -> Self::U32;
    /// Loads little-endian `f32` values.
    fn load_f32(self, bytes: &[u8; 4 * LANES]) -> Self::F32;
    /// Loads little-endian `f64` values.
    fn load_f64(self, bytes: &[u8; 8 * LANES]) -> Self::F64;
    /// Loads words.
    fn load_u32(self, words: &[u32; LANES]) -> Self::U32;
    /// Loads little-endian `f32` values as `f64`.
    fn widen(self, bytes: &[u8; 4 * LANES]) -> Self::F64;
    /// Each lane, rounded to the nearest `f32`.
    fn narrow(self, values: Self::F64) -> Self::F32;
    /// The square root of each lane.
    fn sqrt(self, values: Self::F32) -> Self::F32;
    /// The values of `table`, which is not empty, at `indices`. Beyond its end, its last.
    fn look_up(self, table: &[f64], indices: Self::U32) -> Self::F64;
    /// The lanes as an array.
    fn f64_lanes(self, values: Self::F64) -> [f64; LANES];
    /// A bit for each lane that is at most `limit`, which NaN never is.
    fn at_most(self, values: Self::F64, limit: f64) -> u16;
    /// Loads values.
    #[inline(always)]
    fn f64_from(self, values: [f64; LANES]) -> Self::F64 {
        self.load_f64(&bytemuck::cast(values.map(f64::to_le_bytes)))
    }
    /// Loads the values that have these [`bits`](Self::bits).
    #[inline(always)]
    fn f32_from_bits(self, words: [u32; LANES]) -> Self::F32 {
        self.load_f32(&bytemuck::cast(words.map(u32::to_le_bytes)))
    }
    /// Each lane's bits. Values that are not negative keep their order.
    fn bits(self, values: Self::F32) -> Self::U32;
    /// The upper half of each lane's bits. Values that are not negative keep their order.
    fn upper_bits(self, values: Self::F64) -> Self::U32;
}

/// The `indices`, lowered to lie in `table` and to be positive as `i32`.
#[inline(always)]
fn within<S: Simd>(simd: S, table: &[f64], indices: S::U32) -> S::U32 {
    assert!(!table.is_empty(), "the table is empty");
    indices.lesser(simd.splat_u32((table.len() - 1).min(i32::MAX as usize) as u32))
}

/// Keeps the traits free to gain methods.
mod sealed {
    pub trait Sealed {}
}

/// A bit for each of the first `count` lanes.
#[inline(always)]
pub const fn first_lanes(count: usize) -> u16 {
    ((1u32 << count) - 1) as u16
}

/// The lanes whose bits are set in `mask`, lowest first.
#[inline(always)]
pub fn lanes_in(mut mask: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then_some(mask.trailing_zeros() as usize % LANES);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

/// Replaces the lowest bits of each of the first `count` words by its lane, and the other words
/// by `u32::MAX`. One minimum then gives both the least value and where it is.
#[doc(hidden)]
#[inline(always)]
pub fn tag_lanes<S: Simd>(simd: S, words: S::U32, count: usize) -> S::U32 {
    static TAGS: [[u32; LANES]; LANES + 1] = {
        let mut tags = [[u32::MAX; LANES]; LANES + 1];
        let mut cell = 0;
        while cell < LANES * (LANES + 1) {
            let (count, lane) = (cell / LANES, cell % LANES);
            if lane < count {
                tags[count][lane] = lane as u32;
            }
            cell += 1;
        }
        tags
    };
    (words & simd.splat_u32(!(LANES as u32 - 1))) | simd.load_u32(&TAGS[count])
}

/// Asks for the cache lines of `length` bytes from `start` to be loaded soon. Any address will do.
#[doc(hidden)]
#[inline(always)]
pub fn prefetch(start: *const u8, length: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..length.div_ceil(64) {
        x86::prefetch(start.wrapping_add(64 * line));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (start, length);
}
