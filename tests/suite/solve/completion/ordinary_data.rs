//! Completion of data with offsets, units, weights, outliers and gaps in runs.

use ttcone::nd::{self, Completion, CompletionOptions, CompletionProblem, Order, Progress};
use ttcone::{Scalar, Verdict};

use crate::support::any_order::{distance, every_index, full, planted};
use crate::support::assert_at_most;
use crate::support::bridge::{narrow, wide};
use crate::support::random::Random;

in_both_precisions!(
    an_offset_costs_a_few_roundings,
    weights_do_not_change_exact_data,
    light_errors_stay_out_of_a_small_full_tensor,
    units_are_undone_or_named,
    a_stuck_slice_leaves_the_others_their_digits,
    sentinels_are_discounted,
    continuing_neither_drifts_nor_boasts,
    a_lost_slice_is_filled_like_the_others,
    time_is_as_good_as_interpolation,
);

const SHAPES: [&[usize]; 2] = [&[12; 3], &[7; 4]];

/// A Gaussian train of rank 2, half of it seen.
struct Data {
    shape: &'static [usize],
    truth: Vec<f64>,
    given: Vec<f64>,
    seen: Vec<bool>,
}

struct Outcome<T> {
    filled: Vec<f64>,
    train: nd::OwnedTrain<T>,
    progress: Progress<T>,
}

impl Data {
    fn new(shape: &'static [usize], seed: u64, noise: f64) -> Self {
        let mut random = Random::new(seed);
        let truth = planted(&mut random, shape, &vec![2; shape.len() - 1]);
        let given = truth
            .iter()
            .zip(random.gaussian::<f64>(truth.len()))
            .map(|(entry, draw)| entry + noise * draw)
            .collect();
        Self { shape, seen: truth.iter().map(|_| random.chance(0.5)).collect(), truth, given }
    }

    fn all(noise: f64) -> impl Iterator<Item = Self> {
        (0..4).map(move |seed| Self::new(SHAPES[seed % 2], seed as u64, noise))
    }

    /// Along the first axis.
    fn slice(&self, at: usize) -> usize {
        at / (self.truth.len() / self.shape[0])
    }

    fn change(&mut self, change: impl Fn(usize, f64) -> f64) {
        for at in 0..self.truth.len() {
            let slice = self.slice(at);
            (self.truth[at], self.given[at]) =
                (change(slice, self.truth[at]), change(slice, self.given[at]));
        }
    }

    fn places(&self) -> impl Iterator<Item = usize> {
        (0..self.seen.len()).filter(|&at| self.seen[at])
    }

    fn complete<'a, T: Scalar>(&self, is_robust: bool, terms: Terms<'a, T>) -> Outcome<T> {
        let (all, order) = (every_index(self.shape), self.shape.len());
        let indices: Vec<_> =
            self.places().flat_map(|at| &all[at * order..][..order]).copied().collect();
        let values: Vec<T> = self.places().map(|at| narrow(self.given[at])).collect();
        let problem =
            CompletionProblem::new(nd::Sparse::new(self.shape, &indices, &values).unwrap())
                .bound(&[4]);
        let problem = match terms {
            Terms::Plain => problem,
            Terms::Weights(weights) => problem.weights(weights),
            Terms::Units => problem.units(0),
            Terms::Time(axes) => problem.time(axes),
            Terms::Start(start) => problem.start(start),
        };
        let mut completion =
            Completion::from_problem(problem, &CompletionOptions::new().robust(is_robust)).unwrap();
        let progress = completion.run().unwrap();
        let filled = completion.fill(Order::RowMajor).unwrap().into_iter().map(wide).collect();
        Outcome { filled, train: completion.train().to_owned_train().unwrap(), progress }
    }

    /// The root mean square over the gaps, with each slice in its own `unit`.
    fn error(&self, filled: &[f64], unit: impl Fn(usize) -> f64) -> f64 {
        let gaps = (0..filled.len()).filter(|&at| !self.seen[at]);
        let squares: f64 = gaps
            .clone()
            .map(|at| ((filled[at] - self.truth[at]) / unit(self.slice(at))).powi(2))
            .sum();
        (squares / gaps.count() as f64).sqrt()
    }
}

