//! The options of a descent.

use crate::error::{Error, Result, ensure};
use crate::scalar::{Scalar, defaults, ensure_tolerance};
use crate::solve::line_search::Backtracking;

/// When a descent reduces its rank and when it ends. By default it ends when neither a step nor a
/// truncation gains more than rounding errors.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct DescentOptions<T> {
    pub(super) tolerance: T,
    pub(super) absolute_tolerance: T,
    pub(super) rank_reduction: T,
    pub(super) max_steps: usize,
    pub(super) armijo: Option<Armijo<T>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Armijo<T> {
    pub(super) first: T,
    pub(super) demands: Backtracking<T>,
}

impl<T: Scalar> Default for DescentOptions<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Scalar> DescentOptions<T> {
    /// The default, for a `const`.
    pub const fn new() -> Self {
        Self {
            tolerance: defaults().zero,
            absolute_tolerance: defaults().zero,
            rank_reduction: defaults().hundredth,
            max_steps: 1000,
            armijo: None,
        }
    }

    /// Also ends once the projection of the gradient is this share of the first one. That depends on
    /// how bad the start was, so the default is 0.
    pub const fn tolerance(self, tolerance: T) -> Self {
        Self { tolerance, ..self }
    }

    /// Also ends once the norm of the projection of the gradient is this small. The default is 0.
    pub const fn absolute_tolerance(self, absolute_tolerance: T) -> Self {
        Self { absolute_tolerance, ..self }
    }

    /// Also steps from the truncations that drop singular values below this share, from 0 to 1, of
    /// the largest norm that an iterate has had. The default is 0.01, and 0 turns it off.
    pub const fn rank_reduction(self, threshold: T) -> Self {
        Self { rank_reduction: threshold, ..self }
    }

    /// The most steps. The default is 1000.
    pub const fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    /// Takes plain steps along the whole projection G of the negative gradient, as the literature
    /// does: α shrinks from `first` by the factor `shrink` until f falls by `sufficient`·α·‖G‖².
    /// Both factors lie strictly between 0 and 1. Rank reduction is then tried at every step.
    pub const fn step_rule(self, first: T, shrink: T, sufficient: T) -> Self {
        Self {
            armijo: Some(Armijo { first, demands: Backtracking { shrink, sufficient } }),
            ..self
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        ensure_tolerance("tolerance", self.tolerance)?;
        ensure_tolerance("absolute_tolerance", self.absolute_tolerance)?;
        ensure(self.max_steps > 0, Error::ZeroLimit { name: "max_steps" })?;
        let threshold = self.rank_reduction;
        ensure(
            threshold >= T::zero() && threshold <= T::one(),
            Error::InvalidFraction { name: "rank_reduction" },
        )?;
        let Some(Armijo { first, demands }) = self.armijo else { return Ok(()) };
        ensure(first > T::zero() && first.is_finite(), Error::NotPositive { name: "first" })?;
        for (name, factor) in [("shrink", demands.shrink), ("sufficient", demands.sufficient)] {
            ensure(factor > T::zero() && factor < T::one(), Error::InvalidFraction { name })?;
        }
        Ok(())
    }
}
