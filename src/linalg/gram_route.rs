//! Leading singular vectors of a wide matrix from its Gram matrix, to full accuracy.
//!
//! Rounding errors of size ε·g in a Gram matrix move the part of A that vector i captures by about
//! ε·g/σᵢ. Vectors for which that is small enough are *locked*. The others are repaired by subspace
//! iteration, which is quick where the spectrum decays. Where it is flat, they come from a new Gram
//! matrix, of what the locked vectors leave, whose g is far smaller.

use super::deflated::Deflated;
use super::dominant::{
    guess_dominant, keeps_guess, split_off_before_projecting, split_off_dominant,
    split_off_first_row,
};
use super::eigen::{Eigenpairs, Symmetric};
use super::gram_schmidt::orthonormalize;
use super::route::{Route, route};
use super::subspace::Subspace;
use crate::error::Result;
use crate::kernels::{FAVOURS_SPEED, IS_HOST, OnHost, Random, View, ViewMut, add_long_gram};
use crate::scalar::{Scalar, constant, square};
use crate::workspace::Scratch;

/// The error, in units of ε·reference, that a vector may cause.
const ALLOWED_LOSS: f64 = 16.0;
/// Vectors beyond those wanted, which speed up a subspace iteration and measure its rate.
pub(super) const SPARE: usize = 3;
/// Each Gram matrix squares the range of singular values that is resolved.
const LEVELS: usize = 8;
const REPAIRS: usize = 3;

#[derive(Clone, Copy)]
pub(crate) struct Accuracy<T> {
    /// Errors of a few ε times this norm do not matter.
    pub(crate) reference: T,
    /// Whether the projections are expected to remove little.
    pub(crate) mild_cancellation: bool,
}

/// The Gram matrix of the first `cols` columns of a plain A, on A's shorter side.
#[derive(Clone, Copy)]
pub(crate) struct KnownGram<'a, T> {
    pub(crate) cols: usize,
    pub(crate) lower: View<'a, T>,
    /// Whether A is wide, and its first row is likely to outweigh a flat rest.
    pub(crate) is_graded: OnHost<bool>,
}

/// How the first Gram matrix is formed.
#[derive(Clone, Copy)]
pub(super) enum FirstGram<'a, T> {
    /// That of a plain matrix, which may be tall.
    Stored {
        raw: View<'a, T>,
        known: Option<KnownGram<'a, T>>,
    },
    Subtracted,
    Panels,
}

/// What a Gram matrix leaves out.
#[derive(Clone, Copy)]
enum Beside {
    /// So many locked vectors.
    Locked(usize),
    /// One dominant vector, which is found with it: from a guess, from one for the raw matrix, or near
    /// the first axis.
    Guess,
    RawGuess,
    FirstRow,
}

pub(super) struct GramRoute<'a, T> {
    pub(super) wide: &'a Deflated<'a, T>,
    pub(super) first: FirstGram<'a, T>,
    pub(super) reference: T,
    /// The vectors that are wanted.
    pub(super) count: usize,
    /// Room for those, and for [`SPARE`] more if there is scratch for a subspace iteration.
    pub(super) vectors: &'a mut [T],
    pub(super) energies: &'a mut [T],
}

