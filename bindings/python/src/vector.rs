//! The vector that a projection gives, at any order and in either precision.

use pyo3::exceptions::PyAttributeError;
use pyo3::prelude::*;

use crate::arrays::{Any, Cores, Outcome, wrong_form};

/// A cone vector with its base point.
#[pyclass(frozen, module = "ttcone._core")]
pub struct Vector(pub Box<dyn AnyVector>);

/// The shape and the row-major entries.
pub type Factor = (Vec<usize>, Py<PyAny>);

/// Hides the precision, and whether the order is three.
pub trait AnyVector: Send + Sync {
    fn train(&self, py: Python<'_>) -> Outcome<Cores>;
    fn retract(&self, py: Python<'_>, step: f64) -> Outcome<Cores>;

    fn factor(&self, _: Python<'_>, name: &str) -> Outcome<Factor> {
        Err(PyAttributeError::new_err(format!("only a direction of order three has {name}")).into())
    }

    fn certify(&self, _: Any<'_, '_>) -> Outcome<f64> {
        Err(wrong_form())
    }
}

#[pymethods]
impl Vector {
    fn train(&self, py: Python<'_>) -> Outcome<Cores> {
        self.0.train(py)
    }

    fn retract(&self, py: Python<'_>, step: f64) -> Outcome<Cores> {
        self.0.retract(py, step)
    }

    fn factor(&self, py: Python<'_>, name: &str) -> Outcome<Factor> {
        self.0.factor(py, name)
    }

    fn certify(&self, y: &Bound<'_, PyAny>) -> Outcome<f64> {
        self.0.certify(y)
    }
}
