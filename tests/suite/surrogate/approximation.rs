//! Surrogates from calls.

use std::collections::HashSet;
use std::f64::consts::PI;

use ttcone::Scalar;
use ttcone::nd::{Approximation, CrossOptions, CrossStop};

use super::{CUBE, Function, box_in, errors, ishigami};
use crate::support::assert_close;
use crate::support::bridge::{narrow, wide};

in_both_precisions!(the_statistics_are_the_known_ones, the_tolerance_holds_on_the_box);

fn finish<T: Scalar>(run: &mut Approximation<T>, function: Function<'_>) {
    let (inputs, mut seen) = (run.surrogate().inputs(), HashSet::new());
    while let Some(batch) = run.ask().unwrap() {
        let points = Vec::from_iter(batch.iter().map(|&at| wide(at)));
        assert!(
            points.chunks(inputs).all(|point| seen.insert(format!("{point:?}"))),
            "asked twice"
        );
        run.tell(&Vec::from_iter(points.chunks(inputs).map(|point| narrow(function(point)))))
            .unwrap();
    }
    assert_eq!(run.progress().calls, seen.len());
}

fn run<T: Scalar>(
    domain: &[[f64; 2]],
    options: CrossOptions<'_, T>,
    function: Function<'_>,
) -> Approximation<T> {
    let mut run = Approximation::new(&box_in(domain), &options).unwrap();
    finish(&mut run, function);
    run
}

fn the_statistics_are_the_known_ones<T: Scalar>() {
    let run = run::<T>(&CUBE, CrossOptions::new().tolerance(narrow(1e-5)), &ishigami);
    let parts = [0.5 * (1.0 + 0.02 * PI.powi(4)).powi(2), 6.125, 0.08 * PI.powi(8) / 225.0];
    let (own, variance) = (run.surrogate(), parts.iter().sum::<f64>());
    assert_close("the mean", wide(own.mean().unwrap()), 3.5, 1e-4);
    assert_close("the variance", wide(own.var().unwrap()), variance, 1e-3);
    let sobol = own.sobol().unwrap();
    let expected = [parts[0], parts[1], 0.0, parts[0] + parts[2], parts[1], parts[2]];
    for (&found, expected) in sobol.first.iter().chain(&sobol.total).zip(expected) {
        assert_close("an index", wide(found), expected / variance, 1e-5);
    }
}

fn the_tolerance_holds_on_the_box<T: Scalar>() {
    let cases: [(&[[f64; 2]], Function<'_>); 5] = [
        (&[[-1.0, 1.0]], &|x| 1.0 / (1.0 + 25.0 * x[0] * x[0])),
        (&[[1e-20, 2e-20], [5.0, 5.0], [-3e15, 0.0]], &|x| {
            1e-25 * (1e5 * x[0] * x[2]).sin() * x[1]
        }),
        (&[[0.0, 1.0]; 2], &|x| (x[0] * x[1]).sqrt()),
        (&[[0.0, 1.0]; 6], &|x| (1.0 + x.iter().sum::<f64>()).ln()),
        (&[[-1.0, 1.0]; 100], &|x| (x.iter().sum::<f64>() / 10.0).cos()),
    ];
    for (domain, function) in cases {
        let run = run::<T>(domain, CrossOptions::new().tolerance(narrow(1e-4)), function);
        let ([error, _], progress) = (errors(run.surrogate(), domain, function), run.progress());
        assert_eq!(progress.stop, Some(CrossStop::Converged), "{domain:?}");
        assert!(error < 1e-4 && error < 3.0 * wide(progress.error), "{error}, {progress:?}");
    }
}

#[test]
fn a_polynomial_gets_its_degrees_and_a_curved_valley_its_floor() {
    let valley =
        |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2) + x[3].powi(9);
    let run = run::<f64>(
        &[[-2.0, 2.3], [-1.0, 3.0], [0.0, 1.0], [0.5, 1.0]],
        CrossOptions::new().tolerance(1e-13),
        &valley,
    );
    assert_eq!(run.surrogate().train().shape(), [5, 3, 1, 10]);
    let lowest = run.surrogate().argmin().unwrap();
    for (axis, expected) in [(0, 1.0), (1, 1.0), (3, 0.5)] {
        assert_close("a coordinate", lowest[axis], expected, 1e-5);
    }
}

/// The nodes are met exactly in all of these.
#[test]
fn what_the_degrees_cannot_reach_is_not_called_converged() {
    let kink = |x: &[f64]| (x[0] - 0.3).abs() + x[1];
    let run = run::<f64>(&CUBE, CrossOptions::new(), &kink);
    let ([error, _], progress) = (errors(run.surrogate(), &CUBE, &kink), run.progress());
    assert_eq!(progress.stop, Some(CrossStop::DegreeLimit));
    assert!((0.3..3.0).contains(&(error / progress.error)) && error < 1e-3);
    assert_eq!(run.surrogate().train().shape()[1..], [2, 1]);
}

#[test]
fn a_hinted_peak_is_resolved() {
    let peak = |x: &[f64]| 1.0 + (-20.0 * x.iter().map(|at| (at - 1.1).powi(2)).sum::<f64>()).exp();
    let mut run = Approximation::new(&[[-PI, PI]; 5], &CrossOptions::new()).unwrap();
    run.add_hints(&[1.1; 5]).unwrap();
    finish(&mut run, &peak);
    assert!(errors(run.surrogate(), &[[0.9, 1.3]; 5], &peak)[0] < 1e-4, "{:?}", run.progress());
}

#[test]
fn the_limit_is_never_passed_and_the_samples_resume_the_run() {
    let whole = run::<f64>(&CUBE, CrossOptions::new(), &ishigami).progress().calls;
    for limit in [1, 10, 100, 300, whole] {
        let cut = run::<f64>(&CUBE, CrossOptions::new().max_calls(limit), &ishigami);
        let progress = cut.progress();
        assert!(
            progress.calls <= limit
                && errors(cut.surrogate(), &CUBE, &ishigami)[0] < 3.0 * progress.error
        );
        let mut resumed = Approximation::new(&CUBE, &CrossOptions::new()).unwrap();
        resumed.add_known(cut.samples().0, cut.samples().1).unwrap();
        finish(&mut resumed, &ishigami);
        assert_eq!(resumed.progress().stop, Some(CrossStop::Converged));
        assert!(limit < 100 || resumed.progress().calls < whole - limit / 8);
    }
}
