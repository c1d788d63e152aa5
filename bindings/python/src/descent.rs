//! Descent, and the check of a gradient.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::nd::{
    self, Descent, DescentOptions, DescentProgress, Gradient, Objective, Preconditioner, Train,
};

use crate::arrays::{
    Any, Borrowed, Cores, Failure, Matrices, Outcome, Owned, Real, configure, copied_cores,
    in_precision, option, wrong_form,
};
use crate::callback::call;
use crate::threads::released;
use crate::watch::Watch;

/// The fields of `ttcone.DescentProgress`.
type State = (usize, Vec<usize>, f64, f64, f64, usize, Option<String>);

/// Python's function gives the value and the gradient at once.
struct Function<T> {
    function: Py<PyAny>,
    calls: usize,
    /// That of the last call. It is a copy, as the function may write to its arrays again.
    gradient: Option<Owned<T>>,
    /// Whether a gradient that is not finite puts its point outside the domain.
    is_lenient: bool,
}

impl<T: Real> Function<T> {
    fn new(function: Py<PyAny>) -> Self {
        Self { function, calls: 0, gradient: None, is_lenient: false }
    }

    fn state(&self, progress: &DescentProgress<T>) -> State {
        let &DescentProgress { steps, value, slope, slope_bound, stop, .. } = progress;
        let stop = stop.map(|stop| stop.to_string());
        (
            steps,
            progress.rank.to_vec(),
            value.into(),
            slope.into(),
            slope_bound.into(),
            self.calls,
            stop,
        )
    }
}

impl<T: Real> Objective<T> for Function<T> {
    type Error = Failure;

    fn value(&mut self, x: Train<'_, T>) -> Outcome<T> {
        self.calls += 1;
        Python::attach(|py| {
            let result = call(&self.function, (copied_cores(py, x)?,).into_pyobject(py)?)?;
            let (value, gradient): (T, Option<Bound<'_, PyAny>>) = result.extract()?;
            // The old copy goes first, so that there are never two.
            self.gradient = None;
            self.gradient = gradient.map(|flat| Borrowed::new(&flat)?.copy()).transpose()?;
            let is_outside =
                self.is_lenient && self.gradient.as_ref().is_some_and(|own| !own.is_finite());
            self.is_lenient = true;
            Ok(if is_outside { T::nan() } else { value })
        })
    }

    fn gradient(&mut self, _: Train<'_, T>) -> Outcome<Gradient<'_, T>> {
        let gradient = self.gradient.as_ref().ok_or_else(wrong_form)?;
        gradient.view().map_err(|failure| failure.about("the gradient"))
    }
}

/// The best train, its state if the objective is known there, and the exception that ended the run.
type Minimized = (Cores, Option<State>, Option<Py<PyAny>>);

#[pyfunction]
pub fn minimize(
    single: bool,
    function: Py<PyAny>,
    start: Any<'_, '_>,
    bound: Vec<usize>,
    options: &Bound<'_, PyDict>,
    progress: Option<Py<PyAny>>,
) -> Outcome<Minimized> {
    in_precision!(single, run(function, start, &bound, options, Watch::new(progress)))
}

fn run<T: Real>(
    function: Py<PyAny>,
    start: Any<'_, '_>,
    bound: &[usize],
    given: &Bound<'_, PyDict>,
    watch: Watch,
) -> Outcome<Minimized> {
    let py = start.py();
    let mut options = configure!(
        DescentOptions::new(),
        given,
        tolerance,
        absolute_tolerance,
        rank_reduction,
        max_steps
    );
    if let Some(rule) = option(given, "step_rule")? {
        let (first, shrink, sufficient) = rule.extract()?;
        options = options.step_rule(first, shrink, sufficient);
    }
    let mut descent = Descent::new(Borrowed::<T>::new(start)?.train()?, bound, &options)?;
    if let Some(matrices) = option(given, "preconditioner")? {
        let matrices = Matrices::<T>::new(&matrices)?;
        let matrices = matrices.views()?;
        descent = descent.preconditioned(released(py, || Preconditioner::new(&matrices))?)?;
    }
    let mut objective = Function::new(function);
    let outcome = released(py, || -> Outcome<()> {
        // Every step counts towards `max_steps`.
        loop {
            let progress = descent.step(&mut objective)?;
            watch.tell(|py| {
                (copied_cores(py, descent.train())?, objective.state(&progress)).into_pyobject(py)
            })?;
            if progress.stop.is_some() {
                return Ok(());
            }
        }
    });
    let exception = outcome.err().map(|failure| PyErr::from(failure).into_value(py).into_any());
    Ok((
        copied_cores(py, descent.train())?,
        descent.progress().map(|progress| objective.state(&progress)),
        exception,
    ))
}

/// The fields of `ttcone.GradientCheck`.
type Checked = (bool, Option<f64>, f64, String);

#[pyfunction]
pub fn check_gradient(single: bool, function: Py<PyAny>, x: Any<'_, '_>) -> Outcome<Checked> {
    fn run<T: Real>(function: Py<PyAny>, x: Any<'_, '_>) -> Outcome<Checked> {
        let (py, x) = (x.py(), Borrowed::<T>::new(x)?);
        let x = x.train()?;
        let check = released(py, || nd::check_gradient(&mut Function::new(function), x))?;
        Ok((check.is_consistent, check.factor.map(T::into), check.error.into(), check.to_string()))
    }
    in_precision!(single, run(function, x))
}
