//! Cutting the rank of a matrix, by the fastest route that its shape and its limits allow.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use super::cholesky::exceeds_identity;
use super::deflated::{Deflated, least_panel_len};
use super::gram_factor::orthonormalize_in;
use super::gram_route::Accuracy;
use super::leading::{Leading, least_leading_len};
use super::svd::Svd;
#[cfg(feature = "alloc")]
use super::trim::trimming_len;
use super::trim::{Choice, Limits, Outlook, Trim};
use crate::error::Result;
use crate::kernels::{FAVOURS_SPEED, IS_HOST, View, ViewMut, add_long_gram};
use crate::scalar::{Scalar, constant, from_count, root, root_epsilon, square, total};
use crate::workspace::Scratch;
#[cfg(feature = "alloc")]
use crate::workspace::{allocate, shortened, sum};

/// From this short side and this many entries on, Gram matrices are faster than the SVD.
const GRAM_FROM_SIDE: usize = 8;
const GRAM_FROM_ENTRIES: usize = 8192;
/// The vectors that are sought first, where the tolerance may decide the rank.
const FIRST_GUESS: usize = 16;
/// On a host, guesses pay from this short side on, and any leading vectors up to this part of it.
const GUESS_FROM_SIDE: usize = 256;
const FEW: usize = 4;

/// The approximation of a plain `matrix`, which has this `energy`, by frame·frameᵀ·matrix.
pub(crate) struct Cut<'a, T> {
    matrix: Deflated<'a, T>,
    energy: T,
    outlook: Outlook,
}

impl<'a, T: Scalar> Cut<'a, T> {
    /// Of scale·`unfolding`, for a dense tensor or what earlier cuts have left of one.
    pub(crate) fn of_dense(unfolding: View<'a, T>, scale: T, energy: T) -> Self {
        Self { matrix: Deflated::plain(unfolding, scale), energy, outlook: Outlook::LowRank }
    }

    /// Of an unfolding of a core of a train.
    pub(crate) fn of_core(unfolding: View<'a, T>, energy: T) -> Self {
        let matrix = Deflated::plain(unfolding, T::one());
        Self { matrix, energy, outlook: Outlook::NearlyFullRank }
    }

