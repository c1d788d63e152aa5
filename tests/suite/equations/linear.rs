//! Equations that are too large to be solved whole.

use ttcone::Scalar;
use ttcone::nd::{Boundary, Difference, Operator, OwnedTrain, Solution, SweepStop, Train, solve};

use super::{goal, laplacian, ones, options};
use crate::support::bridge::{by_type, narrow, narrowed, wide};
use crate::support::operators::{Term, heisenberg, on_each_axis, operator, second_difference};
use crate::support::oracle::Mat;
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close};

in_both_precisions!(
    planted_solutions_come_back_at_their_rank,
    the_errors_of_the_last_sweep_add_no_rank,
    the_rank_of_the_solution_is_bound_enough,
    a_quantised_equation_has_its_parabola,
    scales_and_offsets_change_nothing,
    an_indefinite_operator_is_solved_by_its_normal_equations,
    a_stiff_dense_mode_takes_as_few_sweeps_as_a_banded_one,
    a_term_between_the_ends_is_found,
    a_start_saves_sweeps_at_any_scale,
    the_cone_needs_fewer_sweeps_than_chance
);

/// ‖x − truth‖/‖truth‖.
fn distance<T: Scalar, U: Scalar>(x: Train<'_, T>, truth: Train<'_, U>) -> f64 {
    let (x, truth) = (x.astype::<f64>().unwrap(), truth.astype::<f64>().unwrap());
    let difference = x.view().add_scaled(-1.0, truth.view()).unwrap();
    (difference.view().log_norm().unwrap() - truth.view().log_norm().unwrap()).exp()
}

/// Requires convergence, and a true residual.
#[track_caller]
fn solved<T: Scalar>(a: &Operator<T>, b: Train<'_, T>) -> Solution<T> {
    let found = solve(a, b, &options()).unwrap();
    let x = found.train.view().astype::<f64>().unwrap();
    let residual = distance(a.astype::<f64>().unwrap().times(x.view()).unwrap().view(), b);
    assert_close("the residual", wide(found.residual), residual, 0.01 * residual + 1e-11);
    assert_eq!(found.stop, SweepStop::Converged);
    assert_at_most("the residual", residual, goal::<T>());
    found
}

fn planted_solutions_come_back_at_their_rank<T: Scalar>() {
    let upwind = |n| Mat::from_fn(n, n, |i, j| f64::from(i == j) - f64::from(i == j + 1));
    let periodic =
        Mat::from_fn(20, 20, |i, j| 3.0 * f64::from(i == j) - f64::from((i + 1) % 20 == j));
    let full = Mat::from_fn(40, 40, |i, j| 0.7_f64.powi(i.abs_diff(j) as i32));
    let matrices = [(100, second_difference(4).plus(2.0, &upwind(4))), (4, periodic), (3, full)];
    for (order, matrix) in matrices {
        let shape = vec![matrix.rows; order];
        let mut terms = on_each_axis(order, &matrix);
        terms.push(vec![(0, upwind(matrix.rows).scaled(0.1)), (1, matrix)]);
        let (a, truth) = (
            operator::<T>(&shape, &terms),
            OwnedTrain::<T>::random(&shape, &vec![3; order - 1], 0).unwrap(),
        );
        let found = solved(&a, a.times(truth.view()).unwrap().view());
        assert_at_most("the error", distance(found.train.view(), truth.view()), 20.0 * goal::<T>());
        assert!(found.sweeps <= 5 && found.train.rank().iter().all(|&rank| rank <= 5), "{found:?}");
    }
}

fn the_errors_of_the_last_sweep_add_no_rank<T: Scalar>() {
    let (shape, matrix) =
        ([12; 5], Mat::from_fn(12, 12, |i, j| 3.0 * f64::from(i == j) - f64::from(i == j + 1)));
    let a = operator::<T>(&shape, &on_each_axis(5, &matrix));
    let has_its_rank = |seed: &u64| {
        let truth = OwnedTrain::<T>::random(&shape, &[5; 4], *seed).unwrap();
        let options = options().tolerance(narrow(goal::<T>() * (1 + seed) as f64));
        let found = solve(&a, a.times(truth.view()).unwrap().view(), &options).unwrap();
        found.stop == SweepStop::Converged && found.train.rank() == truth.rank()
    };
    assert_eq!((0..12).filter(has_its_rank).count(), 12);
}

fn the_rank_of_the_solution_is_bound_enough<T: Scalar>() {
    let mut terms = heisenberg(20);
    terms.push(vec![(0, Mat::identity(2).scaled(9.0))]);
    let a = operator::<T>(&[2; 20], &terms);
    for seed in 0..6 {
        let truth = OwnedTrain::<T>::random(&[2; 20], &[2; 19], seed).unwrap();
        let found =
            solve(&a, a.times(truth.view()).unwrap().view(), &options().bound(&[2])).unwrap();
        assert_eq!(found.stop, SweepStop::Converged);
    }
}

