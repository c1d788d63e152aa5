//! What a fit says about itself.

use core::fmt;

use crate::cone::projection::{write_counts, write_magnitude, write_optional};
use crate::solve::{CompletionStop, Verdict};
use crate::train::shape::Counts;

/// The state of a [`Fit`](crate::nd::Fit). As in a completion, errors are relative to the norm of the values
/// that they are measured on, both with their weights.
///
/// Its `Display` form is one `key: value` line for each field, and takes a precision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FitProgress<T> {
    /// The steps taken.
    pub steps: usize,
    /// The rank of the current train.
    pub rank: Counts,
    /// The error on the rows being fitted: all of them in the end.
    pub training_error: T,
    /// The error on the held-out rows, before the final fit took them in. It is `None` if there are none.
    pub validation_error: Option<T>,
    /// Why it has ended, or `None` while it has not.
    pub stop: Option<CompletionStop>,
    /// Whether the surrogate can be believed at points like the rows. It is [`Verdict::Supported`] if it clearly
    /// beats a constant on the held-out ones, and [`Verdict::Undetermined`] until the end.
    pub verdict: Verdict,
}

impl<T: fmt::LowerExp> fmt::Display for FitProgress<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_counts(f, "rank", &self.rank)?;
        write_magnitude(f, "training_error", &self.training_error)?;
        match &self.validation_error {
            Some(error) => write_magnitude(f, "validation_error", error)?,
            None => f.write_str("\nvalidation_error: none")?,
        }
        write!(f, "\nsteps: {}", self.steps)?;
        write_optional(f, "stop", self.stop)?;
        write!(f, "\nverdict: {}", self.verdict)
    }
}
