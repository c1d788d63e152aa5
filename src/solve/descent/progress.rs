//! What a descent says about itself.

use core::fmt;

use crate::cone::projection::{write_counts, write_magnitude, write_optional};

/// The state of a [`Descent`](crate::Descent) after a step.
///
/// Its `Display` form is one `key: value` line for each field, and takes a precision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DescentProgress<T, Rank = [usize; 2]> {
    /// The steps taken.
    pub steps: usize,
    /// The rank of the current train.
    pub rank: Rank,
    /// f at the current train.
    pub value: T,
    /// The norm of the approximate projection of −∇f onto the tangent cone there, with the
    /// directions that one growth of the rank would take.
    pub slope: T,
    /// An upper bound on the norm of the exact projection for the whole bound, proven up to rounding. The train is
    /// stationary if that norm is zero.
    pub slope_bound: T,
    /// How often the value was asked for.
    pub evaluations: usize,
    /// How often the gradient was asked for.
    pub gradients: usize,
    /// Why it has ended, or `None` while it has not.
    pub stop: Option<DescentStop>,
}

/// Why a descent ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DescentStop {
    /// The slope met a tolerance or promises no gain beyond rounding errors, and no truncated point
    /// offered descent.
    Converged,
    /// The gradient promises a gain that the values deny. It may be wrong, or f may not be smooth.
    Stalled,
    /// The steps were used up.
    StepLimit,
    /// The callback of [`run_while`](crate::nd::Descent::run_while) said so.
    Cancelled,
    /// The gradient promises a gain where f is not finite. The train lies at the edge of the domain,
    /// and need not be the best point there.
    Blocked,
    /// f kept falling until it or the train left the range of the scalar type.
    Unbounded,
}

impl fmt::Display for DescentStop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Converged => "converged",
            Self::Stalled => "stalled",
            Self::StepLimit => "step limit",
            Self::Cancelled => "cancelled",
            Self::Blocked => "blocked",
            Self::Unbounded => "unbounded",
        })
    }
}

impl<T: fmt::LowerExp, R: AsRef<[usize]>> fmt::Display for DescentProgress<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_counts(f, "rank", self.rank.as_ref())?;
        write_magnitude(f, "value", &self.value)?;
        write_magnitude(f, "slope", &self.slope)?;
        write_magnitude(f, "slope_bound", &self.slope_bound)?;
        let Self { steps, evaluations, gradients, .. } = self;
        write!(f, "\nsteps: {steps}\nevaluations: {evaluations}\ngradients: {gradients}")?;
        write_optional(f, "stop", self.stop)
    }
}
