//! What a projection says about itself.

use core::fmt;

/// The quality of a projection Ỹ of Y. Ŷ stands for the exact projection.
///
/// Its `Display` form is one `key: value` line for each field, and takes a precision, as in `{:.3}`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report<T> {
    /// The sweeps run, over all starts.
    pub sweeps: usize,
    /// Why the start that gave the result ended, or why the whole search did.
    pub stop: Stop,
    /// The cosine of the angle between Y and Ỹ, which is ‖Ỹ‖/‖Y‖. It is 1 for Y = 0.
    pub cosine: T,
    /// The a-priori bound ω ≤ ‖Ỹ‖/‖Ŷ‖, which depends on the shape and the ranks alone.
    ///
    /// It is `None` only where it is not proven for this call: after a warm start or a sketch, or
    /// for a sparse Y whose steps were iterative, unless the certificate reaches it.
    pub omega: Option<T>,
    /// A lower bound on ‖Ỹ‖/‖Ŷ‖ for this very input, proven up to rounding.
    pub certified: T,
    /// ‖Ỹ‖.
    pub norm: T,
    /// The norm √T of the part of Ỹ in the tangent space.
    pub tangent_norm: T,
    /// The norm √η of the part of Ỹ that raises the rank.
    pub new_rank_norm: T,
    /// An upper bound on ‖Ŷ‖, proven up to rounding.
    pub upper_bound: T,
}

/// Why the sweeps ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// One sweep gives the exact projection for these ranks.
    Exact,
    /// A sweep gained no more than the tolerance.
    Converged,
    /// The certificate reached the level asked for.
    Certified,
    /// The sweeps were used up.
    SweepLimit,
    /// The callback of [`project_while_in`](crate::BasePoint::project_while_in) said so.
    Cancelled,
}

/// The state after one sweep, for [`project_watched_in`](crate::BasePoint::project_watched_in).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sweep<T> {
    /// The start that the sweep belongs to, counted from 0.
    pub start: usize,
    /// The sweep within that start, counted from 1.
    pub sweep: usize,
    /// √η. It never falls within a start, rounding aside.
    pub new_rank_norm: T,
    /// The certificate for this η.
    pub certified: T,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::Converged => "converged",
            Self::Certified => "certified",
            Self::SweepLimit => "sweep limit",
            Self::Cancelled => "cancelled",
        })
    }
}

impl<T: fmt::Display + fmt::LowerExp> fmt::Display for Report<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sweeps: {}\nstop: {}", self.sweeps, self.stop)?;
        write_share(f, "cosine", &self.cosine)?;
        match &self.omega {
            Some(omega) => write_share(f, "omega", omega)?,
            None => f.write_str("\nomega: not proven")?,
        }
        write_share(f, "certified", &self.certified)?;
        write_magnitude(f, "norm", &self.norm)?;
        write_magnitude(f, "tangent_norm", &self.tangent_norm)?;
        write_magnitude(f, "new_rank_norm", &self.new_rank_norm)?;
        write_magnitude(f, "upper_bound", &self.upper_bound)
    }
}

/// A further line of a report, with the precision that `f` asks for.
fn write_share(f: &mut fmt::Formatter<'_>, key: &str, value: &impl fmt::Display) -> fmt::Result {
    write!(f, "\n{key}: ").and_then(|()| value.fmt(f))
}

/// The same in scientific notation.
pub(crate) fn write_magnitude(
    f: &mut fmt::Formatter<'_>,
    key: &str,
    value: &impl fmt::LowerExp,
) -> fmt::Result {
    write!(f, "\n{key}: ").and_then(|()| value.fmt(f))
}

/// A further line of a report, for a word that may be missing.
pub(crate) fn write_optional(
    f: &mut fmt::Formatter<'_>,
    key: &str,
    word: Option<impl fmt::Display>,
) -> fmt::Result {
    match word {
        Some(word) => write!(f, "\n{key}: {word}"),
        None => write!(f, "\n{key}: none"),
    }
}

/// A line of a report with one number for each mode or bond.
pub(crate) fn write_counts(f: &mut fmt::Formatter<'_>, key: &str, counts: &[usize]) -> fmt::Result {
    write!(f, "{key}:")?;
    counts.iter().try_for_each(|count| write!(f, " {count}"))
}
