//! Completion and descent.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::{
    Completion, CompletionOptions, CompletionProblem, Descent, DescentOptions, DescentProgress,
    Gradient, Objective, OwnedTrain, Progress, Train,
};

use crate::arrays::{
    Borrowed, Cores, Failure, Outcome, Owned, Real, array, configure, cores, in_precision, option,
    slice, wrong_form,
};
use crate::watch::Watch;

/// The fields of `ttcone.CompletionProgress`.
type Completing =
    (usize, (usize, usize), f64, Option<f64>, (usize, usize, usize), Option<String>, String);

fn completing<T: Real>(progress: Progress<T>) -> Completing {
    let Progress {
        steps, rank, training_error, validation_error, empty_slices, stop, verdict, ..
    } = progress;
    (
        steps,
        rank.into(),
        training_error.into(),
        validation_error.map(T::into),
        empty_slices.into(),
        stop.map(|stop| stop.to_string()),
        verdict.to_string(),
    )
}

#[pyfunction]
pub fn complete(
    single: bool,
    samples: &Bound<'_, PyAny>,
    bound: [usize; 2],
    options: &Bound<'_, PyDict>,
    progress: Option<Py<PyAny>>,
) -> Outcome<(Cores, Completing)> {
    in_precision!(single, run_completion(samples, bound, options, Watch::new(progress)))
}

fn run_completion<T: Real>(
    samples: &Bound<'_, PyAny>,
    bound: [usize; 2],
    given: &Bound<'_, PyDict>,
    mut watch: Watch,
) -> Outcome<(Cores, Completing)> {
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
    let Gradient::Sparse(samples) = samples.view()? else { return Err(wrong_form()) };
    let mut problem = CompletionProblem::new(samples).bound(bound);
    if let Some(weights) = &weights {
        problem = problem.weights(slice(weights)?);
    }
    if let Some(start) = &start {
        problem = problem.start(start.train()?);
    }

    let completion = py.detach(|| -> Outcome<_> {
        let mut completion = Completion::from_problem(problem, &options)?;
        while completion.progress().stop.is_none() {
            watch.tell(completing(completion.step()?))?;
        }
        Ok(completion)
    })?;
    Ok((cores(py, completion.train()), completing(completion.progress())))
}

/// The fields of `ttcone.DescentProgress`.
type Descending = (usize, (usize, usize), f64, f64, f64, usize, Option<String>);

/// Python's function gives the value and the gradient at once.
struct Function<T> {
    function: Py<PyAny>,
    calls: usize,
    /// The train of the last call, and the gradient that it returned.
    last: Option<(OwnedTrain<T>, Py<PyAny>)>,
    /// A copy, as the function may write to its arrays again.
    gradient: Option<Owned<T>>,
}

impl<T: Real> Function<T> {
    fn descending(&self, progress: DescentProgress<T>) -> Descending {
        let DescentProgress { steps, rank, value, slope, slope_bound, stop, .. } = progress;
        (
            steps,
            rank.into(),
            value.into(),
            slope.into(),
            slope_bound.into(),
            self.calls,
            stop.map(|stop| stop.to_string()),
        )
    }
}

impl<T: Real> Objective<T> for Function<T> {
    type Error = Failure;

    fn value(&mut self, x: Train<'_, T>) -> Outcome<T> {
        self.calls += 1;
        let (value, gradient) = Python::attach(|py| {
            self.function.call1(py, (cores(py, x),))?.extract::<(T, Py<PyAny>)>(py)
        })?;
        self.last = Some((x.to_owned_train()?, gradient));
        Ok(value)
    }

    fn gradient(&mut self, x: Train<'_, T>) -> Outcome<Gradient<'_, T>> {
        let wanted = x.to_owned_train()?;
        if self.last.as_ref().is_none_or(|(last, _)| *last != wanted) {
            self.value(x)?;
        }
        let (_, flat) = self.last.as_ref().ok_or_else(wrong_form)?;
        self.gradient.insert(Python::attach(|py| Borrowed::new(flat.bind(py))?.copy())?).view()
    }
}

#[pyfunction]
pub fn minimize(
    single: bool,
    function: Py<PyAny>,
    start: &Bound<'_, PyAny>,
    bound: [usize; 2],
    options: &Bound<'_, PyDict>,
    progress: Option<Py<PyAny>>,
) -> Outcome<(Cores, Descending)> {
    in_precision!(single, run_descent(function, start, bound, options, Watch::new(progress)))
}

fn run_descent<T: Real>(
    function: Py<PyAny>,
    start: &Bound<'_, PyAny>,
    bound: [usize; 2],
    given: &Bound<'_, PyDict>,
    mut watch: Watch,
) -> Outcome<(Cores, Descending)> {
    let mut options =
        configure!(DescentOptions::new(), given, tolerance, rank_reduction, max_steps);
    if let Some(rule) = option(given, "step_rule")? {
        let (first, shrink, sufficient) = rule.extract()?;
        options = options.step_rule(first, shrink, sufficient);
    }
    let mut descent = Descent::new(Borrowed::<T>::new(start)?.train()?, bound, &options)?;
    let mut objective = Function { function, calls: 0, last: None, gradient: None };
    let last = start.py().detach(|| -> Outcome<_> {
        // Every step counts towards `max_steps`.
        loop {
            let progress = descent.step(&mut objective)?;
            watch.tell(objective.descending(progress))?;
            if progress.stop.is_some() {
                return Ok(progress);
            }
        }
    })?;
    Ok((cores(start.py(), descent.train()), objective.descending(last)))
}
