//! Bad input at any order gets a typed error that names the cause.

use std::cell::Cell;

use ttcone::nd::{
    BasePoint, Completion, CompletionOptions, CompletionProblem, Descent, DescentOptions, Lookup,
    Matrix, Options, Order, OwnedTrain, Preconditioner, Sparse, Tensor, Train, size,
};
use ttcone::{Error, Scalar};

use super::order3::assert_fails;
use crate::support::any_order::wide::changed;
use crate::support::bridge::{narrow, narrowed, poisoned};
use crate::support::random::Random;

in_both_precisions!(
    shapes_and_indices,
    bounds_and_options,
    matrices,
    entries_that_overflow,
    a_lookup_clamps_to_the_nearer_edge,
);

const SHAPE: [usize; 4] = [2, 3, 4, 2];
const ORDER: Order = Order::ColumnMajor;

fn train<T: Scalar>() -> OwnedTrain<T> {
    Random::new(0).long_train(&SHAPE, &[2, 3, 2])
}

fn shapes_and_indices<T: Scalar>() {
    let (x, options) = (train::<T>(), Options::new());
    let (x, base) = (x.view(), BasePoint::new(x.view()).unwrap());
    let cases: [(&[usize], _); 2] = [
        (&[2, 3, 5, 2], Error::ModeMismatch { mode: 2, expected: 4, given: 5 }),
        (&[2, 3, 4], Error::OrderMismatch { expected: 4, given: 3 }),
    ];
    for (shape, error) in cases {
        let y = Train::zero(shape).unwrap();
        assert_fails(x.dot(y), error);
        assert_fails(x.add_scaled(T::one(), y), error);
        assert_fails(base.project(y, &[3], &options), error);
    }
    assert_fails(ttcone::Train::try_from(x), Error::OrderMismatch { expected: 3, given: 4 });

    let indices = [1, 2, 3, 1, 0, 3, 0, 0];
    let outside = Error::OutsideMode { entry: 1, mode: 1, index: 3, length: 3 };
    assert_fails(x.entries(&indices), outside);
    assert_fails(Sparse::new(&SHAPE, &indices, &[T::one(); 2]), outside);
    assert_fails(x.orthogonalize(4), Error::InvalidAxis { name: "centre", axis: 4 });
}

fn bounds_and_options<T: Scalar>() {
    let (x, bound) = (train::<T>(), [2, 2, 2]);
    let (base, below) =
        (BasePoint::new(x.view()).unwrap(), Error::BondBelowRank { bond: 1, bound: 2, rank: 3 });
    let one = [T::one()];
    let problem = CompletionProblem::new(Sparse::new(&SHAPE, &[0; 4], &one).unwrap());
    let complete = |problem| Completion::from_problem(problem, &CompletionOptions::new());
    assert_fails(base.project(x.view(), &bound, &Options::new()), below);
    assert_fails(Descent::new(x.view(), &bound, &DescentOptions::new()), below);
    assert_fails(complete(problem.bound(&bound).start(x.view())), below);
    assert_fails(complete(problem.units(4)), Error::InvalidAxis { name: "units", axis: 4 });
    assert_fails(complete(problem.time(&[1, 1])), Error::InvalidAxis { name: "time", axis: 1 });

    let empty = Matrix::new(&[], [2, 0], ORDER).unwrap();
    let warm = Options::new().warm_start(empty, empty);
    assert_fails(base.project(x.view(), &[3], &warm), Error::ThirdOrderOnly { name: "warm_start" });
}

