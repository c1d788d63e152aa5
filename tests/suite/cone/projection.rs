//! Projections of any order, against naive formulas and golden data.

use serde_json::Value;
use ttcone::nd::{self, BasePoint, Gradient, Options, Order, Truncation};
use ttcone::{Error, Scalar};

use crate::harness::for_cases;
use crate::support::any_order::{cone, distance, every_index};
use crate::support::bridge::{narrow, wide};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(projections_keep_their_promises, a_long_train_steps_to_the_sum);

fn projections_keep_their_promises<T: Scalar>() {
    for_cases(300, cone::projection::<T>);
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
        serde_json::from_str(include_str!("../../data/golden_any_order.json")).unwrap();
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
