//! Indexing, sums, statistics and extremes of a train.

use numpy::PyReadonlyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use ttcone::nd::{Index, OwnedTrain, Reduced, Train};

use crate::arrays::{Any, Outcome, Real, cores, flat, in_precision, slice};
use crate::trains::on_train;

/// What is taken of one axis: a position, a list of them, or a start, a stop and a step.
#[derive(FromPyObject)]
pub enum Key<'py> {
    List(PyReadonlyArray1<'py, isize>),
    Slice(Option<isize>, Option<isize>, isize),
    At(isize),
}

/// A number, an array or `Cores`.
fn left_over<T: Real>(
    py: Python<'_>,
    left: Reduced<T, Vec<T>, OwnedTrain<T>>,
) -> Outcome<Py<PyAny>> {
    Ok(match left {
        Reduced::Number(number) => Into::<f64>::into(number).into_py_any(py)?,
        Reduced::Vector(entries) => flat(py, entries),
        Reduced::Train(train) => cores(py, train)?.into_py_any(py)?,
    })
}

/// Runs a `method` of `x` that takes `weights`: `None`, or a list of arrays.
fn weighted<T: Real, R: Send>(
    x: Any<'_, '_>,
    weights: Any<'_, '_>,
    method: impl FnOnce(Train<'_, T>, Option<&[&[T]]>) -> ttcone::Result<R> + Send,
) -> Outcome<R> {
    let arrays: Option<Vec<PyReadonlyArray1<'_, T>>> = weights.extract()?;
    let lists = arrays
        .as_ref()
        .map(|arrays| arrays.iter().map(slice).collect::<PyResult<Vec<_>>>())
        .transpose()?;
    on_train(x, |x| method(x, lists.as_deref()))
}

#[pyfunction]
pub fn index(single: bool, x: Any<'_, '_>, keys: Vec<Key<'_>>) -> Outcome<Py<PyAny>> {
    fn run<T: Real>(x: Any<'_, '_>, indices: &[Index<'_>]) -> Outcome<Py<PyAny>> {
        left_over(x.py(), on_train::<T, _>(x, |x| x.index(indices))?)
    }
    let indices = keys.iter().map(|key| match *key {
        Key::List(ref positions) => slice(positions).map(Index::List),
        Key::Slice(start, stop, step) => Ok(Index::Slice { start, stop, step }),
        Key::At(position) => Ok(Index::At(position)),
    });
    let indices = indices.collect::<PyResult<Vec<_>>>()?;
    in_precision!(single, run(x, &indices))
}

#[pyfunction]
pub fn sum_over(
    single: bool,
    x: Any<'_, '_>,
    axes: Vec<usize>,
    weights: Any<'_, '_>,
    as_mean: bool,
) -> Outcome<Py<PyAny>> {
    fn run<T: Real>(
        x: Any<'_, '_>,
        axes: &[usize],
        weights: Any<'_, '_>,
        as_mean: bool,
    ) -> Outcome<Py<PyAny>> {
        let left = weighted::<T, _>(x, weights, |x, weights| {
            if as_mean { x.mean_over(axes, weights) } else { x.sum_over(axes, weights) }
        })?;
        left_over(x.py(), left)
    }
    in_precision!(single, run(x, &axes, weights, as_mean))
}

#[pyfunction]
pub fn var(x: Any<'_, '_>, weights: Any<'_, '_>) -> Outcome<f64> {
    weighted(x, weights, |x, weights| x.var(weights))
}

#[pyfunction]
pub fn deviation(x: Any<'_, '_>, weights: Any<'_, '_>) -> Outcome<f64> {
    weighted(x, weights, |x, weights| x.std(weights))
}

/// The first-order indices and the total ones.
#[pyfunction]
pub fn sobol(x: Any<'_, '_>, weights: Any<'_, '_>) -> Outcome<[Py<PyAny>; 2]> {
    let found = weighted::<f64, _>(x, weights, |x, weights| x.sobol(weights))?;
    Ok([found.first, found.total].map(|indices| flat(x.py(), indices)))
}

#[pyfunction]
pub fn argmax(x: Any<'_, '_>) -> Outcome<Vec<usize>> {
    Ok(on_train::<f64, _>(x, |x| x.argmax())?.to_vec())
}

#[pyfunction]
pub fn argmin(x: Any<'_, '_>) -> Outcome<Vec<usize>> {
    Ok(on_train::<f64, _>(x, |x| x.argmin())?.to_vec())
}
