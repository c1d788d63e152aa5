//! Descent on objectives with kinks, edges, offsets and weak ranks.

use ttcone::nd::{self, Descent, DescentOptions, DescentProgress, DescentStop, Order};
use ttcone::{Error, Scalar};

use crate::harness::quick_or_all;
use crate::support::any_order::{Separable, distance, every_index, full, planted};
use crate::support::bridge::{narrow, wide};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close};

in_both_precisions!(
    scalar_functions_reach_their_minima,
    weak_ranks_do_not_cycle,
    an_exact_fit_wastes_no_trials_on_rounding_errors,
    a_stiff_wall_is_not_taken_for_the_end,
    an_offset_does_not_hide_the_signal,
    a_wrong_gradient_stalls_and_is_named,
    a_run_can_be_ended_early,
    an_edge_before_the_minimum_blocks,
    a_function_with_no_floor_is_unbounded,
);

const SMALL: [usize; 3] = [2, 3, 2];

fn constant<T: Scalar>(value: f64) -> nd::OwnedTrain<T> {
    let cores = [value, value, 1.0, 1.0, 1.0, 1.0, 1.0].map(narrow);
    nd::Train::packed(&SMALL, &[1, 1], &cores, Order::RowMajor).unwrap().to_owned_train().unwrap()
}

fn minimize<T: Scalar>(
    start: nd::Train<'_, T>,
    bound: usize,
    term: &dyn Fn(usize, f64) -> [f64; 2],
) -> (Vec<f64>, DescentProgress<T>) {
    let mut descent = Descent::new(start, &[bound], &DescentOptions::new()).unwrap();
    let progress = descent.run(&mut Separable::new(start.shape(), term)).unwrap();
    (full(descent.train()), progress)
}

fn approximate<T: Scalar>(shape: &[usize], target: &[f64], bound: usize) -> (f64, usize) {
    let term = |at: usize, entry: f64| [0.5 * (entry - target[at]).powi(2), entry - target[at]];
    let (x, progress) = minimize::<T>(nd::Train::zero(shape).unwrap(), bound, &term);
    assert_eq!(progress.stop, Some(DescentStop::Converged));
    (distance(&x, target), progress.evaluations)
}

fn scalar_functions_reach_their_minima<T: Scalar>() {
    type Term = fn(usize, f64) -> [f64; 2];
    let cases: [(Term, f64, f64, usize); 4] = [
        (|_, x| [(x - 1.4).hypot(0.01), (x - 1.4) / (x - 1.4).hypot(0.01)], 1.0, 1.4, 40),
        (|_, x| [x - x.ln(), 1.0 - x.recip()], 10.0, 1.0, 60),
        (|_, x| [x.exp() - 5000.0 * x, x.exp() - 5000.0], 0.0, 5000.0_f64.ln(), 100),
        (|_, x| [x.exp() - x, x.exp() - 1.0], 25.0, 0.0, 100),
    ];
    for (term, start, minimum, most) in cases {
        let (x, progress) = minimize(constant::<T>(start).view(), 1, &term);
        assert_at_most("the error", distance(&x, &[minimum; 12]), 20.0 * wide(T::epsilon()).sqrt());
        assert!(
            progress.stop == Some(DescentStop::Converged) && progress.evaluations <= most,
            "{progress}"
        );
    }
    let mut outside =
        Descent::new(constant::<T>(-1.0).view(), &[1], &DescentOptions::new()).unwrap();
    assert!(matches!(
        outside.step(&mut Separable::new(&SMALL, cases[1].0)),
        Err(Error::NotFinite { .. })
    ));
}

fn an_exact_fit_wastes_no_trials_on_rounding_errors<T: Scalar>() {
    for shape in [&[5; 3][..], &[4; 5]] {
        let target =
            full(Random::new(1).long_train::<f64>(shape, &vec![1; shape.len() - 1]).view());
        let term = |at: usize, entry: f64| [0.5 * (entry - target[at]).powi(2), entry - target[at]];
        let (x, progress) = minimize::<T>(nd::Train::zero(shape).unwrap(), 2, &term);
        let size = distance(&target, &vec![0.0; target.len()]);
        assert_at_most("the error", distance(&x, &target), 10.0 * wide(T::epsilon()) * size);
        assert!(
            progress.evaluations <= 12 && progress.gradients + 2 <= progress.evaluations,
            "{progress:?}"
        );
    }
}

