//! Operators, against naive matrices.

mod algebra;
mod differences;
#[cfg(feature = "serde")]
mod stored;
mod terms;

use ttcone::Scalar;

use crate::support::oracle::Mat;
use crate::support::{assert_at_most, tolerance};

#[track_caller]
fn assert_same<T: Scalar>(what: &str, found: &Mat, expected: &Mat) {
    assert_at_most(what, found.plus(-1.0, expected).norm(), tolerance::<T>() * expected.norm());
}
