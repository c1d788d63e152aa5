//! A sparse Y gives the projection of its dense form, whichever route its rank and workspace choose.

use ttcone::Scalar;
use ttcone::nd::{self, BasePoint, Form, Options, Order, size};

use crate::support::any_order::wide::{inner_product, multiplied_out, unit_train};
use crate::support::any_order::{distance, norm};
use crate::support::bridge::{narrowed, poisoned, wide, widen};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    every_route_matches_the_dense_one,
    a_third_order_y_may_be_made_dense,
    entries_of_a_high_order_match_their_train,
);

fn exact<T: Scalar>() -> Options<'static, T> {
    Options::new().max_sweeps(2).tolerance(T::zero())
}

/// The column-major tensor, in which repeated entries add up.
fn scattered<T: Scalar>(shape: &[usize], indices: &[usize], values: &[T]) -> Vec<T> {
    let mut entries = vec![T::zero(); shape.iter().product()];
    for (index, &value) in indices.chunks(shape.len()).zip(values) {
        entries[index.iter().zip(shape).rev().fold(0, |place, (i, n)| place * n + i)] += value;
    }
    entries
}

fn every_route_matches_the_dense_one<T: Scalar>() {
    // Small blocks; blocks that only a longer workspace stores; and a tensor that it makes dense.
    let cases: [(&[usize], [usize; 2], usize); 3] = [
        (&[5, 4, 6, 3, 7], [2, 5], 900),
        (&[9, 45, 45, 9], [7, 9], 600),
        (&[11, 26, 26, 11], [9, 17], 6000),
    ];
    for (shape, [rank, bound], entries) in cases {
        let mut random = Random::new(8);
        let x = unit_train::<T>(&mut random, shape, &vec![rank; shape.len() - 1]);
        let base = BasePoint::new(x.view()).unwrap();
        let (indices, values) = (random.indices(shape, entries), random.gaussian::<T>(entries));
        let data = scattered(shape, &indices, &values);
        let dense = nd::Tensor::new(&data, shape, Order::ColumnMajor).unwrap();
        let (g, expected) = base.project(dense, &[bound], &exact()).unwrap();
        let direction = multiplied_out(&g.to_train(&base).unwrap());

        let y = nd::Sparse::new(shape, &indices, &values).unwrap();
        let least = size::projection_workspace(shape, &[bound], Form::Sparse { entries });
        for len in [least, least + 3_000_000] {
            let (mut out, mut workspace) =
                (poisoned(size::cone_vector(shape, &[bound])), poisoned(len));
            let (g, report) =
                base.project_in(y, &[bound], &exact(), &mut out, &mut workspace).unwrap();
            let slack = tolerance::<T>() * norm(&widen(&data));
            assert_close("the norm", wide(report.norm), wide(expected.norm), slack);
            // Iterations settle a vector to the square root of what they leave of its energy.
            let error = distance(&multiplied_out(&g.to_train(&base).unwrap()), &direction);
            assert_at_most("the direction", error, slack / tolerance::<T>().sqrt());
            assert_at_most("the gauge", wide(g.residual(&base).unwrap()), tolerance::<T>());
        }
    }
}

fn a_third_order_y_may_be_made_dense<T: Scalar>() {
    let (shape, mut random) = ([44, 40, 42], Random::new(9));
    let base = random.cores(shape, [8, 8]).base::<T>();
    let (indices, values) = (random.indices(&shape, 5000), random.gaussian::<T>(5000));
    let data = scattered(&shape, &indices, &values);
    let sparse = ttcone::Sparse::new(shape, indices.as_chunks().0, &values).unwrap();
    let dense = ttcone::Tensor::new(&data, shape, Order::ColumnMajor).unwrap();
    let (_, report) = base.project(sparse, [16, 16], &exact()).unwrap();
    let (_, expected) = base.project(dense, [16, 16], &exact()).unwrap();
    let slack = tolerance::<T>() * norm(&widen(&data));
    assert_close("the norm", wide(report.norm), wide(expected.norm), slack);
    assert_close("the bound", wide(report.upper_bound), wide(expected.upper_bound), slack);
}

/// The indices are too long for one sorting key, and agree in most of their modes.
fn entries_of_a_high_order_match_their_train<T: Scalar>() {
    let (shape, count, mut random) = ([3; 50], 12, Random::new(10));
    let mut indices = random.indices(&shape, 1).repeat(count);
    for index in indices.chunks_mut(shape.len()).skip(2) {
        index[random.below(shape.len())] = random.below(3);
        index[random.below(shape.len())] = random.below(3);
    }
    let values = random.gaussian::<f64>(count);
    let mut y = nd::Train::<T>::zero(&shape).unwrap().to_owned_train().unwrap();
    for (index, &value) in indices.chunks(shape.len()).zip(&narrowed::<T>(&values)) {
        let cores: Vec<_> =
            index.iter().flat_map(|&i| [0, 1, 2].map(|j| f64::from(i == j))).collect();
        let cores = narrowed(&cores);
        let spike = nd::Train::packed(&shape, &[1; 49], &cores, Order::ColumnMajor).unwrap();
        y = y.view().add_scaled(value, spike).unwrap();
    }
    let noise = unit_train::<T>(&mut random, &shape, &[1; 49]);
    let near = y.view().round(nd::Truncation::to_rank(&[1])).unwrap().train;
    let x = near.view().add_scaled(T::one(), noise.view()).unwrap();
    let base = BasePoint::new(x.view()).unwrap();
    let values = narrowed::<T>(&values);
    let sparse = nd::Sparse::new(&shape, &indices, &values).unwrap();
    let (g, report) = base.project(sparse, &[4], &exact()).unwrap();
    let (_, expected) = base.project(y.view(), &[4], &exact()).unwrap();
    let size = inner_product(&y, &y).sqrt();
    let slack = tolerance::<T>() * size;
    assert_close("the tangent part", wide(report.tangent_norm), wide(expected.tangent_norm), slack);
    assert_close("the norm", wide(report.norm), wide(expected.norm), slack);
    let g = g.to_train(&base).unwrap();
    assert_close("⟨Y, G⟩", inner_product(&y, &g), inner_product(&g, &g), slack * size);
}
