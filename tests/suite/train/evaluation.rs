//! Entries and interpolated points, for counts and units that take each way through a train.

use ttcone::Scalar;
use ttcone::nd::OwnedTrain;

use crate::support::any_order::wide::{changed, entry, tall_cores, unit_train};
use crate::support::any_order::{distance, norm};
use crate::support::bridge::{by_type, narrowed, widen};
use crate::support::random::Random;
use crate::support::{assert_at_most, tolerance};

in_both_precisions!(entries_are_products_of_slices, points_mix_the_entries_around_them);

/// The train itself, and two whose partial products leave the range on either side.
fn in_far_units<T: Scalar>(x: &OwnedTrain<T>) -> [OwnedTrain<T>; 3] {
    let far = by_type::<T, _>(2_f64.powi(80), 2_f64.powi(600));
    let last = x.shape().len() - 1;
    [1.0, far, 1.0 / far].map(|unit| {
        changed(x, |i, _, value| match i {
            0 | 1 => value * unit,
            _ if i + 1 >= last => value / unit,
            _ => value,
        })
    })
}

fn entries_are_products_of_slices<T: Scalar>() {
    let cases: [(&[usize], usize); 4] =
        [(&[2; 14], 9), (&[3, 700, 1, 4, 300], 5), (&[5, 2, 6, 3], 37), (&[2; 100], 3)];
    let mut random = Random::new(1);
    for (shape, rank) in cases {
        let x = unit_train::<T>(&mut random, shape, &vec![rank; shape.len() - 1]);
        let cores = tall_cores(&x);
        for count in [3, 255, 1500] {
            let indices = random.indices(shape, count);
            let expected: Vec<_> =
                indices.chunks(shape.len()).map(|index| entry(&cores, index)).collect();
            for x in in_far_units(&x) {
                let error = distance(&widen(&x.view().entries(&indices).unwrap()), &expected);
                assert_at_most("the error", error, 0.1 * tolerance::<T>() * norm(&expected));
            }
        }
    }
}

fn points_mix_the_entries_around_them<T: Scalar>() {
    let (shape, mut random) = ([400, 3, 2, 90], Random::new(2));
    let x = unit_train::<T>(&mut random, &shape, &[6, 11, 4]);
    let cores = tall_cores(&x);
    for count in [2, 300] {
        let quarters = random.indices(&shape.map(|n| 4 * (n - 1) + 1), count);
        let mixed = |point: &[usize]| {
            // The mean over each axis's four roundings of a quarter has the weights of interpolation.
            let corner =
                |shifts: usize| [0, 1, 2, 3].map(|i| (point[i] + (shifts >> (2 * i)) % 4) / 4);
            (0..256).map(|shifts| entry(&cores, &corner(shifts))).sum::<f64>() / 256.0
        };
        let expected: Vec<_> = quarters.chunks(4).map(mixed).collect();
        let points: Vec<_> = quarters.iter().map(|&quarter| quarter as f64 / 4.0).collect();
        for x in in_far_units(&x) {
            let values = widen(&x.view().interpolate(&narrowed(&points)).unwrap());
            let error = distance(&values, &expected);
            assert_at_most("the error", error, 0.1 * tolerance::<T>() * norm(&expected));
        }
    }
}
