//! Rough leading eigenvectors of an operator that acts on several vectors for the price of one.
//!
//! Block Lanczos with full reorthogonalisation and thick restarts. The guesses lie in the first
//! block, so the result has no less energy than they have.

use super::gram_schmidt::{orthonormalize, orthonormalize_off, project_off};
use super::restarts::{Restarts, Search};
use crate::error::{Interrupt, Result};
use crate::kernels::{BUNDLE, Random, View, ViewMut, sum_of_squares};
use crate::scalar::{Scalar, constant};
use crate::workspace::Scratch;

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

const fn restarts(n: usize, count: usize) -> Restarts {
    let width = block_width(count);
    Restarts { n, width, capacity: width * BLOCKS, kept: width * KEPT }
}

pub(crate) const fn block_lanczos_len(n: usize, count: usize) -> usize {
    restarts(n, count).len()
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
    pub(crate) interrupt: Interrupt,
}

impl<T: Scalar> BlockLanczos<'_, T> {
    /// Improves the columns of `vectors`, which are guesses or zero, and writes their energies,
    /// largest first.
    pub(crate) fn leading(
        &mut self,
        vectors: &mut [T],
        energies: &mut [T],
        scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let Self { n, iterations, interrupt, .. } = *self;
        let restarts = restarts(n, energies.len());
        let mut search = Blocks { task: self, energies };
        let values = restarts.run(&mut search, iterations, interrupt, vectors, scratch)?;
        energies.copy_from_slice(values);
        orthonormalize(self.avoid, vectors, self.n);
        Ok(())
    }
}

struct Blocks<'s, 'a, T> {
    task: &'s mut BlockLanczos<'a, T>,
    /// Those of the last test.
    energies: &'s mut [T],
}

impl<T: Scalar> Search<T> for Blocks<'_, '_, T> {
    fn start(&mut self, guesses: &[T], block: &mut [T]) {
        let n = self.task.n;
        Random::new(1).fill(block);
        for (column, guess) in block.chunks_exact_mut(n).zip(guesses.chunks_exact(n)) {
            if sum_of_squares(guess) > T::zero() {
                column.copy_from_slice(guess);
            }
        }
        orthonormalize(self.task.avoid, block, n);
    }

    fn extend(&mut self, basis: &[T], next: &mut [T], overlaps: ViewMut<'_, T>) {
        let (n, [width, size]) = (self.task.n, overlaps.view().shape());
        let bundles = basis[(size - width) * n..].chunks_exact(n * BUNDLE);
        bundles
            .zip(next.chunks_exact_mut(n * BUNDLE))
            .for_each(|(x, out)| (self.task.apply)(x, out));
        project_off(View::of(basis, n, size), ViewMut::of(next, n, width), overlaps.transposed());
        orthonormalize_off([self.task.avoid, basis], next, n);
    }

    fn is_tested(&self, iteration: usize) -> bool {
        iteration == 1 || iteration.is_multiple_of(TEST_EVERY)
    }

    fn is_settled(&mut self, iteration: usize, values: &[T], _: T) -> bool {
        if !self.is_tested(iteration) {
            return false;
        }
        // A good guess shows at once, in a gain far below the tolerance.
        let enough = self.task.tolerance * constant(if iteration == 2 { 0.1 } else { 1.0 });
        let is_settled = iteration > 1
            && values.iter().zip(&*self.energies).all(|(&now, &then)| now - then <= enough * now);
        self.energies.copy_from_slice(&values[..self.energies.len()]);
        is_settled
    }
}
