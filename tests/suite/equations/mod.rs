//! The sweeping solvers, against dense matrices and closed forms.

mod eigen;
mod linear;
mod stops;

use ttcone::Scalar;
use ttcone::nd::{Operator, OwnedTrain, SweepOptions};

use crate::support::bridge::{by_type, narrow};
use crate::support::operators::{on_each_axis, operator, second_difference};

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
