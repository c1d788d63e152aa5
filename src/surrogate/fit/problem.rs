//! What is to be fitted.

use alloc::vec::Vec;

use crate::error::{Error, Result, ensure, ensure_len};
use crate::scalar::{Scalar, converted, ensure_finite};
use crate::solve::completion::ensure_sample_weights;
use crate::surrogate::axis::{Axis, Interval, ensure_inputs, padded};
use crate::surrogate::evaluation::{Outside, ensure_points};
use crate::train::shape::ensure_bonds;
use crate::workspace::{collected, product};

#[derive(Clone, Copy)]
enum Extent<'a, T> {
    OfPoints,
    Domain(&'a [[T; 2]]),
    Breakpoints(&'a [&'a [T]]),
}

/// The rows of a [`Fit`](crate::nd::Fit), and what else is known about the function.
#[derive(Clone, Copy)]
#[must_use]
pub struct FitProblem<'a, T> {
    pub(super) inputs: usize,
    pub(super) points: &'a [T],
    pub(super) values: &'a [T],
    pub(super) weights: Option<&'a [T]>,
    pub(super) bound: &'a [usize],
    extent: Extent<'a, T>,
}

impl<'a, T: Scalar> FitProblem<'a, T> {
    /// `points` has so many `inputs` for each of the `values`, one point after the other. The basis is
    /// polynomial, on the smallest box that holds them.
    pub const fn new(inputs: usize, points: &'a [T], values: &'a [T]) -> Self {
        Self {
            inputs,
            points,
            values,
            weights: None,
            bound: &[usize::MAX],
            extent: Extent::OfPoints,
        }
    }

    /// Polynomials on the box with this low and high end on each axis.
    pub const fn domain(self, domain: &'a [[T; 2]]) -> Self {
        Self { extent: Extent::Domain(domain), ..self }
    }

    /// In place of that, functions that are linear between these rising breakpoints. The train is then a lookup table.
    pub const fn breakpoints(self, breakpoints: &'a [&'a [T]]) -> Self {
        Self { extent: Extent::Breakpoints(breakpoints), ..self }
    }

    /// As [`CompletionProblem::weights`](crate::nd::CompletionProblem::weights).
    pub const fn weights(self, weights: &'a [T]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// The most that the rank may be, at each bond or once for all.
    pub const fn bound(self, bound: &'a [usize]) -> Self {
        Self { bound, ..self }
    }

    /// Checks all of it, and returns the axes.
    pub(super) fn axes(&self) -> Result<Vec<Axis>> {
        ensure_inputs(self.inputs)?;
        ensure(!self.values.is_empty(), Error::NoSamples)?;
        ensure_len("points", product!(self.values.len(), self.inputs), self.points.len())?;
        ensure_finite("points", self.points)?;
        ensure_finite("values", self.values)?;
        ensure_sample_weights(self.weights, self.values.len())?;
        ensure_bonds("bound", &padded(self.inputs, |_| 1), self.bound)?;
        ensure(!self.bound.contains(&0), Error::ZeroLimit { name: "bound" })?;
        let (name, axes) = match self.extent {
            Extent::OfPoints => {
                ("points", collected((0..self.inputs).map(|axis| self.span(axis)))?)
            }
            Extent::Domain(domain) => {
                ("domain", collected(Interval::list(domain)?.into_iter().map(Axis::Legendre))?)
            }
            Extent::Breakpoints(breakpoints) => {
                ("breakpoints", Axis::with_breakpoints(breakpoints)?)
            }
        };
        ensure_len(name, self.inputs, axes.len())?;
        ensure_points(&axes, self.points, Outside::Refuse).map(|_| axes)
    }

    fn span(&self, axis: usize) -> Axis {
        let coordinates = self.points[axis..].iter().step_by(self.inputs).map(|&at| converted(at));
        let low = coordinates.clone().fold(f64::INFINITY, f64::min);
        Axis::Legendre(Interval { low, high: coordinates.fold(low, f64::max) })
    }
}

impl<T> core::fmt::Debug for FitProblem<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("FitProblem")
            .field("inputs", &self.inputs)
            .field("rows", &self.values.len())
            .field("bound", &self.bound)
            .field("weighted", &self.weights.is_some())
            .finish_non_exhaustive()
    }
}