/// After the wall, a step like the last one would be lost in rounding, although the minimum is far.
fn a_stiff_wall_is_not_taken_for_the_end<T: Scalar>() {
    let stiffness = 100.0 / wide(T::epsilon());
    let term = |_, x: f64| {
        let excess = (x - 3.0).max(0.0);
        [0.5 * ((x - 1.4).powi(2) + stiffness * excess * excess), x - 1.4 + stiffness * excess]
    };
    let (x, _) = minimize(constant::<T>(4.0).view(), 1, &term);
    assert_at_most("the error", distance(&x, &[1.4; 12]), 100.0 * wide(T::epsilon()));
}

fn weak_ranks_do_not_cycle<T: Scalar>() {
    let (error, evaluations) = approximate::<T>(&[2, 2], &[1.0, 0.0, 0.0, 1e-7], 2);
    assert!(error <= 4.0 * wide(T::epsilon()) && evaluations <= 30, "{error} after {evaluations}");
    for shape in [&[10; 3][..], &[5; 4]] {
        let entry = |index: &[usize]| {
            1.0 / index.iter().zip(1..).fold(1.0, |sum, (i, slope)| sum + (i * slope) as f64 / 9.0)
        };
        let target: Vec<_> = every_index(shape).chunks(shape.len()).map(entry).collect();
        let best = nd::Tensor::new(&target, shape, Order::RowMajor)
            .unwrap()
            .tt_svd(nd::Truncation::to_rank(&[6]))
            .unwrap()
            .discarded;
        let (error, evaluations) = approximate::<T>(shape, &target, 6);
        assert!(
            error <= 1.1 * best + 200.0 * wide(T::epsilon()) && evaluations <= 100,
            "{error} after {evaluations}"
        );
    }
}

fn an_offset_does_not_hide_the_signal<T: Scalar>() {
    let target: Vec<_> = planted(&mut Random::new(0), &[10; 3], &[2, 2])
        .iter()
        .map(|entry| entry + 1013.0)
        .collect();
    let error = approximate::<T>(&[10; 3], &target, 4).0 / 1000.0_f64.sqrt();
    assert_at_most("the error", error, 8.0 * 1013.0 * wide(T::epsilon()));
}

fn a_wrong_gradient_stalls_and_is_named<T: Scalar>() {
    let (x, scaled) = (constant::<T>(3.0), |factor: f64| {
        move |at: usize, x: f64| [x.cosh() + at as f64 * x, factor * (x.sinh() + at as f64)]
    });
    for factor in [1.0, 2.0, -1.0] {
        let check =
            nd::check_gradient(&mut Separable::new(&SMALL, scaled(factor)), x.view()).unwrap();
        assert_eq!(check.is_consistent, factor == 1.0);
        assert_close("the factor", wide(check.factor.unwrap()), factor, 0.01);
    }
    assert_eq!(minimize(x.view(), 1, &scaled(-1.0)).1.stop, Some(DescentStop::Stalled));
}

fn an_edge_before_the_minimum_blocks<T: Scalar>() {
    let plain = DescentOptions::new().step_rule(T::one(), narrow(0.5), narrow(1e-4));
    let shapes = [&[6, 7][..], &[5, 4, 6], &[3; 5]];
    for (seed, shape) in (0..quick_or_all(12, 60)).zip(shapes.into_iter().cycle()) {
        let target = planted(&mut Random::new(seed), shape, &vec![2; shape.len() - 1]);
        let highest = target.iter().fold(0.0, |most, entry| entry.abs().max(most));
        let cases = [
            (0.5, f64::INFINITY, DescentOptions::new(), DescentStop::Blocked),
            (0.9, f64::NAN, DescentOptions::new(), DescentStop::Blocked),
            (0.5, f64::INFINITY, plain, DescentStop::Blocked),
            (9.0, f64::INFINITY, DescentOptions::new(), DescentStop::Converged),
        ];
        for (cap, beyond, options, stop) in cases {
            let term = |at: usize, entry: f64| {
                let misfit = entry - target[at];
                [if entry.abs() > cap * highest { beyond } else { 0.5 * misfit * misfit }, misfit]
            };
            let mut descent =
                Descent::new(nd::Train::zero(shape).unwrap(), &[3], &options).unwrap();
            let progress = descent.run(&mut Separable::new(shape, term)).unwrap();
            assert_eq!(progress.stop, Some(stop), "{shape:?} within {cap}: {progress}");
        }
    }
}

