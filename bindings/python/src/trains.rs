//! TT-SVD, and the methods of a train.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use ttcone::{Gradient, Order, Truncation};

use crate::arrays::{Borrowed, Cores, Outcome, Real, cores, flat, in_precision, slice, wrong_form};

type Any<'a, 'py> = &'a Bound<'py, PyAny>;

#[pyfunction]
pub fn check_train(single: bool, x: Any<'_, '_>) -> Outcome<()> {
    fn run<T: Real>(x: Any<'_, '_>) -> Outcome<()> {
        Borrowed::<T>::new(x)?.train().map(drop)
    }
    in_precision!(single, run(x))
}

/// TT-SVD of a dense tensor, or the rounding of a train.
#[pyfunction]
pub fn truncate(
    single: bool,
    a: Any<'_, '_>,
    rank: [usize; 2],
    tolerance: Option<f64>,
) -> Outcome<Cores> {
    fn run<T: Real>(a: Any<'_, '_>, rank: [usize; 2], tolerance: Option<f64>) -> Outcome<Cores> {
        let (py, a, whole) = (a.py(), Borrowed::<T>::new(a)?, Truncation::to_rank(rank));
        let truncation =
            tolerance.and_then(T::from).map_or(whole, |tolerance| whole.tolerance(tolerance));
        let result = match a.view()? {
            Gradient::Dense(a) => py.detach(|| a.tt_svd(truncation))?,
            Gradient::Train(x) => py.detach(|| x.round(truncation))?,
            _ => return Err(wrong_form()),
        };
        Ok(cores(py, result.train.view()))
    }
    in_precision!(single, run(a, rank, tolerance))
}

/// Row-major.
#[pyfunction]
pub fn full(single: bool, x: Any<'_, '_>) -> Outcome<Py<PyAny>> {
    fn run<T: Real>(x: Any<'_, '_>) -> Outcome<Py<PyAny>> {
        let (py, x) = (x.py(), Borrowed::<T>::new(x)?);
        let x = x.train()?;
        Ok(flat(py, py.detach(|| x.to_dense(Order::RowMajor))?))
    }
    in_precision!(single, run(x))
}

#[pyfunction]
pub fn entries(
    single: bool,
    x: Any<'_, '_>,
    indices: PyReadonlyArray1<'_, usize>,
) -> Outcome<Py<PyAny>> {
    fn run<T: Real>(x: Any<'_, '_>, indices: &[[usize; 3]]) -> Outcome<Py<PyAny>> {
        let (py, x, mut values) = (x.py(), Borrowed::<T>::new(x)?, vec![T::zero(); indices.len()]);
        let x = x.train()?;
        py.detach(|| x.entries(indices, &mut values))?;
        Ok(flat(py, values))
    }
    in_precision!(single, run(x, slice(&indices)?.as_chunks().0))
}

#[pyfunction]
pub fn norm(single: bool, x: Any<'_, '_>) -> Outcome<f64> {
    fn run<T: Real>(x: Any<'_, '_>) -> Outcome<f64> {
        Ok(Borrowed::<T>::new(x)?.train()?.norm()?.into())
    }
    in_precision!(single, run(x))
}
