//! Trains and projections of any order, against naive formulas and golden data.

use serde_json::Value;
use ttcone::nd::{self, BasePoint, Gradient, Matrix, Options, Order, Truncation};
use ttcone::{Error, Scalar};

use crate::support::any_order::{Case, cone, distance, dot, every_index, full, norm, solvers, sum};
use crate::support::bridge::{narrow, wide};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    projections_keep_their_promises,
    completions_keep_their_promises,
    rare_completions_keep_their_promises,
    descents_keep_their_promises,
    trains_follow_their_entries,
    operators_follow_their_matrices,
    a_long_train_steps_to_the_sum,
);

fn for_cases(cases: u32, check: fn(&Case)) {
    use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
    let config =
        Config { cases, failure_persistence: None, max_shrink_iters: 200, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let bytes = proptest::collection::vec(proptest::num::u8::ANY, 40);
    let outcome = runner.run(&bytes, |bytes| {
        check(&Case::decode(&bytes));
        Ok(())
    });
    outcome.unwrap();
}

fn projections_keep_their_promises<T: Scalar>() {
    for_cases(300, cone::projection::<T>);
}

fn completions_keep_their_promises<T: Scalar>() {
    for_cases(40, solvers::completion::<T>);
}

/// Inputs from fuzzing, each of a kind that the random cases seldom reach.
fn rare_completions_keep_their_promises<T: Scalar>() {
    let cases = [
        // Fully seen under weights of 10^±3, at full rank and below it.
        "000000696a1dd418b7a675211d211dd0",
        "000075eddcf3997a25de9180a3b129df",
        // The weighted fit meets the tolerance, and the light samples do not.
        "0000c86a15f69c2496b68b53db70f51b",
        // On an offset in `f32`, the misfit ends at a few roundings.
        "0000b920ecada1a1a4147c99eedfc036",
        // The bound has no room for the offsets of `units`.
        "b93f6e4120fcfc7bd8f7ea5729a6208dfb93595e3c06a99fbd03ebc27869b6ec",
        // The fit is exact in its own units before it is in the caller's.
        "a8ca2f436550e576806b25282a20c0a6",
    ];
    for digits in cases {
        let byte = |at: usize| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        let bytes: Vec<_> = (0..digits.len()).step_by(2).map(byte).collect();
        solvers::completion::<T>(&Case::decode(&bytes));
    }
}

fn descents_keep_their_promises<T: Scalar>() {
    for_cases(30, solvers::descent::<T>);
}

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

fn a_long_train_steps_to_the_sum<T: Scalar>() {
    for size in [1.0, 1e30, 1e-30] {
        let mut random = Random::new(3);
        let [x, y] = [(); 2].map(|()| {
            let train = random.long_train::<T>(&[10; 40], &[3; 39]);
            let unit = train.view().scaled(train.view().norm().unwrap().recip()).unwrap();
            unit.view().scaled(narrow(size)).unwrap()
        });
        let base = BasePoint::new(x.view()).unwrap();
        let moved = base
            .project(y.view(), &[6], &Options::new())
            .unwrap()
            .0
            .retract(&base, T::one())
            .unwrap()
            .train;
        let miss = moved
            .view()
            .add_scaled(-T::one(), x.view().add_scaled(T::one(), y.view()).unwrap().view())
            .unwrap();
        assert_at_most("the miss", wide(miss.view().norm().unwrap()), tolerance::<T>() * size);
        assert_eq!(x.view().to_dense(Order::RowMajor).unwrap_err(), Error::SizeOverflow);
    }
}

/// From a NumPy program that forms every projector.
#[test]
fn the_golden_projections_come_back() {
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../data/golden_any_order.json")).unwrap();
    assert_eq!(cases.len(), 4);
    for case in cases {
        let [shape, rank, bound] = ["shape", "rank", "bound"]
            .map(|key| serde_json::from_value::<Vec<usize>>(case[key].clone()).unwrap());
        let numbers = |key: &str| serde_json::from_value::<Vec<f64>>(case[key].clone()).unwrap();
        let (cores, y, indices) = (numbers("cores"), numbers("y"), every_index(&shape));
        let base =
            BasePoint::new(nd::Train::packed(&shape, &rank, &cores, Order::RowMajor).unwrap())
                .unwrap();
        let dense = nd::Tensor::new(&y, &shape, Order::RowMajor).unwrap();
        let (sparse, train) = (
            nd::Sparse::new(&shape, &indices, &y).unwrap(),
            dense.tt_svd(Truncation::default()).unwrap().train,
        );
        for form in
            [Gradient::Dense(dense), Gradient::Sparse(sparse), Gradient::Train(train.view())]
        {
            for (sweeps, key) in [(1, "one_sweep"), (3, "three_sweeps")] {
                let (g, report) = base
                    .project(form, &bound, &Options::new().max_sweeps(sweeps).tolerance(0.0))
                    .unwrap();
                assert_at_most(
                    key,
                    distance(&g.to_dense(&base, Order::RowMajor).unwrap(), &numbers(key)),
                    1e-9,
                );
                assert_close("ω", report.omega.unwrap(), case["omega"].as_f64().unwrap(), 1e-12);
            }
        }
    }
}

#[test]
fn order_three_gives_the_vector_of_the_paper() {
    for (seed, shape) in [[6, 4, 9], [9, 3, 5], [7, 1, 7]].into_iter().enumerate() {
        let mut random = Random::new(seed as u64);
        let (x, entries) =
            (random.train::<f64>(shape, [2, 2]), random.gaussian::<f64>(shape.iter().product()));
        let (x, y) = (x.view(), ttcone::Tensor::new(&entries, shape, Order::RowMajor).unwrap());
        let options = Options::new().max_sweeps(3).tolerance(0.0);
        let (third, any) =
            (ttcone::BasePoint::new(x).unwrap(), BasePoint::new((&x).into()).unwrap());
        let paper = third
            .project(y, [4, 4], &options)
            .unwrap()
            .0
            .to_dense(&third, Order::RowMajor)
            .unwrap();
        let general = any
            .project(nd::Tensor::from(&y), &[4], &options)
            .unwrap()
            .0
            .to_dense(&any, Order::RowMajor)
            .unwrap();
        assert_at_most("the difference", distance(&general, &paper), 1e-10);
    }
}

#[test]
fn an_order_beyond_the_limit_is_refused() {
    let shape = [2; nd::MAX_ORDER + 1];
    assert!(nd::Train::<f32>::zero(&shape[1..]).is_ok());
    for shape in [&shape[..], &shape[..1]] {
        assert!(matches!(nd::Train::<f32>::zero(shape), Err(Error::UnsupportedOrder { .. })));
    }
}
