//! What stands in for `vectors.rs` on a target that has none.

use super::lanes::{Kernel, OneLane};
use super::level::SimdLevel;
use crate::scalar::Scalar;

pub(crate) const HAS_VECTORS: bool = false;

pub(super) fn is_named(level: SimdLevel) -> bool {
    level == SimdLevel::Scalar
}

pub(super) fn is_enabled(level: SimdLevel) -> bool {
    level == SimdLevel::Scalar
}

pub(crate) trait Vectorized: Scalar {
    #[inline(always)]
    fn dispatch<K: Kernel<Self>>(_: usize, kernel: K) -> K::Output {
        kernel.run(OneLane)
    }
}

impl Vectorized for f32 {}
impl Vectorized for f64 {}

#[inline(always)]
pub(crate) fn prefetch<T>(_: &[T], _: usize) {}

#[inline(always)]
pub(crate) fn prefetch_far<T>(_: &[T], _: usize) {}
