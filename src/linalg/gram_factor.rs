//! The triangle L with L·Lᵀ = A·Aᵀ, as the Cholesky factor of that Gram matrix: half the work of
//! reflectors, and all of it in products.
//!
//! The rounding errors of the Gram matrix change every singular value by a share ε·κ of itself, where
//! κ is the norm of its inverse once the rows of A have unit length. So rows of any lengths are served
//! if they are far from dependent, and κ is estimated to make sure (Demmel, 1989).

use super::cholesky::{factor_cholesky, invert_lower, inverting_len};
use super::gram_schmidt::orthonormalize;
use crate::kernels::{
    IS_HOST, Structure, Triangle, View, ViewMut, add_gram, blocks, multiply, multiply_structured,
    sum_of_squares,
};
use crate::scalar::{Scalar, constant, precompiled, root, root_epsilon, square};
use crate::workspace::Scratch;

/// Up to this order, the calls cost more than the products save.
const SMALL: usize = 7;
/// Steps of the power method that estimates κ.
const STEPS: usize = 3;

/// What a factor is for, which sets the κ that it may have.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// L⁻¹·A has orthonormal rows, to ε·κ.
    Frame,
    /// L stands in for A in a norm, which loses √κ at most.
    Norm,
    /// L decides what a cut drops, whose size it tells to a share ε·κ.
    Cut,
}

impl Purpose {
    fn limit<T: Scalar>(self) -> T {
        match self {
            Self::Frame => constant(24.0),
            Self::Norm => constant(256.0),
            Self::Cut => (constant::<T>(16.0) * root_epsilon()).recip(),
        }
    }
}

/// L and L⁻¹, with zeros above the diagonal.
pub(crate) struct GramFactor<'a, T> {
    pub(crate) lower: View<'a, T>,
    pub(crate) inverse: View<'a, T>,
    condition: T,
}

/// The scratch for [`GramFactor::new`], of which it keeps 2·n².
pub(crate) fn gram_factor_len(n: usize) -> usize {
    2 * n * n + n + inverting_len(n).max(2 * n)
}

impl<'a, T: Scalar> GramFactor<'a, T> {
    /// `None` if κ is too large for the `purpose`, A is too small or scratch is too short. Scratch is
    /// then left whole.
    pub(crate) fn new(
        a: View<'_, T>,
        purpose: Purpose,
        scratch: &mut Scratch<'a, T>,
    ) -> Option<Self> {
        let [n, len] = a.shape();
        if !IS_HOST || n <= SMALL || len < n || scratch.len() < gram_factor_len(n) {
            return None;
        }
        let condition = factor_and_invert(a, scratch.lend())?;
        (condition <= purpose.limit()).then(|| Self {
            lower: View::of(scratch.take(n * n), n, n),
            inverse: View::of(scratch.take(n * n), n, n),
            condition,
        })
    }

    pub(crate) fn serves(&self, purpose: Purpose) -> bool {
        self.condition <= purpose.limit()
    }

    /// frame = Aᵀ·L⁻ᵀ, for some or all rows of `tall` = Aᵀ.
    pub(crate) fn write_frame(&self, tall: View<'_, T>, frame: ViewMut<'_, T>) {
        let upper = Structure::Right(Triangle::Upper);
        multiply_structured(frame, tall, self.inverse.transposed(), upper);
    }
}

precompiled!(
    /// Leaves L and L⁻¹ at the front of `scratch`, and returns κ.
    fn factor_and_invert(a: View<'_, T>, scratch: Scratch<'_, T>) -> Option<T> = {
        let (n, mut scratch) = (a.rows(), scratch);
        let lower = scratch.take_zeroed(n * n);
        let inverse = scratch.take(n * n);
        let lengths = scratch.take(n);
        add_gram(lower, 1.0, a, 0);
        for (length, &energy) in lengths.iter_mut().zip(lower.iter().step_by(n + 1)) {
            // Terms that underflowed must not matter.
            if !(energy * square(T::EPSILON)).is_normal() {
                return None;
            }
            *length = root(energy);
        }
        if !factor_cholesky(lower, n) {
            return None;
        }
        inverse.copy_from_slice(lower);
        invert_lower(inverse, n, scratch.lend());
        Some(estimate_condition(inverse, lengths, scratch))
    }
);

/// ‖L⁻¹·D‖², for the diagonal D of the `lengths`, by the power method from the heaviest column. It is
/// NaN or infinite if L⁻¹ is.
fn estimate_condition<T: Scalar>(inverse: &[T], lengths: &[T], mut scratch: Scratch<'_, T>) -> T {
    let n = lengths.len();
    let (image, weights) = (scratch.take(n), scratch.take(n));
    for (j, column) in inverse.chunks_exact(n).enumerate() {
        weights[j] = square(lengths[j]) * sum_of_squares(&column[j..]);
    }
    let heaviest = (0..n).fold(0, |best, j| if weights[j] > weights[best] { j } else { best });
    for (entry, &value) in image.iter_mut().zip(&inverse[heaviest * n..]) {
        *entry = value * lengths[heaviest];
    }
    let (inverse, mut condition) = (View::of(inverse, n, n), T::zero());
    for _ in 0..STEPS {
        let shrinkage = root(sum_of_squares(image)).recip();
        multiply(ViewMut::of(weights, n, 1), inverse.transposed(), View::of(image, n, 1));
        for (weight, &length) in weights.iter_mut().zip(lengths) {
            *weight = *weight * length * shrinkage * length;
        }
        multiply(ViewMut::of(image, n, 1), inverse, View::of(weights, n, 1));
        condition = root(sum_of_squares(image));
    }
    condition
}

/// [`orthonormalize`], which scratch makes faster for columns that are far from dependent.
pub(crate) fn orthonormalize_in<T: Scalar>(a: &mut [T], rows: usize, mut scratch: Scratch<'_, T>) {
    let cols = a.len() / rows;
    let wide = View::of(a, rows, cols).transposed();
    let Some(factor) = GramFactor::new(wide, Purpose::Frame, &mut scratch) else {
        orthonormalize(&[], a, rows);
        return;
    };
    let mut a = ViewMut::of(a, rows, cols);
    for piece in blocks(rows, scratch.len() / cols) {
        let mut copy = ViewMut::take(piece.len(), cols, &mut scratch.lend());
        copy.assign(a.view().block(piece.clone(), 0..cols));
        factor.write_frame(copy.view(), a.block(piece, 0..cols));
    }
}
