//! The trains of one sweep, and how good they are.

use alloc::vec::Vec;

use super::progress::{SweepProgress, SweepStop};
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, converted, larger};
use crate::train::cores::rounding_level;
use crate::train::shape::Counts;

/// The bound holds a residual up if the cuts to it make this share of that.
const HELD: f64 = 0.25;

/// In the caller's type and units.
pub(super) struct Verdict<T> {
    pub(super) trains: Vec<OwnedTrain<T>>,
    pub(super) residuals: Vec<T>,
    /// An equation has none of these two.
    pub(super) values: Vec<T>,
    pub(super) scales: Vec<T>,
    /// False if the bound has left eigenvectors far from orthogonal.
    pub(super) are_apart: bool,
    pub(super) measures: Measures,
}

/// What a run is steered by, in the units of the scaled system.
#[derive(Clone, Copy, Default)]
pub(super) struct Measures {
    /// The largest norm of a residual.
    pub(super) misfit: f64,
    /// What rounding errors can make of it.
    pub(super) noise: f64,
    /// The mean of the eigenvalues.
    pub(super) energy: f64,
    /// A change of the energy that does not count. An equation has zero for both.
    pub(super) slack: f64,
    /// Whether a bond has been cut to its bound.
    pub(super) is_bound: bool,
    /// The misfit that such cuts have caused, where it is known.
    pub(super) forced: f64,
}

impl Measures {
    pub(super) fn is_noise(self) -> bool {
        self.misfit <= self.noise
    }

    pub(super) fn is_held_by_bound(self) -> bool {
        self.forced > HELD * self.misfit
    }

    pub(super) fn is_lower_than(self, other: Self) -> bool {
        other.energy - self.energy > self.slack
    }

    /// A higher eigenvector may have a smaller residual, so the values come first.
    pub(super) fn beats(self, other: Self) -> bool {
        self.is_lower_than(other) || (!other.is_lower_than(self) && self.misfit < other.misfit)
    }
}

/// The relative residual that can be left of a train of this `order` in `T`, over ‖A‖·‖X‖. The sweeps make
/// more errors than the last rounding.
pub(super) fn noise_level<T: Scalar>(order: usize) -> f64 {
    larger(32.0 * rounding_level::<f64>(order), converted(rounding_level::<T>(order)))
}

impl<T: Scalar> Verdict<T> {
    pub(super) fn residual(&self) -> T {
        self.residuals.iter().copied().fold(T::zero(), larger)
    }

    pub(super) fn progress(&self, sweeps: usize, stop: Option<SweepStop>) -> SweepProgress<T> {
        let widest = |bond: usize| self.trains.iter().map(|x| x.rank()[bond]).fold(0, usize::max);
        let rank = Counts::from_fn(self.trains[0].rank().len(), widest);
        SweepProgress {
            sweeps,
            rank,
            residual: self.residual(),
            value: self.values.first().copied(),
            stop,
        }
    }
}
