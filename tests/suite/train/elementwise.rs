//! Making and converting trains, and their arithmetic entry by entry.

use ttcone::nd::{Matrix, Order, OwnedTrain, Train};
use ttcone::{Error, Scalar};

use crate::support::any_order::wide::{changed, entry, tall_cores};
use crate::support::any_order::{assert_entries, every_index, full, norm};
use crate::support::bridge::{by_type, narrow, wide};
use crate::support::random::Random;
use crate::support::{assert_close, tolerance};

in_both_precisions!(
    products_and_constants_follow_the_entries,
    a_product_of_cores_at_the_ends_of_the_range_is_exact,
    long_products_keep_a_single_entry,
    a_mode_without_a_matrix_is_left_alone,
);

const SHAPE: [usize; 4] = [3, 1, 4, 2];

fn times(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

fn products_and_constants_follow_the_entries<T: Scalar>() {
    let mut random = Random::new(0);
    let (x, data) = (random.long_train::<T>(&SHAPE, &[2, 3, 2]), random.gaussian(27));
    let (x, y) =
        (x.view(), Train::packed(&SHAPE, &[3, 2, 1], &data[..25], Order::RowMajor).unwrap());
    let product = x.product(y).unwrap();
    assert_eq!(product.rank(), [6, 6, 2]);
    assert_entries("a product", product.view(), &times(&full(x), &full(y)));
    let shifted = Vec::from_iter(full(y).iter().map(|entry| entry - 2.5));
    assert_entries("a shift", y.add_constant(narrow(-2.5)).unwrap().view(), &shifted);
    assert_eq!(y.add_constant(T::zero()).unwrap().rank(), y.rank());
    assert_eq!((y.ndim(), y.size(), y.nbytes()), (4, Some(24), 25 * size_of::<T>()));

    let zero = OwnedTrain::constant(&SHAPE, T::zero()).unwrap();
    assert_eq!(x.product(zero.view()).unwrap(), zero);
    assert_eq!(full(OwnedTrain::constant(&SHAPE, narrow::<T>(7.0)).unwrap().view()), [7.0; 24]);
    let outer = OwnedTrain::outer(&[&data[..2], &data[2..5], &data[5..7]]).unwrap();
    let of = |at: &[usize]| wide(data[at[0]]) * wide(data[2 + at[1]]) * wide(data[5 + at[2]]);
    assert_entries(
        "outer",
        outer.view(),
        &Vec::from_iter(every_index(&[2, 3, 2]).chunks(3).map(of)),
    );
}

fn a_product_of_cores_at_the_ends_of_the_range_is_exact<T: Scalar>() {
    let (x, far) =
        (Random::new(1).long_train::<T>(&SHAPE, &[2; 3]), by_type::<T, f64>(1e30, 1e250));
    // One term of the sum is large in the first core, and the other in the last.
    let tilted = |scale: f64| changed(&x, |i, _, value| value * [scale, 1.0, 1.0, 1.0 / scale][i]);
    let sum = tilted(far).view().add_scaled(T::one(), tilted(1.0 / far).view()).unwrap();
    let square = sum.view().product(sum.view()).unwrap();
    assert_entries("a square", square.view(), &times(&full(sum.view()), &full(sum.view())));
}

fn long_products_keep_a_single_entry<T: Scalar>() {
    let mut peak = [T::zero(); 10];
    peak[7] = T::one();
    let x = OwnedTrain::outer(&[&peak[..]; 100]).unwrap().view().add_constant(narrow(2.0)).unwrap();
    assert_eq!(x.view().size(), None);
    let square = tall_cores(&x.view().product(x.view()).unwrap());
    assert_eq!([entry(&square, &[7; 100]), entry(&square, &[6; 100])], [9.0, 4.0]);
}

fn a_mode_without_a_matrix_is_left_alone<T: Scalar>() {
    let x = Random::new(2).long_train::<T>(&SHAPE, &[2; 3]);
    let difference = [-T::one(), T::one()];
    let matrices = [None, None, None, Matrix::new(&difference, [1, 2], Order::RowMajor).ok()];
    let truth = Vec::from_iter(full(x.view()).chunks(2).map(|pair| pair[1] - pair[0]));
    assert_entries("owned", x.view().apply_some(&matrices).unwrap().view(), &truth);
    assert_entries(
        "in a buffer",
        x.view().apply_some_in(&matrices, &mut [T::nan(); 99]).unwrap(),
        &truth,
    );
}

#[test]
fn a_random_train_repeats_and_has_unit_variance() {
    let draw = |seed| OwnedTrain::<f64>::random(&[40, 30, 40], &[20, 9], seed).unwrap();
    assert!(draw(1) == draw(1) && draw(1) != draw(2) && draw(1) != draw(1 + (1 << 32)));
    assert_close("the mean square", draw(1).view().norm().unwrap() / 48_000_f64.sqrt(), 1.0, 0.15);
    let first = &draw(3).data()[..800].to_vec();
    assert_close("the fourth moment", norm(&times(first, first)).powi(2) / 800.0, 3.0, 0.8);
    assert_eq!(draw(1).view().astype(), OwnedTrain::<f32>::random(&[40, 30, 40], &[20, 9], 1));
    assert_eq!(OwnedTrain::<f32>::random(&SHAPE, &[2, 0, 2], 0).unwrap().rank(), [0; 3]);
}

#[test]
fn narrowing_survives_the_range_and_cancellation() {
    let x = Random::new(3).long_train::<f64>(&SHAPE, &[2; 3]);
    let tilted = changed(&x, |i, _, value| value * [1e200, 1.0, 1e-100, 1e-100][i]);
    let shifted = x.view().add_constant(1e5).unwrap().view().orthogonalize(0).unwrap();
    for hard in [tilted, shifted.view().add_constant(-1e5).unwrap()] {
        assert_entries("in f32", hard.view().astype::<f32>().unwrap().view(), &full(x.view()));
    }
    let large = OwnedTrain::constant(&[2; 10], 1e300).unwrap().view().astype::<f32>().unwrap();
    let logarithm = large.view().astype::<f64>().unwrap().view().log_norm().unwrap();
    assert_close("a norm that the cores share", logarithm, 32e300_f64.ln(), tolerance::<f32>());
    assert_eq!(
        OwnedTrain::constant(&[2; 3], 1e300).unwrap().view().astype::<f32>(),
        Err(Error::Overflow)
    );
}

#[test]
fn a_rank_beyond_the_memory_is_named() {
    let x = OwnedTrain::<f32>::random(&[1; 3], &[300], 0).unwrap();
    assert_eq!(x.view().product(x.view()), Err(Error::RankTooLarge { rank: 90_000 }));
    let rank = usize::MAX;
    assert_eq!(OwnedTrain::<f32>::random(&[2; 3], &[rank], 0), Err(Error::RankTooLarge { rank }));
}
