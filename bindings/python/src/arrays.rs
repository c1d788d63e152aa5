//! NumPy arrays as the library's views, and its results and errors as Python's.

use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::{Error, Gradient, Order, Scalar, Sparse, Tensor, Train};

pub trait Real:
    Scalar + Element + for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr> + Into<f64>
{
}

impl Real for f32 {}
impl Real for f64 {}

/// Calls a generic function with `f32` if `$single`, else with `f64`.
macro_rules! in_precision {
    ($single:expr, $function:ident($($argument:expr),*)) => {
        if $single { $function::<f32>($($argument),*) } else { $function::<f64>($($argument),*) }
    };
}

pub(crate) use in_precision;

/// An error of the library's or of Python's.
pub struct Failure(PyErr);

pub type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(match error {
            Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
            _ => PyValueError::new_err(error.to_string()),
        })
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

pub fn slice<'a, T: Element>(array: &'a PyReadonlyArray1<'_, T>) -> PyResult<&'a [T]> {
    Ok(array.as_slice()?)
}

pub fn array<'py, T: Element>(object: &Bound<'py, PyAny>) -> PyResult<PyReadonlyArray1<'py, T>> {
    object.extract()
}

/// A tensor in any form, with its values in `V` and its indices in `I`.
pub enum Stored<V, I> {
    Dense { shape: [usize; 3], values: V, order: Order },
    Sparse { shape: [usize; 3], values: V, indices: I },
    Train { shape: [usize; 3], cores: [V; 3], rank: [usize; 2] },
}

/// What `ttcone._inputs.Flat` describes, in NumPy's memory.
pub type Borrowed<'py, T> = Stored<PyReadonlyArray1<'py, T>, PyReadonlyArray1<'py, usize>>;
pub type Owned<T> = Stored<Vec<T>, Vec<usize>>;

impl<V, I> Stored<V, I> {
    fn view_by<'a, T: Real>(
        &'a self,
        floats: impl Fn(&'a V) -> PyResult<&'a [T]>,
        integers: impl Fn(&'a I) -> PyResult<&'a [usize]>,
    ) -> Outcome<Gradient<'a, T>> {
        Ok(match self {
            Self::Dense { shape, values, order } => {
                Gradient::Dense(Tensor::new(floats(values)?, *shape, *order)?)
            }
            Self::Sparse { shape, values, indices } => Gradient::Sparse(Sparse::new(
                *shape,
                integers(indices)?.as_chunks().0,
                floats(values)?,
            )?),
            Self::Train { shape, cores: [x1, x2, x3], rank } => Gradient::Train(Train::new(
                *shape,
                *rank,
                [floats(x1)?, floats(x2)?, floats(x3)?],
                Order::ColumnMajor,
            )?),
        })
    }
}

impl<'py, T: Real> Borrowed<'py, T> {
    pub fn new(flat: &Bound<'py, PyAny>) -> PyResult<Self> {
        let (form, shape, values, detail): (String, _, Bound<'py, PyAny>, Bound<'py, PyAny>) =
            flat.extract()?;
        let values = |number: usize| array(&values.get_item(number)?);
        Ok(match form.as_str() {
            "train" => Self::Train {
                shape,
                cores: [values(0)?, values(1)?, values(2)?],
                rank: detail.extract()?,
            },
            "sparse" => Self::Sparse { shape, values: values(0)?, indices: array(&detail)? },
            order => Self::Dense {
                shape,
                values: values(0)?,
                order: if order == "F" { Order::ColumnMajor } else { Order::RowMajor },
            },
        })
    }

    pub fn view(&self) -> Outcome<Gradient<'_, T>> {
        self.view_by(slice, slice)
    }

    pub fn train(&self) -> Outcome<Train<'_, T>> {
        let Gradient::Train(train) = self.view()? else { return Err(wrong_form()) };
        Ok(train)
    }

    pub fn copy(&self) -> PyResult<Owned<T>> {
        Ok(match self {
            Self::Dense { shape, values, order } => {
                Stored::Dense { shape: *shape, values: values.to_vec()?, order: *order }
            }
            Self::Sparse { shape, values, indices } => Stored::Sparse {
                shape: *shape,
                values: values.to_vec()?,
                indices: indices.to_vec()?,
            },
            Self::Train { shape, cores: [x1, x2, x3], rank } => Stored::Train {
                shape: *shape,
                cores: [x1.to_vec()?, x2.to_vec()?, x3.to_vec()?],
                rank: *rank,
            },
        })
    }
}

impl<T: Real> Owned<T> {
    pub fn view(&self) -> Outcome<Gradient<'_, T>> {
        self.view_by(|values| Ok(values), |indices| Ok(indices))
    }
}

pub fn wrong_form() -> Failure {
    pyo3::exceptions::PyTypeError::new_err("a tensor has the wrong form for this call").into()
}

/// Evaluates `$body` with `$y` bound to the view in whatever form it has.
macro_rules! with_form {
    ($view:expr, |$y:ident| $body:expr) => {
        match $view {
            ttcone::Gradient::Dense($y) => $body,
            ttcone::Gradient::Sparse($y) => $body,
            ttcone::Gradient::Train($y) => $body,
            _ => return Err($crate::arrays::wrong_form()),
        }
    };
}

pub(crate) use with_form;

/// The shape, the rank and the flat column-major cores.
pub type Cores = ([usize; 3], [usize; 2], [Py<PyAny>; 3]);

pub fn cores<T: Real>(py: Python<'_>, x: Train<'_, T>) -> Cores {
    (x.shape(), x.rank(), x.cores().map(|core| PyArray1::from_slice(py, core).into_any().unbind()))
}

pub fn flat<T: Real>(py: Python<'_>, values: Vec<T>) -> Py<PyAny> {
    PyArray1::from_vec(py, values).into_any().unbind()
}

/// Applies a builder's `method` for each of these keys that `$given` has.
macro_rules! configure {
    ($options:expr, $given:expr, $($method:ident),*) => {{
        let mut options = $options;
        $(if let Some(value) = $crate::arrays::option($given, stringify!($method))? {
            options = options.$method(value.extract()?);
        })*
        options
    }};
}

pub(crate) use configure;

pub fn option<'py>(options: &Bound<'py, PyDict>, key: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
    Ok(options.get_item(key)?.filter(|value| !value.is_none()))
}
