//! Counts the sweeps, tells the caller of them, and decides when they end.

use super::certificate::Certificate;
use super::report::{Stop, Sweep};
use crate::scalar::{Scalar, ldexp, root};

/// All energies are those of Y/2^exponent.
pub(super) struct Monitor<'a, T> {
    pub(super) max_sweeps: usize,
    pub(super) tolerance: T,
    pub(super) target: Option<T>,
    /// Returns whether to go on.
    pub(super) watch: &'a mut dyn FnMut(Sweep<T>) -> bool,
    pub(super) certificate: Certificate<T>,
    pub(super) exponent: i32,
    /// Whether the first sweep gives the exact projection.
    pub(super) exact: bool,
    /// The running start, counted from 0.
    pub(super) start: usize,
    pub(super) sweeps: usize,
}

impl<T: Scalar> Monitor<'_, T> {
    /// Notes that a start's sweep number `sweep` took η from `before` to `eta`.
    pub(super) fn judge(&mut self, sweep: usize, before: T, eta: T) -> Option<Stop> {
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

    pub(super) fn certified(&self, eta: T) -> T {
        if self.exact { T::one() } else { self.certificate.level(eta) }
    }

    /// The norm that belongs to an energy, at the scale of Y.
    pub(super) fn norm(&self, energy: T) -> T {
        ldexp(root(energy), self.exponent)
    }
}
