//! The algebra of trains of any order, against naive formulas.

use ttcone::nd::{self, Matrix, Order, Truncation};
use ttcone::{Error, Scalar};

use crate::support::any_order::{distance, dot, every_index, full, norm, sum};
use crate::support::bridge::{narrow, wide};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(trains_follow_their_entries, operators_follow_their_matrices);

const SHAPE: [usize; 5] = [3, 4, 1, 5, 2];

fn trains_follow_their_entries<T: Scalar>() {
    let mut random = Random::new(1);
    let [x, y] = [[2, 3, 3, 2], [1, 2, 2, 1]].map(|rank| random.long_train::<T>(&SHAPE, &rank));
    let (x, y) = (x.view(), y.view());
    let (a, b) = (full(x), full(y));
    let slack = tolerance::<T>() * norm(&a);
    let near = |what, values: Vec<T>, truth: &[f64]| {
        assert_at_most(
            what,
            distance(&values.into_iter().map(wide).collect::<Vec<_>>(), truth),
            slack,
        );
    };
    near("dense", x.to_dense(Order::RowMajor).unwrap(), &a);
    near("entries", x.entries(&every_index(&SHAPE)).unwrap(), &a);
    near("the norm", vec![x.norm().unwrap()], &[norm(&a)]);
    assert_close("the product", wide(x.dot(y).unwrap()), dot(&a, &b), slack * norm(&b));
    assert_at_most(
        "a sum",
        distance(&full(x.add_scaled(narrow(-0.5), y).unwrap().view()), &sum(&a, -0.5, &b)),
        slack,
    );
    assert_at_most(
        "an orthogonal form",
        distance(&full(x.orthogonalize(2).unwrap().view()), &a),
        slack,
    );
    near(
        "a point between",
        x.interpolate(&[0.25, 3.0, 0.0, 4.0, 1.0].map(narrow)).unwrap(),
        &[0.75 * a[39] + 0.25 * a[79]],
    );
    let outside = x.interpolate(&[0.0, 0.0, 0.0, 4.5, f64::NAN].map(narrow));
    assert_eq!(outside.unwrap_err(), Error::OutsideGrid { point: 0, mode: 3 });

    let entries: Vec<T> = a.iter().copied().map(narrow).collect();
    let (dense, twice) = (
        nd::Tensor::new(&entries, &SHAPE, Order::RowMajor).unwrap(),
        x.add_scaled(T::one(), x).unwrap(),
    );
    assert_eq!(dense.tt_svd(Truncation::default()).unwrap().train.rank(), x.rank());
    assert_eq!(twice.view().round(Truncation::default()).unwrap().train.rank(), x.rank());
    for cut in [dense.tt_svd(Truncation::to_rank(&[2])), x.round(Truncation::to_rank(&[2]))]
        .map(Result::unwrap)
    {
        assert_close(
            "what is discarded",
            wide(cut.discarded),
            distance(&full(cut.train.view()), &a),
            slack,
        );
        assert_close("the error", wide(cut.error) * norm(&a), wide(cut.discarded), slack);
    }
    let values: Vec<_> = x.singular_values().unwrap().into_iter().map(wide).collect();
    assert_close("the singular values of a bond", norm(&values[2..5]), norm(&a), slack);
}

fn operators_follow_their_matrices<T: Scalar>() {
    let mut random = Random::new(2);
    let (x, data) =
        (random.long_train::<T>(&SHAPE, &[2; 4]), SHAPE.map(|n| random.gaussian::<T>(n * n)));
    let matrices: Vec<_> = data
        .iter()
        .zip(SHAPE)
        .map(|(data, n)| Matrix::new(data, [n; 2], Order::RowMajor).unwrap())
        .collect();
    let along = |entries: Vec<f64>, mode: usize| {
        let (n, stride) = (SHAPE[mode], SHAPE[mode + 1..].iter().product::<usize>());
        let term = |at: usize, j: usize| {
            wide(data[mode][at / stride % n * n + j])
                * entries[at - at / stride % n * stride + j * stride]
        };
        (0..entries.len()).map(|at| (0..n).map(|j| term(at, j)).sum()).collect::<Vec<f64>>()
    };
    let a = full(x.view());
    let (product, total) = (
        (0..5).fold(a.clone(), along),
        (0..5).fold(vec![0.0; a.len()], |total, mode| sum(&total, 1.0, &along(a.clone(), mode))),
    );
    let [applied, summed] =
        [x.view().apply(&matrices), x.view().apply_sum(&matrices)].map(Result::unwrap);
    assert_at_most(
        "apply",
        distance(&full(applied.view()), &product),
        tolerance::<T>() * norm(&product),
    );
    assert_at_most(
        "apply_sum",
        distance(&full(summed.view()), &total),
        tolerance::<T>() * norm(&total),
    );
    assert_eq!(summed.rank(), [4; 4]);
}

#[test]
fn an_order_beyond_the_limit_is_refused() {
    let shape = [2; nd::MAX_ORDER + 1];
    assert!(nd::Train::<f32>::zero(&shape[1..]).is_ok());
    for shape in [&shape[..], &shape[..1]] {
        assert!(matches!(nd::Train::<f32>::zero(shape), Err(Error::UnsupportedOrder { .. })));
    }
}
