//! A train at which the objective is known, with the projection of its negative gradient.

use super::objective::Gradient;
use crate::cone::{BasePoint, ConeVector, Label, base_point, cone_vector};
use crate::error::{Error, Result, ensure_shape};
use crate::projection::{Input, Options, workspace_for};
use crate::scalar::{Scalar, constant};
use crate::solve::iterate::Iterate;
use crate::tensor::{Truncation, train};
use crate::workspace::{Scratch, Storage, sum};

/// The memory of a [`Point`].
pub(super) const fn point_len(shape: [usize; 3], bound: [usize; 2]) -> usize {
    sum!(train(shape, bound), base_point(shape, bound), cone_vector(shape, bound))
}

/// What is known at a point, besides what its memory holds.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Survey<T> {
    pub(super) rank: [usize; 2],
    pub(super) value: T,
    /// The norms of the projection and of its tangent part, and the bound on the exact one.
    pub(super) slope: T,
    pub(super) tangent_slope: T,
    pub(super) slope_bound: T,
    label: Label,
}

pub(super) struct Point<'a, T> {
    pub(super) x: Iterate<'a, T>,
    pub(super) survey: Survey<T>,
    bound: [usize; 2],
    frames: &'a mut [T],
    downhill: &'a mut [T],
}

impl<'a, T: Scalar> Point<'a, T> {
    pub(super) fn new(
        shape: [usize; 3],
        bound: [usize; 2],
        survey: Survey<T>,
        memory: &mut Scratch<'a, T>,
    ) -> Self {
        Self {
            x: Iterate { shape, rank: survey.rank, memory: memory.take(train(shape, bound)) },
            survey,
            bound,
            frames: memory.take(base_point(shape, bound)),
            downhill: memory.take(cone_vector(shape, bound)),
        }
    }

    /// The base point, and the projection of −∇f there.
    pub(super) fn cone(&mut self) -> (BasePoint<'_, T>, ConeVector<'_, T>) {
        let base = BasePoint::stored(self.survey.label, self.frames);
        let downhill = ConeVector::stored(&base, self.bound, self.downhill);
        (base, downhill)
    }

    pub(super) fn copy_from(&mut self, other: &Point<'_, T>) {
        self.x.copy_from(&other.x);
        self.survey = other.survey;
        self.frames.copy_from_slice(other.frames);
        self.downhill.copy_from_slice(other.downhill);
    }

    /// Notes the value and the gradient at `x`. The workspace grows to suit the gradient's form.
    pub(super) fn record(
        &mut self,
        value: T,
        gradient: Gradient<'_, T>,
        workspace: &mut Storage<'_, T>,
    ) -> Result<()> {
        match gradient {
            Gradient::Dense(y) => self.project(y, workspace),
            Gradient::Sparse(y) => self.project(y, workspace),
            Gradient::Train(y) => self.project(y, workspace),
        }
        .map_err(|error| match error {
            Error::NotFinite { index, .. } => Error::NotFinite { name: "gradient", index },
            error => error,
        })?;
        (self.survey.rank, self.survey.value) = (self.x.rank, value);
        Ok(())
    }

    fn project(&mut self, gradient: impl Input<T>, workspace: &mut Storage<'_, T>) -> Result<()> {
        ensure_shape(self.x.shape, gradient.input_shape())?;
        workspace.reserve("workspace", workspace_for(&gradient, self.bound))?;
        let base =
            BasePoint::new_in(self.x.train(), Truncation::default(), self.frames, workspace)?;
        // The next step corrects what a rough direction misses.
        let options = Options::new().max_sweeps(3).tolerance(constant(1e-4));
        let (mut vector, report) =
            base.project_in(gradient, self.bound, &options, self.downhill, workspace)?;
        vector.scale(-T::one())?;
        self.survey = Survey {
            slope: report.norm,
            tangent_slope: report.tangent_norm,
            slope_bound: report.upper_bound,
            label: base.label(),
            ..self.survey
        };
        Ok(())
    }
}
