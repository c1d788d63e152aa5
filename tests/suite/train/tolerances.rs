//! A tolerance is met where it cuts into a flat spectrum, so that the whole budget is spent.

use ttcone::Scalar;
use ttcone::nd::{Order, Tensor, Truncation};

use crate::support::any_order::wide::{multiplied_out, unit_train};
use crate::support::any_order::{distance, norm, sum};
use crate::support::assert_at_most;
use crate::support::bridge::{narrow, narrowed, wide, widen};
use crate::support::random::Random;

in_both_precisions!(tt_svd_leaves_room_for_its_rounding_errors, the_bonds_share_one_budget);

fn tt_svd_leaves_room_for_its_rounding_errors<T: Scalar>() {
    for (shape, epsilons) in
        [(&[12; 4][..], 84.0), (&[12; 4], 25.0), (&[5; 6], 25.0), (&[30; 3], 40.0)]
    {
        let (mut random, tolerance) = (Random::new(0), epsilons * wide(T::epsilon()));
        let signal =
            multiplied_out(&unit_train::<f64>(&mut random, shape, &vec![2; shape.len() - 1]));
        let noise = random.gaussian::<f64>(signal.len());
        let data =
            narrowed::<T>(&sum(&signal, 3.0 * tolerance * norm(&signal) / norm(&noise), &noise));
        let tensor = Tensor::new(&data, shape, Order::ColumnMajor).unwrap();
        let x = tensor.tt_svd(Truncation::default().tolerance(narrow(tolerance))).unwrap().train;
        let error = distance(&multiplied_out(&x), &widen(&data));
        assert_at_most("the error", error, tolerance * norm(&signal));
    }
}

fn the_bonds_share_one_budget<T: Scalar>() {
    for (shape, rank) in [(&[3; 8][..], 8), (&[5; 6], 20)] {
        let x = unit_train::<T>(&mut Random::new(1), shape, &vec![rank; shape.len() - 1]);
        let entries = multiplied_out(&x);
        let data = narrowed::<T>(&entries);
        let tensor = Tensor::new(&data, shape, Order::ColumnMajor).unwrap();
        for tolerance in [0.2, 0.35, 0.5] {
            let truncation = Truncation::default().tolerance(narrow(tolerance));
            for cut in [x.view().round(truncation), tensor.tt_svd(truncation)] {
                let error =
                    distance(&multiplied_out(&cut.unwrap().train), &entries) / norm(&entries);
                assert!((0.7 * tolerance..=tolerance).contains(&error), "{error} for {tolerance}");
            }
        }
    }
}
