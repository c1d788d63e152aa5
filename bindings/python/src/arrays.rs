//! NumPy arrays as the library's views, and its results and errors as Python's.

use numpy::ndarray::Dimension;
use numpy::{
    Element, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyMemoryError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::nd::{
    Gradient, Matrix, Order, OwnedTrain, Sparse, Tensor, Train, Truncated, Truncation,
};
use ttcone::{Error, Scalar};

use crate::held::Held;

pub trait Real:
    Scalar + Element + for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr> + Into<f64>
{
}

impl Real for f32 {}
impl Real for f64 {}

pub type Any<'a, 'py> = &'a Bound<'py, PyAny>;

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

impl Failure {
    /// Says which argument the message is about.
    pub fn about(self, name: &str) -> Self {
        Python::attach(|py| {
            let message = format!("in {name}, {}", self.0.value(py));
            Self(PyErr::from_type(self.0.get_type(py), message))
        })
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(match error {
            Error::OutOfMemory { .. } | Error::RankTooLarge { .. } => {
                PyMemoryError::new_err(error.to_string())
            }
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

pub fn array<'py, T: Element>(object: Any<'_, 'py>) -> PyResult<PyReadonlyArray1<'py, T>> {
    object.extract()
}

#[derive(Clone)]
enum Form<I> {
    Dense(Order),
    Sparse { indices: I },
    Train { rank: Vec<usize> },
}

/// A tensor in any form, with its values in `V` and its indices in `I`.
pub struct Stored<V, I> {
    form: Form<I>,
    shape: Vec<usize>,
    values: V,
}

/// What `ttcone._inputs.Flat` describes, in NumPy's memory.
pub struct Borrowed<'py, T: Element> {
    stored: Stored<PyReadonlyArray1<'py, T>, PyReadonlyArray1<'py, usize>>,
    held: Option<Bound<'py, Held>>,
}

pub type Owned<T> = Stored<Vec<T>, Vec<usize>>;

impl<V, I> Stored<V, I> {
    fn view_by<'a, T: Real>(
        &'a self,
        values: &'a [T],
        integers: impl Fn(&'a I) -> PyResult<&'a [usize]>,
    ) -> Outcome<Gradient<'a, T>> {
        let shape = &self.shape;
        Ok(match &self.form {
            Form::Dense(order) => Gradient::Dense(Tensor::new(values, shape, *order)?),
            Form::Sparse { indices } => {
                Gradient::Sparse(Sparse::new(shape, integers(indices)?, values)?)
            }
            Form::Train { rank } => {
                Gradient::Train(Train::packed(shape, rank, values, Order::ColumnMajor)?)
            }
        })
    }
}

impl<'py, T: Real> Borrowed<'py, T> {
    pub fn new(flat: Any<'_, 'py>) -> PyResult<Self> {
        let (form, shape, values, detail): (String, _, Bound<'py, PyAny>, Bound<'py, PyAny>) =
            flat.extract()?;
        let form = match form.as_str() {
            "train" => Form::Train { rank: detail.extract()? },
            "sparse" => Form::Sparse { indices: array(&detail)? },
            "F" => Form::Dense(Order::ColumnMajor),
            _ => Form::Dense(Order::RowMajor),
        };
        let values = values.get_item(0)?;
        let held = Held::behind(&values).filter(|_| matches!(form, Form::Train { .. }));
        Ok(Self { stored: Stored { form, shape, values: array(&values)? }, held })
    }

    pub fn view(&self) -> Outcome<Gradient<'_, T>> {
        match self.held.as_ref().and_then(|held| held.get().train()) {
            Some(train) => Ok(Gradient::Train(train.view())),
            None => self.stored.view_by(slice(&self.stored.values)?, slice),
        }
    }

    pub fn train(&self) -> Outcome<Train<'_, T>> {
        let Gradient::Train(train) = self.view()? else { return Err(wrong_form()) };
        Ok(train)
    }

    pub fn copy(&self) -> Outcome<Owned<T>> {
        let Stored { form, shape, values } = &self.stored;
        let form = match form {
            Form::Dense(order) => Form::Dense(*order),
            Form::Sparse { indices } => Form::Sparse { indices: copied(slice(indices)?)? },
            Form::Train { rank } => Form::Train { rank: rank.clone() },
        };
        Ok(Stored { form, shape: shape.clone(), values: copied(slice(values)?)? })
    }
}

/// An error where `to_vec` would abort.
pub fn copied<V: Copy>(values: &[V]) -> Result<Vec<V>, Error> {
    let (mut copy, needed) = (Vec::new(), values.len());
    copy.try_reserve_exact(needed).map_err(|_| Error::OutOfMemory { needed })?;
    copy.extend_from_slice(values);
    Ok(copy)
}

impl<T: Real> Owned<T> {
    pub fn view(&self) -> Outcome<Gradient<'_, T>> {
        self.view_by(&self.values, |indices| Ok(indices))
    }

    pub fn is_finite(&self) -> bool {
        self.values.iter().all(|value| value.is_finite())
    }
}

pub fn wrong_form() -> Failure {
    PyTypeError::new_err("a tensor has the wrong form for this call").into()
}

/// Contiguous matrices, in NumPy's memory.
pub struct Matrices<'py, T: Element>(Vec<PyReadonlyArray2<'py, T>>);

impl<'py, T: Real> Matrices<'py, T> {
    pub fn new(list: Any<'_, 'py>) -> PyResult<Self> {
        list.try_iter()?.map(|matrix| matrix?.extract()).collect::<PyResult<_>>().map(Self)
    }

    pub fn views(&self) -> Outcome<Vec<Matrix<'_, T>>> {
        self.0.iter().map(matrix).collect()
    }
}

pub fn matrix<'a, T: Real>(array: &'a PyReadonlyArray2<'_, T>) -> Outcome<Matrix<'a, T>> {
    let order = if array.is_c_contiguous() { Order::RowMajor } else { Order::ColumnMajor };
    let values = array.as_slice().map_err(PyErr::from)?;
    Ok(Matrix::new(values, array.dims().into_pattern().into(), order)?)
}

/// The shape, the rank and the column-major cores, one after the other.
pub type Cores = (Vec<usize>, Vec<usize>, Py<PyAny>);

pub fn cores<T: Real>(py: Python<'_>, x: OwnedTrain<T>) -> Outcome<Cores> {
    Ok((x.shape().to_vec(), x.rank().to_vec(), Held::array(py, x)?))
}

/// Cores, and the relative error of the cut that made them.
pub type Cut = (Cores, f64);

pub fn cut<T: Real>(py: Python<'_>, result: Truncated<T, OwnedTrain<T>>) -> Outcome<Cut> {
    Ok((cores(py, result.train)?, result.error.into()))
}

pub fn truncation<T: Real>(rank: &[usize], tolerance: Option<f64>) -> Truncation<'_, T> {
    let whole = Truncation::to_rank(rank);
    tolerance.and_then(T::from).map_or(whole, |tolerance| whole.tolerance(tolerance))
}

pub fn copied_cores<T: Real>(py: Python<'_>, x: Train<'_, T>) -> Outcome<Cores> {
    cores(py, x.to_owned_train()?)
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
