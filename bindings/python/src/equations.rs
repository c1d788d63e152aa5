//! The sweeping solvers.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::nd::{self, SweepOptions, SweepProgress};

use crate::arrays::{Any, Borrowed, Cores, Outcome, Real, configure, cores, flat, in_precision};
use crate::operator::Map;
use crate::threads::released;
use crate::watch::{Watch, has_signal, raise_signal};

/// The starts, the bound, and the other options.
type Terms<'py> = (Vec<Bound<'py, PyAny>>, Vec<usize>, Bound<'py, PyDict>);
/// The fields of a result, and the exception that has ended the run, if one has.
type Ended<R> = (Option<R>, Option<Py<PyAny>>);
type Solved = (Cores, f64, usize, String);
type Pairs = (Py<PyAny>, Vec<Cores>, Py<PyAny>, Py<PyAny>, usize, String);

type Watcher<'a, T> = &'a mut dyn FnMut(&SweepProgress<T>) -> bool;

/// Runs a `solver` without the GIL, and `export`s its result.
fn sweep<T: Real, R: Send, E>(
    (starts, bound, given): Terms<'_>,
    progress: Option<Py<PyAny>>,
    solver: impl FnOnce(&SweepOptions<'_, T>, Watcher<'_, T>) -> ttcone::Result<R> + Send,
    export: impl FnOnce(R) -> Outcome<E>,
) -> Outcome<Ended<E>> {
    let starts = starts.iter().map(Borrowed::<T>::new).collect::<PyResult<Vec<_>>>()?;
    let starts = starts.iter().map(Borrowed::train).collect::<Outcome<Vec<_>>>()?;
    let options = SweepOptions::new().bound(&bound).start(&starts).interrupt(has_signal);
    let options = configure!(options, &given, tolerance, max_sweeps, seed, random_directions);
    let (watch, mut told) = (Watch::new(progress), Ok(()));
    let result = released(given.py(), || {
        solver(&options, &mut |state| {
            let SweepProgress { sweeps, rank, residual, value, stop, .. } = *state;
            let (residual, value): (f64, Option<f64>) = (residual.into(), value.map(T::into));
            let stop = stop.map(|stop| stop.to_string());
            told =
                watch.tell(|py| (sweeps, rank.to_vec(), residual, value, stop).into_pyobject(py));
            told.is_ok()
        })
    });
    match raise_signal().and(told) {
        Ok(()) => Ok((Some(export(result?)?), None)),
        Err(exception) => Ok((
            result.ok().map(export).transpose()?,
            Some(exception.into_value(given.py()).into_any()),
        )),
    }
}

#[pyfunction]
pub fn solve(
    a: &Map,
    b: Any<'_, '_>,
    terms: Terms<'_>,
    progress: Option<Py<PyAny>>,
) -> Outcome<Ended<Solved>> {
    fn run<T: Real>(
        a: &Map,
        b: Any<'_, '_>,
        terms: Terms<'_>,
        progress: Option<Py<PyAny>>,
    ) -> Outcome<Ended<Solved>> {
        let (py, a, b) = (b.py(), a.get::<T>()?, Borrowed::<T>::new(b)?);
        let b = b.train()?;
        sweep(
            terms,
            progress,
            |options, watch| nd::solve_while(a, b, options, watch),
            |x| Ok((cores(py, x.train)?, x.residual.into(), x.sweeps, x.stop.to_string())),
        )
    }
    in_precision!(a.single(), run(a, b, terms, progress))
}

#[pyfunction]
pub fn eigsh(
    a: &Map,
    k: usize,
    terms: Terms<'_>,
    progress: Option<Py<PyAny>>,
) -> Outcome<Ended<Pairs>> {
    fn run<T: Real>(
        a: &Map,
        k: usize,
        terms: Terms<'_>,
        progress: Option<Py<PyAny>>,
    ) -> Outcome<Ended<Pairs>> {
        let (py, a) = (terms.2.py(), a.get::<T>()?);
        sweep(
            terms,
            progress,
            |options, watch| nd::eigsh_while(a, k, options, watch),
            |pairs| {
                let trains =
                    pairs.trains.into_iter().map(|x| cores(py, x)).collect::<Outcome<_>>()?;
                let [values, residuals, scales] =
                    [pairs.values, pairs.residuals, pairs.scales].map(|own| flat(py, own));
                Ok((values, trains, residuals, scales, pairs.sweeps, pairs.stop.to_string()))
            },
        )
    }
    in_precision!(a.single(), run(a, k, terms, progress))
}
