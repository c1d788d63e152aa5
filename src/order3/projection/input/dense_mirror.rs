//! A reflection that turns the dominant direction of a step matrix into its first axis. For a host.
//!
//! Each entry of a Gram matrix is accurate to the norms of its two rows. So once noise on a large offset
//! has all of that offset in one row, a plain Gram matrix keeps the digits of the noise.

use crate::kernels::{View, ViewMut, multiply, scale, sum_of_squares};
use crate::linalg::remove_span;
use crate::scalar::{Scalar, constant, root};
use crate::workspace::Scratch;

/// The columns for each direction of Ū that are looked at.
const SAMPLED: usize = 32;
/// The energy of the first direction must exceed that of the second so many times, and that of the second
/// must not exceed that of the last so many times. A spectrum that goes on falling gains nothing.
const STEP: f64 = 64.0;

/// I − v·vᵀ, with ‖v‖² = 2.
pub(super) struct Mirror<'a, T> {
    vector: &'a mut [T],
    pub(super) is_set: bool,
}

impl<'a, T: Scalar> Mirror<'a, T> {
    /// The identity, with `memory` for a column of the step matrix.
    pub(super) fn new(memory: &'a mut [T]) -> Self {
        Self { vector: memory, is_set: false }
    }

    /// Sets it if the first direction of Ū dominates D·Ū, which has `n2` columns for each. Returns
    /// whether it did.
    pub(super) fn fit(
        &mut self,
        moving: View<'_, T>,
        n2: usize,
        mut scratch: Scratch<'_, T>,
    ) -> bool {
        let ([n, cols], count) = (moving.shape(), n2.min(SAMPLED));
        if self.is_set || cols < 2 * n2 {
            return false;
        }
        let sample = |start: usize| moving.columns(start..start + count);
        let [first, second, last] =
            [0, n2, cols - n2].map(|start| sum_of_squares(sample(start).as_frame()));
        if !(first > constant::<T>(STEP) * second && second <= constant::<T>(STEP) * last) {
            return false;
        }

        // One step of the power method, on all columns of that direction.
        let (columns, weights, v) =
            (moving.columns(0..n2), scratch.take(n2), &mut self.vector[..n]);
        multiply(ViewMut::of(weights, n2, 1), columns.transposed(), columns.columns(0..1));
        scale(weights, first.recip());
        multiply(ViewMut::of(v, n, 1), columns, View::of(weights, n2, 1));
        let energy = sum_of_squares(v);
        if energy.is_normal() {
            scale(v, root(energy).recip());
            v[0] += v[0].signum();
            scale(v, root(constant::<T>(2.0) / sum_of_squares(v)));
            self.is_set = true;
        }
        self.is_set
    }

    /// Reflects each column. Needs scratch for a row.
    pub(super) fn apply(&self, matrix: ViewMut<'_, T>, scratch: Scratch<'_, T>) {
        if self.is_set {
            remove_span(View::of(self.vector, matrix.view().rows(), 1), matrix, scratch);
        }
    }
}
