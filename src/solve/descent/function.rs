//! The caller's objective, as the solver sees it: with no type of its own, so that the solver is
//! compiled once for all objectives.

use crate::cone::Frames;
use crate::cone::projection::{Options, Report};
use crate::error::Error;
use crate::scalar::{Scalar, constant};
use crate::train::Train;
use crate::train::cores::CoresMut;
use crate::train::shape::Widths;
use crate::workspace::Storage;

/// Why work broke off.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Halt {
    Library(Error),
    /// The objective failed, and its [`Caller`] has the error.
    Objective,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

pub(crate) type Outcome<V> = core::result::Result<V, Halt>;

pub(crate) trait Function<T> {
    fn value(&mut self, x: Train<'_, T>) -> Outcome<T>;

    /// Projects the gradient at `x` as the `target` says.
    fn project_gradient(
        &mut self,
        x: Train<'_, T>,
        target: Target<'_, '_, '_, T>,
    ) -> Outcome<Report<T>>;
}

/// Where a gradient is to be projected, and the memory for that.
pub(crate) struct Target<'a, 'o, 'w, T> {
    pub(super) frames: Frames<'a, T>,
    pub(super) bound: Widths<'a>,
    pub(super) out: &'a mut CoresMut<'o, T>,
    /// For the route of order three.
    pub(super) bridge: &'a mut [T],
    /// It grows to suit the form of the gradient, if it can.
    pub(super) workspace: &'a mut Storage<'w, T>,
}

/// The next step corrects what a rough direction misses.
pub(super) fn rough<T: Scalar>() -> Options<'static, T> {
    Options::new().max_sweeps(2).tolerance(constant(1e-4)).stop_at_certificate(constant(0.999))
}

/// An objective, and the error that it has failed with.
pub(crate) struct Caller<'o, O, E> {
    pub(super) objective: &'o mut O,
    pub(super) failure: Option<E>,
}

impl<'o, O, E: From<Error>> Caller<'o, O, E> {
    pub(crate) fn new(objective: &'o mut O) -> Self {
        Self { objective, failure: None }
    }

    /// The outcome in the caller's terms.
    pub(crate) fn finish<V>(self, outcome: Outcome<V>) -> core::result::Result<V, E> {
        outcome.map_err(|halt| match (halt, self.failure) {
            (Halt::Library(error), _) => error.into(),
            (Halt::Objective, failure) => failure.unwrap_or_else(|| Error::NoConvergence.into()),
        })
    }
}

/// Puts an objective's error away in `failure`.
pub(super) fn noting<V, E>(
    failure: &mut Option<E>,
    result: core::result::Result<V, E>,
) -> Outcome<V> {
    result.map_err(|error| {
        *failure = Some(error);
        Halt::Objective
    })
}
