//! Completion.

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::nd::{Completion, CompletionOptions, CompletionProblem, Gradient, Order, Progress};

use crate::arrays::{
    Any, Borrowed, Cores, Outcome, Real, array, configure, copied_cores, flat, in_precision,
    option, slice, wrong_form,
};
use crate::threads::released;
use crate::watch::Watch;

/// The fields of `ttcone.CompletionProgress`.
type State = (usize, Vec<usize>, f64, Option<f64>, Vec<usize>, Option<String>, String);

fn state<T: Real>(progress: &Progress<T>) -> State {
    (
        progress.steps,
        progress.rank.to_vec(),
        progress.training_error.into(),
        progress.validation_error.map(T::into),
        progress.empty_slices.to_vec(),
        progress.stop.map(|stop| stop.to_string()),
        progress.verdict.to_string(),
    )
}

type Fill = dyn Fn(Python<'_>) -> Outcome<Py<PyAny>> + Send + Sync;

/// A finished completion, which makes the row-major fill when that is asked for.
#[pyclass(frozen, module = "ttcone._core")]
pub struct Filler(Box<Fill>);

#[pymethods]
impl Filler {
    fn fill(&self, py: Python<'_>) -> Outcome<Py<PyAny>> {
        self.0(py)
    }
}

/// The train, the last state, an axis whose slices are uneven, and the filler.
type Completed = (Cores, State, Option<usize>, Filler);

#[pyfunction]
pub fn complete(
    single: bool,
    samples: Any<'_, '_>,
    bound: Vec<usize>,
    options: &Bound<'_, PyDict>,
    progress: Option<Py<PyAny>>,
) -> Outcome<Completed> {
    in_precision!(single, run(samples, &bound, options, Watch::new(progress)))
}

fn run<T: Real>(
    samples: Any<'_, '_>,
    bound: &[usize],
    given: &Bound<'_, PyDict>,
    mut watch: Watch,
) -> Outcome<Completed> {
    let (py, samples) = (samples.py(), Borrowed::<T>::new(samples)?);
    let options = configure!(
        CompletionOptions::new(),
        given,
        tolerance,
        stall,
        validation_share,
        max_steps,
        seed,
        robust
    );
    let weights = option(given, "weights")?.map(|weights| array::<T>(&weights)).transpose()?;
    let start = option(given, "start")?.map(|start| Borrowed::<T>::new(&start)).transpose()?;
    let time: Vec<usize> = option(given, "time")?.map_or(Ok(Vec::new()), |axes| axes.extract())?;
    let Gradient::Sparse(samples) = samples.view()? else { return Err(wrong_form()) };
    let mut problem =
        configure!(CompletionProblem::new(samples).bound(bound).time(&time), given, units);
    if let Some(weights) = &weights {
        problem = problem.weights(slice(weights)?);
    }
    if let Some(start) = &start {
        problem = problem.start(start.train()?);
    }

    let completion = released(py, || -> Outcome<_> {
        let mut completion = Completion::from_problem(problem, &options)?;
        while completion.progress().stop.is_none() {
            let progress = completion.step()?;
            watch.tell(|py| state(&progress).into_pyobject(py))?;
        }
        Ok(completion)
    })?;
    let (train, progress, completion) =
        (copied_cores(py, completion.train())?, completion.progress(), Mutex::new(completion));
    let fill = move |py: Python<'_>| {
        let fill =
            || completion.lock().unwrap_or_else(PoisonError::into_inner).fill(Order::RowMajor);
        Ok(flat(py, released(py, fill)?))
    };
    Ok((train, state(&progress), progress.uneven_axis, Filler(Box::new(fill))))
}
