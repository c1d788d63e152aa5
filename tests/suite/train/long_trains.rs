//! Trains whose norms leave the range of their type, and errors that add up over many cores.

use ttcone::Scalar;
use ttcone::nd::{self, BasePoint, Options, Order, OwnedTrain, Train, Truncation};

use crate::support::any_order::wide::{entry, inner_product, tall_cores, unit_train};
use crate::support::bridge::{by_type, narrow, wide};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    a_norm_beyond_the_range_has_a_logarithm_and_rounds,
    a_factor_is_shared_by_cores_that_cannot_hold_it,
    terms_that_grow_at_different_rates_are_both_kept,
    repeated_rounding_keeps_the_norm,
    the_zero_train_projects_to_zero,
);

/// The train whose cores all hold `value` throughout.
fn uniform<T: Scalar>(shape: &[usize], value: f64) -> OwnedTrain<T> {
    let cores = vec![narrow(value); shape.iter().sum()];
    let rank = vec![1; shape.len() - 1];
    Train::packed(shape, &rank, &cores, Order::ColumnMajor).unwrap().to_owned_train().unwrap()
}

fn a_norm_beyond_the_range_has_a_logarithm_and_rounds<T: Scalar>() {
    let far = by_type::<T, f64>(1.0, 1024.0);
    for value in [far, 1.0 / (16.0 * far)] {
        let (x, expected) = (uniform::<T>(&[16; 100], value), 100.0 * (4.0 * value).ln());
        let logarithm = wide(x.view().log_norm().unwrap());
        assert_close("the logarithm", logarithm, expected, tolerance::<T>());

        let noise = unit_train::<T>(&mut Random::new(0), &[16; 100], &[2; 99]);
        let sum = x.view().add_scaled(T::one(), x.view()).unwrap();
        let sum = sum.view().add_scaled(T::zero(), noise.view()).unwrap();
        let rounded = sum.view().round(Truncation::default()).unwrap().train;
        assert_eq!(rounded.rank(), x.rank());
        let logarithm = wide(rounded.view().log_norm().unwrap());
        assert_close("that of the sum", logarithm, expected + 2_f64.ln(), 2.0 * tolerance::<T>());
        let nothing = sum.view().round(Truncation::to_rank(&[0])).unwrap();
        assert_eq!(nothing.discarded.is_infinite(), value == far);
        assert_close("the error of dropping all", wide(nothing.error), 1.0, tolerance::<T>());
        assert_eq!(nothing.train.view().log_norm(), Ok(T::neg_infinity()));
    }
}

/// The products of the wide train all add up, so core by core it looks 2²⁰⁰ times smaller than it is.
fn terms_that_grow_at_different_rates_are_both_kept<T: Scalar>() {
    let (shape, rank) = ([2; 100], [16; 99]);
    let cores: Vec<T> =
        (0..98 * 512 + 64).map(|at| narrow(if at < 32 { 2.0 } else { 0.0625 })).collect();
    let twos = Train::packed(&shape, &rank, &cores, Order::ColumnMajor).unwrap();
    let threes = twos.add_scaled(T::one(), uniform(&shape, 1.0).view()).unwrap();
    let rounded = threes.view().round(Truncation::default()).unwrap().train;
    let forms = [0, 99].map(|centre| threes.view().orthogonalize(centre).unwrap());
    for x in forms.iter().chain([&rounded]) {
        let entry = wide(x.view().entries(&[1; 100]).unwrap()[0]);
        assert_close("an entry", entry, 3.0, 10.0 * tolerance::<T>());
    }
}

fn a_factor_is_shared_by_cores_that_cannot_hold_it<T: Scalar>() {
    let end = by_type::<T, f64>(1e30, 1e250);
    for size in [end, 1.0 / end] {
        let x = uniform::<T>(&[1; 5], size);
        let scaled = x.view().scaled(narrow(-3.0 * size)).unwrap();
        let logarithm = wide(scaled.view().log_norm().unwrap());
        assert_close("any order", logarithm, 6.0 * size.ln() + 3_f64.ln(), 10.0 * tolerance::<T>());
        assert!(scaled.data().iter().map(|entry| wide(entry.signum())).product::<f64>() < 0.0);

        let cores = [1.0 / size, size, 1.0 / size].map(|value| [narrow::<T>(value)]);
        let cores = [&cores[0][..], &cores[1], &cores[2]];
        let x = ttcone::Train::new([1; 3], [1; 2], cores, Order::ColumnMajor).unwrap();
        let one = x.scaled(narrow(size)).unwrap().view().norm().unwrap();
        assert_close("order three", wide(one), 1.0, tolerance::<T>());
    }
}

fn repeated_rounding_keeps_the_norm<T: Scalar>() {
    for (order, rank) in [(100, 1), (100, 3), (16, 1), (16, 2)] {
        let (shape, mut random) = (vec![2; order], Random::new(rank as u64));
        let start = unit_train::<T>(&mut random, &shape, &vec![rank; order - 1]);
        let mut y = start.clone();
        for _ in 0..4000 / order {
            let mean = y.view().add_scaled(T::one(), y.view()).unwrap().view().scaled(narrow(0.5));
            y = mean.unwrap().view().round(Truncation::default()).unwrap().train;
        }
        // The naive sums err by some ε themselves. A bias of ε/2 for each core would make 2000 ε.
        let drift = (inner_product(&y, &y) / inner_product(&start, &start)).sqrt() - 1.0;
        assert_at_most("the drift", drift.abs(), 200.0 * wide(T::epsilon()));
    }
}

fn the_zero_train_projects_to_zero<T: Scalar>() {
    for shape in [&[4, 5][..], &[3, 4, 2, 5], &[2; 100]] {
        let x = unit_train::<T>(&mut Random::new(1), shape, &vec![2; shape.len() - 1]);
        let base = BasePoint::new(x.view()).unwrap();
        let (g, report) =
            base.project(nd::Train::zero(shape).unwrap(), &[3], &Options::new()).unwrap();
        assert_eq!([g.norm(), report.upper_bound], [T::zero(); 2]);
        let (moved, index) = (g.retract(&base, T::one()).unwrap().train, vec![1; shape.len()]);
        let [found, expected] = [&moved, &x].map(|train| entry(&tall_cores(train), &index));
        assert_close("an entry", found, expected, tolerance::<T>());
    }
}
