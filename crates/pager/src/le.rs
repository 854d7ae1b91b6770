//! Little-endian integers of alignment 1, for typed views of page bytes.

use bytemuck::{Pod, Zeroable};
use std::fmt;

macro_rules! little_endian {
    ($name:ident, $native:ty) => {
        #[doc = concat!("A `", stringify!($native), "` as it is stored.")]
        #[derive(Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
        #[repr(transparent)]
        pub struct $name([u8; size_of::<$native>()]);

        impl $name {
            /// The stored form of `value`.
            #[inline]
            pub const fn new(value: $native) -> Self {
                Self(value.to_le_bytes())
            }

            /// The value.
            #[inline]
            pub const fn get(self) -> $native {
                <$native>::from_le_bytes(self.0)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.get().fmt(f)
            }
        }
    };
}

little_endian!(U16, u16);
little_endian!(U32, u32);
little_endian!(U64, u64);
