//! What a completion says about itself.

use core::fmt;

use crate::cone::projection::{write_counts, write_magnitude, write_optional};

/// The state of a [`Completion`](crate::Completion). Errors are relative to the norm of the
/// samples that they are measured on, both with the samples' weights.
///
/// Its `Display` form is one `key: value` line for each field, and takes a precision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress<T, Rank = [usize; 2], Modes = [usize; 3]> {
    /// The steps taken.
    pub steps: usize,
    /// The rank of the current train.
    pub rank: Rank,
    /// The error on the samples being fitted: all of them once the final fit has begun.
    pub training_error: T,
    /// The error on the held-out samples, last measured before the final fit took them in. It is
    /// `None` if there are none, or if a start may have seen them.
    pub validation_error: Option<T>,
    /// For each mode, how many of its indices have no sample. Nothing is known about the tensor
    /// there, so those slices are filled like the average one.
    pub empty_slices: Modes,
    /// For each mode, how many of its indices have samples that do not pin their slices down: too few,
    /// too few that tie them to the rest, or mostly discounted ones. The errors and the verdict do not
    /// speak for those slices, which [`loose_slices`](crate::nd::Completion::loose_slices) names. It is
    /// zero until the end.
    pub loose_slices: Modes,
    /// Why it has ended, or `None` while it has not.
    pub stop: Option<CompletionStop>,
    /// Whether the train can be believed. It is [`Verdict::Undetermined`] until the end.
    pub verdict: Verdict,
    /// An axis whose slices differ in scale by orders of magnitude, with the small ones fitted badly.
    /// Name it in [`units`](crate::nd::CompletionProblem::units). It is `None` until the end.
    pub uneven_axis: Option<usize>,
}

/// Whether the samples support the train.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The samples outnumber its parameters, or many held-out ones show that shrinkage has made up
    /// for that. And it fits them exactly, or clearly beats a constant on the held-out ones. With axes
    /// of time, it is enough that the fill beats the constant. Empty and loose slices are not covered.
    Supported,
    /// There are too few samples for its parameters, they fall into blocks that nothing ties together,
    /// or it is no better than a constant. No entry of the final train is then above ten times the
    /// largest sample.
    Undetermined,
}

/// Why a completion ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CompletionStop {
    /// The error on the samples reached the tolerance.
    Converged,
    /// A higher rank, with less shrinkage, no longer lowered the error on the held-out samples.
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

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Supported => "supported",
            Self::Undetermined => "undetermined",
        })
    }
}

impl<T: fmt::LowerExp, R: AsRef<[usize]>, M: AsRef<[usize]>> fmt::Display for Progress<T, R, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_counts(f, "rank", self.rank.as_ref())?;
        write_magnitude(f, "training_error", &self.training_error)?;
        match &self.validation_error {
            Some(error) => write_magnitude(f, "validation_error", error)?,
            None => f.write_str("\nvalidation_error: none")?,
        }
        write!(f, "\nsteps: {}", self.steps)?;
        write_optional(f, "stop", self.stop)?;
        write_counts(f, "\nempty_slices", self.empty_slices.as_ref())?;
        write!(f, "\nverdict: {}", self.verdict)?;
        if self.loose_slices.as_ref().iter().any(|&count| count > 0) {
            write_counts(f, "\nloose_slices", self.loose_slices.as_ref())?;
        }
        self.uneven_axis.map_or(Ok(()), |axis| write!(f, "\nuneven_axis: {axis}"))
    }
}
