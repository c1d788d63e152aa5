//! Counts the sweeps, tells the caller of them, and decides when they end.

use super::certificate::Certificate;
use super::report::{Stop, Sweep};
use crate::scalar::{Scalar, ldexp, root};

/// All energies are those of Y/2^exponent.
pub(crate) struct Monitor<'a, T> {
    pub(crate) max_sweeps: usize,
    pub(crate) tolerance: T,
    pub(crate) target: Option<T>,
    /// Returns whether to go on.
    pub(crate) watch: &'a mut dyn FnMut(Sweep<T>) -> bool,
    pub(crate) certificate: Certificate<T>,
    pub(crate) exponent: i32,
    /// Whether the first sweep gives the exact projection.
    pub(crate) exact: bool,
    /// The running start, counted from 0.
    pub(crate) start: usize,
    pub(crate) sweeps: usize,
}

impl<T: Scalar> Monitor<'_, T> {
    /// Notes that a start's sweep number `sweep` took η from `before` to `eta`.
    pub(crate) fn judge(&mut self, sweep: usize, before: T, eta: T) -> Option<Stop> {
        self.sweeps += 1;
        let (certified, tolerance) = (self.certified(eta), self.tolerance);
        let state = Sweep { start: self.start, sweep, new_rank_norm: self.norm(eta), certified };
        let proceed = (self.watch)(state);
        if self.exact {
            Some(Stop::Exact)
        } else if self.target.is_some_and(|level| certified >= level) {
            Some(Stop::Certified)
        } else if !proceed {
            Some(Stop::Cancelled)
        } else if sweep > 1 && tolerance > T::zero() && eta - before <= tolerance * eta {
            Some(Stop::Converged)
        } else {
            (sweep == self.max_sweeps).then_some(Stop::SweepLimit)
        }
    }

    pub(crate) fn certified(&self, eta: T) -> T {
        if self.exact { T::one() } else { self.certificate.level(eta) }
    }

    /// The norm that belongs to an energy, at the scale of Y.
    pub(crate) fn norm(&self, energy: T) -> T {
        ldexp(root(energy), self.exponent)
    }
}
