//! Cutting the rank of one side of a tensor, within a budget for the error.

use super::dense::{Tensor, unfold_mut};
use super::side::Side;
use super::truncation::{Truncation, cuttable_energy};
use crate::error::Result;
use crate::kernels::{FAVOURS_SPEED, IS_HOST, Order, View};
use crate::linalg::{
    Accuracy, Choice, Deflated, Leading, Limits, Outlook, Svd, Trim, least_leading_len,
    orthonormalize_in,
};
use crate::scalar::{Scalar, constant, defaults, from_count, larger, root, square, total};
use crate::workspace::Scratch;

/// From this short side and this many entries on, Gram matrices are faster than the SVD.
const GRAM_FROM_SIDE: usize = 8;
const GRAM_FROM_ENTRIES: usize = 8192;
/// The vectors that are sought first, where the tolerance may decide the rank.
const FIRST_GUESS: usize = 16;
/// On a host, guesses pay from this short side on, and any leading vectors up to this part of it.
const GUESS_FROM_SIDE: usize = 256;
const FEW: usize = 4;

/// The left side is cut first and gets half of the budget; later cuts get what is left.
#[derive(Clone, Copy)]
pub(super) enum Turn {
    First,
    Later,
}

/// The squared error that a truncation may still add, and has added.
pub(super) struct Budget<T> {
    pub(super) max_rank: [usize; 2],
    allowed: T,
    /// What counts as rounding noise once the rank bound has forced `spent` past `allowed`.
    negligible: T,
    pub(super) spent: T,
}

impl<T: Scalar> Budget<T> {
    pub(super) fn new(truncation: Truncation<T>, norm: T, noise: T) -> Self {
        let energy = |tolerance: T| {
            let least = if tolerance == T::zero() { tolerance } else { square(noise) };
            larger(least, cuttable_energy(tolerance) * square(norm))
        };
        Self {
            max_rank: truncation.max_rank,
            allowed: energy(truncation.tolerance),
            negligible: energy(truncation.tolerance.min(defaults().rank_tolerance)),
            spent: T::zero(),
        }
    }

    pub(super) fn share(&self, turn: Turn) -> T {
        match (turn, self.allowed - self.spent) {
            (Turn::First, left) => left * constant(0.5),
            (Turn::Later, left) if left >= T::zero() => left,
            (Turn::Later, _) => self.negligible,
        }
    }
}

/// The approximation of X = scale·tensor by frame·core, with the frame on `side`.
pub(super) struct Cut<'a, T> {
    pub(super) tensor: Tensor<'a, T>,
    pub(super) scale: T,
    /// ‖X‖².
    pub(super) energy: T,
    pub(super) side: Side,
    pub(super) turn: Turn,
    pub(super) outlook: Outlook,
}

/// Writes the fewest left singular vectors of scale·`matrix`, which has this `energy`, that meet the
/// `limits`. The matrix is column-major.
pub(crate) fn cut_matrix<T: Scalar>(
    matrix: View<'_, T>,
    [scale, energy]: [T; 2],
    limits: Limits<T>,
    outlook: Outlook,
    frame: &mut [T],
    scratch: Scratch<'_, T>,
) -> Result<Choice<T>> {
    let shape = [matrix.rows(), 1, matrix.cols()];
    let tensor = Tensor::of(matrix.as_frame(), shape, Order::ColumnMajor);
    let cut = Cut { tensor, scale, energy, side: Side::Left, turn: Turn::Later, outlook };
    cut.choose(limits, frame, scratch)
}

impl<T: Scalar> Cut<'_, T> {
    /// Writes the frame, pays for it and returns its rank.
    pub(super) fn find_frame(
        &self,
        budget: &mut Budget<T>,
        frame: &mut [T],
        scratch: Scratch<'_, T>,
    ) -> Result<usize> {
        let limits = Limits { most: budget.max_rank[self.side], share: budget.share(self.turn) };
        let choice = self.choose(limits, frame, scratch)?;
        budget.spent += choice.dropped;
        Ok(choice.rank)
    }

    #[inline(always)]
    fn choose(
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
            let Self { energy, outlook, .. } = *self;
            let trim = Trim { matrix: self.unfolding(), energy, limits, outlook };
            if let Some(choice) = trim.solve(frame, scratch.lend())? {
                // A wide frame from a Gram matrix errs by more than so fine a tolerance allows.
                let is_fine = limits.share < square(constant::<T>(8.0) * T::epsilon()) * energy;
                if is_fine && outlook == Outlook::LowRank {
                    let rows = trim.matrix.raw.rows();
                    orthonormalize_in(&mut frame[..rows * choice.rank], rows, scratch);
                }
                return Ok(choice);
            }
        }
        self.by_svd(limits, frame, scratch)
    }

    #[inline(always)]
    fn by_svd(
        &self,
        limits: Limits<T>,
        frame: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<Choice<T>> {
        let mut scratch = scratch.lend();
        let svd = Svd::new(self.unfolding(), &mut scratch)?;
        let choice = Choice::all(svd.values.len()).lower(limits, |i| square(svd.values[i]));
        let rows = self.side.of(self.tensor.shape());
        svd.left_vectors(choice.rank, &mut frame[..rows * choice.rank], scratch);
        Ok(choice)
    }

    /// core = frameᵀ·X, in the order of the tensor.
    pub(super) fn write_core(
        &self,
        frame: &[T],
        rank: usize,
        core: &mut [T],
        scratch: Scratch<'_, T>,
    ) {
        let (side, [rows, n2, other]) = (self.side, self.side.first(self.tensor.shape()));
        let core = unfold_mut(core, side.first([rank, n2, other]), self.tensor.order(), side);
        let transposed = Deflated::plain(self.tensor.unfold(side).transposed(), self.scale);
        transposed.raw_times(View::of(frame, rows, rank), core.transposed(), scratch);
    }

    fn unfolding(&self) -> Deflated<'_, T> {
        Deflated::plain(self.tensor.unfold(self.side), self.scale)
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
        let concentration = self.unfolding().wide(&mut scratch).concentration(scratch);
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
        let matrix = self.unfolding();
        let [rows, cols] = matrix.raw.shape();
        let (short, most) = (rows.min(cols), most.min(rows).min(cols));
        let sought = self.worth_seeking(short, most);
        let needed = sought + least_leading_len(short, sought).max(2 * rows);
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
