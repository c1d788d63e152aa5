//! Rescaling by powers of two until all that lies left of a bond has entries near 1.
//!
//! Balancing looks at one core at a time. Over a long train the terms of a sum then drift apart, as the
//! products of one add up and those of another do not, until the last core cannot hold them both.
//! Levelling follows the Gram matrix of the left parts instead. It is exact, and costs an inner product.

use super::balance::balance_column;
use super::layout::CoresMut;
use crate::kernels::{View, ViewMut, multiply, positions, scale, sum_of_squares};
use crate::scalar::{Scalar, constant, exponent, larger, ldexp, rescale, total};
use crate::train::weights::ModeWeights;
use crate::workspace::Scratch;

impl<T: Scalar> CoresMut<'_, T> {
    /// Whether the terms of a balanced train could drift apart by the root of the range of `T`.
    pub(crate) fn may_drift(&self) -> bool {
        let bits = |at: usize| 2 + self.view().width(at).max(1).ilog2() as i32;
        (1..self.order()).map(bits).sum::<i32>() > exponent(T::max_value())
    }

    /// The scratch for [`level`](Self::level).
    pub(crate) fn levelling_len(&self) -> usize {
        let (x, width) = (self.view(), self.view().widest());
        let core = (0..x.order()).fold(0, |largest, i| largest.max(x.entries(i).len()));
        core + width * width + 3 * width
    }

    /// Gives each left part a mean square from 1 to 4, under the `weights` of each mode. Slices of
    /// weight zero become zero.
    pub(crate) fn level(&mut self, weights: Option<&[&[T]]>, mut scratch: Scratch<'_, T>) {
        if self.view().is_zero() {
            return;
        }
        let widest = self.view().widest();
        let [mut before, mut after, sizes] = [(); 3].map(|()| scratch.take_zeroed(widest));
        let gram = scratch.take(widest * widest);
        gram[0] = T::one();
        for i in 0..self.order() {
            let [left, n, right] = self.view().dims(i);
            let weights = ModeWeights::new(weights, i, n);
            for (column, passed) in self.entries(i).chunks_exact_mut(left * n).zip(&mut *after) {
                for (j, slice) in column.chunks_exact_mut(left).enumerate() {
                    if weights.at(j) == T::zero() {
                        slice.fill(T::zero());
                    }
                }
                let found = balance_column(column, &before[..left], &mut sizes[..left]);
                *passed = found.and_then(T::from).unwrap_or(T::nan());
            }
            self.advance_gram(i, weights, gram, scratch.lend());

            for (b, column) in self.entries(i).chunks_exact_mut(left * n).enumerate() {
                // Where the terms of a column cancel, the Gram matrix has only their rounding errors.
                let slices = column.chunks_exact(left).enumerate();
                let bulk =
                    total(slices.map(|(j, row)| weights.probability(j) * sum_of_squares(row)));
                let shift =
                    exponent(larger(gram[b + right * b], T::epsilon() * bulk)).div_euclid(2);
                rescale(column, -shift);
                after[b] += constant(f64::from(shift));
                sizes[b] = ldexp(T::one(), -shift);
            }
            let most = constant::<T>(4.0);
            for [a, b] in positions([right, right]) {
                let entry = &mut gram[a + right * b];
                *entry = (*entry * sizes[a] * sizes[b]).min(most).max(-most);
            }
            core::mem::swap(&mut before, &mut after);
        }
        self.shift(before[0].to_i32().unwrap_or(0));
    }

    /// gram = Σⱼ pⱼ·X(j)ᵀ·gram·X(j), for the slices of core i.
    fn advance_gram(
        &self,
        i: usize,
        weights: ModeWeights<'_, T>,
        gram: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) {
        let (x, [left, n, right]) = (self.view(), self.view().dims(i));
        let seen = scratch.take(left * n * right);
        multiply(ViewMut::of(seen, left, n * right), View::of(gram, left, left), x.wide(i));
        for (slice, j) in seen.chunks_exact_mut(left).zip((0..n).cycle()) {
            scale(slice, weights.probability(j));
        }
        let seen = View::of(seen, left * n, right);
        multiply(ViewMut::of(gram, right, right), x.tall(i).transposed(), seen);
    }
}
