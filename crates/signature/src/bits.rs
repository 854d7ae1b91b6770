//! Numbers packed into a few bits each, starting from the lowest bit of the first byte.

use std::array::from_fn;

use nearfile_geom::simd::LANES;

/// The bytes that are loaded to unpack a block: its last four codes start within the first 24.
const WINDOW: usize = 32;

/// How many bits a code takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bits(u8);

impl Bits {
    /// The widest code.
    pub const MAX: Self = Self(16);

    /// Unpacking is fastest where this many bytes, of any value, follow the codes.
    pub const OVERRUN: usize = WINDOW - 1;

    /// From 1 to 16 bits.
    pub const fn new(bits: u8) -> Option<Self> {
        match bits {
            1..=16 => Some(Self(bits)),
            _ => None,
        }
    }

    /// The number of bits.
    #[inline(always)]
    pub const fn count(self) -> u8 {
        self.0
    }

    /// The number of different codes.
    #[inline(always)]
    pub const fn codes(self) -> u32 {
        1 << self.0
    }

    /// The whole bytes that `count` codes take.
    #[inline(always)]
    pub const fn size(self, count: usize) -> usize {
        (count * self.0 as usize).div_ceil(8)
    }

    /// Appends the low bits of each code, and zeros to fill the last byte.
    pub fn pack(self, codes: impl IntoIterator<Item = u32>, out: &mut Vec<u8>) {
        let (mut pending, mut filled) = (0u32, 0);
        for code in codes {
            pending |= (code & (self.codes() - 1)) << filled;
            filled += self.0;
            while filled >= 8 {
                out.push(pending as u8);
                (pending, filled) = (pending >> 8, filled - 8);
            }
        }
        out.extend((filled > 0).then_some(pending as u8));
    }

    /// The code at `index`. Bits beyond the end of `bytes` count as zeros.
    pub fn get(self, bytes: &[u8], index: usize) -> u32 {
        let start = index * usize::from(self.0);
        let bytes = bytes.iter().skip(start / 8).take(3);
        let word = bytes.rfold(0, |word, &byte| word << 8 | u32::from(byte));
        word >> (start % 8) & (self.codes() - 1)
    }

    /// The first sixteen codes. Bits beyond the end of `bytes` count as zeros.
    #[inline(always)]
    pub fn unpack(self, bytes: &[u8]) -> [u32; LANES] {
        let Some(window) = bytes.first_chunk::<WINDOW>() else {
            return self.unpack_short(bytes);
        };
        if self.0 == 8 {
            return from_fn(|lane| window[lane].into());
        }
        // Four codes fit one word, wherever in a byte they start.
        let (width, mut codes) = (usize::from(self.0), [0; LANES]);
        for (quarter, codes) in codes.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let start = 4 * quarter * width;
            let first = (start / 8).min(WINDOW - 8);
            let word = u64::from_le_bytes(from_fn(|byte| window[first + byte])) >> (start % 8);
            *codes = from_fn(|code| (word >> (code * width)) as u32 & (self.codes() - 1));
        }
        codes
    }

    #[cold]
    fn unpack_short(self, bytes: &[u8]) -> [u32; LANES] {
        from_fn(|lane| self.get(bytes, lane))
    }
}
