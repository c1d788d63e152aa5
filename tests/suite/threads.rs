//! Threads change nothing but rounding, and repeat to the bit.

use std::sync::Arc;

use ttcone::nd::{self, Order};
use ttcone::{BasePoint, Options, Sparse, Tensor};

use crate::support::any_order::{distance, norm};
use crate::support::assert_at_most;
use crate::support::random::Random;

/// Returns whether any thread count changed a bit.
fn agrees(job: impl Fn() -> Vec<f64> + Sync) -> bool {
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let alone = ttcone::with_pool(None, &job);
    let changes = [2, 7, 64].map(|threads| {
        let shared = pool(threads).install(&job);
        assert_at_most("the difference", distance(&shared, &alone), 1e-8 * norm(&alone));
        assert!(
            shared == ttcone::with_pool(Some(Arc::new(pool(threads - 1))), &job),
            "{threads} threads do not repeat"
        );
        shared != alone
    });
    changes.contains(&true)
}

#[test]
fn dense_projections_agree() {
    let cases = [
        ([70, 60, 80], 4, 7),
        ([400, 1, 450], 30, 60),
        ([3000, 3, 40], 3, 5),
        ([60, 9, 500], 20, 40),
        ([20; 3], 2, 4),
    ];
    let changes = cases.map(|(shape, rank, bound)| {
        let mut random = Random::new(0);
        let (x, y) =
            (random.train::<f64>(shape, [rank; 2]), random.gaussian(shape.iter().product()));
        agrees(|| {
            let (base, y) = (
                BasePoint::new(x.view()).unwrap(),
                Tensor::new(&y, shape, Order::RowMajor).unwrap(),
            );
            let (g, _) = base.project(y, [bound; 2], &Options::new().max_sweeps(2)).unwrap();
            g.to_dense(&base, Order::RowMajor).unwrap()
        })
    });
    assert_eq!(
        changes,
        [true, true, true, true, false],
        "large work is shared, and small work is not"
    );
}

#[test]
fn trains_of_any_order_agree() {
    let (shape, mut random) = ([30, 25, 28, 26], Random::new(1));
    let (x, y, indices) = (
        random.long_train::<f64>(&shape, &[4; 3]),
        random.gaussian(546_000),
        random.indices(&shape, 30_000),
    );
    let (base, y) = (
        nd::BasePoint::new(x.view()).unwrap(),
        nd::Tensor::new(&y, &shape, Order::RowMajor).unwrap(),
    );
    agrees(|| {
        base.project(y, &[7], &Options::new().max_sweeps(2))
            .unwrap()
            .0
            .to_dense(&base, Order::RowMajor)
            .unwrap()
    });
    agrees(|| {
        y.tt_svd(nd::Truncation::to_rank(&[5]))
            .unwrap()
            .train
            .view()
            .to_dense(Order::RowMajor)
            .unwrap()
    });
    agrees(|| x.view().entries(&indices).unwrap());
}

#[test]
fn samples_agree() {
    let (shape, mut random) = ([90, 70, 80], Random::new(2));
    let (x, indices) = (random.train::<f64>(shape, [3, 3]), random.indices(&shape, 60_000));
    let values = random.long_train::<f64>(&shape, &[2, 2]).view().entries(&indices).unwrap();
    let (base, samples) = (
        BasePoint::new(x.view()).unwrap(),
        Sparse::new(shape, indices.as_chunks().0, &values).unwrap(),
    );
    agrees(|| {
        base.project(samples, [5, 5], &Options::new())
            .unwrap()
            .0
            .to_dense(&base, Order::RowMajor)
            .unwrap()
    });
    agrees(|| {
        let mut completion =
            ttcone::Completion::new(samples, [4, 4], &ttcone::CompletionOptions::new()).unwrap();
        completion.run().unwrap();
        completion.train().to_dense(Order::RowMajor).unwrap()
    });
}
