//! Surrogates, and their fit to measurements. They work in `f64`, and Python narrows the results.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::nd::{Fit, FitProblem, FitProgress, Outside, Surrogate};

use crate::arrays::{Any, Borrowed, Cores, Outcome, copied_cores, cores, flat, slice};
use crate::threads::released;
use crate::watch::Watch;

type Vector<'py> = PyReadonlyArray1<'py, f64>;
/// The ends of each axis.
pub type Domain = Vec<[f64; 2]>;

fn slices<'a>(lists: &'a [Vector<'_>]) -> PyResult<Vec<&'a [f64]>> {
    lists.iter().map(slice).collect()
}

fn outside(clamp: bool) -> Outside {
    if clamp { Outside::Clamp } else { Outside::Refuse }
}

#[pyclass(frozen, module = "ttcone._core")]
pub struct Model(Surrogate<f64>);

#[pymethods]
impl Model {
    #[staticmethod]
    fn polynomial(domain: Domain, x: Any<'_, '_>) -> Outcome<Self> {
        Ok(Self(Surrogate::polynomial(&domain, Borrowed::new(x)?.train()?)?))
    }

    #[staticmethod]
    fn piecewise_linear(breakpoints: Vec<Vector<'_>>, x: Any<'_, '_>) -> Outcome<Self> {
        Ok(Self(Surrogate::piecewise_linear(&slices(&breakpoints)?, Borrowed::new(x)?.train()?)?))
    }

    fn domain(&self) -> Domain {
        self.0.domain().collect()
    }

    fn values(&self, py: Python<'_>, points: Vector<'_>, clamp: bool) -> Outcome<Py<PyAny>> {
        let points = slice(&points)?;
        Ok(flat(py, released(py, || self.0.values(points, outside(clamp)))?))
    }

    fn gradient(&self, py: Python<'_>, points: Vector<'_>, clamp: bool) -> Outcome<Py<PyAny>> {
        let points = slice(&points)?;
        Ok(flat(py, released(py, || self.0.gradient(points, outside(clamp)))?))
    }

    fn on_grid(&self, py: Python<'_>, breakpoints: Vec<Vector<'_>>, clamp: bool) -> Outcome<Cores> {
        let breakpoints = slices(&breakpoints)?;
        cores(py, released(py, || self.0.on_grid(&breakpoints, outside(clamp)))?)
    }

    fn mean(&self, py: Python<'_>) -> Outcome<f64> {
        Ok(released(py, || self.0.mean())?)
    }

    fn var(&self, py: Python<'_>) -> Outcome<f64> {
        Ok(released(py, || self.0.var())?)
    }

    fn sobol(&self, py: Python<'_>) -> Outcome<[Py<PyAny>; 2]> {
        let indices = released(py, || self.0.sobol())?;
        Ok([flat(py, indices.first), flat(py, indices.total)])
    }

    fn argmin(&self, py: Python<'_>) -> Outcome<Py<PyAny>> {
        Ok(flat(py, released(py, || self.0.argmin())?))
    }

    fn argmax(&self, py: Python<'_>) -> Outcome<Py<PyAny>> {
        Ok(flat(py, released(py, || self.0.argmax())?))
    }
}

/// The fields of `ttcone.FitProgress`.
type State = (usize, Vec<usize>, f64, Option<f64>, Option<String>, String);

fn state(progress: &FitProgress<f64>) -> State {
    (
        progress.steps,
        progress.rank.to_vec(),
        progress.training_error,
        progress.validation_error,
        progress.stop.map(|stop| stop.to_string()),
        progress.verdict.to_string(),
    )
}

/// What `ttcone._fit.Rows` describes.
#[derive(FromPyObject)]
pub struct Rows<'py> {
    inputs: usize,
    points: Vector<'py>,
    values: Vector<'py>,
    weights: Option<Vector<'py>>,
    domain: Option<Domain>,
    breakpoints: Option<Vec<Vector<'py>>>,
    bound: Vec<usize>,
}

/// The coefficients, their box, and the last state.
#[pyfunction]
pub fn fit(
    rows: Rows<'_>,
    given: &Bound<'_, PyDict>,
    progress: Option<Py<PyAny>>,
) -> Outcome<(Cores, Domain, State)> {
    let (py, watch, options) =
        (given.py(), Watch::new(progress), crate::completion::options(given)?);
    let mut problem =
        FitProblem::new(rows.inputs, slice(&rows.points)?, slice(&rows.values)?).bound(&rows.bound);
    if let Some(weights) = &rows.weights {
        problem = problem.weights(slice(weights)?);
    }
    if let Some(domain) = &rows.domain {
        problem = problem.domain(domain);
    }
    let breakpoints = rows.breakpoints.as_deref().map(slices).transpose()?;
    if let Some(breakpoints) = &breakpoints {
        problem = problem.breakpoints(breakpoints);
    }
    let (surrogate, last) = released(py, || -> Outcome<_> {
        let mut fit = Fit::new(problem, &options)?;
        while fit.progress().stop.is_none() {
            let progress = fit.step()?;
            watch.tell(|py| state(&progress).into_pyobject(py))?;
        }
        Ok((fit.surrogate()?, fit.progress()))
    })?;
    Ok((copied_cores(py, surrogate.train())?, surrogate.domain().collect(), state(&last)))
}
