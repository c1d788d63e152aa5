//! The projection, and the vector that it gives.

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::{BasePoint, ConeVector, Core, Matrix, Options, Order, Sweep};

use crate::arrays::{
    Borrowed, Cores, Outcome, Real, array, configure, cores, flat, in_precision, option, slice,
    with_form,
};
use crate::watch::Watch;

/// A cone vector with its base point.
#[pyclass(frozen, module = "ttcone._core")]
pub struct Vector(Box<dyn AnyVector>);

/// The shape and the row-major entries.
type Factor = (Vec<usize>, Py<PyAny>);

/// Hides the precision.
trait AnyVector: Send + Sync {
    fn full(&self, py: Python<'_>) -> Outcome<Py<PyAny>>;
    fn retract(&self, py: Python<'_>, step: f64) -> Outcome<Cores>;
    fn factor(&self, py: Python<'_>, name: &str) -> Outcome<Factor>;
    fn certify(&self, y: &Bound<'_, PyAny>) -> Outcome<f64>;
}

struct Based<T: 'static> {
    base: BasePoint<'static, T>,
    vector: ConeVector<'static, T>,
}

impl<T: Real> AnyVector for Based<T> {
    fn full(&self, py: Python<'_>) -> Outcome<Py<PyAny>> {
        Ok(flat(py, py.detach(|| self.vector.to_dense(&self.base, Order::RowMajor))?))
    }

    fn retract(&self, py: Python<'_>, step: f64) -> Outcome<Cores> {
        let step = T::from(step).unwrap_or(T::nan());
        Ok(cores(py, py.detach(|| self.vector.retract(&self.base, step))?.train.view()))
    }

    fn factor(&self, py: Python<'_>, name: &str) -> Outcome<Factor> {
        let Self { base, vector } = self;
        let matrix = |matrix: Matrix<'_, T>| {
            Ok((matrix.shape().to_vec(), flat(py, matrix.to_vec(Order::RowMajor)?)))
        };
        let core = |core: Core<'_, T>| {
            Ok((core.shape().to_vec(), flat(py, core.to_vec(Order::RowMajor)?)))
        };
        match name {
            "x1" => matrix(base.x1()),
            "x2_left" => core(base.x2_left()),
            "x2_right" => core(base.x2_right()),
            "x3" => matrix(base.x3()),
            "w1" => matrix(vector.w1()),
            "w2" => core(vector.w2()),
            "w3" => matrix(vector.w3()),
            "u1" => matrix(vector.u1()),
            "u2" => core(vector.u2()),
            "v2" => core(vector.v2()),
            "v3" => matrix(vector.v3()),
            "z2" => core(vector.z2()),
            _ => Err(PyKeyError::new_err(name.to_owned()).into()),
        }
    }

    fn certify(&self, y: &Bound<'_, PyAny>) -> Outcome<f64> {
        let (py, y) = (y.py(), Borrowed::<T>::new(y)?);
        Ok(with_form!(y.view()?, |y| py.detach(|| self.base.certify(y, &self.vector)))?.into())
    }
}

#[pymethods]
impl Vector {
    fn full(&self, py: Python<'_>) -> Outcome<Py<PyAny>> {
        self.0.full(py)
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

/// The fields of `ttcone.Direction` from `sweeps` on.
type Report = (usize, String, f64, Option<f64>, f64, f64, f64, f64, f64);

#[pyfunction]
pub fn project(
    single: bool,
    x: &Bound<'_, PyAny>,
    y: &Bound<'_, PyAny>,
    bound: [usize; 2],
    options: &Bound<'_, PyDict>,
    progress: Option<Py<PyAny>>,
) -> Outcome<(Vector, Report)> {
    in_precision!(single, run(x, y, bound, options, Watch::new(progress)))
}

fn run<T: Real>(
    x: &Bound<'_, PyAny>,
    y: &Bound<'_, PyAny>,
    bound: [usize; 2],
    given: &Bound<'_, PyDict>,
    mut watch: Watch,
) -> Outcome<(Vector, Report)> {
    let (py, x, y) = (x.py(), Borrowed::<T>::new(x)?, Borrowed::<T>::new(y)?);
    let options = configure!(
        Options::new(),
        given,
        max_sweeps,
        tolerance,
        both_orders,
        extra_starts,
        tight_certificate,
        stop_at_certificate,
        sparse_iterations,
        sketch
    );
    let mut directions = Vec::new();
    for key in ["u1", "v3"] {
        if let Some(matrix) = option(given, key)? {
            directions.push((
                array::<T>(&matrix.call_method0("ravel")?)?,
                matrix.getattr("shape")?.extract()?,
            ));
        }
    }
    let views = directions
        .iter()
        .map(|(values, shape)| Ok(Matrix::new(slice(values)?, *shape, Order::RowMajor)?));
    let options = match views.collect::<Outcome<Vec<_>>>()?[..] {
        [u1, v3] => options.warm_start(u1, v3),
        _ => options,
    };

    let (x, y, mut interruption) = (x.train()?, y.view()?, Ok(()));
    let (based, report) = py.detach(|| {
        let proceed = |sweep: Sweep<T>| {
            interruption = watch.tell((
                sweep.start,
                sweep.sweep,
                sweep.new_rank_norm.into(),
                sweep.certified.into(),
            ));
            interruption.is_ok()
        };
        let base = BasePoint::new(x)?;
        let (vector, report) = with_form!(y, |y| base.project_while(y, bound, &options, proceed))?;
        Ok((Based { base, vector }, report))
    })?;
    interruption?;
    let [cosine, certified, norm, tangent, new_rank, upper_bound] = [
        report.cosine,
        report.certified,
        report.norm,
        report.tangent_norm,
        report.new_rank_norm,
        report.upper_bound,
    ]
    .map(T::into);
    let report = (
        report.sweeps,
        report.stop.to_string(),
        cosine,
        report.omega.map(T::into),
        certified,
        norm,
        tangent,
        new_rank,
        upper_bound,
    );
    Ok((Vector(Box::new(based)), report))
}
