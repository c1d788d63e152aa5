//! The Lanczos loop with thick restarts, for one vector or a block of them.

use super::eigen::{eigen_len, leading_eigenpairs};
use crate::error::{Interrupt, Result};
use crate::kernels::{View, ViewMut, multiply};
use crate::scalar::Scalar;
use crate::workspace::{Scratch, product, sum};

/// How a basis grows, and when it is good enough.
pub(super) trait Search<T> {
    /// Makes the first block, which is orthonormal, from the guesses.
    fn start(&mut self, guesses: &[T], block: &mut [T]);

    /// With X the last block of `basis`, writes (G·X)ᵀ·basis to `overlaps`, and makes the rest of
    /// G·X the `next` block.
    fn extend(&mut self, basis: &[T], next: &mut [T], overlaps: ViewMut<'_, T>);

    fn is_tested(&self, iteration: usize) -> bool;

    /// `tail` is the last entry of the first Ritz vector.
    fn is_settled(&mut self, iteration: usize, values: &[T], tail: T) -> bool;
}

/// The numbers of vectors, each of length `n`: in a block, in a full basis, and after a restart.
#[derive(Clone, Copy)]
pub(super) struct Restarts {
    pub(super) n: usize,
    pub(super) width: usize,
    pub(super) capacity: usize,
    pub(super) kept: usize,
}

impl Restarts {
    pub(super) const fn len(self) -> usize {
        let Self { n, width, capacity, kept } = self;
        let (basis, restarted) = (product!(n, sum!(capacity, width)), product!(n, kept));
        let (projected, ritz, values) =
            (product!(capacity, capacity), product!(capacity, kept), kept);
        sum!(basis, restarted, projected, ritz, values, eigen_len(capacity))
    }

    /// Replaces the guesses in `vectors` by the leading Ritz vectors. Returns their values.
    #[inline(always)]
    pub(super) fn run<'s, T: Scalar>(
        self,
        search: &mut impl Search<T>,
        iterations: usize,
        interrupt: Interrupt,
        vectors: &mut [T],
        mut scratch: Scratch<'s, T>,
    ) -> Result<&'s [T]> {
        let (Self { n, width, capacity, kept }, count) = (self, vectors.len() / self.n);
        let (basis, restarted) = (scratch.take(n * (capacity + width)), scratch.take(n * kept));
        let mut projected = ViewMut::take(capacity, capacity, &mut scratch);
        let (ritz, values) = (scratch.take(capacity * kept), scratch.take(kept));
        search.start(vectors, &mut basis[..n * width]);

        let mut size = 0;
        for iteration in 1..=iterations {
            interrupt.check()?;
            size += width;
            let (done, rest) = basis.split_at_mut(size * n);
            search.extend(
                done,
                &mut rest[..n * width],
                projected.block(size - width..size, 0..size),
            );
            let (last, full) = (iteration == iterations, size == capacity);
            if !(last || full || search.is_tested(iteration)) {
                continue;
            }
            let found = if full && !last { kept } else { count };
            let (ritz, values) = (&mut ritz[..size * found], &mut values[..found]);
            leading_eigenpairs(
                projected.view().block(0..size, 0..size),
                values,
                ritz,
                scratch.lend(),
            )?;
            let done = View::of(done, n, size);
            if last || search.is_settled(iteration, values, ritz[size - 1]) {
                multiply(ViewMut::of(vectors, n, count), done, View::of(ritz, size, count));
                break;
            }
            if full {
                multiply(ViewMut::of(restarted, n, kept), done, View::of(ritz, size, kept));
                basis.copy_within(size * n..(size + width) * n, kept * n);
                basis[..kept * n].copy_from_slice(restarted);
                for (i, &value) in values.iter().enumerate() {
                    (0..i).for_each(|j| *projected.at(i, j) = T::zero());
                    *projected.at(i, i) = value;
                }
                size = kept;
            }
        }
        Ok(&values[..count])
    }
}
