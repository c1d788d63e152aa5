//! Sketched products and sums, against forming and rounding.

use ttcone::nd::{self, OwnedTrain, Truncation};
use ttcone::{Error, Scalar};

use crate::support::any_order::wide::changed;
use crate::support::bridge::{by_type, narrow, wide};
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    a_product_is_as_good_as_its_rounding,
    a_sum_meets_its_tolerance_at_order_100,
    terms_that_cancel_leave_what_is_between_them,
);

/// A random train whose columns shrink by this factor, one after the other.
fn graded<T: Scalar>(shape: &[usize], rank: usize, factor: f64, seed: u64) -> OwnedTrain<T> {
    let x = OwnedTrain::random(shape, &[rank], seed).unwrap();
    changed(&x, |_, [_, _, b], value| value * factor.powi(b as i32) * (rank as f64).sqrt())
}

fn error<T: Scalar>(x: &OwnedTrain<T>, exact: &OwnedTrain<T>) -> f64 {
    let [x, exact] = [x, exact].map(|x| x.view().astype::<f64>().unwrap());
    let difference = x.view().add_scaled(-1.0, exact.view()).unwrap();
    (difference.view().log_norm().unwrap() - exact.view().log_norm().unwrap()).exp()
}

fn a_product_is_as_good_as_its_rounding<T: Scalar>() {
    let [x, y] = [0, 1].map(|seed| graded::<T>(&[4; 7], 9, 0.4, seed));
    let (exact, bound) = (x.view().product(y.view()).unwrap(), Truncation::to_rank(&[6]));
    let multiply = |truncation, seed| nd::multiply(x.view(), y.view(), truncation, seed).unwrap();
    let (cut, best) = (multiply(bound, 0), exact.view().round(bound).unwrap());
    assert_eq!(cut.train.rank(), best.train.rank());
    assert_at_most("the error", error(&cut.train, &exact), 1.02 * wide(best.error));
    assert_close("its estimate", wide(cut.error / best.error), 1.0, 0.05);
    assert_close("its norm", wide(cut.discarded / best.discarded), 1.0, 0.05);
    assert!(cut.train == multiply(bound, 0).train && cut.train != multiply(bound, 1).train);
    for allowed in [0.1, 1e-4] {
        let cut = multiply(Truncation::default().tolerance(narrow(allowed)), 0);
        assert_at_most("under a tolerance", error(&cut.train, &exact), allowed);
    }
    let zero = OwnedTrain::constant(x.shape(), T::zero()).unwrap();
    assert_eq!(nd::multiply(x.view(), zero.view(), bound, 0).unwrap().train, zero);
}

/// The copies make the sum wide, and the other terms give it a rank that the first sketch misses.
fn a_sum_meets_its_tolerance_at_order_100<T: Scalar>() {
    let term = |k: i32| {
        let angle = |mode: usize, j: usize| {
            f64::from(k) * (1 + mode) as f64 + std::f64::consts::FRAC_PI_2 * j as f64
        };
        let vectors = Vec::from_iter(
            (0..100).map(|mode| [0, 1].map(|j| narrow::<T>(7.0 * angle(mode, j).sin()))),
        );
        let x = OwnedTrain::outer(&Vec::from_iter(vectors.iter().map(|pair| &pair[..]))).unwrap();
        x.view().scaled(narrow(0.87_f64.powi(k))).unwrap()
    };
    let terms = Vec::from_iter((0..44).map(term));
    let views = Vec::from_iter(terms.iter().map(OwnedTrain::view));
    let start = OwnedTrain::constant(&[2; 100], T::zero()).unwrap();
    let exact = views.iter().fold(start, |sum, &x| sum.view().add_scaled(narrow(4.0), x).unwrap());
    // At rank 32, the width of that sketch, the least error is 0.011.
    for allowed in [1e-2, 5e-3] {
        let truncation = Truncation::default().tolerance(narrow(allowed));
        let cut = nd::add(&views.repeat(4), truncation, 0).unwrap();
        assert_at_most("the error", error(&cut.train, &exact), allowed);
        assert!(cut.train.rank()[50] < 44);
    }
}

fn terms_that_cancel_leave_what_is_between_them<T: Scalar>() {
    let [x, y] = [(60, 0), (2, 1)]
        .map(|(rank, seed)| OwnedTrain::<T>::random(&[3; 6], &[rank], seed).unwrap());
    let size = by_type::<T, f64>(1e2, 1e8);
    let [plus, minus] = [size, -size].map(|factor| x.view().scaled(narrow(factor)).unwrap());
    let add = |terms: &[_]| nd::add(terms, Truncation::default(), 0).unwrap().train;
    let sum = add(&[plus.view(), y.view(), minus.view()]);
    assert_eq!(sum.rank(), y.rank());
    assert_at_most("what is left", error(&sum, &y), size * tolerance::<T>());
    assert_eq!(add(&[plus.view(), minus.view()]).rank(), [0; 5]);
}

#[test]
fn only_a_true_rank_beyond_the_memory_is_refused() {
    let (shape, whole) = ([4; 20], Truncation::default().tolerance(1e-3));
    let terms = Vec::from_iter(
        (0..9000).map(|seed| OwnedTrain::<f32>::random(&shape, &[2], seed).unwrap()),
    );
    let views = Vec::from_iter(terms.iter().map(OwnedTrain::view));
    assert_eq!(nd::add(&views, whole, 0).unwrap_err(), Error::RankTooLarge { rank: 18_000 });
    assert_eq!(nd::add(&[views[0]; 9000], whole, 0).unwrap().train.rank(), [2; 19]);
    assert_eq!(nd::add(&[], whole, 0).unwrap_err(), Error::NoTrains);
}
