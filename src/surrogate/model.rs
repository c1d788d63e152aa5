//! The public face of a function in a basis.

use alloc::vec::Vec;
use core::fmt;

use super::axis::{Axis, Interval, padded};
use super::evaluation::{Expansion, Outside, column, ensure_points, transformed};
use super::extremes::lowest_point;
use crate::error::{Error, Result, ensure, ensure_len};
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, converted, ensure_representable, representable};
use crate::train::shape::ensure_same_shape;
use crate::train::{Sobol, Train};
use crate::workspace::{collected, gathered};

/// A function on a box, as a train of coefficients in one basis for each axis.
///
/// The basis is the Legendre polynomials, scaled to a mean square of 1 on the axis. Or it is piecewise
/// linear, and the train is a lookup table. A function of one input has a second mode of length 1.
///
/// A list of points is one flat slice, with one point after the other. Statistics are for inputs that are
/// independent and uniform on the box. A result that is too large for `T` is [`Error::Overflow`].
///
/// ```
/// use ttcone::nd::{Outside, OwnedTrain, Surrogate};
///
/// // x·y, from its values at the corners of a box.
/// let (x, y) = ([0.0, 2.0], [10.0, 40.0]);
/// let product = Surrogate::piecewise_linear(&[&x, &y], OwnedTrain::outer(&[&x, &y])?.view())?;
/// assert_eq!(product.values(&[0.5, 25.0], Outside::Refuse)?, [12.5]);
/// assert_eq!(product.argmax()?, [2.0, 40.0]);
/// # Ok::<(), ttcone::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Surrogate<T> {
    axes: Vec<Axis>,
    coefficients: OwnedTrain<T>,
    /// The same in `f64`.
    wide: OwnedTrain<f64>,
}

fn narrowed<T: Scalar>(values: &[f64]) -> Result<Vec<T>> {
    let values = collected(values.iter().map(|&value| converted(value)))?;
    ensure_representable(&values).map(|()| values)
}

impl<T: Scalar> Surrogate<T> {
    /// From the low and the high end of each axis, and the `coefficients` of each degree.
    ///
    /// # Errors
    /// [`Error::InvalidDomain`], or one that names the number of axes.
    pub fn polynomial(domain: &[[T; 2]], coefficients: Train<'_, T>) -> Result<Self> {
        let axes = collected(Interval::list(domain)?.into_iter().map(Axis::Legendre))?;
        let length = |mode: usize| coefficients.shape().get(mode).copied().unwrap_or(1);
        ensure_same_shape(&padded(axes.len(), length), coefficients.shape())?;
        Self::new(axes, coefficients)
    }

    /// From the rising `breakpoints` of each axis, and the `table` of the values there.
    ///
    /// # Errors
    /// [`Error::InvalidBreakpoints`], or one that names the number of axes or a mode.
    pub fn piecewise_linear(breakpoints: &[&[T]], table: Train<'_, T>) -> Result<Self> {
        let axes = Axis::with_breakpoints(breakpoints)?;
        ensure_same_shape(&padded(axes.len(), |axis| breakpoints[axis].len()), table.shape())?;
        Self::new(axes, table)
    }

    pub(super) fn new<U: Scalar>(axes: Vec<Axis>, coefficients: Train<'_, U>) -> Result<Self> {
        let coefficients = coefficients.astype::<T>()?;
        Ok(Self { axes, wide: coefficients.view().astype()?, coefficients })
    }

    /// The number of coordinates of a point.
    pub fn inputs(&self) -> usize {
        self.axes.len()
    }

    /// The low and the high end of each axis.
    pub fn domain(&self) -> impl ExactSizeIterator<Item = [T; 2]> {
        self.axes.iter().map(|axis| [axis.interval().low, axis.interval().high].map(converted))
    }

    /// The breakpoints of an `axis`, or `None` if its basis is polynomial or there is no such axis.
    pub fn breakpoints(&self, axis: usize) -> Option<impl ExactSizeIterator<Item = T>> {
        match self.axes.get(axis)? {
            Axis::Hats(breakpoints) => Some(breakpoints.iter().map(|&at| converted(at))),
            Axis::Legendre(_) => None,
        }
    }

