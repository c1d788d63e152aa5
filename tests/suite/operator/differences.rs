//! Differences on bits, against their stencils.

use ttcone::nd::{Boundary, Difference, Operator, Order, OwnedTrain};
use ttcone::{Error, Scalar};

use super::assert_same;
use crate::support::bridge::{narrow, widen};
use crate::support::operators::kronecker;
use crate::support::oracle::Mat;

in_both_precisions!(
    each_kind_has_its_stencil_and_its_ends,
    a_carry_runs_through_a_hundred_bits,
    bad_axes_are_named
);

fn stencil(n: usize, weights: [f64; 3], boundary: Boundary) -> Mat {
    let mut matrix = Mat::identity(n).scaled(weights[1]);
    for i in 0..n {
        for (weight, next, end) in [(weights[0], i + n - 1, 0), (weights[2], i + 1, n - 1)] {
            match boundary {
                Boundary::Dirichlet if i == end => {}
                Boundary::Neumann if i == end => matrix.data[i + n * i] += weight,
                _ => matrix.data[i + n * (next % n)] += weight,
            }
        }
    }
    matrix
}

fn each_kind_has_its_stencil_and_its_ends<T: Scalar>() {
    let kinds = [
        (Difference::Forward, [0.0, -10.0, 10.0]),
        (Difference::Backward, [-10.0, 10.0, 0.0]),
        (Difference::Central, [-5.0, 0.0, 5.0]),
        (Difference::Second, [100.0, -200.0, 100.0]),
    ];
    for (kind, weights) in kinds {
        for boundary in [Boundary::Dirichlet, Boundary::Neumann, Boundary::Periodic] {
            for bits in [1, 3] {
                let a = Operator::<T>::difference(&[1, bits, 2], 1, kind, narrow(0.1), boundary)
                    .unwrap();
                let inner = kronecker(&Mat::identity(4), &stencil(1 << bits, weights, boundary));
                let expected = kronecker(&inner, &Mat::identity(2));
                let found =
                    Mat::new(8 << bits, 8 << bits, widen(&a.to_dense(Order::RowMajor).unwrap()));
                assert_same::<T>("a difference", &found.t(), &expected);
            }
        }
    }
}

fn a_carry_runs_through_a_hundred_bits<T: Scalar>() {
    let a =
        Operator::difference(&[100], 0, Difference::Second, T::one(), Boundary::Dirichlet).unwrap();
    assert_eq!(a.rank(), [3; 99]);
    // The unit vector at 2⁹⁹.
    let [zero, one] = [[T::one(), T::zero()], [T::zero(), T::one()]];
    let x = OwnedTrain::outer(&[&[&one[..]][..], &[&zero[..]; 99]].concat()).unwrap();
    let indices = [&[0][..], &[1; 99], &[1], &[0; 99], &[1; 100]].concat();
    assert_eq!(
        widen(&a.times(x.view()).unwrap().view().entries(&indices).unwrap()),
        [1.0, -2.0, 0.0]
    );
}

fn bad_axes_are_named<T: Scalar>() {
    let refusal = |bits: &[usize], axis, step| {
        Operator::<T>::difference(bits, axis, Difference::Second, narrow(step), Boundary::Neumann)
            .unwrap_err()
    };
    assert_eq!(refusal(&[100, 29], 0, 1.0), Error::UnsupportedOrder { order: 129, most: 128 });
    assert_eq!(refusal(&[3], 1, 1.0), Error::InvalidAxis { name: "axis", axis: 1 });
    assert_eq!(refusal(&[3], 0, 0.0), Error::NotPositive { name: "step" });
    assert!(matches!(refusal(&[3, 0], 1, 1.0), Error::ZeroLimit { .. }));
}
