//! What a cross approximation says about itself.

use core::fmt;

use crate::cone::projection::{write_counts, write_magnitude, write_optional};
use crate::train::shape::Counts;

/// The state of a [`Cross`](crate::nd::Cross) or an [`Approximation`](crate::nd::Approximation).
///
/// Its `Display` form is one `key: value` line for each field, and takes a precision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CrossProgress<T> {
    /// The values that have been told. Those that were known from the start do not count.
    pub calls: usize,
    /// The rank of the best train so far.
    pub rank: Counts,
    /// Its error over the norm of the function, on random points that were drawn after it was made. Any
    /// noise in their values is part of that. It is 1 for the zero train that a run starts with.
    pub error: T,
    /// Why it has ended, or `None` while it has not.
    pub stop: Option<CrossStop>,
}

/// Why a cross approximation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CrossStop {
    /// The error is within the tolerance.
    Converged,
    /// What is left has no structure that a higher rank would catch: it is noise, or rounding errors.
    Noise,
    /// The error no longer fell, and a bond is at its bound.
    RankBound,
    /// The next batch would have passed `max_calls`.
    CallLimit,
    /// The function was zero at every point that was tried, and so is the train. If it is not zero
    /// everywhere, give a hint.
    AllZero,
    /// A higher degree no longer lowered the error of an [`Approximation`](crate::nd::Approximation), or an
    /// axis has the highest. The function is not smooth enough for polynomials.
    DegreeLimit,
}

impl fmt::Display for CrossStop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Converged => "converged",
            Self::Noise => "noise",
            Self::RankBound => "rank bound",
            Self::CallLimit => "call limit",
            Self::AllZero => "all zero",
            Self::DegreeLimit => "degree limit",
        })
    }
}

impl<T: fmt::LowerExp> fmt::Display for CrossProgress<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_counts(f, "rank", &self.rank)?;
        write_magnitude(f, "error", &self.error)?;
        write!(f, "\ncalls: {}", self.calls)?;
        write_optional(f, "stop", self.stop)
    }
}
