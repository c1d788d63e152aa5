//! The sweeping solvers, against dense matrices and closed forms.

mod eigen;
mod linear;
mod stops;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use ttcone::Scalar;
use ttcone::nd::{Operator, OwnedTrain, SweepOptions};

use crate::harness::quick_or_all;
use crate::support::bridge::{by_type, narrow};
use crate::support::hostile::hostile_operator;
use crate::support::operators::{on_each_axis, operator, second_difference};
use crate::support::sweeps::agree_with_dense;

in_both_precisions!(small_problems_agree_with_dense_ones, hostile_input_gives_an_error_or_a_result);

/// A tolerance that the problems here can meet.
fn goal<T: Scalar>() -> f64 {
    by_type::<T, _>(1e-4, 1e-8)
}

fn options<'a, T: Scalar>() -> SweepOptions<'a, T> {
    SweepOptions::new().tolerance(narrow(goal::<T>()))
}

fn laplacian<T: Scalar>(n: usize, order: usize) -> Operator<T> {
    operator(&vec![n; order], &on_each_axis(order, &second_difference(n)))
}

fn ones<T: Scalar>(a: &Operator<T>) -> OwnedTrain<T> {
    OwnedTrain::constant(&a.row_shape(), T::one()).unwrap()
}

fn small_problems_agree_with_dense_ones<T: Scalar>() {
    let mut random = Pcg64::seed_from_u64(0);
    for _ in 0..quick_or_all(100, 1000) {
        agree_with_dense::<T>(&random.random::<[u8; 400]>());
    }
}

/// Inputs from fuzzing, on which each sweep gained a little, until there were no more.
#[test]
fn slow_sweeps_get_more_effort() {
    // The last site undid nearly all that the other had gained.
    agree_with_dense::<f64>(include_bytes!("../../data/near_singular_projection.bin"));
    // GMRES gained just enough not to be replaced.
    agree_with_dense::<f64>(include_bytes!("../../data/slow_local_iteration.bin"));
}

fn hostile_input_gives_an_error_or_a_result<T: Scalar>() {
    let mut random = Pcg64::seed_from_u64(1);
    let cases = quick_or_all(200, 2000);
    let results = (0..cases).filter(|_| hostile_operator::<T>(&random.random::<[u8; 300]>()));
    assert!(results.count() > cases / 5);
}
