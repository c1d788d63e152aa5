//! Operators, which stay in the library's memory. Python gives both operands of a call one precision.

use std::any::Any as Erased;

use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use ttcone::nd::{Boundary, Difference, Factor, Operator, Order, Sparse};

use crate::arrays::{
    Any, Cores, Cut, Outcome, Real, array, copied_cores, cut, flat, in_precision, matrix, slice,
    truncation, wrong_form,
};
use crate::rounded::Limits;
use crate::threads::released;
use crate::trains::{new_train, on_train};

#[pyclass(frozen, module = "ttcone._core")]
pub struct Map(Box<dyn Erased + Send + Sync>);

/// The shape of the rows, and that of the columns.
type Shapes = [Vec<usize>; 2];

impl Map {
    fn of<T: Real>(operator: ttcone::Result<Operator<T>>) -> Outcome<Self> {
        Ok(Self(Box::new(operator?)))
    }

    pub fn get<T: Real>(&self) -> Outcome<&Operator<T>> {
        self.0.downcast_ref().ok_or_else(wrong_form)
    }
}

/// Evaluates `$body` with `$a` as the operator, in its own precision.
macro_rules! with {
    ($map:expr, |$a:ident| $body:expr) => {
        if $map.single() {
            let $a = $map.get::<f32>()?;
            $body
        } else {
            let $a = $map.get::<f64>()?;
            $body
        }
    };
}

#[pymethods]
impl Map {
    /// From row-major cores.
    #[staticmethod]
    fn from_cores(
        single: bool,
        shapes: Shapes,
        rank: Vec<usize>,
        cores: Any<'_, '_>,
    ) -> Outcome<Self> {
        fn run<T: Real>(
            [rows, columns]: &Shapes,
            rank: &[usize],
            cores: Any<'_, '_>,
        ) -> Outcome<Map> {
            let arrays: Vec<PyReadonlyArray1<'_, T>> = cores.extract()?;
            let slices = arrays.iter().map(slice).collect::<PyResult<Vec<_>>>()?;
            Map::of(released(cores.py(), || {
                Operator::new(rows, columns, rank, &slices, Order::RowMajor)
            }))
        }
        in_precision!(single, run(&shapes, &rank, cores))
    }

    #[staticmethod]
    fn from_patterns(
        single: bool,
        shapes: Shapes,
        patterns: Vec<PyReadonlyArray1<'_, usize>>,
        values: Any<'_, '_>,
    ) -> Outcome<Self> {
        fn run<T: Real>(
            [rows, columns]: &Shapes,
            patterns: &[&[[usize; 2]]],
            values: Any<'_, '_>,
        ) -> Outcome<Map> {
            Map::of(Ok(on_train::<T, _>(values, |x| {
                Operator::from_patterns(rows, columns, patterns, x)
            })?))
        }
        let pairs = patterns.iter().map(|own| Ok(slice(own)?.as_chunks().0));
        let pairs = pairs.collect::<PyResult<Vec<_>>>()?;
        in_precision!(single, run(&shapes, &pairs, values))
    }

    #[staticmethod]
    fn from_terms(single: bool, shape: Vec<usize>, terms: Any<'_, '_>) -> Outcome<Self> {
        in_precision!(single, from_terms(&shape, terms))
    }

    #[staticmethod]
    fn diagonal(single: bool, x: Any<'_, '_>) -> Outcome<Self> {
        fn run<T: Real>(x: Any<'_, '_>) -> Outcome<Map> {
            Map::of(Ok(on_train::<T, _>(x, Operator::diagonal)?))
        }
        in_precision!(single, run(x))
    }

    #[staticmethod]
    fn difference(
        bits: Vec<usize>,
        axis: usize,
        kind: &str,
        step: f64,
        boundary: &str,
    ) -> Outcome<Self> {
        let kind = match kind {
            "forward" => Difference::Forward,
            "backward" => Difference::Backward,
            "central" => Difference::Central,
            _ => Difference::Second,
        };
        let boundary = match boundary {
            "neumann" => Boundary::Neumann,
            "periodic" => Boundary::Periodic,
            _ => Boundary::Dirichlet,
        };
        Self::of(Operator::difference(&bits, axis, kind, step, boundary))
    }

    pub fn single(&self) -> bool {
        self.0.is::<Operator<f32>>()
    }

    fn shapes(&self) -> Outcome<Shapes> {
        with!(self, |a| Ok([a.row_shape().to_vec(), a.column_shape().to_vec()]))
    }

