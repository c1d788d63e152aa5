//! The projection.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use ttcone::nd::{BasePoint, ConeVector, Options, Sweep};

use crate::arrays::{
    Any, Borrowed, Cores, Matrices, Outcome, Real, configure, cores, in_precision, option,
};
use crate::third_order;
use crate::threads::released;
use crate::vector::{AnyVector, Vector};
use crate::watch::{Watch, has_signal, raise_signal};

struct Based<T: 'static> {
    base: BasePoint<'static, T>,
    vector: ConeVector<'static, T>,
}

impl<T: Real> AnyVector for Based<T> {
    fn train(&self, py: Python<'_>) -> Outcome<Cores> {
        cores(py, self.vector.to_train(&self.base)?)
    }

    fn retract(&self, py: Python<'_>, step: f64) -> Outcome<Cores> {
        let step = T::from(step).unwrap_or(T::nan());
        cores(py, released(py, || self.vector.retract(&self.base, step))?.train)
    }
}

/// The fields of `ttcone.Direction` from `sweeps` on.
type Report = (usize, String, f64, Option<f64>, f64, f64, f64, f64, f64);

#[pyfunction]
pub fn project(
    single: bool,
    x: Any<'_, '_>,
    y: Any<'_, '_>,
    bound: Vec<usize>,
    options: &Bound<'_, PyDict>,
    progress: Option<Py<PyAny>>,
) -> Outcome<(Vector, Report)> {
    in_precision!(single, run(x, y, &bound, options, Watch::new(progress)))
}

fn run<T: Real>(
    x: Any<'_, '_>,
    y: Any<'_, '_>,
    bound: &[usize],
    given: &Bound<'_, PyDict>,
    watch: Watch,
) -> Outcome<(Vector, Report)> {
    let (py, x, y) = (x.py(), Borrowed::<T>::new(x)?, Borrowed::<T>::new(y)?);
    let options = configure!(
        Options::new().interrupt(has_signal),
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
    let read = |key| option(given, key)?.map(|pair| Matrices::<T>::new(&pair)).transpose();
    let (warm, along) = (read("warm_start")?, read("along")?);
    let [warm, along] =
        [&warm, &along].map(|pair| pair.as_ref().map_or(Ok(Vec::new()), Matrices::views));
    let (warm, along) = (warm?, along?);
    let options = if let [u1, v3] = warm[..] { options.warm_start(u1, v3) } else { options };

    let (x, y, mut interruption) = (x.train()?, y.view()?, Ok(()));
    let outcome = released(py, || -> Outcome<(Box<dyn AnyVector>, _)> {
        let mut proceed = |sweep: Sweep<T>| {
            let Sweep { start, sweep, new_rank_norm, certified, .. } = sweep;
            interruption = watch.tell(|py| {
                (start, sweep, new_rank_norm.into(), certified.into()).into_pyobject(py)
            });
            interruption.is_ok()
        };
        if let &[k1, k2] = bound {
            return third_order::project((x, y), [k1, k2], (&options, &along), &mut proceed);
        }
        let base = BasePoint::new(x)?;
        let (vector, report) = base.project_while(y, bound, &options, proceed)?;
        Ok((Box::new(Based { base, vector }), report))
    });
    raise_signal().and(interruption)?;
    let (vector, report) = outcome?;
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
    Ok((Vector(vector), report))
}