fn a_quantised_equation_has_its_parabola<T: Scalar>() {
    let bits = by_type::<T, _>(4, 10);
    let difference = |axis| {
        Operator::difference(
            &[bits, 9],
            axis,
            Difference::Second,
            T::one(),
            [Boundary::Dirichlet, Boundary::Periodic][axis],
        )
    };
    let a = difference(0).unwrap().add_scaled(T::one(), &difference(1).unwrap()).unwrap();
    let x = solved(&a, ones(&a).view()).train;
    let n = 1 << bits;
    for i in [0, 1, n / 3, n - 1] {
        let index = Vec::from_iter((0..bits).rev().map(|bit| i >> bit & 1).chain([1; 9]));
        let expected = -0.5 * ((i + 1) * (n - i)) as f64;
        assert_close(
            "an entry",
            wide(x.view().entries(&index).unwrap()[0]),
            expected,
            -10.0 * goal::<T>() * expected,
        );
    }
}

fn scales_and_offsets_change_nothing<T: Scalar>() {
    let a = laplacian::<T>(9, 5);
    let (b, x) = (ones(&a), solved(&a, ones(&a).view()).train.view().astype::<f64>().unwrap());
    for [left, right] in [[1e30, 1e-30], [1e-30, 1e30], [-1e30, 1e30]] {
        let found = solved(
            &a.scaled(narrow(left)).unwrap(),
            b.view().scaled(narrow(right)).unwrap().view(),
        );
        let expected = x.view().scaled(right / left).unwrap();
        assert_at_most(
            "the error",
            distance(found.train.view(), expected.view()),
            2.0 * goal::<T>(),
        );
    }
    let offset = a.add_scaled(narrow(1e12), &Operator::identity(&[9; 5]).unwrap()).unwrap();
    assert_eq!(solved(&offset, b.view()).train.rank(), [1; 4]);
}

fn an_indefinite_operator_is_solved_by_its_normal_equations<T: Scalar>() {
    // Projected onto the source, a cyclic shift is zero.
    let shift = Mat::from_fn(5, 5, |i, j| f64::from(i == (j + 1) % 5));
    let a = operator::<T>(&[5; 7], &[Term::from_iter((0..7).map(|axis| (axis, shift.clone())))]);
    let unit = |at: usize| Vec::from_iter((0..5).map(|i| narrow::<T>(f64::from(i == at))));
    let [b, x] = [1, 0].map(|at| OwnedTrain::outer(&[&unit(at)[..]; 7]).unwrap());
    assert_at_most("the error", distance(solved(&a, b.view()).train.view(), x.view()), goal::<T>());
}

fn a_stiff_dense_mode_takes_as_few_sweeps_as_a_banded_one<T: Scalar>() {
    let n = by_type::<T, _>(40, 100);
    let turn = Mat::new(n, n, Random::new(0).gaussian(n * n)).basis();
    let dense = turn.times(&second_difference(n)).times(&turn.t());
    let source = narrowed::<T>(&turn.times(&Mat::new(n, 1, vec![1.0; n])).data);
    let a = operator::<T>(&[n; 3], &on_each_axis(3, &dense));
    let found = solved(&a, OwnedTrain::outer(&[&source[..]; 3]).unwrap().view());
    assert!(found.sweeps <= 4, "{found:?}");
}

fn a_term_between_the_ends_is_found<T: Scalar>() {
    let ramp = Mat::from_fn(12, 12, |i, j| f64::from(i == j) * i as f64 / 4.0);
    let a = operator::<T>(&[12; 30], &[Term::new(), vec![(0, ramp.clone()), (29, ramp)]]);
    let found = solved(&a, ones(&a).view());
    let entry = found.train.view().entries(&[&[8][..], &[5; 28], &[6]].concat()).unwrap()[0];
    assert_close("1/(1 + 2·1.5)", wide(entry), 0.25, 10.0 * goal::<T>());
    assert!(found.sweeps <= 3);
}

fn a_start_saves_sweeps_at_any_scale<T: Scalar>() {
    let a = laplacian::<T>(16, 4);
    let b = Random::new(0).long_train::<T>(&[16; 4], &[2; 3]);
    let cold = solved(&a, b.view());
    let start = cold.train.view().scaled(narrow(-1e20)).unwrap();
    let warm = solve(&a, b.view(), &options().start(&[start.view()])).unwrap();
    assert!(cold.sweeps > 1);
    assert_eq!((warm.sweeps, warm.stop), (1, SweepStop::Converged));
    let from_zero = solve(&a, b.view(), &options().start(&[Train::zero(&[16; 4]).unwrap()]));
    assert_eq!(from_zero.unwrap().train, cold.train);
}

fn the_cone_needs_fewer_sweeps_than_chance<T: Scalar>() {
    let a = laplacian::<T>(by_type::<T, _>(40, 100), 3);
    let random = solve(&a, ones(&a).view(), &options().random_directions(true)).unwrap();
    let cone = solved(&a, ones(&a).view());
    assert!(cone.sweeps <= 4 && cone.sweeps < random.sweeps, "{cone:?} {random:?}");
}
