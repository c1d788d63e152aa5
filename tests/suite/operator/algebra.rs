//! Cores, sums and products.

use ttcone::nd::{Operator, Order, OwnedTrain, Train, Truncation};
use ttcone::{Error, Scalar};

use super::assert_same;
use crate::support::bridge::{narrow, wide, widen};
use crate::support::operators::{
    column, dense, heisenberg, kronecker, on_each_axis, operator, second_difference,
};
use crate::support::oracle::Mat;
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    cores_come_back_and_give_the_matrix,
    algebra_is_that_of_the_matrices,
    a_product_is_rounded_as_it_goes,
    long_operators_keep_their_scale,
    zero_goes_through_everything,
    wrong_shapes_are_named
);

/// Three column-major cores of rank 2, of which this share is not zero.
fn cores<T: Scalar>(rows: [usize; 3], columns: [usize; 3], share: f64) -> Vec<Vec<T>> {
    let mut random = Random::new(rows[0] as u64);
    let lens = [0, 1, 2].map(|mode| rows[mode] * columns[mode] * if mode == 1 { 4 } else { 2 });
    let mut cores = lens.map(|len| random.gaussian::<T>(len));
    for entry in cores.iter_mut().flatten().filter(|_| !random.chance(share)) {
        *entry = T::zero();
    }
    cores.to_vec()
}

fn new<T: Scalar>(
    rows: [usize; 3],
    columns: [usize; 3],
    cores: &[Vec<T>],
    order: Order,
) -> Operator<T> {
    Operator::new(&rows, &columns, &[2, 2], &[&cores[0], &cores[1], &cores[2]], order).unwrap()
}

fn random<T: Scalar>(rows: [usize; 3], columns: [usize; 3], share: f64) -> Operator<T> {
    new(rows, columns, &cores(rows, columns, share), Order::ColumnMajor)
}

fn cores_come_back_and_give_the_matrix<T: Scalar>() {
    let (rows, columns) = ([2, 3, 4], [3, 1, 2]);
    let given = cores::<T>(rows, columns, 0.5);
    let a = new(rows, columns, &given, Order::ColumnMajor);
    assert_eq!(a.cores(Order::ColumnMajor).unwrap(), given);
    assert_eq!(new(rows, columns, &a.cores(Order::RowMajor).unwrap(), Order::RowMajor), a);

    let matrix = |mode: usize, [b, c]: [usize; 2]| {
        let left = if mode == 0 { 1 } else { 2 };
        Mat::from_fn(rows[mode], columns[mode], |i, j| {
            wide(given[mode][b + left * (i + rows[mode] * (j + columns[mode] * c))])
        })
    };
    let mut expected = [(); 2].map(|()| Mat::from_fn(24, 6, |_, _| 0.0));
    for [b, c] in [[0, 0], [0, 1], [1, 0], [1, 1]] {
        let [x, y, z] = [matrix(0, [0, b]), matrix(1, [b, c]), matrix(2, [c, 0])];
        expected[0] = expected[0].plus(1.0, &kronecker(&kronecker(&x, &y), &z));
        expected[1] = expected[1].plus(1.0, &kronecker(&kronecker(&z, &y), &x));
    }
    assert_same::<T>("by columns", &dense(&a), &expected[0]);
    let by_rows = Mat::new(6, 24, widen(&a.to_dense(Order::RowMajor).unwrap())).t();
    assert_same::<T>("by rows", &by_rows, &expected[1]);
}

fn algebra_is_that_of_the_matrices<T: Scalar>() {
    // The middle modes take the dense routes, where they are full.
    let (rows, inner, columns) = ([2, 9, 3], [3, 11, 1], [1, 8, 4]);
    for share in [1.0, 0.4, 0.05] {
        let [a, b] = [random::<T>(rows, inner, share), random(inner, columns, share)];
        let other = random::<T>(inner, rows, 0.3).transposed().unwrap();
        assert_same::<T>("Aᵀ", &dense(&a.transposed().unwrap()), &dense(&a).t());
        assert_same::<T>("3·A", &dense(&a.scaled(narrow(3.0)).unwrap()), &dense(&a).scaled(3.0));
        let sum = a.add_scaled(narrow(-0.5), &other).unwrap();
        assert_same::<T>("A − B/2", &dense(&sum), &dense(&a).plus(-0.5, &dense(&other)));
        assert_same::<T>("A·B", &dense(&a.compose(&b).unwrap()), &dense(&a).times(&dense(&b)));

        let x = Random::new(1).long_train::<T>(&inner, &[3, 2]);
        let image = a.times(x.view()).unwrap();
        assert_same::<T>("A·X", &column(image.view()), &dense(&a).times(&column(x.view())));
        let diagonal = Mat::from_fn(33, 33, |i, j| f64::from(i == j) * column(x.view()).data[i]);
        assert_same::<T>("diag X", &dense(&Operator::diagonal(x.view()).unwrap()), &diagonal);
    }
}

