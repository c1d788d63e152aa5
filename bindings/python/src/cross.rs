//! The runs that ask for values. Python drives them, so its function never runs under a Rust frame.

use std::sync::{Mutex, MutexGuard, PoisonError};

use numpy::{Element, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::nd::{Approximation, Cross, CrossOptions, CrossProgress, Train};

use crate::arrays::{
    Any, Cores, Outcome, Real, array, configure, copied, copied_cores, in_precision, slice,
};
use crate::surrogate::Domain;
use crate::threads::released;
use crate::watch::{has_signal, raise_signal};

/// The fields of `ttcone.CrossProgress`.
type State = (usize, Vec<usize>, f64, Option<String>);

/// What `Cross` and `Approximation` have in common.
pub trait Asking: Send {
    type Coordinate: Element + Copy + Sync;
    type Value: Real;

    fn add_known(&mut self, points: &[Self::Coordinate], values: &[Self::Value]) -> Done;
    fn add_hints(&mut self, points: &[Self::Coordinate]) -> Done;
    fn ask(&mut self) -> ttcone::Result<Option<&[Self::Coordinate]>>;
    fn tell(&mut self, values: &[Self::Value]) -> Done;
    fn progress(&self) -> CrossProgress<Self::Value>;
    fn listed(&self) -> (&[Self::Coordinate], &[Self::Value]);
    fn cores(&self) -> Train<'_, Self::Value>;
}

type Done = ttcone::Result<()>;

macro_rules! forward_asking {
    ($coordinate:ty) => {
        type Coordinate = $coordinate;
        type Value = T;

        fn add_known(&mut self, points: &[$coordinate], values: &[T]) -> Done {
            self.add_known(points, values)
        }
        fn add_hints(&mut self, points: &[$coordinate]) -> Done {
            self.add_hints(points)
        }
        fn ask(&mut self) -> ttcone::Result<Option<&[$coordinate]>> {
            self.ask()
        }
        fn tell(&mut self, values: &[T]) -> Done {
            self.tell(values)
        }
        fn progress(&self) -> CrossProgress<T> {
            self.progress()
        }
    };
}

impl<T: Real> Asking for Cross<T> {
    forward_asking!(usize);

    fn listed(&self) -> (&[usize], &[T]) {
        (self.samples().indices(), self.samples().values())
    }
    fn cores(&self) -> Train<'_, T> {
        self.train()
    }
}

impl<T: Real> Asking for Approximation<T> {
    forward_asking!(T);

    fn listed(&self) -> (&[T], &[T]) {
        self.samples()
    }
    fn cores(&self) -> Train<'_, T> {
        self.surrogate().train()
    }
}

/// An [`Asking`] of any types, on NumPy's arrays.
trait Driven: Send {
    fn prepare(&mut self, known: [Any<'_, '_>; 2], hints: Any<'_, '_>) -> Outcome<()>;
    fn batch(&mut self, py: Python<'_>) -> Outcome<Option<Py<PyAny>>>;
    fn take(&mut self, values: Any<'_, '_>) -> Outcome<()>;
    fn state(&self) -> State;
    fn samples(&self, py: Python<'_>) -> Outcome<[Py<PyAny>; 2]>;
    fn train(&self, py: Python<'_>) -> Outcome<Cores>;
}

fn exported<V: Element + Copy>(py: Python<'_>, values: &[V]) -> Outcome<Py<PyAny>> {
    Ok(PyArray1::from_vec(py, copied(values)?).into_any().unbind())
}

impl<A: Asking> Driven for A {
    fn prepare(&mut self, [points, values]: [Any<'_, '_>; 2], hints: Any<'_, '_>) -> Outcome<()> {
        let about = |name| move |error| crate::arrays::Failure::from(error).about(name);
        self.add_known(slice(&array(points)?)?, slice(&array(values)?)?).map_err(about("known"))?;
        self.add_hints(slice(&array(hints)?)?).map_err(about("hints"))
    }

    fn batch(&mut self, py: Python<'_>) -> Outcome<Option<Py<PyAny>>> {
        let batch = released(py, || self.ask());
        raise_signal()?;
        batch?.map(|points| exported(py, points)).transpose()
    }

    fn take(&mut self, values: Any<'_, '_>) -> Outcome<()> {
        Ok(self.tell(slice(&array(values)?)?)?)
    }

    fn state(&self) -> State {
        let CrossProgress { calls, rank, error, stop, .. } = self.progress();
        (calls, rank.to_vec(), error.into(), stop.map(|stop| stop.to_string()))
    }

    fn samples(&self, py: Python<'_>) -> Outcome<[Py<PyAny>; 2]> {
        let (points, values) = self.listed();
        Ok([exported(py, points)?, exported(py, values)?])
    }

    fn train(&self, py: Python<'_>) -> Outcome<Cores> {
        copied_cores(py, self.cores())
    }
}

#[pyclass(frozen, module = "ttcone._core")]
pub struct Run(Mutex<Box<dyn Driven>>);

impl Run {
    fn new(run: impl Asking + 'static) -> Self {
        Self(Mutex::new(Box::new(run)))
    }

    /// Only the call that made a run ever sees it, so nothing waits here.
    fn driven(&self) -> MutexGuard<'_, Box<dyn Driven>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Run {
    fn prepare(&self, points: Any<'_, '_>, values: Any<'_, '_>, hints: Any<'_, '_>) -> Outcome<()> {
        self.driven().prepare([points, values], hints)
    }

    fn ask(&self, py: Python<'_>) -> Outcome<Option<Py<PyAny>>> {
        self.driven().batch(py)
    }

    fn tell(&self, values: Any<'_, '_>) -> Outcome<()> {
        self.driven().take(values)
    }

    fn state(&self) -> State {
        self.driven().state()
    }

    fn samples(&self, py: Python<'_>) -> Outcome<[Py<PyAny>; 2]> {
        self.driven().samples(py)
    }

    fn train(&self, py: Python<'_>) -> Outcome<Cores> {
        self.driven().train(py)
    }
}

fn options<'a, T: Real>(
    bound: &'a [usize],
    given: &Bound<'_, PyDict>,
) -> PyResult<CrossOptions<'a, T>> {
    let options = CrossOptions::new().bound(bound).interrupt(has_signal);
    Ok(configure!(options, given, tolerance, max_calls, seed))
}

#[pyfunction]
pub fn cross(
    single: bool,
    shape: Vec<usize>,
    bound: Vec<usize>,
    given: &Bound<'_, PyDict>,
) -> Outcome<Run> {
    fn run<T: Real>(shape: &[usize], bound: &[usize], given: &Bound<'_, PyDict>) -> Outcome<Run> {
        Ok(Run::new(Cross::<T>::new(shape, &options(bound, given)?)?))
    }
    in_precision!(single, run(&shape, &bound, given))
}

/// In `f64`, whatever the type of the values, so that the points keep their digits.
#[pyfunction]
pub fn approximate(domain: Domain, bound: Vec<usize>, given: &Bound<'_, PyDict>) -> Outcome<Run> {
    Ok(Run::new(Approximation::new(&domain, &options(&bound, given)?)?))
}
