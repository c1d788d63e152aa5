//! The operations that round as they go. Their `limits` are a rank and a tolerance.

use pyo3::prelude::*;
use ttcone::nd;

use crate::arrays::{Any, Borrowed, Cut, Outcome, Real, cut, in_precision, truncation};
use crate::threads::released;
use crate::trains::on_train;

pub type Limits = (Vec<usize>, Option<f64>);

#[pyfunction]
pub fn multiply(
    single: bool,
    x: Any<'_, '_>,
    y: Any<'_, '_>,
    limits: Limits,
    seed: u64,
) -> Outcome<Cut> {
    fn run<T: Real>(x: Any<'_, '_>, y: Any<'_, '_>, limits: Limits, seed: u64) -> Outcome<Cut> {
        let (y, truncation) = (Borrowed::<T>::new(y)?, truncation(&limits.0, limits.1));
        let y = y.train()?;
        cut(x.py(), on_train(x, |x| nd::multiply(x, y, truncation, seed))?)
    }
    in_precision!(single, run(x, y, limits, seed))
}

#[pyfunction]
pub fn add(single: bool, trains: Any<'_, '_>, limits: Limits, seed: u64) -> Outcome<Cut> {
    fn run<T: Real>(trains: Any<'_, '_>, limits: Limits, seed: u64) -> Outcome<Cut> {
        let borrowed = trains.try_iter()?.map(|x| Borrowed::<T>::new(&x?));
        let (py, borrowed) = (trains.py(), borrowed.collect::<PyResult<Vec<_>>>()?);
        let trains = borrowed.iter().map(Borrowed::train).collect::<Outcome<Vec<_>>>()?;
        cut(py, released(py, || nd::add(&trains, truncation(&limits.0, limits.1), seed))?)
    }
    in_precision!(single, run(trains, limits, seed))
}

#[pyfunction]
pub fn reshape(single: bool, x: Any<'_, '_>, shape: Vec<usize>, limits: Limits) -> Outcome<Cut> {
    fn run<T: Real>(x: Any<'_, '_>, shape: &[usize], limits: Limits) -> Outcome<Cut> {
        cut::<T>(x.py(), on_train(x, |x| x.reshape(shape, truncation(&limits.0, limits.1)))?)
    }
    in_precision!(single, run(x, &shape, limits))
}

#[pyfunction]
pub fn transpose(single: bool, x: Any<'_, '_>, axes: Vec<usize>, limits: Limits) -> Outcome<Cut> {
    fn run<T: Real>(x: Any<'_, '_>, axes: &[usize], limits: Limits) -> Outcome<Cut> {
        cut::<T>(x.py(), on_train(x, |x| x.transpose(axes, truncation(&limits.0, limits.1)))?)
    }
    in_precision!(single, run(x, &axes, limits))
}