fn a_product_is_rounded_as_it_goes<T: Scalar>() {
    let (shape, mut random) = ([2; 14], Random::new(2));
    let (a, x) =
        (operator::<T>(&shape, &heisenberg(14)), random.long_train::<T>(&shape, &[12; 13]));
    let exact = a.times(x.view()).unwrap();
    let truncation = Truncation::to_rank(&[14]);
    let (found, best) =
        (a.apply(x.view(), truncation, 0).unwrap(), exact.view().round(truncation).unwrap());
    let (truth, cut) = (column(exact.view()), column(found.train.view()));
    let error = cut.plus(-1.0, &truth).norm() / truth.norm();
    assert_eq!(found.train.rank(), best.train.rank());
    assert_at_most("the error", error, 1.1 * wide(best.error));
    assert_close("its estimate", wide(found.error), error, 0.2 * error);

    let twice = a.add_scaled(T::one(), &a).unwrap().round(Truncation::default()).unwrap();
    assert_eq!(twice.train.rank(), a.rank());
}

fn long_operators_keep_their_scale<T: Scalar>() {
    // The product of sines is an eigenvector, whose norm is beyond `f32`.
    let (shape, angle) = ([9; 100], std::f64::consts::PI / 10.0);
    let sines = Vec::from_iter((1..=9).map(|i| narrow::<T>(1.5 * (angle * f64::from(i)).sin())));
    let x = OwnedTrain::outer(&[&sines[..]; 100]).unwrap();
    for unit in [1.0, 1e30, 1e-30] {
        let a = operator::<T>(&shape, &on_each_axis(100, &second_difference(9).scaled(unit)));
        let value = (100.0 * unit * (2.0 - 2.0 * angle.cos())).ln();
        let log_norm = |x: Train<'_, T>| x.astype::<f64>().unwrap().view().log_norm().unwrap();
        let twice = a.compose(&a).unwrap().times(x.view()).unwrap();
        let rounded = a.apply(x.view(), Truncation::to_rank(&[1]), 0).unwrap().train;
        for (power, y) in [(1.0, a.times(x.view()).unwrap()), (2.0, twice), (1.0, rounded)] {
            let growth = log_norm(y.view()) - log_norm(x.view());
            assert_close("the growth", growth, power * value, 40.0 * tolerance::<T>());
        }
    }
}

fn zero_goes_through_everything<T: Scalar>() {
    let (shape, x) = ([2, 3, 2], Random::new(3).long_train::<T>(&[2, 3, 2], &[2, 2]));
    let (zero, a) = (operator::<T>(&shape, &[]), random::<T>(shape, shape, 1.0));
    assert_eq!(zero.rank(), [0, 0]);
    assert_same::<T>("0 + A", &dense(&zero.add_scaled(T::one(), &a).unwrap()), &dense(&a));
    for own in [zero.transposed(), zero.compose(&a), a.compose(&zero), a.scaled(T::zero())] {
        assert_eq!(dense(&own.unwrap()).norm(), 0.0);
    }
    for (a, x) in [(&zero, x.view()), (&a, Train::zero(&shape).unwrap())] {
        assert_eq!(a.times(x).unwrap().rank(), [0, 0]);
        assert_eq!(a.apply(x, Truncation::default(), 0).unwrap().train.rank(), [0, 0]);
    }
}

fn wrong_shapes_are_named<T: Scalar>() {
    let a = random::<T>([2, 3, 4], [2, 5, 4], 1.0);
    let mismatch = |expected, given| Error::ModeMismatch { mode: 1, expected, given };
    assert_eq!(a.compose(&a).unwrap_err(), mismatch(5, 3));
    assert_eq!(a.add_scaled(T::one(), &a.transposed().unwrap()).unwrap_err(), mismatch(3, 5));
    assert_eq!(a.times(Train::zero(&[2, 3, 4]).unwrap()).unwrap_err(), mismatch(5, 3));

    let ones = OwnedTrain::constant(&[2, 1], T::one()).unwrap();
    let on = |first: &[[usize; 2]]| {
        Operator::from_patterns(&[2, 1], &[3, 1], &[first, &[[0, 0]]], ones.view())
    };
    assert_eq!(dense(&on(&[[1, 2], [1, 2]]).unwrap()).data, [0.0, 0.0, 0.0, 0.0, 0.0, 2.0]);
    assert_eq!(
        on(&[[0, 0], [2, 0]]).unwrap_err(),
        Error::OutsideMode { entry: 1, mode: 0, index: 2, length: 2 }
    );
    assert_eq!(on(&[[0, 0]]).unwrap_err(), Error::ModeMismatch { mode: 0, expected: 1, given: 2 });
}
