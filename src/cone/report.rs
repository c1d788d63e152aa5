//! What a projection says about itself.

use core::fmt;

/// The quality of a projection Ỹ of Y. Ŷ stands for the exact projection.
///
/// Its `Display` form is one `key: value` line for each field.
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
    /// It is `None` only where it is not proven for this call: after a warm start, or for a sparse
    /// Y whose steps were iterative, unless the certificate reaches it.
    pub omega: Option<T>,
    /// A lower bound on ‖Ỹ‖/‖Ŷ‖ for this very input, proven up to rounding.
    pub certified: T,
    /// ‖Ỹ‖.
    pub norm: T,
    /// The norm √T of the part of Ỹ in the tangent space.
    pub tangent_norm: T,
    /// The norm √η of the part of Ỹ that raises the rank.
    pub new_rank_norm: T,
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
}

/// The state after one sweep, for [`project_watched_in`](super::BasePoint::project_watched_in).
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
        })
    }
}

impl<T: fmt::Display + fmt::LowerExp> fmt::Display for Report<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "sweeps: {}\nstop: {}\ncosine: {}", self.sweeps, self.stop, self.cosine)?;
        match &self.omega {
            Some(omega) => writeln!(f, "omega: {omega}")?,
            None => writeln!(f, "omega: not proven")?,
        }
        writeln!(f, "certified: {}\nnorm: {:e}", self.certified, self.norm)?;
        write!(f, "tangent_norm: {:e}\nnew_rank_norm: {:e}", self.tangent_norm, self.new_rank_norm)
    }
}
