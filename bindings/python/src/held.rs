//! Trains that stay in the library's memory. NumPy sees their cores as an array that cannot be written,
//! so they are checked once and never copied.

use std::any::Any;

use numpy::ndarray::ArrayView1;
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use ttcone::Scalar;
use ttcone::nd::OwnedTrain;

/// The base of such an array.
#[pyclass(frozen, module = "ttcone._core")]
pub struct Held(Box<dyn Any + Send + Sync>);

impl Held {
    /// The cores of `train`, one after the other.
    pub fn array<T: Scalar + Element>(py: Python<'_>, train: OwnedTrain<T>) -> PyResult<Py<PyAny>> {
        let held = Bound::new(py, Self(Box::new(train)))?;
        let values = ArrayView1::from(held.get().train::<T>().map_or(&[][..], OwnedTrain::data));
        // SAFETY: the array keeps its base alive, whose train is never changed.
        let array = unsafe { PyArray1::borrow_from_array(&values, held.clone().into_any()) };
        array.readwrite().make_nonwriteable();
        Ok(array.into_any().unbind())
    }

    /// The base of an array that [`array`](Self::array) made.
    pub fn behind<'py>(array: &Bound<'py, PyAny>) -> Option<Bound<'py, Self>> {
        array.getattr(intern!(array.py(), "base")).ok()?.cast_into().ok()
    }

    pub fn train<T: Scalar>(&self) -> Option<&OwnedTrain<T>> {
        self.0.downcast_ref()
    }
}
