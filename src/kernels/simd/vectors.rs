//! The vectors of x86 and AArch64, through pulp.

use core::sync::atomic::{AtomicU8, Ordering};

use bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};
use pulp::Simd;

use super::lanes::{Kernel, Lanes, MAX_LANES, OneLane};
use super::level::SimdLevel;
use crate::scalar::Scalar;

/// Whether the target can have vectors at all. Without them, tuning only costs flash.
pub(crate) const HAS_VECTORS: bool = true;

/// Whether CPUID, or the target, names `level`.
pub(super) fn is_named(level: SimdLevel) -> bool {
    match level {
        #[cfg(not(target_arch = "aarch64"))]
        SimdLevel::Avx512 => pulp::x86::V4::is_available(),
        #[cfg(not(target_arch = "aarch64"))]
        SimdLevel::Avx2 => pulp::x86::V3::is_available(),
        #[cfg(target_arch = "aarch64")]
        SimdLevel::Neon => pulp::aarch64::Neon::is_available(),
        level => level == SimdLevel::Scalar,
    }
}

/// Whether the operating system saves the registers of `level`.
#[inline(always)]
pub(super) fn is_enabled(level: SimdLevel) -> bool {
    // CPUID traps in a virtual machine, so it is asked once.
    static WIDEST: AtomicU8 = AtomicU8::new(u8::MAX);
    if WIDEST.load(Ordering::Relaxed) == u8::MAX {
        WIDEST.store(widest_enabled() as u8, Ordering::Relaxed);
    }
    level as u8 <= WIDEST.load(Ordering::Relaxed)
}

#[cfg(target_arch = "aarch64")]
fn widest_enabled() -> SimdLevel {
    SimdLevel::Neon
}

#[cfg(not(target_arch = "aarch64"))]
#[cold]
fn widest_enabled() -> SimdLevel {
    // These read XCR0, which says what the system saves. Using other registers is an illegal instruction.
    cpufeatures::new!(avx512, "avx512f");
    cpufeatures::new!(avx2, "avx2");
    match (avx2::get(), avx512::get()) {
        (true, true) => SimdLevel::Avx512,
        (true, false) => SimdLevel::Avx2,
        (false, _) => SimdLevel::Scalar,
    }
}

#[derive(Clone, Copy)]
struct Pulp<S>(S);

macro_rules! impl_lanes {
    ($float:ty, $vector:ident, $splat:ident, $add:ident, $mul:ident, $mul_add:ident, $mul_sub:ident, $sum:ident) => {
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
            fn mul_sub(self, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                self.0.$mul_sub(a, b, c)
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
            #[inline(never)]
            fn outlined<R>(self, work: impl FnOnce() -> R) -> R {
                self.0.vectorize(work)
            }
        }
    };
}

impl_lanes!(
    f32,
    f32s,
    splat_f32s,
    add_f32s,
    mul_f32s,
    mul_add_e_f32s,
    negate_mul_add_e_f32s,
    reduce_sum_f32s
);
impl_lanes!(
    f64,
    f64s,
    splat_f64s,
    add_f64s,
    mul_f64s,
    mul_add_e_f64s,
    negate_mul_add_e_f64s,
    reduce_sum_f64s
);

/// `f32` and `f64`, as the types that vectors hold.
pub(crate) trait Vectorized: Scalar {
    fn dispatch<K: Kernel<Self>>(len: usize, kernel: K) -> K::Output;
}

macro_rules! impl_vectorized {
    ($float:ty) => {
        impl Vectorized for $float {
            #[inline(always)]
            fn dispatch<K: Kernel<$float>>(len: usize, kernel: K) -> K::Output {
                let suits = |level: SimdLevel, bytes: usize| {
                    len >= bytes / size_of::<$float>() && level.is_allowed() && is_enabled(level)
                };
                macro_rules! run {
                    ($simd:expr, $lanes:expr) => {
                        $simd.vectorize(
                            #[inline(always)]
                            move || kernel.run(Pulp($lanes)),
                        )
                    };
                }
                #[cfg(not(target_arch = "aarch64"))]
                {
                    use pulp::x86::{V3, V3_128b, V4};
                    if suits(SimdLevel::Avx512, 64)
                        && let Some(simd) = V4::try_new()
                    {
                        return run!(simd, simd);
                    }
                    if suits(SimdLevel::Avx2, 16)
                        && let Some(simd) = V3::try_new()
                    {
                        if len >= 32 / size_of::<$float>() {
                            return run!(simd, simd);
                        } else if const { K::MAY_BE_SHORT } {
                            return run!(simd, V3_128b(simd));
                        }
                    }
                }
                #[cfg(target_arch = "aarch64")]
                if suits(SimdLevel::Neon, 16)
                    && let Some(simd) = pulp::aarch64::Neon::try_new()
                {
                    return run!(simd, simd);
                }
                kernel.run(OneLane)
            }
        }
    };
}

impl_vectorized!(f32);
impl_vectorized!(f64);

/// Asks for the cache line of `values[index]`, which may lie past the end of the slice.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let address = values.as_ptr().wrapping_add(index).cast();
        sse._mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(address);
    }
    let _ = (values, index);
}

/// [`prefetch`] to the second-level cache, for what is not needed soon.
#[inline(always)]
pub(crate) fn prefetch_far<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let address = values.as_ptr().wrapping_add(index).cast();
        sse._mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T1 }>(address);
    }
    let _ = (values, index);
}
