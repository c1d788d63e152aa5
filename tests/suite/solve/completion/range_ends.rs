//! Samples, slices and starts whose scales lie at opposite ends of the range.

use ttcone::Scalar;
use ttcone::nd::{Completion, CompletionOptions, CompletionProblem, Sparse, Train};

use crate::support::any_order::{distance, every_index, full, norm, planted};
use crate::support::assert_at_most;
use crate::support::bridge::{by_type, narrow, wide};
use crate::support::random::Random;

in_both_precisions!(
    a_start_of_any_size_suits_slices_on_offsets,
    a_constant_slice_may_leave_nothing_of_the_others,
    a_constant_slice_of_any_size_costs_the_others_no_digits,
    a_slice_with_one_sample_is_no_sign_of_an_offset,
);

const SHAPE: [usize; 3] = [3, 4, 4];
const SLICE: usize = SHAPE[1] * SHAPE[2];

/// The entries of the train that all samples give, scaled by `unit` and with units along the first axis.
fn fitted<T: Scalar>(truth: &[f64], unit: f64, start: Option<Train<'_, T>>) -> Vec<f64> {
    let values: Vec<T> = truth.iter().map(|entry| narrow(unit * entry)).collect();
    let indices = every_index(&SHAPE);
    let problem = CompletionProblem::new(Sparse::new(&SHAPE, &indices, &values).unwrap());
    let problem = problem.bound(&[3]).units(0);
    let problem = start.map_or(problem, |start| problem.start(start));
    let mut completion = Completion::from_problem(problem, &CompletionOptions::new()).unwrap();
    let progress = completion.run().unwrap();
    assert_at_most("the reported error", wide(progress.training_error), 1e-5);
    full(completion.train()).iter().map(|entry| entry / unit).collect()
}

#[track_caller]
fn assert_near<T: Scalar>(found: &[f64], truth: &[f64]) {
    assert_at_most("the error", distance(found, truth) / norm(truth), by_type::<T, _>(1e-5, 1e-10));
}

fn a_start_of_any_size_suits_slices_on_offsets<T: Scalar>() {
    let mut random = Random::new(1);
    let truth: Vec<_> =
        planted(&mut random, &SHAPE, &[1, 1]).iter().map(|entry| entry + 50.0).collect();
    let (start, far) = (random.long_train::<T>(&SHAPE, &[2, 2]), by_type::<T, _>(1e30, 1e290));
    for unit in [1.0 / far, 1.0, far] {
        for size in [0.0, 1.0 / far, far] {
            let start = start.view().scaled(narrow(size)).unwrap();
            assert_near::<T>(&fitted(&truth, unit, Some(start.view())), &truth);
        }
    }
}

fn a_constant_slice_may_leave_nothing_of_the_others<T: Scalar>() {
    let (signal, least) = (planted(&mut Random::new(2), &SHAPE, &[1, 1]), T::min_positive_value());
    for size in [1e-4, 1e-2, 1.0, 1e3].map(|factor| factor * wide(least)) {
        let mut truth: Vec<_> = signal.iter().map(|entry| size * (entry + 50.0)).collect();
        truth[..SLICE].fill(1.0);
        assert_near::<T>(&fitted::<T>(&truth, 1e10, None), &truth);
    }
}

fn a_constant_slice_of_any_size_costs_the_others_no_digits<T: Scalar>() {
    let mut truth = planted(&mut Random::new(3), &SHAPE, &[2, 2]);
    for level in [0.0, 1e-12, -1e6, 1e12] {
        truth[..SLICE].fill(level);
        let found = fitted::<T>(&truth, 1.0, None);
        assert_near::<T>(&found[SLICE..], &truth[SLICE..]);
        assert_near::<T>(&found, &truth);
    }
}

/// Offsets would add to the rank, for which this bound has no room.
fn a_slice_with_one_sample_is_no_sign_of_an_offset<T: Scalar>() {
    let truth = planted(&mut Random::new(4), &SHAPE, &[2, 2]);
    let values: Vec<T> = truth[..=2 * SLICE].iter().copied().map(narrow).collect();
    let indices = &every_index(&SHAPE)[..SHAPE.len() * values.len()];
    let problem = CompletionProblem::new(Sparse::new(&SHAPE, indices, &values).unwrap());
    for is_robust in [false, true] {
        let options = CompletionOptions::new().robust(is_robust);
        let mut completion =
            Completion::from_problem(problem.bound(&[2]).units(0), &options).unwrap();
        completion.run().unwrap();
        assert_near::<T>(&full(completion.train())[..2 * SLICE], &truth[..2 * SLICE]);
    }
}
