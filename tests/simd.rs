//! Every SIMD level against the scalar one. The level is global, so this file has one test.

use ttcone::{Options, Order, Scalar, SimdLevel, Tensor, Truncation};

pub mod support;
use support::bridge::{AnyInput, Cores, Form, dense, in_order};
use support::oracle::Ten;
use support::random::Random;
use support::{assert_at_most, tolerance};

/// TT-SVD and the projection of every form. Y has a planted part, so its leading vectors are
/// well separated and the results are insensitive to rounding.
fn results<T: Scalar>(shape: [usize; 3], rank: usize, spare: usize) -> Vec<Ten> {
    let mut random = Random::new(shape.iter().sum::<usize>() as u64);
    let (x, planted) = (random.cores(shape, [rank; 2]), random.cores(shape, [spare; 2]).full());
    let (base, y) = (x.base::<T>(), planted.plus(0.01, &random.ten(shape)));
    let options = Options::default().max_sweeps(2).tolerance(T::zero());
    let projections = Form::ALL.map(|form| {
        let mut out = Vec::new();
        dense(
            &AnyInput::new(&y, form)
                .project(&base, [rank + spare; 2], &options, &mut out)
                .unwrap()
                .0,
            &base,
        )
    });
    let data = in_order::<T>(&y, Order::RowMajor);
    let train = Tensor::new(&data, shape, Order::RowMajor)
        .unwrap()
        .tt_svd(Truncation::to_rank([spare; 2]))
        .unwrap()
        .train;
    projections.into_iter().chain([Cores::of(train.view()).full()]).collect()
}

fn all_results<T: Scalar>() -> Vec<Ten> {
    // Every ragged end of a vector, and every width of a tile.
    let ragged = (6..=35).map(|n| ([n, 3 + n % 4, 41 - n], 1 + n % 2, 1 + n % 3));
    let wide = (3..=9).map(|rank| ([47 + rank, 11, 66 - rank], rank, 10 - rank));
    let long = [([700, 4, 7], 2, 2), ([7, 4, 700], 2, 2), ([9, 700, 20], 2, 2)];
    let problems = ragged.chain(wide).chain(long);
    problems.flat_map(|(shape, rank, spare)| results::<T>(shape, rank, spare)).collect()
}

/// The results in `f32` and in `f64`, from a thread each.
fn results_at(level: SimdLevel) -> [Vec<Ten>; 2] {
    SimdLevel::limit_to(level);
    assert_eq!(SimdLevel::active(), level);
    [all_results::<f32>, all_results::<f64>]
        .map(std::thread::spawn)
        .map(|thread| thread.join().unwrap())
}

fn assert_agreement<T: Scalar>(level: SimdLevel, results: &[Ten], expected: &[Ten]) {
    for (which, (result, expected)) in results.iter().zip(expected).enumerate() {
        let what = format!("{level}, {:?}, result {which}", result.shape);
        assert_at_most(&what, result.distance(expected), tolerance::<T>() * expected.norm());
    }
}

#[test]
fn every_level_agrees_with_the_scalar_one() {
    assert_eq!(SimdLevel::available().next(), Some(SimdLevel::Scalar));
    assert_eq!(SimdLevel::available().last(), Some(SimdLevel::active()));
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        assert_ne!(SimdLevel::active(), SimdLevel::Scalar);
    }
    let [scalar_single, scalar_double] = results_at(SimdLevel::Scalar);
    for level in SimdLevel::available().skip(1) {
        let [single, double] = results_at(level);
        assert_agreement::<f32>(level, &single, &scalar_single);
        assert_agreement::<f64>(level, &double, &scalar_double);
    }
}
