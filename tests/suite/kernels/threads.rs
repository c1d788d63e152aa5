//! Threads change the kernels' results by rounding alone, and repeat to the bit.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Barrier, mpsc};
use std::time::Duration;

use rayon::ThreadPool;
use rayon::iter::{ParallelBridge, ParallelIterator};
use ttcone::nd::{self, Order};
use ttcone::{BasePoint, Options, Sparse, Tensor};

use crate::linalg::spectra::planted;
use crate::support::any_order::wide::{multiplied_out, unit_train};
use crate::support::any_order::{distance, norm};
use crate::support::assert_at_most;
use crate::support::random::Random;

fn pool(threads: usize) -> ThreadPool {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap()
}

/// Whether another thread takes work from the `job`. That runs on a new thread, which has no memory of
/// slow helpers, while the one thread of its pool counts what it is handed.
fn is_shared(job: &(impl Fn() -> Vec<f64> + Sync)) -> bool {
    let (helper, is_done, has_started) =
        (Arc::new(pool(1)), AtomicBool::new(false), Barrier::new(2));
    let count = || {
        has_started.wait();
        let turns = std::iter::from_fn(|| (!is_done.load(SeqCst)).then(rayon::yield_now));
        turns.filter(|&turn| turn == Some(rayon::Yield::Executed)).count()
    };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            has_started.wait();
            ttcone::with_pool(Some(helper.clone()), job);
            is_done.store(true, SeqCst);
        });
        helper.install(count) > 0
    })
}

#[track_caller]
fn agrees(job: impl Fn() -> Vec<f64> + Sync) {
    assert!(is_shared(&job), "no other thread took part");
    let alone = ttcone::with_pool(None, &job);
    for threads in [2, 7, 64] {
        let shared = pool(threads).install(&job);
        assert_at_most("the difference", distance(&shared, &alone), 1e-8 * norm(&alone));
        assert!(
            shared == ttcone::with_pool(Some(Arc::new(pool(threads - 1))), &job),
            "{threads} threads do not repeat"
        );
        assert!(shared == ttcone::with_threads(threads, &job), "our own {threads} threads differ");
    }
}

#[test]
fn small_work_stays_on_its_thread() {
    let x = Random::new(0).long_train::<f64>(&[20; 3], &[4, 4]);
    assert!(!is_shared(&|| x.view().to_dense(Order::RowMajor).unwrap()));
}

#[test]
fn dense_projections_agree() {
    let cases = [
        ([70, 60, 80], 4, 7),
        ([400, 1, 450], 30, 60),
        ([3000, 3, 40], 3, 5),
        ([60, 9, 500], 20, 40),
    ];
    for (shape, rank, bound) in cases {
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
        });
    }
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
    // A loose tolerance iterates on bundles, and a tight one vector by vector.
    for options in [Options::new(), Options::new().tolerance(0.0).max_sweeps(2)] {
        agrees(|| {
            let (g, _) = base.project(samples, [5, 5], &options).unwrap();
            g.to_dense(&base, Order::RowMajor).unwrap()
        });
    }
    agrees(|| {
        let mut completion =
            ttcone::Completion::new(samples, [4, 4], &ttcone::CompletionOptions::new()).unwrap();
        completion.run().unwrap();
        completion.train().to_dense(Order::RowMajor).unwrap()
    });
}

#[test]
fn wide_trains_agree() {
    let (shape, mut random) = ([90, 8, 6, 80], Random::new(3));
    let x = unit_train::<f64>(&mut random, &shape, &[80, 130, 70]);
    let twice = x.view().add_scaled(1.0, x.view()).unwrap();
    let round = |x: &nd::OwnedTrain<f64>, truncation| x.view().round(truncation).unwrap().train;
    agrees(|| multiplied_out(&round(&x, nd::Truncation::to_rank(&[40]))));
    agrees(|| multiplied_out(&round(&twice, nd::Truncation::default())));
    agrees(|| multiplied_out(&x.view().orthogonalize(1).unwrap()));
}

/// The middle of the vectors that are kept falls among distinct values, and among equal ones.
#[test]
fn many_leading_vectors_agree() {
    let spectra: [fn(i32) -> f64; 2] =
        [|i| 0.99_f64.powi(i), |i| if i < 60 { 2.0 - f64::from(i / 24) / 4.0 } else { 0.1 }];
    for spectrum in spectra {
        let data = planted(200, 260, spectrum).0.data;
        let y = nd::Tensor::new(&data, &[200, 260], Order::ColumnMajor).unwrap();
        let truncation = nd::Truncation::to_rank(&[60]).tolerance(0.01);
        agrees(|| multiplied_out(&y.tt_svd(truncation).unwrap().train));
    }
}

#[test]
fn sparse_projections_of_any_order_agree() {
    let (shape, mut random) = ([12, 10, 11, 9, 13], Random::new(4));
    let x = unit_train::<f64>(&mut random, &shape, &[3; 4]);
    let (indices, values) = (random.indices(&shape, 12_000), random.gaussian(12_000));
    let base = nd::BasePoint::new(x.view()).unwrap();
    let y = nd::Sparse::new(&shape, &indices, &values).unwrap();
    agrees(|| {
        let (g, _) = base.project(y, &[5], &Options::new().max_sweeps(2)).unwrap();
        g.to_dense(&base, Order::RowMajor).unwrap()
    });
}

/// Every thread of the global pool waits for what the caller computes.
#[test]
fn a_global_pool_that_waits_for_the_caller_does_not_stall_it() {
    let (work, queue) = mpsc::channel::<usize>();
    let (done, finished) = mpsc::channel();
    std::thread::spawn(move || done.send(queue.into_iter().par_bridge().sum::<usize>()));
    std::thread::spawn(move || {
        let (shape, mut random) = ([20; 8], Random::new(5));
        let x = random.long_train::<f64>(&shape, &[16; 7]);
        let indices = random.indices(&shape, 8000);
        for _ in 0..10 {
            work.send(x.view().entries(&indices).unwrap().len()).unwrap();
        }
    });
    assert_eq!(finished.recv_timeout(Duration::from_secs(120)), Ok(80_000));
}
