//! The two number types that coordinates may be given in.

use crate::Scalar;

/// `f32` or `f64`. Rows and queries may come in either, whichever the file stores.
pub trait Coordinate: sealed::Sealed + Copy + Send + Sync + 'static {
    /// The scalar that stores this type without loss.
    const SCALAR: Scalar;
}

impl Coordinate for f32 {
    const SCALAR: Scalar = Scalar::F32;
}

impl Coordinate for f64 {
    const SCALAR: Scalar = Scalar::F64;
}

pub(crate) use sealed::Coordinates;

mod sealed {
    /// A slice of either type, so that what holds one needs no type parameter.
    #[derive(Clone, Copy, Debug)]
    pub enum Coordinates<'a> {
        F32(&'a [f32]),
        F64(&'a [f64]),
    }

    pub trait Sealed: Sized {
        #[doc(hidden)]
        fn wrap(values: &[Self]) -> Coordinates<'_>;
    }

    impl Sealed for f32 {
        #[inline]
        fn wrap(values: &[Self]) -> Coordinates<'_> {
            Coordinates::F32(values)
        }
    }

    impl Sealed for f64 {
        #[inline]
        fn wrap(values: &[Self]) -> Coordinates<'_> {
            Coordinates::F64(values)
        }
    }
}

impl Coordinates<'_> {
    /// Replaces the contents of `buffer` with these values.
    #[inline]
    pub(crate) fn copy_to(self, buffer: &mut Vec<f64>) {
        buffer.clear();
        match self {
            Self::F32(values) => buffer.extend(values.iter().copied().map(f64::from)),
            Self::F64(values) => buffer.extend_from_slice(values),
        }
    }
}

/// The values as `f64`, which is how the lower crates take them. Only `f32` touches `buffer`.
#[inline]
pub(crate) fn widen<'a, T: Coordinate>(values: &'a [T], buffer: &'a mut Vec<f64>) -> &'a [f64] {
    match T::wrap(values) {
        Coordinates::F64(values) => values,
        narrow => {
            narrow.copy_to(buffer);
            buffer
        }
    }
}
