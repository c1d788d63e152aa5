//! TT-SVD, and the methods of a train.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use ttcone::nd::{Gradient, Order, OwnedTrain, Train};

use crate::arrays::{
    Any, Borrowed, Cores, Cut, Matrices, Outcome, Real, array, copied_cores, cores, cut, flat,
    in_precision, matrix, slice, truncation, wrong_form,
};
use crate::third_order;
use crate::threads::released;

/// Runs a `method` of the train `x` without the GIL.
pub fn on_train<T: Real, R: Send>(
    x: Any<'_, '_>,
    method: impl FnOnce(Train<'_, T>) -> ttcone::Result<R> + Send,
) -> Outcome<R> {
    let (py, x) = (x.py(), Borrowed::<T>::new(x)?);
    let x = x.train()?;
    Ok(released(py, || method(x))?)
}

pub fn new_train<T: Real>(
    x: Any<'_, '_>,
    method: impl FnOnce(Train<'_, T>) -> ttcone::Result<OwnedTrain<T>> + Send,
) -> Outcome<Cores> {
    cores(x.py(), on_train(x, method)?)
}

fn new_array<T: Real>(
    x: Any<'_, '_>,
    method: impl FnOnce(Train<'_, T>) -> ttcone::Result<Vec<T>> + Send,
) -> Outcome<Py<PyAny>> {
    Ok(flat(x.py(), on_train(x, method)?))
}

/// A copy that later calls need not check again.
#[pyfunction]
pub fn checked_train(single: bool, x: Any<'_, '_>) -> Outcome<Cores> {
    fn run<T: Real>(x: Any<'_, '_>) -> Outcome<Cores> {
        copied_cores(x.py(), Borrowed::<T>::new(x)?.train()?)
    }
    in_precision!(single, run(x))
}

/// TT-SVD of a dense tensor, or the rounding of a train.
#[pyfunction]
pub fn truncate(
    single: bool,
    a: Any<'_, '_>,
    rank: Vec<usize>,
    tolerance: Option<f64>,
) -> Outcome<Cut> {
    fn run<T: Real>(a: Any<'_, '_>, rank: &[usize], tolerance: Option<f64>) -> Outcome<Cut> {
        let (py, a) = (a.py(), Borrowed::<T>::new(a)?);
        if let &[r1, r2] = rank
            && let Some(cut) =
                third_order::truncate(py, a.view()?, [r1, r2], tolerance.and_then(T::from))?
        {
            return Ok(cut);
        }
        let truncation = truncation(rank, tolerance);
        let result = match a.view()? {
            Gradient::Dense(a) => released(py, || a.tt_svd(truncation))?,
            Gradient::Train(x) => released(py, || x.round(truncation))?,
            _ => return Err(wrong_form()),
        };
        cut(py, result)
    }
    in_precision!(single, run(a, &rank, tolerance))
}

#[pyfunction]
pub fn orthogonalize(single: bool, x: Any<'_, '_>, centre: usize) -> Outcome<Cores> {
    fn run<T: Real>(x: Any<'_, '_>, centre: usize) -> Outcome<Cores> {
        new_train::<T>(x, |x| x.orthogonalize(centre))
    }
    in_precision!(single, run(x, centre))
}

/// x + factor·y.
#[pyfunction]
pub fn add_scaled(
    single: bool,
    x: Any<'_, '_>,
    factor: Any<'_, '_>,
    y: Any<'_, '_>,
) -> Outcome<Cores> {
    fn run<T: Real>(x: Any<'_, '_>, factor: Any<'_, '_>, y: Any<'_, '_>) -> Outcome<Cores> {
        let (factor, y) = (factor.extract::<T>()?, Borrowed::<T>::new(y)?);
        let y = y.train()?;
        new_train::<T>(x, |x| x.add_scaled(factor, y))
    }
    in_precision!(single, run(x, factor, y))
}

/// x·y, entry by entry.
#[pyfunction]
pub fn product(single: bool, x: Any<'_, '_>, y: Any<'_, '_>) -> Outcome<Cores> {
    fn run<T: Real>(x: Any<'_, '_>, y: Any<'_, '_>) -> Outcome<Cores> {
        let y = Borrowed::<T>::new(y)?;
        let y = y.train()?;
        new_train::<T>(x, |x| x.product(y))
    }
    in_precision!(single, run(x, y))
}

/// The product of the matrices' operators. A mode whose matrix is `None` is left alone.
#[pyfunction]
pub fn apply(single: bool, x: Any<'_, '_>, matrices: Any<'_, '_>) -> Outcome<Cores> {
    fn run<T: Real>(x: Any<'_, '_>, matrices: Any<'_, '_>) -> Outcome<Cores> {
        let matrices: Vec<Option<PyReadonlyArray2<'_, T>>> = matrices.extract()?;
        let views = matrices.iter().map(|given| given.as_ref().map(matrix).transpose());
        let views = views.collect::<Outcome<Vec<_>>>()?;
        new_train::<T>(x, |x| x.apply_some(&views))
    }
    in_precision!(single, run(x, matrices))
}

#[pyfunction]
pub fn apply_sum(single: bool, x: Any<'_, '_>, matrices: Any<'_, '_>) -> Outcome<Cores> {
    fn run<T: Real>(x: Any<'_, '_>, matrices: Any<'_, '_>) -> Outcome<Cores> {
        let matrices = Matrices::<T>::new(matrices)?;
        let matrices = matrices.views()?;
        new_train::<T>(x, |x| x.apply_sum(&matrices))
    }
    in_precision!(single, run(x, matrices))
}

#[pyfunction]
pub fn random(
    py: Python<'_>,
    single: bool,
    shape: Vec<usize>,
    rank: Vec<usize>,
    seed: u64,
) -> Outcome<Cores> {
    fn run<T: Real>(py: Python<'_>, shape: &[usize], rank: &[usize], seed: u64) -> Outcome<Cores> {
        cores(py, released(py, || OwnedTrain::<T>::random(shape, rank, seed))?)
    }
    in_precision!(single, run(py, &shape, &rank, seed))
}

/// A train that is `single` in `f64`, and any other in `f32`.
#[pyfunction]
pub fn converted(single: bool, x: Any<'_, '_>) -> Outcome<Cores> {
    fn run<T: Real, U: Real>(x: Any<'_, '_>) -> Outcome<Cores> {
        cores(x.py(), on_train::<T, _>(x, |x| x.astype::<U>())?)
    }
    if single { run::<f32, f64>(x) } else { run::<f64, f32>(x) }
}

/// Row-major.
#[pyfunction]
pub fn full(single: bool, x: Any<'_, '_>) -> Outcome<Py<PyAny>> {
    fn run<T: Real>(x: Any<'_, '_>) -> Outcome<Py<PyAny>> {
        new_array::<T>(x, |x| x.to_dense(Order::RowMajor))
    }
    in_precision!(single, run(x))
}

#[pyfunction]
pub fn entries(
    single: bool,
    x: Any<'_, '_>,
    indices: PyReadonlyArray1<'_, usize>,
) -> Outcome<Py<PyAny>> {
    fn run<T: Real>(x: Any<'_, '_>, indices: &[usize]) -> Outcome<Py<PyAny>> {
        new_array::<T>(x, |x| x.entries(indices))
    }
    in_precision!(single, run(x, slice(&indices)?))
}

#[pyfunction]
pub fn interpolate(single: bool, x: Any<'_, '_>, points: Any<'_, '_>) -> Outcome<Py<PyAny>> {
    fn run<T: Real>(x: Any<'_, '_>, points: Any<'_, '_>) -> Outcome<Py<PyAny>> {
        let points = array::<T>(points)?;
        let points = slice(&points)?;
        new_array::<T>(x, |x| x.interpolate(points))
    }
    in_precision!(single, run(x, points))
}

#[pyfunction]
pub fn singular_values(single: bool, x: Any<'_, '_>) -> Outcome<Py<PyAny>> {
    fn run<T: Real>(x: Any<'_, '_>) -> Outcome<Py<PyAny>> {
        new_array::<T>(x, |x| x.singular_values())
    }
    in_precision!(single, run(x))
}

#[pyfunction]
pub fn norm(single: bool, x: Any<'_, '_>) -> Outcome<f64> {
    fn run<T: Real>(x: Any<'_, '_>) -> Outcome<f64> {
        Ok(on_train::<T, T>(x, |x| x.norm())?.into())
    }
    in_precision!(single, run(x))
}

#[pyfunction]
pub fn log_norm(x: Any<'_, '_>) -> Outcome<f64> {
    on_train(x, |x| x.log_norm())
}

#[pyfunction]
pub fn dot(single: bool, x: Any<'_, '_>, y: Any<'_, '_>) -> Outcome<f64> {
    fn run<T: Real>(x: Any<'_, '_>, y: Any<'_, '_>) -> Outcome<f64> {
        let y = Borrowed::<T>::new(y)?;
        let y = y.train()?;
        Ok(on_train::<T, T>(x, |x| x.dot(y))?.into())
    }
    in_precision!(single, run(x, y))
}
