//! Choosing the vector instructions at run time, and one interface to all of them.

use core::fmt;
use core::sync::atomic::{AtomicU8, Ordering};

use pulp::Simd;
use pulp::bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};

/// A set of vector instructions that the kernels can run on.
///
/// The widest one the CPU has is used, with no compiler flags. Results on different levels agree
/// to rounding, not bit for bit.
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
    /// The level in use: the widest that the CPU has and [`limit_to`](Self::limit_to) allows.
    pub fn active() -> Self {
        Self::available().filter(|level| level.is_allowed()).last().unwrap_or(Self::Scalar)
    }

    /// The levels that this CPU has, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512].into_iter().filter(|l| l.is_present())
    }

    /// Keeps this crate's kernels, in the whole process, to vectors no wider than `level`'s.
    ///
    /// It is for comparing levels, and for CPUs that slow down under wide vectors.
    pub fn limit_to(level: Self) {
        LIMIT.store(level as u8, Ordering::Relaxed);
    }

    #[inline(always)]
    fn is_allowed(self) -> bool {
        self as u8 <= LIMIT.load(Ordering::Relaxed)
    }

    fn is_present(self) -> bool {
        match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => pulp::x86::V4::is_available(),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => pulp::x86::V3::is_available(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => pulp::aarch64::Neon::is_available(),
            level => level == Self::Scalar,
        }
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

/// The most scalars in one vector on any level.
pub(super) const MAX_LANES: usize = 16;

/// Vectors of `N` scalars. `load` and `store` use the first `N` elements of their slice.
pub trait Lanes<T>: Copy {
    type Vector: Copy;
    const N: usize;
    const REGISTERS: usize;
    fn splat(self, value: T) -> Self::Vector;
    fn load(self, values: &[T]) -> Self::Vector;
    fn store(self, values: &mut [T], vector: Self::Vector);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// a·b + c.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    fn sum(self, vector: Self::Vector) -> T;
    /// Cuts both vectors into groups of `D` lanes, and swaps the odd groups of `a` with the even
    /// groups of `b`.
    fn exchange<const D: usize>(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];
    /// Zeros, then `count` ones: picks the new elements out of an overlapping last vector.
    fn last(self, count: usize) -> Self::Vector;
}

#[derive(Clone, Copy)]
pub(super) struct Pulp<S>(S);

macro_rules! impl_lanes {
    ($float:ty, $vector:ident, $splat:ident, $add:ident, $mul:ident, $mul_add:ident, $sum:ident) => {
        impl<S: Simd> Lanes<$float> for Pulp<S> {
            type Vector = S::$vector;
            const N: usize = size_of::<S::$vector>() / size_of::<$float>();
            const REGISTERS: usize = S::REGISTER_COUNT;

            #[inline(always)]
            fn splat(self, value: $float) -> S::$vector {
                self.0.$splat(value)
            }
            #[inline(always)]
            fn load(self, values: &[$float]) -> S::$vector {
                pod_read_unaligned(cast_slice(&values[..<Self as Lanes<$float>>::N]))
            }
            #[inline(always)]
            fn store(self, values: &mut [$float], vector: S::$vector) {
                cast_slice_mut(&mut values[..<Self as Lanes<$float>>::N])
                    .copy_from_slice(bytes_of(&vector));
            }
            #[inline(always)]
            fn add(self, a: S::$vector, b: S::$vector) -> S::$vector {
                self.0.$add(a, b)
            }
            #[inline(always)]
            fn mul(self, a: S::$vector, b: S::$vector) -> S::$vector {
                self.0.$mul(a, b)
            }
            #[inline(always)]
            fn mul_add(self, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                self.0.$mul_add(a, b, c)
            }
            #[inline(always)]
            fn sum(self, vector: S::$vector) -> $float {
                self.0.$sum(vector)
            }
            #[inline(always)]
            fn exchange<const D: usize>(self, a: S::$vector, b: S::$vector) -> [S::$vector; 2] {
                // The compiler turns this into two shuffles.
                let mut pair = [a, b];
                let lanes: &mut [$float] = cast_slice_mut(&mut pair);
                let n = lanes.len() / 2;
                for at in 0..n {
                    if at & D != 0 {
                        lanes.swap(at, n + at - D);
                    }
                }
                pair
            }
            #[inline(always)]
            fn last(self, count: usize) -> S::$vector {
                const STEP: &[[$float; MAX_LANES]] = &[[0.0; MAX_LANES], [1.0; MAX_LANES]];
                self.load(&STEP.as_flattened()[MAX_LANES + count - <Self as Lanes<$float>>::N..])
            }
        }
    };
}

impl_lanes!(f32, f32s, splat_f32s, add_f32s, mul_f32s, mul_add_e_f32s, reduce_sum_f32s);
impl_lanes!(f64, f64s, splat_f64s, add_f64s, mul_f64s, mul_add_e_f64s, reduce_sum_f64s);

/// Code written once for every vector width.
///
/// `run` and all it calls must be `#[inline(always)]`, and must keep vector operations out of
/// closures, or they are compiled without the instructions.
pub trait Kernel<T> {
    type Output;
    fn run<L: Lanes<T>>(self, lanes: L) -> Self::Output;
}

/// Defines `$name(len, kernel)`, which runs `kernel` on the widest vectors of at most `len` scalars.
macro_rules! define_dispatch {
    ($name:ident, $float:ty) => {
        #[inline(always)]
        pub(super) fn $name<K: Kernel<$float>>(len: usize, kernel: K) -> K::Output {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            {
                use pulp::x86::{V3, V3_128b, V4};
                let fills = |bytes: usize| len >= bytes / size_of::<$float>();
                if fills(64)
                    && SimdLevel::Avx512.is_allowed()
                    && let Some(simd) = V4::try_new()
                {
                    return simd.vectorize(
                        #[inline(always)]
                        move || kernel.run(Pulp(simd)),
                    );
                }
                if fills(16)
                    && SimdLevel::Avx2.is_allowed()
                    && let Some(simd) = V3::try_new()
                {
                    return if fills(32) {
                        simd.vectorize(
                            #[inline(always)]
                            move || kernel.run(Pulp(simd)),
                        )
                    } else {
                        simd.vectorize(
                            #[inline(always)]
                            move || kernel.run(Pulp(V3_128b(simd))),
                        )
                    };
                }
            }
            #[cfg(target_arch = "aarch64")]
            if len >= 16 / size_of::<$float>()
                && SimdLevel::Neon.is_allowed()
                && let Some(simd) = pulp::aarch64::Neon::try_new()
            {
                return simd.vectorize(
                    #[inline(always)]
                    move || kernel.run(Pulp(simd)),
                );
            }
            let _ = len;
            kernel.run(Pulp(pulp::Scalar))
        }
    };
}

define_dispatch!(dispatch_f32, f32);
define_dispatch!(dispatch_f64, f64);

/// Whether the target can have vectors at all. Without them, tuning only costs flash.
pub(super) const HAS_VECTORS: bool =
    cfg!(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"));

/// Asks for the cache line of `values[index]`, which may lie past the end of the slice.
#[inline(always)]
pub(super) fn prefetch<T>(values: &[T], index: usize) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let address = values.as_ptr().wrapping_add(index).cast();
        sse._mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(address);
    }
    let _ = (values, index);
}
