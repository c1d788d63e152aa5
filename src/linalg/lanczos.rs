//! Leading eigenvectors of a positive semidefinite operator that is known only by its action.
//!
//! Lanczos with full reorthogonalisation and thick restarts. The vectors are found one at a time
//! and then locked, which copes with ties and keeps small eigenvalues accurate.

use super::block_lanczos::set_diagonal;
use super::eigen::{eigen_len, leading_eigenpairs};
use super::gram_schmidt::{orthonormalize, orthonormalize_column};
use crate::error::Result;
use crate::kernels::{Random, View, ViewMut, dot, multiply};
use crate::scalar::{Scalar, constant, from_count};
use crate::workspace::{Scratch, min, product, sum};

/// Basis vectors before a restart. A space this small is searched whole.
const BASIS: usize = 32;
/// Ritz vectors that survive a restart.
const KEPT: usize = 10;
/// Iterations between convergence tests.
const TEST_EVERY: usize = 4;
/// Iterations that divide the residual by this go on whatever they gain: rounding level is near.
const BRISK: f64 = 3.0;
/// A tolerance above this leaves the convergence to later calls.
const LOOSE: f64 = 1e-4;

pub(crate) const fn lanczos_len(n: usize) -> usize {
    let (basis, kept) = (min(n, BASIS), min(n, KEPT));
    let (vectors, restarted) = (product!(n, basis + 1), product!(n, kept));
    let (projected, ritz, values) = (basis * basis, basis * kept, kept);
    sum!(vectors, restarted, projected, ritz, values, eigen_len(basis))
}

/// Whether `count` vectors, in a space of `room` dimensions, are certain to be the leading ones.
pub(crate) fn is_exhaustive(room: usize, count: usize) -> bool {
    count == 0 || count == room || room <= BASIS
}

pub(crate) struct Lanczos<'a, T> {
    /// Writes G·x to its second argument.
    pub(crate) apply: &'a mut dyn FnMut(&[T], &mut [T]),
    /// The length of a vector.
    pub(crate) n: usize,
    /// A frame that all vectors are orthogonal to.
    pub(crate) avoid: &'a [T],
    /// The limit on products with G, for each vector.
    pub(crate) iterations: usize,
    /// A vector is done once [`TEST_EVERY`] iterations raise its energy by less than this share.
    pub(crate) tolerance: T,
    /// The residual that rounding errors allow, given the eigenvalue.
    pub(crate) noise: &'a dyn Fn(T) -> T,
}

impl<T: Scalar> Lanczos<'_, T> {
    fn room(&self, locked: &[T]) -> usize {
        self.n - (self.avoid.len() + locked.len()) / self.n
    }

    /// trace(Uᵀ·G·U) for the frame U.
    pub(crate) fn energy(&mut self, frame: &[T], mut scratch: Scratch<'_, T>) -> T {
        let image = scratch.take(self.n);
        let energies = frame.chunks_exact(self.n).map(|x| {
            (self.apply)(x, image);
            dot(x, image).max(T::zero())
        });
        energies.sum()
    }

    /// Improves the columns of `vectors`, which are guesses or zero. Returns trace(Uᵀ·G·U).
    pub(crate) fn leading(&mut self, vectors: &mut [T], mut scratch: Scratch<'_, T>) -> Result<T> {
        let n = self.n;
        if vectors.len() / n == self.room(&[]) {
            orthonormalize(self.avoid, vectors, n);
            return Ok(self.energy(vectors, scratch));
        }
        // A guess may be orthogonal to the answer; with some noise it is not. Loose iterations
        // have no time to undo much of it.
        let noise = constant::<T>(if self.tolerance > constant(LOOSE) { 1e-4 } else { 0.1 });
        let (mut random, size) = (Random::new(1), noise / from_count::<T>(n).sqrt());
        vectors.iter_mut().for_each(|entry| *entry += size * random.signed());
        let energies = (0..vectors.len() / n).map(|k| {
            let (locked, rest) = vectors.split_at_mut(k * n);
            self.next_vector(locked, &mut rest[..n], scratch.lend())
        });
        energies.sum()
    }

    fn next_vector(
        &mut self,
        locked: &[T],
        vector: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<T> {
        let (n, room) = (self.n, self.room(locked));
        let (capacity, kept) = (room.min(BASIS), room.min(KEPT));
        let (basis, restarted) = (scratch.take(n * (capacity + 1)), scratch.take(n * kept));
        let mut projected = ViewMut::of(scratch.take(capacity * capacity), capacity, capacity);
        let (ritz, values) = (scratch.take(capacity * kept), scratch.take(kept));
        basis[..n].copy_from_slice(vector);
        orthonormalize_column(&[self.avoid, locked], &mut basis[..n]);

        let whole_space = room == capacity;
        let iterations = if whole_space { room } else { self.iterations };
        let (mut size, mut reached, mut brisk_residual) = (0, T::zero(), T::zero());
        for iteration in 1..=iterations {
            size += 1;
            let (done, next) = basis.split_at_mut(size * n);
            let next = &mut next[..n];
            (self.apply)(&done[(size - 1) * n..], next);
            for (j, earlier) in done.chunks_exact(n).enumerate() {
                *projected.at(size - 1, j) = dot(earlier, next);
            }

            let mut coupling = T::zero();
            if size < room {
                coupling = orthonormalize_column(&[self.avoid, locked, done], next).length;
            }
            if iteration == 1 {
                (reached, brisk_residual) = (*projected.at(0, 0), coupling);
            } else {
                brisk_residual /= constant(BRISK);
            }
            let (last, full) = (iteration == iterations, size == capacity);
            // A good guess shows at once, in a gain far below the tolerance.
            let early = iteration == 2 && self.tolerance > T::zero();
            if !last && !full && (whole_space || !(early || iteration % TEST_EVERY == 0)) {
                continue;
            }
            let count = if full && !last { kept } else { 1 };
            let (ritz, values) = (&mut ritz[..size * count], &mut values[..count]);
            leading_eigenpairs(
                projected.view().block(0..size, 0..size),
                values,
                ritz,
                scratch.lend(),
            )?;
            let done = View::of(done, n, size);
            let gain = values[0] - core::mem::replace(&mut reached, values[0]);
            let enough = self.tolerance * constant(if early { 0.1 } else { 1.0 });
            let residual = coupling * ritz[size - 1].abs();
            let slow = residual > core::mem::replace(&mut brisk_residual, residual);
            let settled = slow && enough > T::zero() && gain <= enough * values[0];
            if last || settled || residual <= (self.noise)(values[0]) {
                multiply(ViewMut::of(vector, n, 1), done, View::of(ritz, size, 1));
                break;
            }
            if full {
                multiply(ViewMut::of(restarted, n, kept), done, View::of(ritz, size, kept));
                basis.copy_within(size * n..(size + 1) * n, kept * n);
                basis[..kept * n].copy_from_slice(restarted);
                set_diagonal(&mut projected, values);
                size = kept;
            }
        }
        orthonormalize_column(&[self.avoid, locked], vector);
        Ok(values[0])
    }
}
