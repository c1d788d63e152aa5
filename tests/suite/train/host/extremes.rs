//! The search for extremes, against all entries and planted answers.

use ttcone::Scalar;
use ttcone::nd::OwnedTrain;

use crate::harness::for_cases;
use crate::support::any_order::wide::changed;
use crate::support::any_order::{Case, bulk, flat, full};
use crate::support::bridge::{narrow, wide};
use crate::support::random::Random;
use crate::support::{assert_close, tolerance};

in_both_precisions!(small_trains_give_their_true_extremes, planted_extremes_are_found_at_order_100);

fn small_trains_give_their_true_extremes<T: Scalar>() {
    for_cases(40, |case: &Case| {
        let x = Random::new(case.seed).long_train::<T>(&case.shape, &case.width);
        let (entries, slack) = (full(x.view()), tolerance::<T>() * bulk(&x));
        let [least, most] =
            [f64::min, f64::max].map(|pick| entries.iter().copied().reduce(pick).unwrap());
        assert_close("the least", wide(x.view().min().unwrap()), least, slack);
        assert_close("the largest", wide(x.view().max().unwrap()), most, slack);
    });
}

/// The beams hold a thousandth of the indices, and an offset must not change what they keep.
#[test]
fn the_beams_find_the_extremes_of_random_trains() {
    for seed in 0..8 {
        let x = OwnedTrain::<f64>::random(&[6; 7], &[6], seed).unwrap();
        let entries = x.view().to_dense(ttcone::Order::RowMajor).unwrap();
        let by_entry = |a: &usize, b: &usize| entries[*a].total_cmp(&entries[*b]);
        let shifted = x.view().add_constant(1e6).unwrap().view().orthogonalize(3).unwrap();
        let found = [shifted.view().argmin(), shifted.view().argmax()];
        let found = found.map(|index| Some(flat(index.unwrap().iter().copied(), x.shape())));
        assert_eq!(
            found,
            [(0..entries.len()).min_by(by_entry), (0..entries.len()).max_by(by_entry)]
        );
    }
}

fn planted_extremes_are_found_at_order_100<T: Scalar>() {
    let place = Random::new(0).indices(&[10; 100], 1);
    let ones = OwnedTrain::<T>::constant(&[10; 100], T::one()).unwrap();
    let spike = changed(&ones, |mode, [_, j, _], _| f64::from(j == place[mode]));
    assert_eq!(
        *spike.view().add_constant(narrow(-300.0)).unwrap().view().argmax().unwrap(),
        *place
    );
    let dip = changed(&ones, |mode, [_, j, _], _| 0.5 + j.abs_diff(place[mode]) as f64);
    assert_eq!(*dip.view().argmin().unwrap(), *place);
    assert_eq!(*ones.view().argmax().unwrap(), [0; 100]);
}