fn matrices<T: Scalar>() {
    let x = Random::new(1).long_train::<T>(&[2, 2], &[1]);
    let good = narrowed::<T>(&[2.0, 1.0, 1.0, 2.0]);
    let pair = |second| [&good[..], second].map(|data| Matrix::new(data, [2, 2], ORDER).unwrap());
    let [spoiled, skew, indefinite] =
        [[2.0, 1.0, f64::NAN, 2.0], [2.0, 1.0, 0.0, 2.0], [1.0, 2.0, 2.0, 1.0]]
            .map(|data| narrowed(&data));
    let not_finite = Error::NotFinite { name: "matrices", index: 2 };
    assert_fails(x.view().apply(&pair(&spoiled)), not_finite);
    assert_fails(x.view().apply_in(&pair(&spoiled), &mut poisoned(99)), not_finite);
    assert_fails(x.view().apply_sum(&pair(&spoiled)), not_finite);
    assert_fails(Preconditioner::new(&pair(&skew)), Error::NotSymmetric { mode: 1 });
    assert_fails(Preconditioner::new(&pair(&indefinite)), Error::NotPositiveDefinite { mode: 1 });
    let flat = [pair(&good)[0], Matrix::new(&good, [1, 4], ORDER).unwrap()];
    assert_fails(x.view().apply(&flat), Error::ModeMismatch { mode: 1, expected: 2, given: 4 });
    let row = [pair(&good)[0], Matrix::new(&good[..2], [1, 2], ORDER).unwrap()];
    assert_fails(x.view().apply_sum(&row), Error::ModeMismatch { mode: 1, expected: 2, given: 1 });
}

fn entries_that_overflow<T: Scalar>() {
    let large = T::max_value().cbrt().to_f64().unwrap();
    let x = changed(&train::<T>(), |_, _, value| value * large);
    let mut workspace = poisoned(size::dense_workspace(&SHAPE, x.rank()));
    assert_fails(x.view().to_dense_in(ORDER, &mut poisoned(48), &mut workspace), Error::Overflow);
    assert_fails(x.view().entries(&[0; 4]), Error::Overflow);
    assert_fails(x.view().norm(), Error::Overflow);
    assert_fails(x.view().dot(x.view()), Error::Overflow);
    assert_fails(x.view().singular_values(), Error::Overflow);
    assert_fails(
        Tensor::new(&[T::max_value(); 48], &SHAPE, ORDER).unwrap().norm(),
        Error::Overflow,
    );
}

fn a_lookup_clamps_to_the_nearer_edge<T: Scalar>() {
    let [first, second, rising, falling] =
        [&[0.0, 1.0, 4.0][..], &[-1.0, 1.0], &[2.0, 3.0, 9.0], &[10.0, 1.0]].map(narrowed::<T>);
    let table = Lookup::<T, 2, 1>::new([&first, &second], [&rising, &falling]);
    let far = f64::INFINITY;
    for (point, value) in [
        ([-5.0, -far], 20.0),
        ([7.0, -2.0], 90.0),
        ([-far, 3.0], 2.0),
        ([far, 1.0], 9.0),
        ([2.5, 0.0], 33.0),
    ] {
        assert_eq!(table.at(point.map(narrow)), Ok(narrow(value)), "{point:?}");
    }
    assert_fails(table.at([T::one(), T::nan()]), Error::NotFinite { name: "point", index: 1 });
}

#[test]
fn a_sparse_projection_is_interrupted_within_its_first_sweep() {
    thread_local!(static POLLS: Cell<usize> = const { Cell::new(0) });
    let options = Options::new().max_sweeps(1).interrupt(|| POLLS.replace(POLLS.get() + 1) == 3);
    let (shape, mut random) = ([500, 3, 500], Random::new(2));
    let (x, indices) = (random.train::<f64>(shape, [2, 2]), random.indices(&shape, 3000));
    let (x, values) = (x.view(), random.gaussian(3000));
    let y = ttcone::Sparse::new(shape, indices.as_chunks().0, &values).unwrap();
    let base = ttcone::BasePoint::new(x).unwrap();
    for tolerance in [0.0, 1e-6] {
        assert_fails(base.project(y, [4, 4], &options.tolerance(tolerance)), Error::Interrupted);
        assert_eq!(POLLS.replace(0), 4);
    }
    let base = BasePoint::new((&x).into()).unwrap();
    assert_fails(base.project(Sparse::from(&y), &[4], &options), Error::Interrupted);
}
