//! Noise ends a run early, and a high rank does not pass for it.

use std::hash::{DefaultHasher, Hash, Hasher};

use ttcone::Scalar;
use ttcone::nd::{CrossStop, OwnedTrain};

use super::{SHAPE, run, smooth, true_error, within};
use crate::support::bridge::wide;

in_both_precisions!(noise_is_named_and_smoothed, rounding_errors_end_a_run_with_no_tolerance);

/// Uniform, with variance 1.
fn noise(index: &[usize]) -> f64 {
    let mut hasher = DefaultHasher::new();
    index.hash(&mut hasher);
    (hasher.finish() as f64 / u64::MAX as f64 - 0.5) * 12_f64.sqrt()
}

fn noise_is_named_and_smoothed<T: Scalar>() {
    let clean = run::<T>(SHAPE, within(1e-3), &smooth).progress().calls;
    // The root mean square of the function is 0.46.
    let added = |index: &[usize]| smooth(index) + 0.46e-3 * noise(index);
    let multiplied = |index: &[usize]| smooth(index) * (1.0 + 1e-3 * noise(index));
    for function in [&added as super::Function<'_>, &multiplied] {
        let cross = run::<T>(SHAPE, within(1e-8), function);
        let progress = cross.progress();
        assert!(
            progress.stop == Some(CrossStop::Noise) && progress.calls < 5 * clean,
            "{progress:?}"
        );
        assert!(true_error(cross.train(), &smooth) < 2e-3);
        assert!((0.7..1.4).contains(&(true_error(cross.train(), function) / wide(progress.error))));
    }
}

fn rounding_errors_end_a_run_with_no_tolerance<T: Scalar>() {
    let wave = |index: &[usize]| (0.3 * index.iter().sum::<usize>() as f64).sin();
    let cross = run::<T>(SHAPE, within(0.0), &wave);
    assert!(cross.progress().stop == Some(CrossStop::Noise) && cross.progress().calls < 20_000);
    assert!(true_error(cross.train(), &wave) < 100.0 * wide(T::epsilon()));
}

#[test]
fn noise_alone_ends_a_run() {
    let progress = run::<f64>(&[6; 8], within(1e-6), &noise).progress();
    assert!(progress.stop == Some(CrossStop::Noise) && progress.error > 0.9, "{progress:?}");
    assert!(progress.calls < 60_000);
}

#[test]
fn a_faint_train_of_high_rank_is_no_noise() {
    let faint = OwnedTrain::<f64>::random(SHAPE, &[12], 3).unwrap();
    let function = |index: &[usize]| 1.0 + 1e-3 * faint.view().entries(index).unwrap()[0];
    let cross = run::<f64>(SHAPE, within(1e-9), &function);
    assert!(true_error(cross.train(), &function) < 1e-9, "{:?}", cross.progress());
}
