//! Starts, weights, the robust option, and memory that follows the rank.

use ttcone::{
    Completion, CompletionOptions, CompletionProblem, Error, Scalar, Sparse, Verdict, size,
};

use crate::support::assert_at_most;
use crate::support::bridge::{by_type, narrow};
use crate::support::oracle::Ten;
use crate::support::random::Random;
use crate::support::sampled::{Sampled, finish};

in_both_precisions!(
    continuing_takes_a_third_of_the_steps,
    a_useless_start_is_ignored,
    weights_discount_bad_samples,
    bad_problems_are_refused,
    gross_errors_are_ignored_on_request,
    no_bound_is_needed,
);

fn solver<T: Scalar>(problem: CompletionProblem<'_, T>) -> Completion<'static, T> {
    Completion::from_problem(problem, &CompletionOptions::new()).unwrap()
}

/// A train whose entries have a mean square of 1.
fn planted(shape: [usize; 3], rank: [usize; 2], random: &mut Random) -> Ten {
    let x = random.cores(shape, rank).full();
    x.scaled((x.data.len() as f64).sqrt() / x.norm())
}

fn continuing_takes_a_third_of_the_steps<T: Scalar>() {
    let (shape, mut random) = ([24, 22, 26], Random::new(0));
    let truth = planted(shape, [3, 3], &mut random);
    let smooth = Ten::from_fn(shape, |[i, j, k]| {
        (0.02 * ((i * j + 2 * k * k) as f64).sqrt().powf(1.5)).cos()
    });
    for (truth, noise) in [(&truth, 0.0), (&truth, 0.1), (&smooth, 0.02)] {
        let all = Sampled::<T>::count(&truth.plus(noise, &random.ten(shape)), 3300, &mut random);
        let first = Sampled {
            shape,
            indices: all.indices[..3000].to_vec(),
            values: all.values[..3000].to_vec(),
        };
        let mut earlier = solver(first.problem([8, 8]));
        earlier.run().unwrap();
        let (expected, fresh) = all.complete([8, 8]);
        let (result, continued) = finish(solver(all.problem([8, 8]).start(earlier.train())));
        assert!(3 * continued.steps <= fresh.steps, "{continued:?}, {fresh:?}");
        assert_at_most(
            "the error",
            result.distance(truth),
            1.15 * expected.distance(truth) + by_type::<T, _>(1e-4, 1e-9) * truth.norm(),
        );
    }
}

fn a_useless_start_is_ignored<T: Scalar>() {
    let mut random = Random::new(1);
    let truth = planted([12; 3], [2, 2], &mut random).scaled(1e-20);
    let samples = Sampled::<T>::share(&truth, 0.5, &mut random);
    for factor in [1e-20, 1.0, 1e25] {
        let start = random.train::<T>([12; 3], [3, 3]).view().scaled(narrow(factor)).unwrap();
        let (result, _) = finish(solver(samples.problem([3, 3]).start(start.view())));
        assert_at_most(
            "the error",
            result.distance(&truth),
            by_type::<T, _>(1e-4, 1e-9) * truth.norm(),
        );
    }
}

fn weights_discount_bad_samples<T: Scalar>() {
    let (shape, mut random) = ([20; 3], Random::new(2));
    let truth = planted(shape, [2, 2], &mut random);
    let mut samples = Sampled::<T>::share(&truth, 0.4, &mut random);
    let deviations = Vec::from_iter((0..samples.values.len()).map(|at| [0.01, 1.0][at % 2]));
    for ((value, deviation), noise) in
        samples.values.iter_mut().zip(&deviations).zip(random.gaussian::<f64>(8000))
    {
        *value += narrow(deviation * noise);
    }
    // A sample of weight zero may hold anything, and a repeated one counts by its weight.
    let mut weights: Vec<T> =
        deviations.iter().map(|deviation| narrow(deviation.powi(-2))).collect();
    samples.indices.extend([[0; 3], samples.indices[0]]);
    samples.values.extend([T::max_value(), narrow(1000.0)]);
    weights.extend([T::zero(), narrow(1e-6)]);
    let (result, _) = finish(solver(samples.problem([4, 4]).weights(&weights)));
    assert_at_most("the error", result.distance(&truth), 0.006 * truth.norm());
}

fn bad_problems_are_refused<T: Scalar>() {
    let (values, mut random) = ([T::one(); 2], Random::new(3));
    let problem = CompletionProblem::new(Sparse::new([4; 3], &[[0; 3], [1; 3]], &values).unwrap())
        .bound([1, 1]);
    let [negative, zero, nan] =
        [[1.0, -1.0], [0.0; 2], [f64::NAN, 1.0]].map(|weights| weights.map(narrow::<T>));
    let (wide, other) = (random.train::<T>([4; 3], [2, 2]), random.train::<T>([4, 4, 5], [1, 1]));
    for (problem, expected) in [
        (problem.weights(&negative), Error::NegativeWeight { index: 1 }),
        (problem.weights(&zero), Error::NoSamples),
        (problem.weights(&nan), Error::NotFinite { name: "weights", index: 0 }),
        (
            problem.weights(&values[..1]),
            Error::LengthMismatch { name: "weights", expected: 2, given: 1 },
        ),
        (problem.start(wide.view()), Error::BoundBelowRank { bound: [1, 1], rank: [2, 2] }),
        (problem.start(other.view()), Error::ShapeMismatch { expected: [4; 3], given: [4, 4, 5] }),
    ] {
        assert_eq!(
            Completion::from_problem(problem, &CompletionOptions::new()).err(),
            Some(expected)
        );
    }
}

fn gross_errors_are_ignored_on_request<T: Scalar>() {
    for seed in 0..5 {
        let mut random = Random::new(seed);
        let truth = planted([20; 3], [2, 2], &mut random);
        let mut samples = Sampled::<T>::count(&truth, 2400, &mut random);
        samples.values[..24].fill(narrow(30.0));
        let (result, progress) =
            samples.complete_with([4, 4], &CompletionOptions::new().robust(true));
        assert_at_most("the error", result.distance(&truth), 1e-3 * truth.norm());
        assert_eq!((progress.rank, progress.verdict), ([2, 2], Verdict::Supported));
    }
}

fn no_bound_is_needed<T: Scalar>() {
    let mut random = Random::new(4);
    let truth = planted([60, 10, 60], [2, 3], &mut random);
    let (samples, unbounded) = (Sampled::<T>::share(&truth, 0.2, &mut random), [usize::MAX; 2]);
    let mut completion = solver(samples.problem(unbounded));
    assert_eq!(completion.run().unwrap().rank, [2, 3]);
    let text = format!("{completion:?}");
    let held: usize =
        text.split_once("buffer: ").unwrap().1.split_once(' ').unwrap().0.parse().unwrap();
    assert!(5 * held < size::completion(truth.shape, unbounded, samples.values.len()), "{text}");
}

#[test]
fn a_bound_of_zero_gives_zero_in_a_buffer_of_the_first_release() {
    for (shape, bound, released) in
        [([1, 1, 1], [0, 0], 189), ([16, 1, 1], [0, 1], 1754), ([2, 1, 16], [2, 0], 1809)]
    {
        let (indices, values) = ([[0; 3]], [2.0]);
        let samples = Sparse::new(shape, &indices, &values).unwrap();
        let mut buffer = vec![f64::NAN; released];
        let mut completion =
            Completion::new_in(samples, bound, &CompletionOptions::new(), &mut buffer).unwrap();
        assert_eq!(completion.run().unwrap().rank, [0, 0]);
    }
}
