//! The leading left singular vectors, by the cheapest route that is accurate enough: Gram matrices,
//! and where those fail, the SVD.

use super::deflated::{Deflated, panel_len};
use super::eigen::{eigen_len, solving_len, symmetric_len};
use super::gram_route::{Accuracy, FirstGram, GramRoute, KnownGram, SPARE};
use super::gram_schmidt::orthonormalize;
use super::route::{Route, SKETCH_SPARE, route};
use super::subspace::{Subspace, subspace_len};
use super::svd::{decompose_wide, left_from_short};
use crate::error::Result;
use crate::kernels::{FAVOURS_SPEED, Random, View, ViewMut, multiply, sum_of_squares};
use crate::scalar::{Scalar, precompiled, square};
use crate::workspace::{Scratch, max, min, product, sum};

/// Scratch for [`Leading`], where A has frames of up to `frame` columns.
#[inline(always)]
pub(crate) const fn leading_len(rows: usize, cols: usize, count: usize, frame: usize) -> usize {
    let (short, long) = (min(rows, cols), max(rows, cols));
    let (image, vectors, values) = (product!(short, frame), product!(short, count), short);
    let forming = max(panel_len(short, long, frame), product!(rows, frame));
    let finishing = product!(sum!(short, frame), count);
    sum!(
        image,
        vectors,
        values,
        product!(short, short),
        max(max(forming, eigen_len(short)), finishing)
    )
}

/// The least scratch with which [`Leading`] works on a plain matrix. With more it is faster.
pub(crate) const fn least_leading_len(short: usize, count: usize) -> usize {
    let working = sum!(symmetric_len(short), solving_len(short), short);
    sum!(product!(sum!(short, 1), count), max(working, product!(short, count)))
}

/// The task of finding leading left singular vectors of `matrix`.
#[derive(Clone, Copy)]
pub(crate) struct Leading<'a, T> {
    pub(crate) matrix: Deflated<'a, T>,
    pub(crate) known: Option<KnownGram<'a, T>>,
    pub(crate) accuracy: Accuracy<T>,
    /// A frame that the vectors are made orthogonal to.
    pub(crate) avoid: &'a [T],
}

precompiled!(fn find_leading(task: &Leading<'_, T>, out: &mut [T], energies: &mut [T], scratch: Scratch<'_, T>)
    -> Result<()> = task.find(out, energies, scratch));

impl<T: Scalar> Leading<'_, T> {
    /// Fills `out` with the vectors, and `energies` with their squared singular values.
    pub(crate) fn solve(
        &self,
        out: &mut [T],
        energies: &mut [T],
        scratch: Scratch<'_, T>,
    ) -> Result<()> {
        find_leading(self, out, energies, scratch)
    }

    fn find(&self, out: &mut [T], energies: &mut [T], mut scratch: Scratch<'_, T>) -> Result<()> {
        let mut scratch = scratch.lend();
        let wide = self.matrix.wide(&mut scratch);
        let n = wide.raw.rows();
        let count = energies.len().min(n);
        let spare = if FAVOURS_SPEED && can_iterate(&wide, count + SPARE, scratch.len()) {
            SPARE
        } else {
            0
        };
        let (vectors, found) = (scratch.take(n * (count + spare)), scratch.take(count + spare));
        let reference = self.accuracy.reference;
        let route = GramRoute {
            wide: &wide,
            first: self.first_gram(),
            reference,
            count,
            vectors,
            energies: found,
        };
        if count > 0 && !route.run(scratch.lend())? {
            let mut scratch = scratch.lend();
            decompose_wide(&wide, scratch.lend())?;
            let (all_vectors, values) = (scratch.take(n * n), scratch.take(n));
            found.iter_mut().zip(values).for_each(|(energy, value)| *energy = square(*value));
            vectors.copy_from_slice(&all_vectors[..vectors.len()]);
            orthonormalize(&[], vectors, n);
        }
        energies.fill(T::zero());
        energies[..count].copy_from_slice(&found[..count]);
        self.finish(vectors, count, out, scratch);
        Ok(())
    }

    /// Improves the guesses in `out`, which may be zero, by `passes` of subspace iteration, at a
    /// cost linear in both dimensions. A matrix with a short side is solved outright.
    pub(crate) fn sketch(
        &self,
        passes: usize,
        out: &mut [T],
        energies: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let (a, count) = (&self.matrix, energies.len());
        let (n, block) = (a.raw.rows().min(a.raw.cols()), count + SKETCH_SPARE);
        let mut memory = scratch.lend();
        let wide = a.wide(&mut memory);
        if route(n, count, true) != Route::Sketch || !can_iterate(&wide, block, memory.len()) {
            return self.solve(out, energies, scratch);
        }
        let (vectors, values) = (memory.take(n * block), memory.take(block));
        Random::new(3).fill(vectors);
        if sum_of_squares(out) > T::zero() {
            let guesses = View::of(out, a.raw.rows(), count);
            let mut start = ViewMut::of(vectors, n, count);
            if a.is_tall() { multiply(start, wide.raw, guesses) } else { start.assign(guesses) }
        }
        let mut subspace = Subspace { a: &wide, locked: &[], vectors, values };
        (0..passes).try_for_each(|_| subspace.pass(&mut [], memory.lend()))?;
        self.finish(vectors, count, out, memory);
        energies.iter_mut().zip(values).for_each(|(energy, value)| *energy = square(*value));
        Ok(())
    }

    fn first_gram(&self) -> FirstGram<'_, T> {
        if !self.matrix.is_projected() && (FAVOURS_SPEED || self.matrix.scale == T::one()) {
            FirstGram::Stored { raw: self.matrix.raw, known: self.known }
        } else if self.accuracy.mild_cancellation {
            FirstGram::Subtracted
        } else {
            FirstGram::Panels
        }
    }

    fn finish(&self, vectors: &mut [T], count: usize, out: &mut [T], scratch: Scratch<'_, T>) {
        left_from_short(&self.matrix, vectors, count, out, scratch);
        orthonormalize(self.avoid, out, self.matrix.raw.rows());
    }
}

/// Whether the space and `room` scalars of scratch allow a subspace iteration with `block` vectors.
fn can_iterate<T: Scalar>(wide: &Deflated<'_, T>, block: usize, room: usize) -> bool {
    let (n, frame) = (wide.raw.rows(), wide.left.cols().max(wide.right.cols()));
    n >= block + wide.left.cols()
        && room >= least_leading_len(n, block) + frame * n
        && room >= (n + 2) * block + subspace_len(n, block, frame)
}