    /// The coefficients. Each mode is one longer than the degree of its axis, or as long as its breakpoints.
    pub fn train(&self) -> Train<'_, T> {
        self.coefficients.view()
    }

    /// The value at each of the `points`.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], or [`Error::OutsideDomain`], which a NaN always is.
    pub fn values(&self, points: &[T], outside: Outside) -> Result<Vec<T>> {
        ensure_points(&self.axes, points, outside)?;
        narrowed(&Expansion::new(&self.axes, self.wide.view())?.values(points)?)
    }

    /// The gradient at each of the `points`, one after the other. At a breakpoint it is that of the cell above.
    ///
    /// # Errors
    /// As [`values`](Self::values).
    pub fn gradient(&self, points: &[T], outside: Outside) -> Result<Vec<T>> {
        ensure_points(&self.axes, points, outside)?;
        narrowed(&Expansion::new(&self.axes, self.wide.view())?.gradients(points)?)
    }

    /// The train of the values on a grid, with one list of coordinates for each axis.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], [`Error::EmptyMode`], or [`Error::OutsideDomain`] with the position in a list.
    pub fn on_grid(&self, breakpoints: &[&[T]], outside: Outside) -> Result<OwnedTrain<T>> {
        ensure_len("breakpoints", self.inputs(), breakpoints.len())?;
        let padding = [T::zero()];
        let lists = breakpoints.iter().copied().chain([&padding[..]]);
        let tables = self.modes().zip(lists).enumerate().map(|(mode, ((axis, n), list))| {
            ensure(!list.is_empty(), Error::EmptyMode { mode })?;
            ensure_points(core::slice::from_ref(axis), list, outside).map_err(
                |error| match error {
                    Error::OutsideDomain { point, .. } => {
                        Error::OutsideDomain { point, axis: mode }
                    }
                    other => other,
                },
            )?;
            axis.values(&column(list, 1, 0)?, n)
        });
        transformed(self.wide.view(), &gathered(tables)?)?.view().astype()
    }

    /// The mean over the box.
    pub fn mean(&self) -> Result<T> {
        representable(converted(self.statistic(|x, weights| x.mean(Some(weights)))?))
    }

    /// The variance over the box.
    pub fn var(&self) -> Result<T> {
        representable(converted(self.statistic(|x, weights| x.var(Some(weights)))?))
    }

    /// The Sobol indices of the axes.
    ///
    /// # Errors
    /// Also [`Error::NoVariance`].
    pub fn sobol(&self) -> Result<Sobol<Vec<T>>> {
        let Sobol { first, total } = self.statistic(|x, weights| x.sobol(Some(weights)))?;
        Ok(Sobol {
            first: narrowed(&first[..self.inputs()])?,
            total: narrowed(&total[..self.inputs()])?,
        })
    }

    /// The lowest point that a search finds. As with [`Train::argmin`], there is no proof that none is lower.
    pub fn argmin(&self) -> Result<Vec<T>> {
        narrowed(&lowest_point(&self.axes, self.wide.view())?)
    }

    /// The highest.
    pub fn argmax(&self) -> Result<Vec<T>> {
        narrowed(&lowest_point(&self.axes, self.wide.view().scaled(-1.0)?.view())?)
    }

    fn modes(&self) -> impl Iterator<Item = (&Axis, usize)> {
        self.axes.iter().chain([&Axis::NONE]).zip(self.wide.shape().iter().copied())
    }

    /// From the values at the nodes of a quadrature, and its weights.
    fn statistic<R>(
        &self,
        measure: impl FnOnce(Train<'_, f64>, &[&[f64]]) -> Result<R>,
    ) -> Result<R> {
        let mut rules = gathered(self.modes().map(|(axis, n)| axis.quadrature(n)))?;
        let tables = collected(rules.iter_mut().map(|[table, _]| core::mem::take(table)))?;
        let weights = collected(rules.iter().map(|[_, weights]| &weights[..]))?;
        measure(transformed(self.wide.view(), &tables)?.view(), &weights)
    }
}

impl<T> fmt::Debug for Surrogate<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Surrogate")
            .field("axes", &self.axes)
            .field("coefficients", &self.coefficients)
            .finish_non_exhaustive()
    }
}
