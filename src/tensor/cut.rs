//! Cutting the rank of one side of a tensor, within a budget for the error.

use super::dense::{Tensor, unfold_mut};
use super::side::Side;
use super::truncation::Truncation;
use crate::error::Result;
use crate::kernels::{FAVOURS_SPEED, Order, View};
use crate::linalg::{Accuracy, Deflated, Leading, Svd, least_leading_len};
use crate::scalar::{Scalar, constant, defaults, root, square, total};
use crate::workspace::Scratch;

/// From this short side and this many entries on, Gram matrices are faster than QR and Jacobi.
const GRAM_FROM_SIDE: usize = 8;
const GRAM_FROM_ENTRIES: usize = 8192;
/// The vectors that are sought first, where the tolerance may decide the rank.
const FIRST_GUESS: usize = 16;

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
        let error = |tolerance: T| {
            if tolerance == T::zero() {
                tolerance
            } else {
                (tolerance.min(constant(2.0)) * norm).max(noise)
            }
        };
        Self {
            max_rank: truncation.max_rank,
            allowed: square(error(truncation.tolerance)),
            negligible: square(error(truncation.tolerance.min(defaults().rank_tolerance))),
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
}

/// A rank, and the energy that it leaves out.
pub(crate) struct Choice<T> {
    pub(crate) rank: usize,
    pub(crate) dropped: T,
}

/// Writes the fewest left singular vectors of scale·`matrix`, up to `most`, that leave no more than
/// `share` of its `energy`. The matrix is column-major.
pub(crate) fn cut_matrix<T: Scalar>(
    matrix: View<'_, T>,
    [scale, energy]: [T; 2],
    (most, share): (usize, T),
    frame: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Result<Choice<T>> {
    let shape = [matrix.rows(), 1, matrix.cols()];
    let tensor = Tensor::of(matrix.as_frame(), shape, Order::ColumnMajor);
    let cut = Cut { tensor, scale, energy, side: Side::Left, turn: Turn::Later };
    Ok(match cut.by_leading_vectors(most, share, frame, scratch.lend())? {
        Some(choice) => choice,
        None => cut.by_svd(most, share, frame, scratch.lend())?,
    })
}

impl<T: Scalar> Choice<T> {
    /// Drops more of the trailing vectors, while `most` or the `share` of the budget says so.
    fn lower(mut self, most: usize, share: T, energy_of: impl Fn(usize) -> T) -> Self {
        while self.rank > most
            || (self.rank > 0 && self.dropped + energy_of(self.rank - 1) <= share)
        {
            self.rank -= 1;
            self.dropped += energy_of(self.rank);
        }
        self
    }
}

impl<T: Scalar> Cut<'_, T> {
    /// Writes the frame, pays for it and returns its rank.
    pub(super) fn find_frame(
        &self,
        budget: &mut Budget<T>,
        frame: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<usize> {
        let (share, most) = (budget.share(self.turn), budget.max_rank[self.side]);
        let choice = match self.by_leading_vectors(most, share, frame, scratch.lend())? {
            Some(choice) => choice,
            None => self.by_svd(most, share, frame, scratch.lend())?,
        };
        budget.spent += choice.dropped;
        Ok(choice.rank)
    }

    #[inline(always)]
    fn by_svd(
        &self,
        most: usize,
        share: T,
        frame: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<Choice<T>> {
        let mut scratch = scratch.lend();
        let svd = Svd::new(self.unfolding(), &mut scratch)?;
        let whole = Choice { rank: svd.values.len(), dropped: T::zero() };
        let choice = whole.lower(most, share, |i| square(svd.values[i]));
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

    /// Finds only as many vectors as it takes to leave `share`. Gives `None` where that does not
    /// pay, or where the rank rests on singular values at the level of rounding errors.
    fn by_leading_vectors(
        &self,
        most: usize,
        share: T,
        frame: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<Option<Choice<T>>> {
        let matrix = self.unfolding();
        let [rows, cols] = matrix.raw.shape();
        let (short, most) = (rows.min(cols), most.min(rows).min(cols));
        let needed = most + least_leading_len(short, most).max(2 * rows);
        if !FAVOURS_SPEED
            || short < GRAM_FROM_SIDE
            || rows * cols < GRAM_FROM_ENTRIES
            || most == 0
            || scratch.len() < needed
        {
            return Ok(None);
        }
        // Many vectors' errors must fit in the default tolerance together.
        let accuracy =
            Accuracy { reference: root(self.energy) * constant(0.25), mild_cancellation: false };
        let noise = square(constant::<T>(32.0) * T::epsilon()) * self.energy;
        let (energies, mut count) = (scratch.take(most), 0);
        let mut guess = FIRST_GUESS;
        // The count grows fourfold or more in each round.
        while count < most {
            count = if 2 * guess >= most { most } else { guess };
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
                return Ok(Some(
                    Choice { rank: count, dropped }.lower(most, share, |i| energies[i]),
                ));
            }
            let missing = ((dropped - share) / weakest).to_usize().unwrap_or(most).min(most);
            guess = (4 * count).max(count + 2 * missing);
        }
        Ok(None)
    }
}
