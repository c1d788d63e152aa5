//! The trial points of a line search, and their values.

use super::penalty::Shrinkage;
use super::samples::Samples;
use crate::cone::{BasePoint, ConeVector};
use crate::error::{Error, Result};
use crate::kernels::axpy;
use crate::scalar::{Scalar, constant, ensure_representable, square};
use crate::solve::iterate::Iterate;
use crate::solve::line_search::{Curve, Found, Line, Rule};
use crate::tensor::{Train, train};
use crate::workspace::Scratch;

/// The penalty is concave in places, so the best step may be longer than the model's.
const REACH: f64 = 3.0;

/// How a trial point follows from a step length.
pub(super) enum Move<'a, T> {
    /// The cores of X plus a multiple of this change.
    Cores {
        x: Train<'a, T>,
        cores: &'a [T],
        change: &'a [T],
    },
    Cone {
        base: &'a BasePoint<'a, T>,
        direction: &'a ConeVector<'a, T>,
    },
}

/// The loss plus the penalty, along a move.
pub(super) struct Trials<'a, 's, T> {
    movement: Move<'a, T>,
    shrinkage: Shrinkage<T>,
    samples: &'a mut Samples<'s, T>,
    trial: Iterate<'a, T>,
    kept: Iterate<'a, T>,
    scratch: Scratch<'a, T>,
}

impl<'a, 's, T: Scalar> Trials<'a, 's, T> {
    pub(super) fn new(
        movement: Move<'a, T>,
        shrinkage: Shrinkage<T>,
        samples: &'a mut Samples<'s, T>,
        mut scratch: Scratch<'a, T>,
    ) -> Self {
        let (shape, rank) = match movement {
            Move::Cores { x, .. } => (x.shape(), x.rank()),
            Move::Cone { direction, .. } => (direction.shape(), direction.bound()),
        };
        let [trial, kept] =
            [(); 2].map(|()| Iterate::zero(shape, scratch.take(train(shape, rank))));
        Self { movement, shrinkage, samples, trial, kept, scratch }
    }

    /// If it finds a point below the start, `x` becomes that point.
    pub(super) fn search(
        mut self,
        line: Line<T>,
        step: T,
        x: &mut Iterate<'_, T>,
    ) -> Result<Option<Found<T>>> {
        let found = line.search(Rule::Adaptive { reach: constant(REACH) }, step, &mut self)?;
        Ok(found.inspect(|_| x.copy_from(&self.kept)))
    }
}

impl<T: Scalar> Curve<T> for Trials<'_, '_, T> {
    type Error = Error;

    fn value_at(&mut self, step: T) -> Result<T> {
        let mut scratch = self.scratch.lend();
        let made = match self.movement {
            Move::Cores { x, cores, change } => {
                let cores = scratch.take_copy(cores);
                axpy(cores, step, change);
                ensure_representable(cores).and_then(|()| {
                    self.trial.set(Train::packed(cores, x.shape(), x.rank()), scratch)
                })
            }
            Move::Cone { base, direction } => {
                self.trial.set_retracted(base, direction, step, direction.bound(), scratch)
            }
        };
        // The samples are at most 1, so a train this large is no fit, and its squares overflow.
        if made == Err(Error::Overflow) || !(square(self.trial.norm()) / T::epsilon()).is_finite() {
            return Ok(T::infinity());
        }
        made?;
        let loss = self.samples.loss(self.trial.train(), self.scratch.lend());
        Ok(loss + self.shrinkage.value(&self.trial, self.scratch.lend()))
    }

    fn keep(&mut self) {
        self.kept.copy_from(&self.trial);
    }
}