enum Terms<'a, T> {
    Plain,
    Weights(&'a [T]),
    Units,
    Time(&'a [usize]),
    Start(nd::Train<'a, T>),
}

fn exact<T: Scalar>() -> f64 {
    (1000.0 * wide(T::epsilon())).max(1e-9)
}

fn an_offset_costs_a_few_roundings<T: Scalar>() {
    let offset = if size_of::<T>() == 4 { 1013.0 } else { 1e8 };
    for mut data in Data::all(0.0) {
        data.change(|_, entry| entry + offset);
        let result = data.complete::<T>(false, Terms::Plain);
        assert_at_most(
            "the error",
            data.error(&result.filled, |_| offset),
            8.0 * wide(T::epsilon()),
        );
        assert_eq!(result.progress.verdict, Verdict::Supported);
    }
}

fn weights_do_not_change_exact_data<T: Scalar>() {
    for (data, heavy) in Data::all(0.0).zip([1e3, 1e6, 1e6, 1e3]) {
        let weights: Vec<T> =
            data.places().map(|at| narrow(if data.slice(at) == 3 { heavy } else { 1.0 })).collect();
        assert_at_most(
            "the error",
            data.error(&data.complete(false, Terms::Weights(&weights)).filled, |_| 1.0),
            exact::<T>(),
        );
    }
}

fn light_errors_stay_out_of_a_small_full_tensor<T: Scalar>() {
    for seed in 0..4 {
        let mut data = Data::new(&[16, 16], seed, 1e-3);
        data.seen.fill(true);
        let mut weights = vec![T::one(); data.truth.len()];
        for at in (0..weights.len()).step_by(11) {
            (data.given[at], weights[at]) = (data.given[at] + 1.0, narrow(1e-4));
        }
        let (all, values) = (every_index(data.shape), data.given.iter().map(|&at| narrow(at)));
        let values: Vec<T> = values.collect();
        let problem = CompletionProblem::new(nd::Sparse::new(data.shape, &all, &values).unwrap());
        let mut completion =
            Completion::from_problem(problem.weights(&weights), &CompletionOptions::new()).unwrap();
        completion.run().unwrap();
        let error = distance(&full(completion.train()), &data.truth);
        assert_at_most("the error", error, 0.1 * distance(&data.given, &data.truth));
    }
}

/// Its values differ in their last few bits, or a few more.
fn a_stuck_slice_leaves_the_others_their_digits<T: Scalar>() {
    for (mut data, roundings) in Data::all(0.0).zip([2.0, 10.0, 100.0, 1e5]) {
        let jitter = (roundings * wide(T::epsilon()) * 300.0).min(1.0);
        data.change(|slice, entry| 300.0 + if slice == 3 { jitter * entry } else { entry });
        let error = data.error(&data.complete::<T>(false, Terms::Units).filled, |_| 1.0);
        assert_at_most("the error", error, 4.0 * wide(T::epsilon()).sqrt());
    }
}

fn units_are_undone_or_named<T: Scalar>() {
    let unit = |slice: usize| if slice == 3 { 100.0 } else { 1.0 };
    for (mut data, offset) in Data::all(0.01).zip([0.0, 0.0, 50.0, 50.0]) {
        data.change(|slice, entry| unit(slice) * entry + offset * slice as f64);
        assert_at_most(
            "the error",
            data.error(&data.complete::<T>(false, Terms::Units).filled, unit),
            0.01,
        );
        assert_eq!(data.complete::<T>(false, Terms::Plain).progress.uneven_axis, Some(0));
    }
    assert!(
        Data::all(0.1).all(|data| data
            .complete::<T>(false, Terms::Plain)
            .progress
            .uneven_axis
            .is_none())
    );
}

fn sentinels_are_discounted<T: Scalar>() {
    for mut data in Data::all(0.0) {
        let mut random = Random::new(9);
        data.given.iter_mut().filter(|_| random.chance(0.05)).for_each(|entry| *entry = -99.0);
        assert_at_most(
            "the error",
            data.error(&data.complete::<T>(true, Terms::Plain).filled, |_| 1.0),
            exact::<T>(),
        );
    }
}

fn continuing_neither_drifts_nor_boasts<T: Scalar>() {
    for data in Data::all(0.3).take(2) {
        let mut result = data.complete::<T>(false, Terms::Plain);
        let first = data.error(&result.filled, |_| 1.0);
        for _ in 0..6 {
            result = data.complete(false, Terms::Start(result.train.view()));
            assert_eq!(result.progress.validation_error, None);
        }
        assert_at_most("the error", data.error(&result.filled, |_| 1.0), 1.03 * first);
    }
}

fn a_lost_slice_is_filled_like_the_others<T: Scalar>() {
    let mut data = Data::new(SHAPES[0], 5, 0.0);
    data.change(|_, entry| entry + 20.0);
    data.seen[5 * 144..6 * 144].fill(false);
    for (terms, like) in
        [(Terms::Plain, &[0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11][..]), (Terms::Time(&[0]), &[4, 6])]
    {
        let result = data.complete::<T>(false, terms);
        assert_eq!(*result.progress.empty_slices, [1, 0, 0]);
        for at in 0..144 {
            let mean = like.iter().map(|slice| data.truth[slice * 144 + at]).sum::<f64>()
                / like.len() as f64;
            assert_at_most(
                "the error",
                (result.filled[5 * 144 + at] - mean).abs(),
                20.0 * exact::<T>(),
            );
        }
    }
}

/// Random walks have no low rank, and linear interpolation is the best fill of them.
fn time_is_as_good_as_interpolation<T: Scalar>() {
    let (mut data, mut random) = (Data::new(&[8, 10, 24], 6, 0.0), Random::new(7));
    let mut level = 100.0;
    for (at, step) in random.gaussian::<f64>(1920).into_iter().enumerate() {
        level += step;
        (data.truth[at], data.given[at], data.seen[at]) = (level, level, true);
    }
    let mut linear = data.truth.clone();
    for start in (1..1910).step_by(6).filter(|_| random.chance(0.4)) {
        data.seen[start..start + 4].fill(false);
        let [before, after] = [start - 1, start + 4].map(|at| data.truth[at]);
        (0..4).for_each(|step| {
            linear[start + step] = before + (after - before) * (step + 1) as f64 / 5.0
        });
    }
    let result = data.complete::<T>(false, Terms::Time(&[1, 2]));
    let error = data.error(&result.filled, |_| 1.0);
    assert_at_most("the error", error, 1.05 * data.error(&linear, |_| 1.0));
    let ratio =
        error / data.error(&[0.0; 1920], |_| 1.0) / wide(result.progress.validation_error.unwrap());
    assert!((0.6..1.5).contains(&ratio), "the true error is {ratio} times the reported one");
}
