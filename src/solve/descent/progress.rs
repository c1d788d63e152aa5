//! What a descent says about itself.

use core::fmt;

use crate::projection::{write_magnitude, write_optional};

/// The state of a [`Descent`](super::Descent) after a step.
///
/// Its `Display` form is one `key: value` line for each field, and takes a precision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DescentProgress<T> {
    /// The steps taken.
    pub steps: usize,
    /// The rank of the current train.
    pub rank: [usize; 2],
    /// f at the current train.
    pub value: T,
    /// The norm of the approximate projection of −∇f onto the tangent cone there.
    pub slope: T,
    /// An upper bound on the norm of the exact projection, proven up to rounding. The train is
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
    /// The slope reached the tolerance, and no truncated point offered descent.
    Converged,
    /// No step lowered the value, from the train or a truncation of it. Either rounding errors in
    /// the value hide the gain, or the gradient is wrong.
    Stalled,
    /// The steps were used up.
    StepLimit,
}

impl fmt::Display for DescentStop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Converged => "converged",
            Self::Stalled => "stalled",
            Self::StepLimit => "step limit",
        })
    }
}

impl<T: fmt::LowerExp> fmt::Display for DescentProgress<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rank: {} {}", self.rank[0], self.rank[1])?;
        write_magnitude(f, "value", &self.value)?;
        write_magnitude(f, "slope", &self.slope)?;
        write_magnitude(f, "slope_bound", &self.slope_bound)?;
        let Self { steps, evaluations, gradients, .. } = self;
        write!(f, "\nsteps: {steps}\nevaluations: {evaluations}\ngradients: {gradients}")?;
        write_optional(f, "stop", self.stop)
    }
}
