//! Trains, the forms of a cone vector, and tangent vectors.

use ttcone::{
    BasePoint, Completion, Options, Order, Scalar, Sparse, Tensor, Train, Truncation, size,
};

use crate::support::bridge::{
    Cores, base_point, by_type, dense, in_order, narrow, poisoned, split_at, wide, widen,
};
use crate::support::oracle::{Mat, Ten};
use crate::support::random::{Random, all_indices};
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    a_step_to_zero_has_rank_zero,
    zero_padding_is_no_rank,
    debug_output_is_short,
    trains_match_their_definition,
    the_forms_of_a_cone_vector_agree,
    tangent_vectors_add_and_travel
);

const SHAPE: [usize; 3] = [6, 5, 7];

fn indices() -> Vec<[usize; 3]> {
    all_indices(SHAPE, Order::ColumnMajor).collect()
}

#[track_caller]
fn assert_same<T: Scalar>(what: &str, values: &[T], expected: &Ten) {
    assert_at_most(
        what,
        Ten::new(SHAPE, widen(values)).distance(expected),
        tolerance::<T>() * expected.norm(),
    );
}

fn trains_match_their_definition<T: Scalar>() {
    let (mut random, huge) = (Random::new(0), by_type::<T, f64>(1e30, 1e250));
    let (cores, other) = (random.cores(SHAPE, [3, 8]), random.cores(SHAPE, [4, 2]));
    let expected = cores.full();
    // Partial products of the scaled cores leave the range, though the tensor does not.
    for [a, b, c] in [[1.0; 3], [huge, huge, 1.0 / huge], [1.0 / huge, 1.0 / huge, huge]] {
        let (unit, owned) =
            (a * c * b, Cores(cores.0.scaled(a), cores.1.scaled(b), cores.2.scaled(c)));
        let (owned, workspace) = (
            owned.train::<T>(Order::RowMajor),
            &mut poisoned(size::train_workspace(SHAPE, [4, 8])),
        );
        let (x, mut values): (Train<'_, T>, _) = (owned.view(), poisoned(expected.data.len()));
        let unscaled = |values: &[T]| {
            values.iter().map(|&value| narrow(wide(value) / unit)).collect::<Vec<T>>()
        };
        x.entries(&indices(), &mut values).unwrap();
        assert_same("entries", &unscaled(&values), &expected);
        x.to_dense_in(Order::RowMajor, &mut values, workspace).unwrap();
        let tensor = Tensor::new(&values, SHAPE, Order::RowMajor).unwrap();
        assert_same(
            "the dense form",
            &unscaled(&indices().iter().map(|&i| tensor.get(i).unwrap()).collect::<Vec<_>>()),
            &expected,
        );
        for norm in [x.norm_in(workspace), tensor.norm()] {
            assert_close(
                "the norm",
                wide(norm.unwrap()) / unit,
                expected.norm(),
                tolerance::<T>() * expected.norm(),
            );
        }
        let dot = wide(x.dot_in(other.train(Order::ColumnMajor).view(), workspace).unwrap()) / unit;
        assert_close(
            "the inner product",
            dot,
            expected.dot(&other.full()),
            tolerance::<T>() * expected.norm() * other.full().norm(),
        );
    }
}

fn the_forms_of_a_cone_vector_agree<T: Scalar>() {
    let mut random = Random::new(1);
    let (base, y) = (random.cores(SHAPE, [2, 3]).base::<T>(), random.gaussian::<T>(210));
    let (g, _) = base
        .project(Tensor::new(&y, SHAPE, Order::RowMajor).unwrap(), [4, 4], &Options::default())
        .unwrap();
    let expected = crate::support::checks::six_terms(&g, &base, 1.0)
        .into_iter()
        .reduce(|sum, term| sum.plus(1.0, &term))
        .unwrap();
    let mut values = poisoned(210);
    g.entries(&base, &indices(), &mut values).unwrap();
    assert_same("entries", &values, &expected);
    let mut out = poisoned(size::block_train(SHAPE, [4, 4]));
    let block = g.to_train_in(&base, &mut out).unwrap();
    assert_eq!(block.rank(), [6, 7]);
    assert_same(
        "the block train",
        &in_order::<T>(&Cores::of(block).full(), Order::ColumnMajor),
        &expected,
    );
}

fn tangent_vectors_add_and_travel<T: Scalar>() {
    let mut random = Random::new(2);
    let [here, there] =
        [[2, 3], [3, 2]].map(|rank| base_point(random.train::<T>(SHAPE, rank).view()));
    let [mut first, second] =
        [(); 2].map(|()| here.project_tangent(random.train::<T>(SHAPE, [4, 4]).view()).unwrap());
    let (a, b) = (dense(&first, &here), dense(&second, &here));
    let slack = tolerance::<T>() * (a.norm() + b.norm());
    assert_close(
        "the inner product",
        wide(first.dot(&second).unwrap()),
        a.dot(&b),
        slack * b.norm(),
    );

    let mut memory = poisoned(size::cone_vector(SHAPE, here.rank()));
    let copy = first.copy_in(&mut memory).unwrap();
    first.scale(narrow(0.5)).unwrap();
    first.add_scaled(narrow(-2.0), &second).unwrap();
    assert_at_most("the sum", dense(&first, &here).distance(&a.scaled(0.5).plus(-2.0, &b)), slack);

    let mut out = poisoned(size::cone_vector(SHAPE, there.rank()));
    let mut workspace = poisoned(size::transport_workspace(SHAPE, here.rank(), there.rank()));
    let moved = copy.transport_in(&here, &there, &mut out, &mut workspace).unwrap();
    assert_at_most(
        "the transport",
        dense(&moved, &there).distance(&split_at(&there, &a).tangent),
        slack,
    );
}

fn a_step_to_zero_has_rank_zero<T: Scalar>() {
    let simple = Cores(
        Mat::new(3, 1, vec![1.0, 2.0, 3.0]),
        Ten::new([1, 3, 1], vec![1.0, -1.0, 2.0]),
        Mat::new(1, 3, vec![2.0, 1.0, 5.0]),
    );
    for cores in [simple, Random::new(4).cores([20, 9, 30], [3, 2])] {
        let (base, x) = (cores.base::<T>(), cores.train::<T>(Order::RowMajor));
        let bound = base.rank().map(|rank| rank + 1);
        let (g, _) =
            base.project(&x.view().scaled(-T::one()).unwrap(), bound, &Options::default()).unwrap();
        assert_eq!(g.retract(&base, T::one()).unwrap().train.rank(), [0, 0]);
        assert_eq!(g.retract(&base, narrow(0.999)).unwrap().train.rank(), base.rank());
    }
}

fn zero_padding_is_no_rank<T: Scalar>() {
    let lone = |at: [usize; 2]| {
        Ten::from_fn([2, 2, 2], |[a, j, b]| f64::from([a, b] == at) * (1 + j) as f64)
    };
    let matrix = |data: [f64; 4]| Mat::new(2, 2, data.to_vec());
    for cores in [
        Cores(matrix([1.0, 2.0, 0.0, 0.0]), lone([0, 0]), matrix([1.0, 0.0, 3.0, 0.0])),
        Cores(matrix([0.0, 0.0, 1.0, 2.0]), lone([1, 1]), matrix([0.0, 1.0, 0.0, 3.0])),
        Cores(matrix([7.0, 3.0, 1.0, 2.0]), lone([1, 1]), matrix([5.0, 1.0, 1.0, 3.0])),
    ] {
        let x = cores.train::<T>(Order::RowMajor);
        let rounded = x.view().round(Truncation::default().tolerance(T::zero())).unwrap().train;
        assert_eq!(rounded.rank(), [1, 1]);
        assert_at_most(
            "the error",
            Cores::of(rounded.view()).full().distance(&cores.full()),
            tolerance::<T>() * cores.full().norm(),
        );
    }
}

fn debug_output_is_short<T: Scalar>() {
    let (shape, x) = ([40; 3], Random::new(0).train::<T>([40; 3], [3, 3]));
    let (base, data) =
        (BasePoint::new(x.view()).unwrap(), x.view().to_dense(Order::RowMajor).unwrap());
    let (y, indices) = (
        Tensor::new(&data, shape, Order::RowMajor).unwrap(),
        Vec::from_iter(all_indices(shape, Order::RowMajor)),
    );
    let (g, samples) = (
        base.project(y, [4, 4], &Options::default()).unwrap().0,
        Sparse::new(shape, &indices, &data).unwrap(),
    );
    let completion = Completion::new(samples, [4, 4], &Default::default()).unwrap();
    let (options, view, core) =
        (Options::<T>::default().warm_start(g.u1(), g.v3()), x.view(), g.w2());
    let all: [&dyn std::fmt::Debug; 9] =
        [&x, &view, &base, &y, &g, &samples, &completion, &options, &core];
    for text in all.map(|value| format!("{value:?}")) {
        assert!(text.len() < 500 && text.contains("40"), "{text}");
    }
}
