//! Calls of the caller's objective.

use super::objective::Objective;
use super::point::Point;
use crate::cone::{BasePoint, ConeVector};
use crate::error::Error;
use crate::scalar::{Scalar, ensure_finite};
use crate::solve::iterate::Iterate;
use crate::solve::line_search::Curve;
use crate::tensor::Train;
use crate::workspace::{Scratch, Storage};

pub(super) type Outcome<V, T, O> = core::result::Result<V, <O as Objective<T>>::Error>;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evaluations {
    pub(super) values: usize,
    pub(super) gradients: usize,
}

/// The objective, with the checks and the count of what it returns.
pub(super) struct Probe<'a, 'w, T, O> {
    pub(super) objective: &'a mut O,
    pub(super) counts: Evaluations,
    pub(super) workspace: &'a mut Storage<'w, T>,
}

impl<T: Scalar, O: Objective<T>> Probe<'_, '_, T, O> {
    pub(super) fn value(&mut self, x: Train<'_, T>) -> Outcome<T, T, O> {
        self.counts.values += 1;
        let value = self.objective.value(x)?;
        ensure_finite("value", &[value])?;
        Ok(value)
    }

    pub(super) fn survey(&mut self, point: &mut Point<'_, T>, value: T) -> Outcome<(), T, O> {
        self.counts.gradients += 1;
        let gradient = self.objective.gradient(point.x.train())?;
        Ok(point.record(value, gradient, self.workspace)?)
    }
}

/// The retractions of base + step·direction to `bound`.
pub(super) struct Retraction<'a, 'm, 'p, 'w, T, O> {
    pub(super) base: &'a BasePoint<'a, T>,
    pub(super) direction: &'a ConeVector<'a, T>,
    pub(super) bound: [usize; 2],
    pub(super) trial: &'a mut Iterate<'m, T>,
    pub(super) kept: &'a mut Iterate<'m, T>,
    pub(super) probe: &'a mut Probe<'p, 'w, T, O>,
}

impl<T: Scalar, O: Objective<T>> Curve<T> for Retraction<'_, '_, '_, '_, T, O> {
    type Error = O::Error;

    fn value_at(&mut self, step: T) -> Outcome<T, T, O> {
        match self.trial.set_retracted(
            self.base,
            self.direction,
            step,
            self.bound,
            Scratch::over(self.probe.workspace),
        ) {
            Err(Error::Overflow) => Ok(T::infinity()),
            Err(error) => Err(error.into()),
            Ok(()) => self.probe.value(self.trial.train()),
        }
    }

    fn keep(&mut self) {
        self.kept.copy_from(self.trial);
    }
}
