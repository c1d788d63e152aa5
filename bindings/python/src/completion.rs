//! Completion.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::nd::{
    Blend, Completion, CompletionOptions, CompletionProblem, Gradient, Order, Progress,
};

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

/// What `ttcone._completion.Terms` describes, with its samples.
struct Problem<'py, T: Real> {
    samples: Borrowed<'py, T>,
    bound: Vec<usize>,
    weights: Option<PyReadonlyArray1<'py, T>>,
    units: Option<usize>,
    time: Vec<usize>,
}

impl<'py, T: Real> Problem<'py, T> {
    fn new(samples: Any<'_, 'py>, terms: Any<'_, 'py>) -> PyResult<Self> {
        let (bound, weights, units, time): (_, Option<Bound<'py, PyAny>>, _, _) =
            terms.extract()?;
        let weights = weights.as_ref().map(array).transpose()?;
        Ok(Self { samples: Borrowed::new(samples)?, bound, weights, units, time })
    }

    fn view(&self) -> Outcome<CompletionProblem<'_, T>> {
        let Gradient::Sparse(samples) = self.samples.view()? else { return Err(wrong_form()) };
        let mut problem = CompletionProblem::new(samples).bound(&self.bound).time(&self.time);
        if let Some(weights) = &self.weights {
            problem = problem.weights(slice(weights)?);
        }
        Ok(self.units.map_or(problem, |axis| problem.units(axis)))
    }
}

pub fn options<T: Real>(given: &Bound<'_, PyDict>) -> PyResult<CompletionOptions<T>> {
    let options = CompletionOptions::new();
    Ok(configure!(options, given, tolerance, stall, validation_share, max_steps, seed, robust))
}

/// The train, the last state, an uneven mode, the loose slices of each mode, and the blend's fields.
type Completed = (Cores, State, Option<usize>, Vec<Vec<usize>>, Option<(f64, f64, bool)>);

#[pyfunction]
pub fn complete<'py>(
    single: bool,
    samples: Any<'_, 'py>,
    terms: Any<'_, 'py>,
    options: &Bound<'_, PyDict>,
    progress: Option<Py<PyAny>>,
) -> Outcome<Completed> {
    in_precision!(single, run(samples, terms, options, Watch::new(progress)))
}

fn run<'py, T: Real>(
    samples: Any<'_, 'py>,
    terms: Any<'_, 'py>,
    given: &Bound<'_, PyDict>,
    watch: Watch,
) -> Outcome<Completed> {
    let (py, problem) = (samples.py(), Problem::<T>::new(samples, terms)?);
    let options = options(given)?;
    let start = option(given, "start")?.map(|start| Borrowed::<T>::new(&start)).transpose()?;
    let mut problem = problem.view()?;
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
    let (train, progress) = (completion.train(), completion.progress());
    let loose = (0..train.shape().len()).map(|mode| completion.loose_slices(mode).collect());
    let blend = completion.blend().map(|own| (own.share.into(), own.stiffness.into(), own.robust));
    Ok((copied_cores(py, train)?, state(&progress), progress.uneven_axis, loose.collect(), blend))
}

/// The row-major fill of a completion that has a blend.
#[pyfunction]
pub fn fill<'py>(
    single: bool,
    samples: Any<'_, 'py>,
    terms: Any<'_, 'py>,
    train: Any<'_, '_>,
    blend: Any<'_, '_>,
) -> Outcome<Py<PyAny>> {
    fn run<'py, T: Real>(
        samples: Any<'_, 'py>,
        terms: Any<'_, 'py>,
        train: Any<'_, '_>,
        blend: Any<'_, '_>,
    ) -> Outcome<Py<PyAny>> {
        let (share, stiffness, robust) = blend.extract()?;
        let blend = Blend::new(share, stiffness, robust)?;
        let (problem, train) = (Problem::<T>::new(samples, terms)?, Borrowed::<T>::new(train)?);
        let (py, problem, train) = (samples.py(), problem.view()?, train.train()?);
        Ok(flat(py, released(py, || problem.fill(train, blend, Order::RowMajor))?))
    }
    in_precision!(single, run(samples, terms, train, blend))
}
