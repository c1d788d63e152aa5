//! The options beyond Algorithm 1, and the paper's experiment.

use ttcone::{Options, Scalar, Stop};

use crate::support::bridge::{AnyInput, Form, dense, narrow};
use crate::support::oracle::{Mat, Split, Ten};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

#[path = "../../../examples/paper/experiment.rs"]
pub mod experiment;

in_both_precisions!(a_warm_start_continues_and_claims_no_more, it_stops_when_asked);

fn a_warm_start_continues_and_claims_no_more<T: Scalar>() {
    let (mut random, mut outs) = (Random::new(0), [(); 3].map(|()| Vec::new()));
    let (base, y) = (random.cores([9, 8, 9], [2, 2]).base::<T>(), random.ten([9, 8, 9]));
    let (input, [first, second, third], options) =
        (AnyInput::new(&y, Form::ALL[0]), &mut outs, Options::default().tolerance(T::zero()));
    let (g, ..) = input.project(&base, [3, 3], &options.max_sweeps(2), first).unwrap();
    let (whole, cold, _) = input.project(&base, [3, 3], &options.max_sweeps(5), second).unwrap();
    let (continued, warm, _) = input
        .project(&base, [3, 3], &options.max_sweeps(3).warm_start(g.u1(), g.v3()), third)
        .unwrap();
    assert_at_most(
        "the result",
        dense(&continued, &base).distance(&dense(&whole, &base)),
        tolerance::<T>() * y.norm(),
    );
    assert!(warm.certified < cold.certified);

    // Directions that miss Y altogether are a stationary point.
    let origin = random.cores([3, 1, 3], [0, 0]).base::<T>();
    let at = |corner: usize, weight: f64| {
        Ten::from_fn([3, 1, 3], |[i, _, k]| weight * f64::from(i == corner && k == corner))
    };
    let (stuck, ..) =
        AnyInput::new(&at(0, 1.0), Form::ALL[0]).project(&origin, [1, 1], &options, first).unwrap();
    let (input, options) = (
        AnyInput::new(&at(0, 0.1).plus(1.0, &at(2, 1.0)), Form::ALL[0]),
        options.warm_start(stuck.u1(), stuck.v3()),
    );
    let (_, report, _) = input.project(&origin, [1, 1], &options, second).unwrap();
    assert!(report.omega.is_none() && report.certified <= narrow(0.1));
    let (_, report, _) =
        input.project(&origin, [1, 1], &options.both_orders(true), second).unwrap();
    assert!(report.omega.is_some() && report.norm > narrow(0.999));
}

fn it_stops_when_asked<T: Scalar>() {
    let (mut random, mut out) = (Random::new(1), Vec::new());
    let (base, input) = (
        random.cores([9; 3], [2, 2]).base::<T>(),
        AnyInput::new(&random.ten([9; 3]), Form::ALL[1]),
    );
    let mut run = |options: Options<'_, T>| {
        input
            .project(&base, [4, 4], &options, &mut out)
            .map(|(_, report, sweeps)| (report, sweeps))
            .unwrap()
    };
    let (report, sweeps) = run(Options::default().max_sweeps(6).tolerance(T::zero()));
    assert_eq!((report.stop, report.sweeps), (Stop::SweepLimit, 6));
    let (report, _) =
        run(Options::default().extra_starts(5).stop_at_certificate(sweeps[1].certified));
    assert_eq!((report.stop, report.sweeps), (Stop::Certified, 2));
    let gain = T::one() - (sweeps[1].new_rank_norm / sweeps[2].new_rank_norm).powi(2);
    let (report, _) = run(Options::default().tolerance(gain * narrow(1.01)));
    assert_eq!((report.stop, report.sweeps), (Stop::Converged, 3));
}

#[test]
fn the_experiment_agrees_with_the_published_quartiles() {
    let pairs = experiment::run(600, 1).unwrap();
    let quartiles =
        |method: usize| experiment::quartiles(pairs.iter().map(|pair| pair.cosines[method]));
    assert_close("kutschan", quartiles(0)[1], 0.23, 0.015);
    let published = [
        [0.466, 0.508, 0.534],
        [0.719, 0.738, 0.757],
        [0.724, 0.743, 0.765],
        [0.726, 0.743, 0.765],
    ];
    for (method, published) in (1..).zip(published) {
        for (found, published) in quartiles(method).into_iter().zip(published) {
            assert_close(experiment::METHODS[method], found, published, 0.015);
        }
    }
    assert!(
        pairs
            .iter()
            .all(|pair| pair.certified <= pair.cosines[3] / pair.cosines[4] + tolerance::<f64>())
    );
    assert!(experiment::quartiles(pairs.iter().map(|pair| pair.certified))[1] >= 0.95);
    let [one, both, restarts] =
        [0, 1, 2].map(|search| experiment::share_at_optimum(&pairs, search));
    assert!(one < both && both < restarts && restarts >= 0.998, "{one} {both} {restarts}");
}
