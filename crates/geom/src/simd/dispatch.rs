//! Choosing an instruction set at run time.

use std::sync::OnceLock;

#[cfg(target_arch = "x86_64")]
use super::x86::{Avx2, Avx512};
use super::{Portable, Simd};
use crate::UnknownName;
use crate::named;

/// Work that is written once for all instruction sets.
pub trait Kernel {
    /// What the work gives.
    type Output;

    /// Does the work. Mark it `#[inline(always)]`.
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// The vector instructions that kernels may use. All give the same answers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum InstructionSet {
    /// Plain Rust, for any processor.
    Scalar,
    /// The 256-bit vectors of x86-64.
    Avx2,
    /// The 512-bit vectors of x86-64.
    Avx512,
}

named!(InstructionSet, "instruction set", {
    Scalar = "scalar",
    Avx2 = "avx2",
    Avx512 = "avx512",
});

impl InstructionSet {
    /// The sets that this processor has, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> + Clone {
        Self::ALL.iter().copied().filter(|set| match set {
            Self::Scalar => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => Avx2::detect().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Avx512::detect().is_some(),
            #[cfg(not(target_arch = "x86_64"))]
            _ => false,
        })
    }

    /// The widest available set that the environment variable `NEARFILE_SIMD` allows.
    pub fn from_env() -> Result<Self, UnknownName> {
        let cap = match std::env::var_os("NEARFILE_SIMD") {
            Some(name) if !name.is_empty() => Some(name.to_string_lossy().parse()?),
            _ => None,
        };
        let allowed = Self::available().filter(|&set| cap.is_none_or(|cap| set <= cap));
        Ok(allowed.last().unwrap_or(Self::Scalar))
    }

    /// [`from_env`](Self::from_env), as it was when first asked. An unknown name caps nothing.
    #[inline]
    pub fn current() -> Self {
        static CURRENT: OnceLock<InstructionSet> = OnceLock::new();
        *CURRENT.get_or_init(|| {
            Self::from_env()
                .ok()
                .or(Self::available().last())
                .unwrap_or(Self::Scalar)
        })
    }

    /// Runs `kernel` on this set, or on the widest narrower one that the processor has.
    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[cfg(target_arch = "x86_64")]
        if self >= Self::Avx512
            && let Some(simd) = Avx512::detect()
        {
            return run_on(simd, kernel);
        } else if self >= Self::Avx2
            && let Some(simd) = Avx2::detect()
        {
            return run_on(simd, kernel);
        }
        run_on(Portable, kernel)
    }
}

#[inline(always)]
fn run_on<S: Simd, K: Kernel>(simd: S, kernel: K) -> K::Output {
    simd.enable(
        #[inline(always)]
        move || kernel.run(simd),
    )
}
