//! The number types of binary arrays.

use nearfile_geom::Scalar;

use crate::fields::{Field, Fields};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct NumberType {
    kind: Kind,
    size: usize,
    is_big_endian: bool,
}

impl NumberType {
    pub(super) const LITTLE_F32: Self = Self {
        kind: Kind::Float,
        size: 4,
        is_big_endian: false,
    };

    pub(super) const BYTE: Self = Self {
        kind: Kind::Unsigned,
        size: 1,
        is_big_endian: false,
    };

    pub(super) fn new(kind: Kind, size: usize, is_big_endian: bool) -> Option<Self> {
        let is_known =
            matches!(size, 2 | 4 | 8) || size == if kind == Kind::Float { 16 } else { 1 };
        is_known.then_some(Self {
            kind,
            size,
            is_big_endian,
        })
    }

    pub(super) fn size(self) -> usize {
        self.size
    }

    pub(super) fn scalar(self) -> Scalar {
        match (self.kind, self.size) {
            (_, 1 | 2) | (Kind::Float, 4) => Scalar::F32,
            _ => Scalar::F64,
        }
    }

    /// Appends every number in `bytes` to the row.
    pub(super) fn decode(self, bytes: &[u8], row: &mut Fields) {
        match self.size {
            1 => self.decode_sized::<1>(bytes, row),
            2 => self.decode_sized::<2>(bytes, row),
            4 => self.decode_sized::<4>(bytes, row),
            8 => self.decode_sized::<8>(bytes, row),
            _ => row.values.extend(bytes.as_chunks().0.iter().map(|&number| {
                Field::Float(long_double(match self.is_big_endian {
                    true => u128::from_be_bytes(number),
                    false => u128::from_le_bytes(number),
                }))
            })),
        }
    }

    fn decode_sized<const SIZE: usize>(self, bytes: &[u8], row: &mut Fields) {
        let spare_bits = 64 - 8 * SIZE;
        let words = bytes.as_chunks::<SIZE>().0.iter().map(|number| {
            let mut word = [0; 8];
            word[..SIZE].copy_from_slice(number);
            match self.is_big_endian {
                true => u64::from_be_bytes(word) >> spare_bits,
                false => u64::from_le_bytes(word),
            }
        });
        match self.kind {
            Kind::Float => row.values.extend(words.map(|bits| {
                Field::Float(match SIZE {
                    2 => half_precision(bits),
                    4 => f32::from_bits(bits as u32).into(),
                    _ => f64::from_bits(bits),
                })
            })),
            Kind::Signed => {
                let extend_sign = |bits: u64| (bits << spare_bits) as i64 >> spare_bits;
                row.values
                    .extend(words.map(extend_sign).map(Field::Integer));
            }
            Kind::Unsigned => {
                for word in words {
                    let field = row.unsigned(word);
                    row.values.push(field);
                }
            }
        }
    }
}

/// A file does not say which kind it has, so like NumPy this takes the machine's own: x87's 80 bits
/// on x86, and IEEE 754 binary128 elsewhere. Both have a sign and 15 bits of exponent.
fn long_double(bits: u128) -> f64 {
    let (head, significand) = if cfg!(target_arch = "x86_64") {
        ((bits >> 64) as u16, bits as u64 as f64 / 2f64.powi(63))
    } else {
        let fraction = bits & ((1 << 112) - 1);
        (
            (bits >> 112) as u16,
            (1 << 112 | fraction) as f64 / 2f64.powi(112),
        )
    };
    let exponent = i32::from(head & 0x7fff) - 16_383;
    // In two steps, since the least powers of two have no inverse in an `f64`.
    let magnitude = significand * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
    if head >> 15 == 0 {
        magnitude
    } else {
        -magnitude
    }
}

/// IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
fn half_precision(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10) & 0x1f, bits & 0x3ff);
    let smallest = 1.0 / f64::from(1 << 24);
    let magnitude = match exponent {
        0 => fraction as f64 * smallest,
        0x1f if fraction == 0 => f64::INFINITY,
        0x1f => f64::NAN,
        _ => ((0x400 | fraction) << (exponent - 1)) as f64 * smallest,
    };
    if bits >> 15 == 0 {
        magnitude
    } else {
        -magnitude
    }
}
