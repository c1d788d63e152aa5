//! Leading eigenvectors of a positive semidefinite operator that is known only by its action.
//!
//! Lanczos with full reorthogonalisation and thick restarts. The vectors are found one at a time
//! and then locked, which copes with ties and keeps small eigenvalues accurate.

use super::gram_schmidt::{orthonormalize, orthonormalize_column};
use super::restarts::{Restarts, Search};
use crate::error::{Interrupt, Result};
use crate::kernels::{Random, ViewMut, dot};
use crate::scalar::{Scalar, constant, from_count};
use crate::workspace::{Scratch, min};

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

/// In a space of `room` dimensions.
const fn restarts(n: usize, room: usize) -> Restarts {
    Restarts { n, width: 1, capacity: min(room, BASIS), kept: min(room, KEPT) }
}

pub(crate) const fn lanczos_len(n: usize) -> usize {
    restarts(n, n).len()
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
    pub(crate) interrupt: Interrupt,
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
        scratch: Scratch<'_, T>,
    ) -> Result<T> {
        let (n, room, zero) = (self.n, self.room(locked), T::zero());
        let iterations = if room <= BASIS { room } else { self.iterations };
        let interrupt = self.interrupt;
        let mut search = Single {
            task: self,
            locked,
            room,
            coupling: zero,
            reached: zero,
            brisk_residual: zero,
        };
        let energy = restarts(n, room).run(&mut search, iterations, interrupt, vector, scratch)?[0];
        orthonormalize_column(&[self.avoid, locked], vector);
        Ok(energy)
    }
}

/// The search for the vector after the `locked` ones, in a space of `room` dimensions.
struct Single<'s, 'a, T> {
    task: &'s mut Lanczos<'a, T>,
    locked: &'s [T],
    room: usize,
    /// The length of what the last product added to the basis.
    coupling: T,
    /// The energy at the last test, and the residual that brisk iterations would have now.
    reached: T,
    brisk_residual: T,
}

impl<T: Scalar> Single<'_, '_, T> {
    /// A good guess shows at once, in a gain far below the tolerance.
    fn is_early(&self, iteration: usize) -> bool {
        iteration == 2 && self.task.tolerance > T::zero()
    }
}

impl<T: Scalar> Search<T> for Single<'_, '_, T> {
    fn start(&mut self, guess: &[T], first: &mut [T]) {
        first.copy_from_slice(guess);
        orthonormalize_column(&[self.task.avoid, self.locked], first);
    }

    fn extend(&mut self, basis: &[T], next: &mut [T], mut overlaps: ViewMut<'_, T>) {
        let (n, size) = (self.task.n, overlaps.view().cols());
        (self.task.apply)(&basis[(size - 1) * n..], next);
        for (j, earlier) in basis.chunks_exact(n).enumerate() {
            *overlaps.at(0, j) = dot(earlier, next);
        }
        self.coupling = T::zero();
        if size < self.room {
            self.coupling =
                orthonormalize_column(&[self.task.avoid, self.locked, basis], next).length;
        }
        if size == 1 {
            (self.reached, self.brisk_residual) = (*overlaps.at(0, 0), self.coupling);
        } else {
            self.brisk_residual /= constant(BRISK);
        }
    }

    fn is_tested(&self, iteration: usize) -> bool {
        self.room > BASIS && (self.is_early(iteration) || iteration.is_multiple_of(TEST_EVERY))
    }

    fn is_settled(&mut self, iteration: usize, values: &[T], tail: T) -> bool {
        let gain = values[0] - core::mem::replace(&mut self.reached, values[0]);
        let enough =
            self.task.tolerance * constant(if self.is_early(iteration) { 0.1 } else { 1.0 });
        let residual = self.coupling * tail.abs();
        let is_slow = residual > core::mem::replace(&mut self.brisk_residual, residual);
        (is_slow && enough > T::zero() && gain <= enough * values[0])
            || residual <= (self.task.noise)(values[0])
    }
}
