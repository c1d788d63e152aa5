//! What a sweeping solver says about itself.

use core::fmt;

use crate::cone::projection::{write_counts, write_magnitude, write_optional};
use crate::train::shape::Counts;

/// The state of [`solve_while`](crate::nd::solve_while) or [`eigsh_while`](crate::nd::eigsh_while).
///
/// Its `Display` form is one `key: value` line for each field but `value`, and takes a precision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepProgress<T> {
    /// Those that are done.
    pub sweeps: usize,
    /// The rank of the best train so far, or the largest among the best eigenvectors.
    pub rank: Counts,
    /// Its true relative residual, or the largest of theirs.
    pub residual: T,
    /// The lowest eigenvalue. An equation has none.
    pub value: Option<T>,
    /// Why it has ended, or `None` while it has not.
    pub stop: Option<SweepStop>,
}

/// Why the sweeps ended. Whatever the reason, the best trains come back with their true residuals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SweepStop {
    /// Every residual is within the tolerance, and the bound has left the eigenvectors orthogonal.
    Converged,
    /// A bond needs more than its bound, and the residual no longer fell.
    RankBound,
    /// The residual no longer fell, and is no more than rounding the train to its type can cause. The
    /// operator is too ill-conditioned for the tolerance, or singular.
    Precision,
    /// `max_sweeps` were done, or several in a row gained nothing.
    SweepLimit,
    /// The caller ended the run.
    Cancelled,
}

impl fmt::Display for SweepStop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Converged => "converged",
            Self::RankBound => "rank bound",
            Self::Precision => "precision",
            Self::SweepLimit => "sweep limit",
            Self::Cancelled => "cancelled",
        })
    }
}

impl<T: fmt::LowerExp> fmt::Display for SweepProgress<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_counts(f, "rank", &self.rank)?;
        write_magnitude(f, "residual", &self.residual)?;
        write!(f, "\nsweeps: {}", self.sweeps)?;
        write_optional(f, "stop", self.stop)
    }
}
