//! Every SIMD level against the scalar one.

use ttcone::nd::{self, Gradient};
use ttcone::{Options, Order, Scalar, SimdLevel, Tensor, Truncation};

use crate::harness::is_in_own_process;
use crate::support::any_order::wide::{multiplied_out, unit_train};
use crate::support::any_order::{distance, every_index, norm};
use crate::support::bridge::{AnyInput, Cores, Form, dense, in_order, narrow, widen};
use crate::support::oracle::Ten;
use crate::support::random::Random;
use crate::support::{assert_at_most, tolerance};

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

/// The algebra of trains of any order, and the projection of every form. X has a part of lower rank
/// that stands out, for the same reason.
fn any_order_results<T: Scalar>(shape: &[usize], rank: usize) -> Vec<Vec<f64>> {
    let (mut random, bonds) = (Random::new(rank as u64), shape.len() - 1);
    let [x, faint, y] =
        [rank, 3, 2].map(|rank| unit_train::<T>(&mut random, shape, &vec![rank; bonds]));
    let sum = x.view().add_scaled(narrow(1e-3), faint.view()).unwrap();
    let (sum, indices, bound) = (sum.view(), every_index(shape), [rank]);
    let entries = sum.to_dense(Order::RowMajor).unwrap();
    let tensor = nd::Tensor::new(&entries, shape, Order::RowMajor).unwrap();
    let data: Vec<_> = shape.iter().map(|n| random.gaussian::<T>(n * n)).collect();
    let square =
        |(data, &n)| nd::Matrix::new(Vec::as_slice(data), [n, n], Order::RowMajor).unwrap();
    let matrices: Vec<_> = data.iter().zip(shape).map(square).collect();

    let mut trains = vec![
        sum.round(nd::Truncation::to_rank(&bound)).unwrap().train,
        tensor.tt_svd(nd::Truncation::to_rank(&bound)).unwrap().train,
        sum.orthogonalize(1).unwrap(),
        sum.apply(&matrices).unwrap(),
    ];
    let base = nd::BasePoint::new(y.view()).unwrap();
    let sparse = nd::Sparse::new(shape, &indices, &entries).unwrap();
    for form in [Gradient::Dense(tensor), Gradient::Sparse(sparse), Gradient::Train(sum)] {
        let (g, _) = base.project(form, &[2 + rank], &Options::new().max_sweeps(2)).unwrap();
        trains.push(g.to_train(&base).unwrap());
    }
    let products = vec![sum.norm().unwrap(), sum.dot(x.view()).unwrap()];
    let numbers =
        [products, sum.singular_values().unwrap(), sum.entries(&indices).unwrap(), entries.clone()];
    trains.iter().map(multiplied_out).chain(numbers.iter().map(|values| widen(values))).collect()
}

fn all_results<T: Scalar>() -> Vec<Vec<f64>> {
    // Every ragged end of a vector, and every width of a tile.
    let ragged = (6..=35).map(|n| ([n, 3 + n % 4, 41 - n], 1 + n % 2, 1 + n % 3));
    let wide = (3..=9).map(|rank| ([47 + rank, 11, 66 - rank], rank, 10 - rank));
    let long = [([700, 4, 7], 2, 2), ([7, 4, 700], 2, 2), ([9, 700, 20], 2, 2)];
    let problems = ragged.chain(wide).chain(long);
    let third = problems.flat_map(|(shape, rank, spare)| results::<T>(shape, rank, spare));
    let trains: [(&[usize], _); 4] =
        [(&[37, 23], 5), (&[5, 7, 3, 9], 2), (&[3; 8], 4), (&[23, 5, 6, 21], 17)];
    let any = trains.into_iter().flat_map(|(shape, rank)| any_order_results::<T>(shape, rank));
    third.map(|result| result.data).chain(any).collect()
}

/// The results in `f32` and in `f64`, from a thread each.
fn results_at(level: SimdLevel) -> [Vec<Vec<f64>>; 2] {
    SimdLevel::limit_to(level);
    assert_eq!(SimdLevel::active(), level);
    [all_results::<f32>, all_results::<f64>]
        .map(std::thread::spawn)
        .map(|thread| thread.join().unwrap())
}

fn assert_agreement<T: Scalar>(level: SimdLevel, results: &[Vec<f64>], expected: &[Vec<f64>]) {
    for (which, (result, expected)) in results.iter().zip(expected).enumerate() {
        let what = format!("{level}, result {which}");
        assert_at_most(&what, distance(result, expected), tolerance::<T>() * norm(expected));
    }
}

#[test]
fn every_level_agrees_with_the_scalar_one() {
    // The level is global.
    if !is_in_own_process("kernels::simd::every_level_agrees_with_the_scalar_one") {
        return;
    }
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