fn a_function_with_no_floor_is_unbounded<T: Scalar>() {
    let terms: [fn(usize, f64) -> [f64; 2]; 4] = [
        |_, x| [-x * x, -2.0 * x],
        |_, x| [-1e-3 * x, -1e-3],
        |_, x| [-x.exp(), -x.exp()],
        |_, x| [x * x - x.powi(3), 2.0 * x - 3.0 * x * x],
    ];
    for term in terms {
        let (_, progress) = minimize(constant::<T>(1.0).view(), 1, &term);
        assert_eq!(progress.stop, Some(DescentStop::Unbounded), "{progress}");
    }
}

/// A gradient that is rounded has rank zero in the end. Memory for the bound would be a petabyte.
#[test]
fn a_rounded_gradient_converges_in_memory_for_the_rank() {
    struct Distance(nd::OwnedTrain<f64>, Option<nd::OwnedTrain<f64>>);
    impl nd::Objective<f64> for Distance {
        type Error = Error;

        fn value(&mut self, x: nd::Train<'_, f64>) -> Result<f64, Error> {
            let misfit = x.add_scaled(-1.0, self.0.view())?.view().round(Default::default())?.train;
            Ok(0.5 * self.1.insert(misfit).view().norm()?.powi(2))
        }

        fn gradient(&mut self, _: nd::Train<'_, f64>) -> Result<nd::Gradient<'_, f64>, Error> {
            Ok(nd::Gradient::Train(self.1.as_ref().unwrap().view()))
        }
    }
    for rank in [2, 7] {
        let target = Random::new(0).long_train::<f64>(&[20; 12], &[rank; 11]);
        let (size, mut objective) = (target.view().norm().unwrap(), Distance(target, None));
        let start = nd::Train::zero(&[20; 12]).unwrap();
        let mut descent = Descent::new(start, &[1_000_000], &DescentOptions::new()).unwrap();
        let progress = descent.run(&mut objective).unwrap();
        assert_eq!(
            (progress.stop, &*progress.rank),
            (Some(DescentStop::Converged), &[rank; 11][..])
        );
        assert_at_most("the error", progress.value.sqrt(), 1e-12 * size);
    }
}

fn a_run_can_be_ended_early<T: Scalar>() {
    let (start, mut objective) =
        (constant::<T>(3.0), Separable::new(&SMALL, |_, x: f64| [x.powi(4), 4.0 * x.powi(3)]));
    let options = DescentOptions::new().absolute_tolerance(narrow(0.5));
    let progress = Descent::new(start.view(), &[1], &options).unwrap().run(&mut objective).unwrap();
    assert!(progress.slope <= narrow(0.5) && progress.slope > narrow(1e-6), "{progress}");

    let (mut descent, mut seen) =
        (Descent::new(start.view(), &[1], &DescentOptions::new()).unwrap(), Vec::new());
    let watch = |_: &DescentProgress<T>, x: nd::Train<'_, T>| {
        seen = full(x);
        false
    };
    let progress = descent.run_while(&mut objective, watch).unwrap();
    assert_eq!(
        (progress.steps, progress.stop, full(descent.train())),
        (1, Some(DescentStop::Cancelled), seen)
    );
}

#[test]
fn least_squares_finds_the_rank_under_a_loose_bound() {
    struct Misfit(Vec<usize>, Vec<f64>, Vec<f64>);
    impl nd::Objective<f64> for Misfit {
        type Error = Error;

        fn value(&mut self, x: nd::Train<'_, f64>) -> Result<f64, Error> {
            self.2 = x
                .entries(&self.0)?
                .iter()
                .zip(&self.1)
                .map(|(entry, sample)| entry - sample)
                .collect();
            Ok(self.2.iter().map(|misfit| 0.5 * misfit * misfit).sum())
        }

        fn gradient(&mut self, _: nd::Train<'_, f64>) -> Result<nd::Gradient<'_, f64>, Error> {
            nd::Sparse::new(&[50; 3], &self.0, &self.2).map(nd::Gradient::Sparse)
        }
    }
    let mut random = Random::new(0);
    let (truth, indices) =
        (random.long_train::<f64>(&[50; 3], &[3, 3]), random.indices(&[50; 3], 4000));
    let values = truth.view().entries(&indices).unwrap();
    let mut descent =
        Descent::new(nd::Train::zero(&[50; 3]).unwrap(), &[8], &DescentOptions::new()).unwrap();
    descent.run(&mut Misfit(indices, values, Vec::new())).unwrap();
    let miss = descent.train().add_scaled(-1.0, truth.view()).unwrap();
    assert_at_most("the error", miss.view().norm().unwrap(), 1e-8 * truth.view().norm().unwrap());
}
