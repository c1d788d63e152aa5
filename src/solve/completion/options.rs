//! The options of a completion.

use crate::error::{Error, Result, ensure};
use crate::scalar::{Scalar, defaults, ensure_tolerance};

/// When a completion grows its rank and when it ends. Every threshold is relative.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct CompletionOptions<T> {
    pub(crate) tolerance: T,
    pub(super) stall: T,
    pub(crate) validation_share: T,
    pub(super) max_steps: usize,
    pub(crate) seed: u32,
    pub(crate) robust: bool,
    #[cfg(feature = "alloc")]
    has_rough_start: bool,
}

impl<T: Scalar> Default for CompletionOptions<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Scalar> CompletionOptions<T> {
    /// The default, for a `const`.
    pub const fn new() -> Self {
        Self {
            tolerance: defaults().fit_tolerance,
            stall: defaults().hundredth,
            validation_share: defaults().tenth,
            max_steps: 2000,
            seed: 0,
            robust: false,
            #[cfg(feature = "alloc")]
            has_rough_start: false,
        }
    }

    /// Ends once the relative error on the samples is this small. The default is 10⁻¹¹ in `f64`
    /// and 32 ε in `f32`.
    pub const fn tolerance(self, tolerance: T) -> Self {
        Self { tolerance, ..self }
    }

    /// The rank is reconsidered when a step lowers the error by less than this share of it. The
    /// default is 0.01. The final fit runs to a fiftieth of it.
    pub const fn stall(self, stall: T) -> Self {
        Self { stall, ..self }
    }

    /// The share of the samples, below 1, that is held out to choose the rank and the shrinkage.
    /// The default is 0.1. With none held out, the rank grows while the training error falls.
    pub const fn validation_share(self, validation_share: T) -> Self {
        Self { validation_share, ..self }
    }

    /// The most steps. The default is 2000. The last quarter is kept for the final fit.
    pub const fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    /// Chooses which samples are held out.
    pub const fn seed(self, seed: u32) -> Self {
        Self { seed, ..self }
    }

    /// Discounts samples that are far from the fit, as gross errors in up to a tenth of them.
    ///
    /// The errors in [`Progress`](super::Progress) then count a misfit as at most three times the
    /// size that nine tenths of the misfits stay below.
    pub const fn robust(self, robust: bool) -> Self {
        Self { robust, ..self }
    }

    /// For a start that no completion has made, from which the search must go on as far as from nothing.
    #[cfg(feature = "alloc")]
    pub(crate) const fn with_rough_start(self) -> Self {
        Self { has_rough_start: true, ..self }
    }

    pub(super) const fn has_rough_start(&self) -> bool {
        #[cfg(feature = "alloc")]
        return self.has_rough_start;
        #[cfg(not(feature = "alloc"))]
        false
    }

    /// Checks them, and converts them.
    #[cfg(feature = "alloc")]
    pub(crate) fn widened(&self) -> Result<CompletionOptions<f64>> {
        self.check()?;
        let Self { max_steps, seed, robust, has_rough_start, .. } = *self;
        let [tolerance, stall, validation_share] =
            [self.tolerance, self.stall, self.validation_share].map(crate::scalar::converted);
        Ok(CompletionOptions {
            tolerance,
            stall,
            validation_share,
            max_steps,
            seed,
            robust,
            has_rough_start,
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        ensure_tolerance("tolerance", self.tolerance)?;
        ensure_tolerance("stall", self.stall)?;
        ensure(self.max_steps > 0, Error::ZeroLimit { name: "max_steps" })?;
        let share = self.validation_share;
        ensure(
            share >= T::zero() && share < T::one(),
            Error::InvalidFraction { name: "validation_share" },
        )
    }
}
