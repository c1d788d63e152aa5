//! The values and the gradients of a train of coefficients.

use alloc::vec::Vec;

use super::axis::Axis;
use crate::error::{Error, Result, ensure, ensure_len};
use crate::kernels::{Matrix, Order, View, blocks};
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, converted, normalize, rescale};
use crate::train::host::{Features, Surrounded, surrounding_len};
use crate::train::{Core, Train};
use crate::workspace::{Scratch, allocate, collected, copied, gathered, product};

/// Points whose features are held together.
const BATCH: usize = 768;

/// What becomes of a point outside the box of a [`Surrogate`](crate::nd::Surrogate).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outside {
    /// It is an error, as polynomials run wild there.
    #[default]
    Refuse,
    /// It counts as the nearest point of the box. So the gradient is zero in each coordinate that is outside.
    Clamp,
}

/// Checks a list of points, with one coordinate for each of the `axes`. Returns their number.
pub(super) fn ensure_points<T: Scalar>(
    axes: &[Axis],
    points: &[T],
    outside: Outside,
) -> Result<usize> {
    let count = points.len().div_ceil(axes.len());
    ensure_len("points", count * axes.len(), points.len())?;
    for (point, coordinates) in points.chunks_exact(axes.len()).enumerate() {
        for (axis, (own, &coordinate)) in axes.iter().zip(coordinates).enumerate() {
            let is_clamped = outside == Outside::Clamp && !coordinate.is_nan();
            let is_inside = own.interval().contains(converted(coordinate));
            ensure(is_inside || is_clamped, Error::OutsideDomain { point, axis })?;
        }
    }
    Ok(count)
}

/// The coordinates of the `points` along one axis. A mode that only pads a train has zeros.
pub(super) fn column<T: Scalar>(points: &[T], inputs: usize, axis: usize) -> Result<Vec<f64>> {
    collected(
        points.chunks_exact(inputs).map(|point| point.get(axis).map_or(0.0, |&at| converted(at))),
    )
}

/// `x` with each mode multiplied by a column-major matrix.
pub(super) fn transformed(x: Train<'_, f64>, tables: &[Vec<f64>]) -> Result<OwnedTrain<f64>> {
    let matrices = tables.iter().zip(x.shape());
    x.apply(&gathered(
        matrices.map(|(table, &n)| Matrix::new(table, [table.len() / n, n], Order::ColumnMajor)),
    )?)
}

/// A function, as 2^exponent times cores of size 1.
pub(super) struct Expansion<'a> {
    axes: &'a [Axis],
    x: Train<'a, f64>,
    cores: Vec<Vec<f64>>,
    dims: Vec<[usize; 3]>,
    exponent: i32,
}

impl<'a> Expansion<'a> {
    /// For a column-major train.
    pub(super) fn new(axes: &'a [Axis], x: Train<'a, f64>) -> Result<Self> {
        let mut cores = gathered(x.cores().map(|core| copied(core.data())))?;
        let exponent = cores.iter_mut().map(|core| normalize(core)).sum();
        Ok(Self { axes, x, cores, dims: collected(x.cores().map(|core| core.shape()))?, exponent })
    }

    fn axis(&self, mode: usize) -> &Axis {
        self.axes.get(mode).unwrap_or(&Axis::NONE)
    }

    fn core(&self, mode: usize) -> Core<'_, f64> {
        Core::ordered(&self.cores[mode], self.dims[mode], Order::ColumnMajor)
    }

    /// Calls `visit` with the number of the first point of each batch, its coordinates and its features.
    fn in_batches<T: Scalar>(
        &self,
        points: &[T],
        mut visit: impl FnMut(usize, &[T], Features<'_, f64>, Scratch<'_, f64>) -> Result<()>,
    ) -> Result<()> {
        let (inputs, shape) = (self.axes.len(), self.x.shape());
        let count = if self.x.is_zero() { 0 } else { points.len() / inputs };
        let mut memory = allocate(surrounding_len(self.x.widths(), count.min(BATCH)))?;
        for batch in blocks(count, BATCH) {
            let own = &points[batch.start * inputs..batch.end * inputs];
            let table =
                |mode: usize| self.axis(mode).values(&column(own, inputs, mode)?, shape[mode]);
            let tables = gathered((0..shape.len()).map(table))?;
            let tables = collected(tables.iter().map(Vec::as_slice))?;
            visit(
                batch.start,
                own,
                Features { tables: &tables, points: batch.len() },
                Scratch::over(&mut memory),
            )?;
        }
        Ok(())
    }

    pub(super) fn values<T: Scalar>(&self, points: &[T]) -> Result<Vec<f64>> {
        let mut values = allocate(points.len() / self.axes.len())?;
        self.in_batches(points, |first, _, features, scratch| {
            features.values(&|mode| self.core(mode), &mut values[first..], scratch);
            Ok(())
        })?;
        rescale(&mut values, self.exponent);
        Ok(values)
    }

    /// One after the other.
    pub(super) fn gradients<T: Scalar>(&self, points: &[T]) -> Result<Vec<f64>> {
        let (inputs, mut gradients) = (self.axes.len(), allocate(points.len())?);
        self.in_batches(points, |first, own, features, mut scratch| {
            let surrounded = Surrounded::new(features, &|_, mode| self.core(mode), &mut scratch);
            for (mode, axis) in self.axes.iter().enumerate() {
                let (coordinates, n) = (column(own, inputs, mode)?, self.dims[mode][1]);
                let (table, mut slopes) =
                    (axis.slopes(&coordinates, n)?, allocate(features.points)?);
                let place = (mode, View::of(&table, features.points, n));
                surrounded.add_values(place, &self.cores[mode], &mut slopes, scratch.lend());
                let entries =
                    gradients[product!(first, inputs) + mode..].iter_mut().step_by(inputs);
                for ((entry, slope), coordinate) in entries.zip(slopes).zip(coordinates) {
                    *entry = if axis.interval().contains(coordinate) { slope } else { 0.0 };
                }
            }
            Ok(())
        })?;
        rescale(&mut gradients, self.exponent);
        Ok(gradients)
    }
}
