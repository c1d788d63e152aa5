//! What needs the concrete scalar type: faer's routines, pulp's vectors and reinterpreted memory.
//!
//! faer supplies Householder reflectors and norms. Its products and decompositions allocate above
//! small sizes, and its QR treats a column within 16·m·ε of the span of the earlier ones as
//! dependent, which is too coarse for rank decisions in `f32`.

use faer::linalg::householder::make_householder_in_place;
use faer::{ColMut, ColRef};
use pulp::bytemuck::{cast_slice, cast_slice_mut};

use super::product::Product;
use super::simd::{self, Kernel};
use super::vector::scaled_sum_of_squares;
use crate::scalar::{Internals, Scalar, largest_magnitude, ldexp, scaling_exponent};

pub trait Backend<T> {
    fn dispatch<K: Kernel<T>>(len: usize, kernel: K) -> K::Output;
    /// Not generic, so that the many tile sizes are compiled once, here, and not by every caller.
    fn product(product: &mut Product<'_, T>);
    fn norm(values: &[T]) -> T;
    fn reflector(head: &mut T, tail: &mut [T]) -> T;
    fn as_indices(values: &[T]) -> &[u32];
    fn as_indices_mut(values: &mut [T]) -> &mut [u32];
}

macro_rules! impl_backend {
    ($float:ty, $dispatch:path) => {
        impl Backend<$float> for Internals {
            #[inline(always)]
            fn dispatch<K: Kernel<$float>>(len: usize, kernel: K) -> K::Output {
                $dispatch(len, kernel)
            }
            #[inline(never)]
            fn product(product: &mut Product<'_, $float>) {
                product.run();
            }
            fn norm(values: &[$float]) -> $float {
                ColRef::from_slice(values).norm_l2()
            }
            fn reflector(head: &mut $float, tail: &mut [$float]) -> $float {
                make_householder_in_place(head, ColMut::from_slice_mut(tail)).tau.recip()
            }
            #[inline]
            fn as_indices(values: &[$float]) -> &[u32] {
                cast_slice(values)
            }
            #[inline]
            fn as_indices_mut(values: &mut [$float]) -> &mut [u32] {
                cast_slice_mut(values)
            }
        }
    };
}

impl_backend!(f32, simd::dispatch_f32);
impl_backend!(f64, simd::dispatch_f64);

/// Runs `kernel` on the widest vectors of at most `len` scalars.
#[inline(always)]
pub(super) fn dispatch<T: Scalar, K: Kernel<T>>(len: usize, kernel: K) -> K::Output {
    T::Internals::dispatch(len, kernel)
}

/// The Euclidean norm of data of any scale.
pub(crate) fn norm<T: Scalar>(values: &[T]) -> T {
    let norm = T::Internals::norm(values);
    if (norm * T::epsilon()).is_normal() {
        return norm;
    }
    // faer's norm overflows from half the largest number on, and loses subnormal entries.
    let exponent = scaling_exponent(largest_magnitude(values));
    ldexp(scaled_sum_of_squares(ldexp(T::one(), -exponent), values).sqrt(), exponent)
}

/// Finds H = I − τ·v·vᵀ, v = (1, tail), that maps (head, tail) to a multiple of e₀. Leaves that
/// multiple in `head` and returns τ.
pub(super) fn reflector<T: Scalar>(head: &mut T, tail: &mut [T]) -> T {
    T::Internals::reflector(head, tail)
}

/// Workspace memory as one index for each scalar.
pub(crate) fn as_indices<T: Scalar>(values: &[T]) -> &[u32] {
    &T::Internals::as_indices(values)[..values.len()]
}

/// Workspace memory as one index for each scalar.
pub(crate) fn as_indices_mut<T: Scalar>(values: &mut [T]) -> &mut [u32] {
    let len = values.len();
    &mut T::Internals::as_indices_mut(values)[..len]
}