    fn rank(&self) -> Outcome<Vec<usize>> {
        with!(self, |a| Ok(a.rank().to_vec()))
    }

    fn cores(&self, py: Python<'_>) -> Outcome<Vec<Py<PyAny>>> {
        with!(self, |a| {
            let cores = released(py, || a.cores(Order::RowMajor))?;
            Ok(cores.into_iter().map(|core| flat(py, core)).collect())
        })
    }

    fn patterns<'py>(&self, py: Python<'py>) -> Outcome<Vec<Bound<'py, PyArray1<usize>>>> {
        with!(self, |a| Ok(a
            .patterns()
            .map(|own| PyArray1::from_iter(py, own.flatten()))
            .collect()))
    }

    fn values(&self, py: Python<'_>) -> Outcome<Cores> {
        with!(self, |a| copied_cores(py, a.values()))
    }

    fn full(&self, py: Python<'_>) -> Outcome<Py<PyAny>> {
        with!(self, |a| Ok(flat(py, released(py, || a.to_dense(Order::RowMajor))?)))
    }

    /// In the other precision.
    fn converted(&self, py: Python<'_>) -> Outcome<Self> {
        match self.get::<f32>() {
            Ok(a) => Self::of(released(py, || a.astype::<f64>())),
            Err(_) => with!(self, |a| Self::of(released(py, || a.astype::<f32>()))),
        }
    }

    fn transposed(&self, py: Python<'_>) -> Outcome<Self> {
        with!(self, |a| Self::of(released(py, || a.transposed())))
    }

    fn plus(&self, py: Python<'_>, other: &Self) -> Outcome<Self> {
        with!(self, |a| other.get().and_then(|b| Self::of(released(py, || a.add_scaled(1.0, b)))))
    }

    fn compose(&self, py: Python<'_>, other: &Self) -> Outcome<Self> {
        with!(self, |a| other.get().and_then(|b| Self::of(released(py, || a.compose(b)))))
    }

    fn round(&self, py: Python<'_>, limits: Limits) -> Outcome<Self> {
        with!(self, |a| {
            let cut = released(py, || a.round(truncation(&limits.0, limits.1)));
            Self::of(cut.map(|cut| cut.train))
        })
    }

    fn times(&self, x: Any<'_, '_>) -> Outcome<Cores> {
        with!(self, |a| new_train(x, |x| a.times(x)))
    }

    fn apply(&self, x: Any<'_, '_>, limits: Limits, seed: u64) -> Outcome<Cut> {
        with!(self, |a| cut(
            x.py(),
            on_train(x, |x| a.apply(x, truncation(&limits.0, limits.1), seed))?
        ))
    }
}

/// A matrix of a term, in NumPy's memory.
enum Given<'py, T: Real> {
    Dense(PyReadonlyArray2<'py, T>),
    Sparse([usize; 2], PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, T>),
}

impl<'py, T: Real> Given<'py, T> {
    /// From an array, or from a shape, the flat indices and the values.
    fn new(given: Any<'_, 'py>) -> PyResult<Self> {
        if !given.is_instance_of::<pyo3::types::PyTuple>() {
            return given.extract().map(Self::Dense);
        }
        let (shape, indices, values) = given.extract()?;
        Ok(Self::Sparse(shape, array(&indices)?, array(&values)?))
    }

    fn factor(&self) -> Outcome<Factor<'_, T>> {
        Ok(match self {
            Self::Dense(array) => matrix(array)?.into(),
            Self::Sparse(shape, indices, values) => {
                Sparse::new(shape, slice(indices)?, slice(values)?)?.into()
            }
        })
    }
}

/// `terms` has the matrices, and then for each term the pairs of an axis and the number of a matrix.
fn from_terms<T: Real>(shape: &[usize], terms: Any<'_, '_>) -> Outcome<Map> {
    let (matrices, listed): (Vec<Bound<'_, PyAny>>, Vec<Vec<[usize; 2]>>) = terms.extract()?;
    let given = matrices.iter().map(Given::<T>::new).collect::<PyResult<Vec<_>>>()?;
    let factors = given.iter().map(Given::factor).collect::<Outcome<Vec<_>>>()?;
    let term =
        |own: &Vec<[usize; 2]>| Vec::from_iter(own.iter().map(|&[axis, at]| (axis, factors[at])));
    let listed = Vec::from_iter(listed.iter().map(term));
    Map::of(released(terms.py(), || Operator::from_terms(shape, &listed)))
}
