//! Lookup tables with a proven worst error.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use ttcone::Error;
use ttcone::nd::{Order, Table, TableOptions, TableOutput, TableStorage, table};

use crate::arrays::{Failure, Outcome, flat, slice};
use crate::threads::released;
use crate::watch::{has_signal, raise_signal};

type Vector<'py> = PyReadonlyArray1<'py, f64>;
/// Row-major values, a name and an error.
type Output<'py> = (Vector<'py>, Option<String>, Option<f64>);

#[pyclass(frozen, module = "ttcone._core")]
pub struct Designed(Table);

/// Speaks of an output by its name, if it has one.
fn naming(error: Error, outputs: &[Output<'_>]) -> Failure {
    let name = match error {
        Error::ErrorOutOfReach { output, .. } | Error::LimitsConflict { output, .. } => {
            outputs[output].1.as_deref()
        }
        _ => None,
    };
    name.map_or_else(|| error.into(), |name| Failure::from(error).about(name))
}

#[pymethods]
impl Designed {
    #[new]
    fn new(
        py: Python<'_>,
        outputs: Vec<Output<'_>>,
        breakpoints: Vec<Vector<'_>>,
        max_bytes: Option<usize>,
        in_integers: bool,
    ) -> Outcome<Self> {
        let storage = if in_integers { TableStorage::Int16 } else { TableStorage::Float32 };
        let options = TableOptions::new().storage(storage).interrupt(has_signal);
        let options = max_bytes.map_or(options, |bytes| options.max_bytes(bytes));
        let breakpoints = breakpoints.iter().map(slice).collect::<PyResult<Vec<_>>>()?;
        let mut described = Vec::new();
        for (values, name, max_error) in &outputs {
            let output = TableOutput::new(slice(values)?, Order::RowMajor);
            let output = name.as_ref().map_or(output, |name| output.name(name));
            described.push(max_error.map_or(output, |error| output.max_error(error)));
        }
        let outcome = released(py, || table(&described, &breakpoints, &options));
        raise_signal()?;
        outcome.map(Self).map_err(|error| naming(error, &outputs))
    }

    #[staticmethod]
    fn from_bytes(bytes: &[u8]) -> Outcome<Self> {
        Ok(Self(Table::from_bytes(bytes)?))
    }

    fn to_bytes(&self) -> Outcome<Vec<u8>> {
        Ok(self.0.to_bytes()?)
    }

    /// `None` unless every output has a name.
    fn names(&self) -> Option<Vec<&str>> {
        self.0.names().collect()
    }

    fn shape(&self) -> Vec<usize> {
        self.0.shape().collect()
    }

    fn in_integers(&self) -> bool {
        self.0.storage() == TableStorage::Int16
    }

    fn max_error(&self) -> Vec<f64> {
        self.0.max_error().to_vec()
    }

    fn nbytes(&self) -> usize {
        self.0.nbytes()
    }

    fn axis_order(&self, output: usize) -> Vec<usize> {
        self.0.axis_order(output).collect()
    }

    fn rank(&self, output: usize) -> Vec<usize> {
        self.0.rank(output).collect()
    }

    fn fixed_bits(&self) -> Outcome<[Vec<i32>; 2]> {
        Ok(self.0.fixed_bits()?)
    }

    fn lookup(&self, py: Python<'_>, points: Vector<'_>) -> Outcome<Py<PyAny>> {
        let points = slice(&points)?;
        Ok(flat(py, released(py, || self.0.lookup(points))?))
    }

    fn gradient(&self, py: Python<'_>, points: Vector<'_>) -> Outcome<Py<PyAny>> {
        let points = slice(&points)?;
        Ok(flat(py, released(py, || self.0.gradient(points))?))
    }

    fn clamped<'py>(&self, points: Vector<'py>) -> Outcome<Bound<'py, PyArray1<bool>>> {
        let (py, points) = (points.py(), slice(&points)?);
        Ok(PyArray1::from_vec(py, released(py, || self.0.clamped(points))?))
    }

    fn lookup_fixed<'py>(
        &self,
        points: PyReadonlyArray1<'py, i32>,
    ) -> Outcome<Bound<'py, PyArray1<i32>>> {
        let (py, points) = (points.py(), slice(&points)?);
        Ok(PyArray1::from_vec(py, released(py, || self.0.lookup_fixed(points))?))
    }

    fn export_c(&self, name: &str) -> Outcome<String> {
        Ok(self.0.export_c(name)?)
    }

    fn export_rust(&self, name: &str) -> Outcome<String> {
        Ok(self.0.export_rust(name)?)
    }
}