    /// Writes the fewest left singular vectors that meet the `limits`.
    pub(crate) fn find_frame(
        &self,
        limits: Limits<T>,
        frame: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<Choice<T>> {
        if FAVOURS_SPEED
            && let Some(choice) = self.by_leading_vectors(limits, frame, scratch.lend())?
        {
            return Ok(choice);
        }
        if IS_HOST {
            let Self { matrix, energy, outlook } = *self;
            let trim = Trim { matrix, energy, limits, outlook };
            if let Some(choice) = trim.solve(frame, scratch.lend())? {
                // A wide frame from a Gram matrix errs by more than so fine a tolerance allows.
                let is_fine = limits.share < square(constant::<T>(8.0) * T::epsilon()) * energy;
                if is_fine && outlook == Outlook::LowRank {
                    let rows = matrix.raw.rows();
                    orthonormalize_in(&mut frame[..rows * choice.rank], rows, scratch);
                }
                return Ok(choice);
            }
        }
        self.by_svd(limits, frame, scratch)
    }

    /// core = frameᵀ·matrix.
    pub(crate) fn write_core(&self, frame: &[T], core: ViewMut<'_, T>, scratch: Scratch<'_, T>) {
        let Deflated { raw, scale, .. } = self.matrix;
        let frame = View::of(frame, raw.rows(), core.view().rows());
        Deflated::plain(raw.transposed(), scale).raw_times(frame, core.transposed(), scratch);
    }

    #[inline(always)]
    fn by_svd(
        &self,
        limits: Limits<T>,
        frame: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<Choice<T>> {
        let mut scratch = scratch.lend();
        let svd = Svd::new(self.matrix, &mut scratch)?;
        let choice = Choice::all(svd.values.len()).lower(limits, |i| square(svd.values[i]));
        svd.left_vectors(choice.rank, &mut frame[..self.matrix.raw.rows() * choice.rank], scratch);
        Ok(choice)
    }

    /// The most leading vectors that are cheaper to find than all of them.
    fn worth_seeking(&self, short: usize, most: usize) -> usize {
        let is_worth_guessing = self.outlook == Outlook::LowRank && short >= GUESS_FROM_SIDE;
        if !IS_HOST || FEW * most <= short {
            most
        } else if is_worth_guessing {
            short / FEW
        } else {
            0
        }
    }

    /// Whether `count` vectors are unlikely to leave only `share`. They capture at most √count·‖A·Aᵀ‖.
    fn needs_many_vectors(&self, share: T, count: usize, mut scratch: Scratch<'_, T>) -> bool {
        let mut scratch = scratch.lend();
        let concentration = self.matrix.wide(&mut scratch).concentration(scratch);
        root(from_count::<T>(count)) * concentration * self.energy < self.energy - share
    }

    /// Finds only as many vectors as it takes to leave the share. Gives `None` where that does not
    /// pay, or where the rank rests on singular values at the level of rounding errors.
    fn by_leading_vectors(
        &self,
        Limits { most, share }: Limits<T>,
        frame: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<Option<Choice<T>>> {
        let matrix = self.matrix;
        let [rows, cols] = matrix.raw.shape();
        let (short, most) = (rows.min(cols), most.min(rows).min(cols));
        let sought = self.worth_seeking(short, most);
        let needed = sought + least_leading_len(short, sought).max(least_panel_len(rows));
        if short < GRAM_FROM_SIDE
            || rows * cols < GRAM_FROM_ENTRIES
            || sought == 0
            || scratch.len() < needed
        {
            return Ok(None);
        }
        if IS_HOST && sought < most && self.needs_many_vectors(share, sought, scratch.lend()) {
            return Ok(None);
        }
        // Many vectors' errors must fit in the default tolerance together.
        let accuracy =
            Accuracy { reference: root(self.energy) * constant(0.25), mild_cancellation: false };
        let noise = square(constant::<T>(32.0) * T::epsilon()) * self.energy;
        let (energies, mut count) = (scratch.take(sought), 0);
        let mut guess = FIRST_GUESS;
        // The count grows fourfold or more in each round.
        while count < sought && (sought == most || guess <= sought) {
            count = if 2 * guess >= sought { sought } else { guess };
            let (frame, energies) = (&mut frame[..rows * count], &mut energies[..count]);
            Leading { matrix, known: None, accuracy, avoid: &[] }.solve(
                frame,
                energies,
                scratch.lend(),
            )?;
            let mut dropped = self.energy - total(energies.iter().copied());
            if count == short {
                dropped = T::zero();
            } else if dropped < self.energy * constant(1.0 / 16.0) {
                dropped = matrix.energy_off(View::of(frame, rows, count), scratch.lend());
            }
            let weakest = energies[count - 1];
            if share < noise && weakest < noise {
                break;
            } else if dropped <= share || count == most {
                let choice = Choice { rank: count, dropped };
                return Ok(Some(choice.lower(Limits { most, share }, |i| energies[i])));
            }
            let missing = ((dropped - share) / weakest).to_usize().unwrap_or(most).min(most);
            guess = (4 * count).max(count + 2 * missing);
        }
        Ok(None)
    }
}

/// A matrix as frame·core, both column-major.
#[cfg(feature = "alloc")]
pub(crate) struct Split<T> {
    pub(crate) frame: Vec<T>,
    pub(crate) core: Vec<T>,
    pub(crate) choice: Choice<T>,
}

#[cfg(feature = "alloc")]
impl<T: Scalar> Cut<'_, T> {
    /// The frame and the core, in memory of their own.
    pub(crate) fn split(&self, limits: Limits<T>) -> Result<Split<T>> {
        let [rows, cols] = self.matrix.raw.shape();
        let most = limits.most.min(rows).min(cols);
        let mut frame = allocate(rows * most)?;
        let mut memory = allocate(sum!(trimming_len(rows, cols, most), frame.len()))?;
        let choice = self.find_frame(limits, &mut frame, Scratch::over(&mut memory))?;
        let mut core = allocate(choice.rank * cols)?;
        if choice.rank > 0 {
            let target = ViewMut::of(&mut core, choice.rank, cols);
            self.write_core(&frame, target, Scratch::over(&mut memory));
        }
        Ok(Split { frame: shortened(frame, rows * choice.rank)?, core, choice })
    }
}

/// A Gram matrix cannot tell a rank, but it can prove that dropping any direction of the
/// `matrix`'s columns would cost more than the `share`.
pub(crate) fn is_clear_of<T: Scalar>(
    share: T,
    matrix: View<'_, T>,
    energy: T,
    mut scratch: Scratch<'_, T>,
) -> bool {
    let gram = scratch.take_zeroed(matrix.rows() * matrix.rows());
    add_long_gram(gram, T::one(), matrix, 0, scratch);
    let margin = root_epsilon::<T>() * constant(4.0) * energy;
    exceeds_identity(gram, matrix.rows(), share + margin)
}
