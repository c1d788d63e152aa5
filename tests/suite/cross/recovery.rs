//! The train that comes back, and what is said of it.

use ttcone::Scalar;
use ttcone::nd::{Cross, CrossStop, OwnedTrain, Train};

use super::{SHAPE, finish, run, smooth, true_error, within};
use crate::support::bridge::wide;

in_both_precisions!(planted_trains_come_back_at_their_rank, the_reported_error_is_the_true_one);

fn entry(x: &OwnedTrain<f64>) -> impl Fn(&[usize]) -> f64 {
    |index| x.view().entries(index).unwrap()[0]
}

fn distance<T: Scalar>(x: Train<'_, T>, truth: &OwnedTrain<f64>) -> f64 {
    let difference = truth.view().add_scaled(-1.0, x.astype().unwrap().view()).unwrap();
    (difference.view().log_norm().unwrap() - truth.view().log_norm().unwrap()).exp()
}

fn planted_trains_come_back_at_their_rank<T: Scalar>() {
    let tolerance = wide(T::epsilon()).sqrt();
    let cases: [(&[usize], &[usize], f64); 5] = [
        (&[40, 50], &[7], 1.0),
        (&[6, 1, 7, 5, 1, 6], &[3, 3, 5, 4, 4], 1e-25),
        (&[8; 4], &[8, 14, 8], 1e25),
        (&[2; 20], &[2; 19], 1.0),
        (&[3; 100], &[2; 99], 1.0),
    ];
    for (shape, rank, scale) in cases {
        let truth = OwnedTrain::random(shape, rank, 1).unwrap().view().scaled(scale).unwrap();
        let cross = run::<T>(shape, within(tolerance), &entry(&truth));
        assert_eq!(cross.progress().stop, Some(CrossStop::Converged), "{shape:?}");
        assert!(distance(cross.train(), &truth) < tolerance, "{shape:?}");
        assert!(size_of::<T>() == 4 || cross.train().rank() == rank, "{:?}", cross.progress());
    }
}

fn the_reported_error_is_the_true_one<T: Scalar>() {
    for (seed, tolerance) in [(0, 1e-2), (1, 1e-3), (2, 1e-4), (3, 1e-5)] {
        let cross = run::<T>(SHAPE, within(tolerance).seed(seed), &smooth);
        let (error, progress) = (true_error(cross.train(), &smooth), cross.progress());
        assert_eq!(progress.stop, Some(CrossStop::Converged));
        assert!(error < tolerance && (0.7..1.4).contains(&(error / wide(progress.error))));
    }
}

#[test]
fn an_offset_hides_nothing_from_a_tolerance_below_it() {
    let shifted = |index: &[usize]| 1e6 + smooth(index);
    let cross = run::<f64>(SHAPE, within(1e-12), &shifted);
    let rest = cross.train().add_constant(-1e6).unwrap();
    assert!(true_error(rest.view(), &smooth) < 1e-5);
}

/// Random probes miss the rare pairs of a large sum of first indices and a small sum of last ones.
#[test]
fn kinks_and_steps_are_found_into_their_corners() {
    let excess = |index: &[usize]| {
        (index[0] + index[1] + 7 - index[2] + index[3..].iter().sum::<usize>()) as f64 - 21.0
    };
    let functions: [super::Function<'_>; 2] =
        [&|index| excess(index).max(0.0), &|index| f64::from(excess(index) > 0.0)];
    for (function, seed) in functions.into_iter().flat_map(|own| [(own, 0), (own, 1), (own, 2)]) {
        let cross = run::<f64>(&[8; 6], within(1e-3).seed(seed), function);
        assert!(true_error(cross.train(), function) < 1e-12, "{:?}", cross.progress());
    }
}

/// Uniform points would meet none of the entries that make up the norm.
#[test]
fn the_error_of_peaks_is_measured_where_their_norm_lies() {
    let bell = |index: &[usize], at: f64| {
        index.iter().map(|&i| -(i as f64 - at).powi(2) / 4.0).sum::<f64>().exp()
    };
    let peak = |at: f64| {
        let profile: Vec<_> = (0..12).map(|i| bell(&[i], at)).collect();
        OwnedTrain::outer(&[&profile[..]; 30]).unwrap()
    };
    let truth = peak(5.0).view().add_scaled(1.0, peak(7.0).view()).unwrap();
    let cross = run::<f64>(&[12; 30], within(1e-8), &|index| bell(index, 5.0) + bell(index, 7.0));
    assert!(distance(cross.train(), &truth) < 1e-8, "{:?}", cross.progress());
}

#[test]
fn a_spike_is_met_if_it_is_hinted_or_known() {
    let spike = [3, 20, 9, 14, 27];
    for background in [0.0, 1.0] {
        let function = |index: &[usize]| background * smooth(index) + f64::from(index == spike);
        for is_hint in [true, false] {
            let mut cross = Cross::<f64>::new(&[32; 5], &within(1e-6)).unwrap();
            let given = if is_hint {
                cross.add_hints(&spike)
            } else {
                cross.add_known(&spike, &[function(&spike)])
            };
            given.unwrap();
            finish(&mut cross, &function);
            assert!((cross.train().entries(&spike).unwrap()[0] - function(&spike)).abs() < 1e-5);
            assert_eq!(cross.progress().stop, Some(CrossStop::Converged));
        }
    }
}

#[test]
fn zero_is_not_called_converged_and_a_small_tensor_is_searched_whole() {
    let cross = run::<f64>(&[32; 5], within(1e-6), &|_| 0.0);
    assert_eq!(
        (cross.progress().stop, cross.train().rank()),
        (Some(CrossStop::AllZero), &[0; 4][..])
    );
    let spike = |index: &[usize]| f64::from(index == [4, 7, 2]);
    assert_eq!(true_error(run::<f64>(&[10; 3], within(1e-6), &spike).train(), &spike), 0.0);
}
