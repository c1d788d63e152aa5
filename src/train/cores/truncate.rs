//! Lowering the widths of a train, within a budget for the error.

use super::budget::{Budget, rounding_level};
use super::factors::{Factor, Factors};
use super::layout::CoresMut;
use super::orthogonal::{moving_len, write_factor};
use crate::error::{Error, Result};
use crate::kernels::{IS_HOST, View, ViewMut, sum_of_squares};
use crate::linalg::{Cut, Limits, is_clear_of, svd_len};
use crate::scalar::{Scalar, defaults, normalize, root};
use crate::train::shape::{Extent, Widths};
use crate::workspace::{Scratch, max, min, product, sum};

/// Scratch for [`CoresMut::truncate`].
pub(crate) const fn truncating_len(extent: Extent) -> usize {
    let Extent { core, width, rows, .. } = extent;
    let (frame, factor) = (core, product!(width, width));
    // The most rows and the most columns may belong to different cores.
    let solving = min(svd_len(rows, width, width), sum!(svd_len(width, width, width), core));
    max(moving_len(extent), sum!(frame, factor, solving))
}

impl<T: Scalar> CoresMut<'_, T> {
    /// Rounds a balanced train. What cancellation has left below the rounding errors goes as well.
    pub(crate) fn round(
        &mut self,
        most: &dyn Fn(usize) -> usize,
        tolerance: T,
        mut scratch: Scratch<'_, T>,
    ) -> Result<Budget<T>> {
        let cancellation = self.centre_on(0, scratch.lend());
        let norm = root(sum_of_squares(self.entries(0)));
        let noise = rounding_level::<T>(self.order()) * cancellation * norm;
        let mut budget = Budget::new(tolerance, [norm, noise], self.view().exponent());
        self.truncate(most, &mut budget, scratch).map(|()| budget)
    }

    /// Rounds the start of a solver to `tolerance`, or to its numerical rank if it is wider than the
    /// `bound`, and writes its `rank`. Fails if that is still too high.
    pub(crate) fn round_start(
        &mut self,
        bound: Widths<'_>,
        tolerance: T,
        rank: &mut [usize],
        scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let exceeds = |x: &Self| (1..x.order()).find(|&at| x.view().width(at) > bound.at(at));
        let tolerance = if exceeds(self).is_some() { defaults().rank_tolerance } else { tolerance };
        self.round(&|_| usize::MAX, tolerance, scratch)?;
        self.view().write_rank(rank);
        let Some(at) = exceeds(self) else { return Ok(()) };
        Err(Error::BondBelowRank { bond: at - 1, bound: bound.at(at), rank: rank[at - 1] })
    }

    /// Cuts every width to its rank, and to `most`. The norm is in the first core before, and in
    /// the last one after.
    pub(crate) fn truncate(
        &mut self,
        most: &dyn Fn(usize) -> usize,
        budget: &mut Budget<T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        // Each round but the last narrows a bond.
        while !self.sweep(None, most, budget, scratch.lend())? {
            self.centre_on(0, scratch.lend());
        }
        Ok(())
    }

    /// Cuts each bond in turn. Without `factors`, all cores but the first have orthonormal rows.
    /// Returns whether the widths are settled, for a cut can lower the rank at the bonds before it.
    pub(super) fn sweep(
        &mut self,
        factors: Option<&Factors<'_, T>>,
        most: &dyn Fn(usize) -> usize,
        budget: &mut Budget<T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<bool> {
        let mut is_settled = true;
        for i in 0..self.order() - 1 {
            if self.view().is_zero() {
                break;
            }
            let before = self.view().width(i + 1);
            let factor = factors.filter(|_| IS_HOST).map(|factors| factors.at(i + 1));
            self.cut(i, factor, most(i + 1), budget, scratch.lend())?;
            is_settled &= i == 0 || self.view().width(i + 1) == before;
        }
        Ok(is_settled || self.view().is_zero())
    }

    /// Cuts the bond after core i, whose columns become orthonormal at the expense of the next core.
    fn cut(
        &mut self,
        i: usize,
        after: Option<Factor<'_, T>>,
        most: usize,
        budget: &mut Budget<T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let (core, mut exponent) = (self.view().tall(i), self.view().exponent());
        let [rows, old] = core.shape();
        let mut matrix = core;
        if let Some(factor) = after {
            let product = factor.after(core, &mut scratch);
            exponent += factor.exponent + normalize(product);
            matrix = View::of(product, rows, factor.matrix.cols());
        }
        let energy = sum_of_squares(matrix.as_frame());
        let share = budget.share_at(self.order() - 1 - i, exponent);
        let may_keep_all = after.is_none() && old <= most.min(rows);
        if may_keep_all && is_clear_of(share, matrix.transposed(), energy, scratch.lend()) {
            self.move_right(i, scratch);
            return Ok(());
        }

        let factor = scratch.take(old * old);
        let mut memory = scratch.lend();
        let frame = memory.take(rows * old);
        let choice =
            Cut::of_core(matrix, energy).find_frame(Limits { most, share }, frame, memory)?;
        budget.pay_at(choice.dropped, exponent);
        if choice.rank == 0 {
            self.set_zero();
            return Ok(());
        }
        let frame = View::of(frame, rows, choice.rank);
        write_factor(self.order(), frame, self.tall(i), ViewMut::of(factor, choice.rank, old));
        self.entries(i)[..rows * choice.rank].copy_from_slice(frame.as_frame());
        self.multiply_from_left(i + 1, View::of(factor, choice.rank, old), scratch);
        self.normalize(i + 1);
        Ok(())
    }
}
