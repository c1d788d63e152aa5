//! The sets of vector instructions, and the caller's limit on them.

use core::fmt;
use core::sync::atomic::{AtomicU8, Ordering};

/// A set of vector instructions that the kernels can run on.
///
/// The widest one that the CPU has and the operating system has enabled is used, with no compiler
/// flags. Train work and projections on different levels agree to rounding, not bit for bit. That can
/// send a solver along another path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SimdLevel {
    /// One scalar at a time.
    Scalar,
    /// 128-bit vectors on AArch64.
    Neon,
    /// 256-bit vectors with fused multiply-add on x86.
    Avx2,
    /// 512-bit vectors on x86.
    Avx512,
}

static LIMIT: AtomicU8 = AtomicU8::new(u8::MAX);

impl SimdLevel {
    /// Keeps all that this crate runs, in the whole process, to vectors no wider than `level`'s.
    ///
    /// It is for comparing levels, and for CPUs that slow down under wide vectors.
    pub fn limit_to(level: Self) {
        LIMIT.store(level as u8, Ordering::Relaxed);
    }

    #[inline(always)]
    pub(super) fn is_allowed(self) -> bool {
        self as u8 <= LIMIT.load(Ordering::Relaxed)
    }
}

impl fmt::Display for SimdLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scalar => "scalar",
            Self::Neon => "NEON",
            Self::Avx2 => "AVX2",
            Self::Avx512 => "AVX-512",
        })
    }
}
