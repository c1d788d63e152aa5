//! Sums of Kronecker products, and their ranks.

use ttcone::nd::{Operator, Sparse};
use ttcone::{Error, Scalar};

use super::assert_same;
use crate::support::bridge::narrowed;
use crate::support::operators::{
    Term, dense, heisenberg, ising, naive, on_each_axis, operator, second_difference, spin,
    try_operator,
};
use crate::support::oracle::Mat;
use crate::support::random::Random;

in_both_precisions!(
    the_rank_is_that_of_each_unfolding,
    known_chains_have_their_known_ranks,
    only_what_cancels_is_dropped,
    sparse_matrices_stay_sparse,
    bad_terms_are_named
);

/// That of the matrix with a row for each pair of indices of the first `head` entries of a tensor.
fn rank_of_unfolding(a: &Mat, head: usize) -> usize {
    let tail = a.rows / head;
    let entry =
        |p: usize, q: usize| a.at(p % head + head * (q % tail), p / head + head * (q / tail));
    let values = Mat::from_fn(head * head, tail * tail, entry).singular_values();
    values.iter().filter(|&&value| value > 1e-10 * values[0]).count()
}

fn the_rank_is_that_of_each_unfolding<T: Scalar>() {
    let shape = [2, 3, 1, 2, 3];
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let mut integers =
            |n: usize| Mat::new(n, n, (0..n * n).map(|_| random.below(5) as f64 - 2.0).collect());
        // With two matrices for each axis, and their sum, terms depend on each other in many ways.
        let pools = shape.map(|n| {
            let [a, b] = [integers(n), integers(n)];
            [a.plus(1.0, &b), a.scaled(3.0), b, Mat::identity(n)]
        });
        let mut term = |_| {
            Term::from_iter(
                (0..5).filter_map(|axis| Some((axis, pools[axis].get(random.below(7))?.clone()))),
            )
        };
        let terms = Vec::from_iter((0..=seed % 14).map(&mut term));
        let (a, truth) = (operator::<T>(&shape, &terms), naive(&shape, &terms));
        assert_same::<T>("the sum", &dense(&a), &truth);
        assert_eq!(a.rank(), [2, 6, 6, 12].map(|head| rank_of_unfolding(&truth, head)), "{seed}");
    }
}

fn widest<T: Scalar>(order: usize, terms: &[Term]) -> usize {
    operator::<T>(&vec![2; order], terms).rank().iter().copied().max().unwrap()
}

fn known_chains_have_their_known_ranks<T: Scalar>() {
    assert_eq!(widest::<T>(100, &heisenberg(100)), 5);
    assert_eq!(widest::<T>(100, &ising(100, 0.7)), 3);
    // Couplings that fall exponentially need one index of each bond.
    let z = spin([1.0, 0.0, 0.0, -1.0]);
    let pair =
        |i: usize, j: usize| vec![(i, z.scaled(0.8_f64.powi((j - i) as i32))), (j, z.clone())];
    let terms = Vec::from_iter((0..40).flat_map(|j| (0..j).map(move |i| pair(i, j))));
    assert_eq!(widest::<T>(40, &terms), 3);
}

fn only_what_cancels_is_dropped<T: Scalar>() {
    let (x, projector) = (spin([0.0, 1.0, 1.0, 0.0]), spin([1.0, 0.0, 0.0, 0.0]));
    assert_eq!(widest::<T>(4, &[0.1, 0.2, -0.3].map(|weight| vec![(1, x.scaled(weight))])), 0);
    assert_eq!(widest::<T>(4, &[vec![(0, x.scaled(1e12))], vec![(2, x.scaled(1e-12)), (3, x)]]), 2);
    // In the Frobenius norm it is 2⁻⁶⁴ of the identity.
    let corner = Term::from_iter((0..128).map(|axis| (axis, projector.clone())));
    let a = operator::<T>(&[2; 128], &[corner, Term::new()]);
    assert_eq!(a.values().entries(&[0; 128]).unwrap(), narrowed::<T>(&[2.0]));
}

fn sparse_matrices_stay_sparse<T: Scalar>() {
    let shape = [100_000; 2];
    let values = narrowed::<T>(&[1.5, 4.0, 0.5]);
    let matrix = Sparse::new(&shape, &[7, 99_999, 3, 3, 7, 99_999], &values).unwrap();
    let a = Operator::from_terms(&shape, &[[(0, matrix.into()), (1, matrix.into())]]).unwrap();
    assert!(a.patterns().all(|own| own.eq([[3, 3], [7, 99_999]])));
    assert_eq!(a.values().entries(&[0, 0, 0, 1, 1, 1]).unwrap(), narrowed::<T>(&[16.0, 8.0, 4.0]));

    let banded = operator::<T>(&[50; 3], &on_each_axis(3, &second_difference(50)));
    assert_eq!(banded.values().shape(), [148; 3]);
}

fn bad_terms_are_named<T: Scalar>() {
    let refusal = |term: Term| try_operator::<T>(&[2, 3], &[term]).unwrap_err();
    let (two, name) = (Mat::identity(2), "a term");
    assert_eq!(refusal(vec![(2, two.clone())]), Error::InvalidAxis { name, axis: 2 });
    assert_eq!(refusal(vec![(0, two.clone()); 2]), Error::InvalidAxis { name, axis: 0 });
    assert_eq!(
        refusal(vec![(1, two.clone())]),
        Error::ModeMismatch { mode: 1, expected: 3, given: 2 }
    );
    assert!(matches!(refusal(vec![(0, two.scaled(f64::NAN))]), Error::NotFinite { .. }));
}