impl<T: Scalar> GramRoute<'_, T> {
    /// Returns whether it found all the vectors.
    pub(super) fn run(mut self, mut scratch: Scratch<'_, T>) -> Result<bool> {
        let mut found = if IS_HOST { self.decompose_beside_dominant(scratch.lend()) } else { None };
        let mut locked = usize::from(found.is_some());
        let levels = if FAVOURS_SPEED { LEVELS } else { 1 };
        for _ in 0..levels {
            let noise =
                found.take().or_else(|| self.decompose(Beside::Locked(locked), scratch.lend()));
            let Some(noise) = noise else { return Ok(false) };
            let resolved = &self.energies[locked..self.count];
            locked += resolved
                .iter()
                .take_while(|&&energy| is_resolved(energy, noise, self.reference))
                .count();
            if FAVOURS_SPEED && locked < self.count && self.energies.len() > self.count {
                locked += self.repair(locked, noise, scratch.lend())?;
            }
            if locked == self.count {
                return Ok(true);
            }
            self.first = FirstGram::Panels;
        }
        Ok(false)
    }

    /// Where one vector dominates, locks it and finds the others. Returns their g.
    fn decompose_beside_dominant(&mut self, mut scratch: Scratch<'_, T>) -> Option<T> {
        let guess = &mut self.vectors[..self.wide.raw.rows()];
        let raw = Deflated::plain(self.wide.raw, self.wide.scale);
        let beside = match self.first {
            _ if self.count < 2 => return None,
            FirstGram::Stored { known: Some(known), .. } if *known.is_graded => Beside::FirstRow,
            FirstGram::Subtracted
                if guess_dominant(&raw, guess, scratch.lend())
                    && keeps_guess(self.wide, guess, scratch.lend()) =>
            {
                Beside::RawGuess
            }
            _ if guess_dominant(self.wide, guess, scratch.lend()) => Beside::Guess,
            _ => return None,
        };
        self.decompose(beside, scratch)
    }

    /// Finds the other vectors from a Gram matrix. Returns its g.
    fn decompose(&mut self, beside: Beside, mut scratch: Scratch<'_, T>) -> Option<T> {
        let locked = if let Beside::Locked(locked) = beside { locked } else { 1 };
        let (n, count, reference) = (self.wide.raw.rows(), self.count - locked, self.reference);
        let (frame, vectors) = self.vectors.split_at_mut(locked * n);
        let mut gram = Symmetric::take(n, &mut scratch);
        let mut iterative = route(n, count, false) == Route::ProvenLanczos;
        for _ in 0..if FAVOURS_SPEED { 2 } else { 1 } {
            let removed;
            match beside {
                Beside::Guess if IS_HOST => {
                    [self.energies[0], removed] =
                        split_off_dominant(self.wide, frame, gram.lower(), scratch.lend())?;
                }
                Beside::RawGuess if IS_HOST => {
                    [self.energies[0], removed] = split_off_before_projecting(
                        self.wide,
                        frame,
                        gram.lower(),
                        scratch.lend(),
                    )?;
                }
                Beside::FirstRow if IS_HOST => {
                    self.first.form(self.wide, View::of(&[], n, 0), gram.lower(), scratch.lend());
                    [self.energies[0], removed] =
                        split_off_first_row(frame, gram.lower(), scratch.lend())?;
                }
                _ => {
                    let locked = View::of(frame, n, locked);
                    removed = self.first.form(self.wide, locked, gram.lower(), scratch.lend());
                }
            }
            let wants_more =
                &|[first, last]: [T; 2]| !is_resolved(last, first + removed, reference);
            let pairs =
                Eigenpairs { count, wants_more, values: &mut self.energies[locked..], vectors };
            let found = if iterative {
                gram.iterate(pairs, scratch.lend())
            } else {
                gram.solve(pairs, scratch.lend())
            };
            if found {
                if FAVOURS_SPEED && locked > 0 {
                    orthonormalize(frame, &mut vectors[..n * count], n);
                }
                return Some(self.energies[locked] + removed);
            } else if !core::mem::take(&mut iterative) {
                break;
            }
        }
        None
    }

    /// Improves the vectors after the `locked` ones. Returns how many more can be locked.
    fn repair(&mut self, locked: usize, noise: T, mut scratch: Scratch<'_, T>) -> Result<usize> {
        let (n, wanted) = (self.wide.raw.rows(), self.count - locked);
        let (frame, vectors) = self.vectors.split_at_mut(locked * n);
        let values = &mut self.energies[locked..];
        // Eigenvectors of mere rounding errors may be blind to a direction; random ones are not.
        if values[wanted + SPARE - 1] <= T::epsilon() * noise {
            Random::new(2).fill(&mut vectors[(wanted + 1) * n..]);
        }
        let allowed = constant::<T>(ALLOWED_LOSS) * T::epsilon() * self.reference;
        let moved = scratch.take(wanted);
        let mut subspace = Subspace { a: self.wide, locked: frame, vectors, values };
        let mut converged = 0;
        for passes_left in (0..REPAIRS).rev() {
            subspace.pass(moved, scratch.lend())?;
            // A vector's residual was σ·moved, and each pass shrinks it by (σ_last/σ)².
            let (values, least) = (&*subspace.values, subspace.values[wanted + SPARE - 1]);
            let converges_in = |passes: usize, i: usize| {
                let rate = square(least / values[i]);
                values[i] <= allowed || values[i] * moved[i] * rate.powi(passes as i32) <= allowed
            };
            converged = (0..wanted).take_while(|&i| converges_in(1, i)).count();
            if converged == wanted || !converges_in(1 + passes_left, wanted - 1) {
                break;
            }
        }
        values.iter_mut().for_each(|value| *value = square(*value));
        Ok(converged)
    }
}

/// Whether a Gram matrix with this g finds the vector with this energy well enough.
fn is_resolved<T: Scalar>(energy: T, noise: T, reference: T) -> bool {
    // Even a lost direction costs no more than √(ε·g).
    let allowed = constant::<T>(ALLOWED_LOSS) * reference;
    noise <= T::epsilon() * square(allowed) || square(noise / allowed) <= energy
}

impl<T: Scalar> FirstGram<'_, T> {
    /// Writes the Gram matrix of `wide` off `locked`, which is empty unless it comes from panels.
    /// Returns the energy that was subtracted from it.
    fn form(
        self,
        wide: &Deflated<'_, T>,
        locked: View<'_, T>,
        gram: &mut [T],
        scratch: Scratch<'_, T>,
    ) -> T {
        match self {
            Self::Subtracted if FAVOURS_SPEED => return wide.gram_by_subtraction(gram, scratch),
            Self::Subtracted | Self::Panels => wide.gram_off(locked, gram, scratch),
            Self::Stored { raw, known } => {
                let n = wide.raw.rows();
                gram.fill(T::zero());
                let done = known.map_or(0, |KnownGram { cols, lower, .. }| {
                    ViewMut::of(gram, n, n).block(0..lower.rows(), 0..lower.rows()).assign(lower);
                    cols
                });
                let (rest, first_row) = if raw.rows() > raw.cols() {
                    (wide.raw, done)
                } else {
                    (raw.columns(done..raw.cols()), 0)
                };
                add_long_gram(gram, wide.scale, rest, first_row, scratch);
            }
        }
        T::zero()
    }
}
