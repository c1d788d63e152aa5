//! Completion from far fewer samples than a tensor of many modes has entries.

use ttcone::nd::{Completion, CompletionOptions, Sparse};
use ttcone::{Scalar, Verdict};

use crate::support::any_order::{distance, norm};
use crate::support::assert_at_most;
use crate::support::bridge::{by_type, narrowed, poisoned, widen};
use crate::support::random::Random;

in_both_precisions!(
    sums_of_one_term_for_each_mode_come_back,
    a_noisy_sum_keeps_its_second_direction
);

/// Samples a function, and returns the relative error of the completion on fresh points.
fn error<T: Scalar>(
    shape: &[usize],
    count: usize,
    noise: f64,
    function: &dyn Fn(&[usize]) -> f64,
) -> f64 {
    let mut random = Random::new(0);
    let [indices, fresh] = [count, 500].map(|count| random.indices(shape, count));
    let exact = indices.chunks(shape.len()).map(function);
    let values: Vec<_> = exact
        .zip(random.gaussian::<f64>(count))
        .map(|(value, draw)| value + noise * draw)
        .collect();
    let values = narrowed::<T>(&values);
    let samples = Sparse::new(shape, &indices, &values).unwrap();
    let mut buffer = poisoned(ttcone::nd::size::completion(shape, &[3], count));
    let mut completion =
        Completion::new_in(samples, &[3], &CompletionOptions::new(), &mut buffer).unwrap();
    let progress = completion.run().unwrap();
    assert_eq!((progress.verdict, progress.loose_slices.iter().sum()), (Verdict::Supported, 0));
    let truth: Vec<_> = fresh.chunks(shape.len()).map(function).collect();
    distance(&widen(&completion.train().entries(&fresh).unwrap()), &truth) / norm(&truth)
}

fn index_sum(index: &[usize]) -> f64 {
    index.iter().sum::<usize>() as f64
}

fn sums_of_one_term_for_each_mode_come_back<T: Scalar>() {
    let (exact, terms) = (by_type::<T, _>(2e-5, 1e-12), Random::new(1).gaussian::<f64>(1800));
    // Each term has a mean of zero, as its second half mirrors the first.
    let term = |(mode, &i): (usize, &usize)| terms[300 * mode + i / 2] * [1.0, -1.0][i % 2];
    let sum = |index: &[usize]| index.iter().enumerate().map(term).sum();
    assert_at_most("Gaussian terms", error::<T>(&[30; 6], 3000, 0.0, &sum), exact);
    assert_at_most("long modes", error::<T>(&[300; 3], 9000, 0.0, &sum), exact);
    assert_at_most("the indices", error::<T>(&[4; 40], 4000, 0.0, &index_sum), exact);
    assert_at_most("order 100", error::<T>(&[2; 100], 600, 0.0, &index_sum), exact);
    let squashed = |index: &[usize]| (sum(index) / 4.0_f64).tanh();
    assert_at_most("a function of a sum", error::<T>(&[12; 6], 3000, 0.0, &squashed), 0.05);
}

/// On the offset of 45, that direction is weak. The best train of rank 1 errs by 0.01.
fn a_noisy_sum_keeps_its_second_direction<T: Scalar>() {
    assert_at_most("the error", error::<T>(&[4; 30], 2000, 0.06, &index_sum), 0.001);
}

#[test]
fn with_no_bound_the_rank_stays_within_what_the_samples_pay_for() {
    let (shape, mut random) = ([7; 10], Random::new(2));
    let indices = random.indices(&shape, 500);
    let wave = |i: &[usize]| (i.windows(2).map(|i| i[0] * i[1]).sum::<usize>() as f64 / 36.0).sin();
    let values: Vec<_> = indices.chunks(10).map(wave).collect();
    let samples = Sparse::new(&shape, &indices, &values).unwrap();
    // With none held out, the rank grows as long as the samples can be fitted better.
    let options = CompletionOptions::new().validation_share(0.0).tolerance(0.0);
    let mut completion = Completion::new(samples, &[usize::MAX], &options).unwrap();
    let mut most = 0;
    while completion.step().unwrap().stop.is_none() {
        let x = completion.train();
        let entries: usize = x.cores().map(|core| core.data().len()).sum();
        most = most.max(entries.saturating_sub(x.rank().iter().map(|rank| rank * rank).sum()));
    }
    assert!((500..=1000).contains(&most), "{most} parameters");
}
