//! The norm and the rounding of a train from its [`Factors`], where there is scratch for them.

use super::budget::{Budget, rounding_level};
use super::factors::{Factors, Fidelity, factors_len};
use super::layout::CoresMut;
use super::truncate::truncating_len;
use crate::error::Result;
use crate::kernels::{IS_HOST, norm};
use crate::scalar::Scalar;
use crate::train::shape::Extent;
use crate::workspace::Scratch;

/// Up to this width, orthonormal cores cost no more than the factors that would spare them.
const NARROW: usize = 8;
/// A bond is cut again if later cuts have left it a value this many times below its share of the budget.
const COLLAPSE: usize = 16;

impl<T: Scalar> CoresMut<'_, T> {
    /// Whether [`Factors`] pay and fit, for cores of this `extent`.
    fn suits_factors(&self, extent: Extent, room: usize) -> bool {
        IS_HOST
            && extent.width > NARROW
            && !self.view().is_zero()
            && room >= factors_len(self.view()) + extent.core + truncating_len(extent)
    }

    /// The norm of a balanced train over 2^exponent, and that exponent. It takes at least the scratch
    /// of [`round`](Self::round).
    pub(crate) fn into_norm(mut self, extent: Extent, mut scratch: Scratch<'_, T>) -> (T, i32) {
        if self.suits_factors(extent, scratch.len()) {
            let (norm, exponent) =
                Factors::new(self.view(), Fidelity::for_norm(), &mut scratch).norm();
            return (norm, exponent + self.view().exponent());
        }
        self.centre_on(0, scratch);
        (norm(self.view().entries(0)), self.view().exponent())
    }

    /// [`round`](Self::round), which scratch for a second train spares the orthonormal cores.
    pub(crate) fn round_quickly(
        &mut self,
        extent: Extent,
        most: &dyn Fn(usize) -> usize,
        tolerance: T,
        mut scratch: Scratch<'_, T>,
    ) -> Result<Budget<T>> {
        if !self.suits_factors(extent, scratch.len()) {
            return self.round(most, tolerance, scratch);
        }
        let fidelity = Fidelity::for_rounding(tolerance);
        let mut memory = scratch.lend();
        let factors = Factors::new(self.view(), fidelity, &mut memory);
        let (norm, exponent) = factors.norm();
        let sizes = [norm, rounding_level::<T>(self.order()) * factors.cancellation * norm];
        let mut budget = Budget::new(tolerance, sizes, exponent + self.view().exponent());
        let mut is_settled = self.sweep(Some(&factors), most, &mut budget, memory)?;
        // Each round but the last narrows a bond.
        while !is_settled {
            let mut memory = scratch.lend();
            let factors = Factors::new(self.view(), fidelity, &mut memory);
            let level =
                |own: i32| budget.share_at(COLLAPSE * self.order(), self.view().exponent() + own);
            is_settled = factors.have_pivots_above(&level)
                || self.sweep(Some(&factors), most, &mut budget, memory)?;
        }
        Ok(budget)
    }
}
