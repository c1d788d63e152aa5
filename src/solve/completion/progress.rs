//! What a completion says about itself.

use core::fmt;

/// The state of a [`Completion`](super::Completion). Errors are relative to the norm of the
/// samples that they are measured on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress<T> {
    /// The steps taken.
    pub steps: usize,
    /// The rank of the current train.
    pub rank: [usize; 2],
    /// The error on the samples being fitted: all of them once the final fit has begun.
    pub training_error: T,
    /// The error on the held-out samples, last measured before the final fit took them in. It is
    /// `None` if there are none.
    pub validation_error: Option<T>,
    /// For each mode, how many of its indices have no sample. Nothing is known about the tensor
    /// there, so its values in those slices mean nothing.
    pub empty_slices: [usize; 3],
    /// Why it has ended, or `None` while it has not.
    pub stop: Option<CompletionStop>,
}

/// Why a completion ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CompletionStop {
    /// The error on the samples reached the tolerance.
    Converged,
    /// A higher rank no longer lowered the error on the held-out samples.
    NoImprovement,
    /// The rank reached the bound, and the fit stalled there.
    RankBound,
    /// The steps were used up.
    StepLimit,
}

impl fmt::Display for CompletionStop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Converged => "converged",
            Self::NoImprovement => "no improvement",
            Self::RankBound => "rank bound",
            Self::StepLimit => "step limit",
        })
    }
}
