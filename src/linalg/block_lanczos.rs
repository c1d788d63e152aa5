//! Rough leading eigenvectors of an operator that acts on several vectors for the price of one.
//!
//! Block Lanczos with full reorthogonalisation and thick restarts. The guesses lie in the first
//! block, so the result has no less energy than they have.

use super::eigen::{eigen_len, leading_eigenpairs};
use super::gram_schmidt::{orthonormalize, orthonormalize_off, project_off};
use crate::error::Result;
use crate::kernels::{BUNDLE, Random, View, ViewMut, multiply, sum_of_squares};
use crate::scalar::{Scalar, constant};
use crate::workspace::{Scratch, product, sum};

/// Blocks in the basis before a restart.
const BLOCKS: usize = 8;
/// Blocks of Ritz vectors that survive a restart.
const KEPT: usize = 3;
/// Iterations between convergence tests.
const TEST_EVERY: usize = 2;

/// Whole bundles, with at least one random vector: a guess may be orthogonal to the answer.
const fn block_width(count: usize) -> usize {
    (count + 1).next_multiple_of(BUNDLE)
}

/// The dimensions that a search for `count` vectors needs beside the frame to avoid.
pub(crate) const fn block_lanczos_room(count: usize) -> usize {
    block_width(count) * (BLOCKS + 1)
}

pub(crate) const fn block_lanczos_len(n: usize, count: usize) -> usize {
    let (capacity, kept) = (block_width(count) * BLOCKS, block_width(count) * KEPT);
    let (basis, restarted) = (product!(n, block_lanczos_room(count)), product!(n, kept));
    let (projected, ritz, values) = (product!(capacity, capacity), product!(capacity, kept), kept);
    sum!(basis, restarted, projected, ritz, values, eigen_len(capacity))
}

pub(crate) struct BlockLanczos<'a, T> {
    /// Writes G·X to its second argument, for a column-major X of one bundle.
    pub(crate) apply: &'a mut dyn FnMut(&[T], &mut [T]),
    /// The length of a vector.
    pub(crate) n: usize,
    /// A frame that all vectors are orthogonal to.
    pub(crate) avoid: &'a [T],
    /// The limit on products with G, for each vector.
    pub(crate) iterations: usize,
    /// It is done once [`TEST_EVERY`] iterations raise no energy by more than this share.
    pub(crate) tolerance: T,
}

impl<T: Scalar> BlockLanczos<'_, T> {
    /// Improves the columns of `vectors`, which are guesses or zero, and writes their energies,
    /// largest first.
    pub(crate) fn leading(
        &mut self,
        vectors: &mut [T],
        energies: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let (n, count, width) = (self.n, energies.len(), block_width(energies.len()));
        let (capacity, kept) = (width * BLOCKS, width * KEPT);
        let (basis, restarted) = (scratch.take(n * (capacity + width)), scratch.take(n * kept));
        let mut projected = ViewMut::take(capacity, capacity, &mut scratch);
        let (ritz, values) = (scratch.take(capacity * kept), scratch.take(kept));
        self.start_from(vectors, &mut basis[..n * width]);

        let mut size = 0;
        for iteration in 1..=self.iterations {
            size += width;
            let (done, rest) = basis.split_at_mut(size * n);
            let next = &mut rest[..n * width];
            self.extend(done, next, projected.block(size - width..size, 0..size));

            let (last, full) = (iteration == self.iterations, size == capacity);
            let tested = iteration % TEST_EVERY == 0;
            if !(iteration == 1 || tested || last || full) {
                continue;
            }
            let found = if full { kept } else { count };
            let (ritz, values) = (&mut ritz[..size * found], &mut values[..found]);
            let matrix = projected.view().block(0..size, 0..size);
            leading_eigenpairs(matrix, values, ritz, scratch.lend())?;
            let (done, ritz) = (View::of(done, n, size), View::of(ritz, size, found));

            // A good guess shows at once, in a gain far below the tolerance.
            let enough = self.tolerance * constant(if iteration == 2 { 0.1 } else { 1.0 });
            let settled = tested
                && values.iter().zip(&*energies).all(|(&now, &then)| now - then <= enough * now);
            if iteration == 1 || tested || last {
                energies.copy_from_slice(&values[..count]);
            }
            if last || settled {
                multiply(ViewMut::of(vectors, n, count), done, ritz.columns(0..count));
                break;
            }
            if full {
                multiply(ViewMut::of(restarted, n, kept), done, ritz);
                basis.copy_within(size * n..(size + width) * n, kept * n);
                basis[..kept * n].copy_from_slice(restarted);
                set_diagonal(&mut projected, values);
                size = kept;
            }
        }
        orthonormalize(self.avoid, vectors, n);
        Ok(())
    }

    fn start_from(&self, guesses: &[T], block: &mut [T]) {
        Random::new(1).fill(block);
        for (column, guess) in block.chunks_exact_mut(self.n).zip(guesses.chunks_exact(self.n)) {
            if sum_of_squares(guess) > T::zero() {
                column.copy_from_slice(guess);
            }
        }
        orthonormalize(self.avoid, block, self.n);
    }

    /// With X the last block of `basis`, writes (G·X)ᵀ·basis to `overlaps`, and makes the rest of
    /// G·X the `next` block.
    fn extend(&mut self, basis: &[T], next: &mut [T], overlaps: ViewMut<'_, T>) {
        let (n, [width, size]) = (self.n, overlaps.view().shape());
        let bundles = basis[(size - width) * n..].chunks_exact(n * BUNDLE);
        bundles.zip(next.chunks_exact_mut(n * BUNDLE)).for_each(|(x, out)| (self.apply)(x, out));
        project_off(View::of(basis, n, size), ViewMut::of(next, n, width), overlaps.transposed());
        orthonormalize_off([self.avoid, basis], next, n);
    }
}

/// Makes the top left corner of a lower triangle diagonal.
pub(super) fn set_diagonal<T: Scalar>(lower: &mut ViewMut<'_, T>, values: &[T]) {
    for (i, &value) in values.iter().enumerate() {
        (0..i).for_each(|j| *lower.at(i, j) = T::zero());
        *lower.at(i, i) = value;
    }
}
