//! Sums of Kronecker products, and their ranks.

use ttcone::nd::{Operator, Sparse};
use ttcone::{Error, Scalar};

use super::assert_same;
use crate::harness::quick_or_all;
use crate::support::bridge::{by_type, narrowed, wide};
use crate::support::operators::{
    Term, dense, heisenberg, ising, naive, on_each_axis, operator, second_difference, spin,
    try_operator,
};
use crate::support::oracle::Mat;
use crate::support::random::Random;
use crate::support::{assert_close, tolerance};

in_both_precisions!(
    the_rank_is_that_of_each_unfolding,
    known_chains_have_their_known_ranks,
    couplings_of_any_range_keep_their_digits,
    many_dependent_terms_have_the_least_rank,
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

/// The entry at one [row, column] of each mode.
fn entry<T: Scalar>(a: &Operator<T>, place: impl Fn(usize) -> [usize; 2]) -> f64 {
    let slices =
        a.patterns().enumerate().map(|(mode, mut own)| own.position(|at| at == place(mode)));
    let index: Option<Vec<_>> = slices.collect();
    index.map_or(0.0, |index| wide(a.values().entries(&index).unwrap()[0]))
}

fn couplings_of_any_range_keep_their_digits<T: Scalar>() {
    const SITES: usize = 100;
    let pairs = || (0..SITES).flat_map(|j| (0..j).map(move |i| [i, j]));
    let (up, corner) = (spin([0.0, 0.0, 1.0, 0.0]), spin([0.0, 1.0, 0.0, 0.0]));
    let laws: [fn(f64) -> f64; 4] = [
        |gap| (gap / 100.0).powi(2),
        |gap| 1.0 / gap,
        |gap| (2.0 * gap).cos() / gap,
        |gap| (-gap * gap / 200.0).exp(),
    ];
    for (number, has_corner) in (0..laws.len()).flat_map(|own| [(own, false), (own, true)]) {
        let coupling = |[i, j]: [usize; 2]| laws[number]((j - i) as f64);
        let term =
            |pair @ [i, j]: [usize; 2]| vec![(i, up.scaled(coupling(pair))), (j, up.clone())];
        let mut terms = Vec::from_iter(pairs().map(term));
        // An SVD would not see this one.
        terms.extend(
            has_corner.then(|| Term::from_iter((0..SITES).map(|axis| (axis, corner.clone())))),
        );
        let a = operator::<T>(&[2; SITES], &terms);
        for pair in pairs().step_by(7) {
            let found = entry(&a, |mode| [0, usize::from(pair.contains(&mode))]);
            assert_close("a coupling", found, coupling(pair), by_type::<T, _>(2e-5, 1e-11));
        }
        assert_close("the corner", entry(&a, |_| [1, 0]), f64::from(has_corner), tolerance::<T>());
        if number == 0 && !has_corner {
            // A parabola takes three indices, beside the two for the identity.
            assert_eq!(a.rank().iter().max(), Some(&5));
        }
    }
}

fn many_dependent_terms_have_the_least_rank<T: Scalar>() {
    const SITES: usize = 16;
    for seed in 0..quick_or_all(2, 6) {
        let mut random = Random::new(seed);
        let mut axes = Vec::from_iter(0..SITES);
        let mut term = |_| {
            for at in 0..3 {
                axes.swap(at, at + random.below(SITES - at));
            }
            Term::from_iter(axes[..3].iter().map(|&axis| (axis, random.mat(2, 2))))
        };
        let terms = Vec::from_iter((0..800).map(&mut term));
        let a = operator::<T>(&[2; SITES], &terms);
        // A term has at most one matrix on one side of the middle: the identity, or one of three on some axis.
        assert_eq!(a.rank()[SITES / 2 - 1], 2 * (1 + 3 * SITES / 2));

        let place = |mode: usize| [mode % 2, usize::from(mode % 2 == 1 || mode == 4)];
        let own = |term: &Term| {
            let factors = term.iter().map(|(axis, own)| own.at(place(*axis)[0], place(*axis)[1]));
            f64::from(term.iter().any(|own| own.0 == 4)) * factors.product::<f64>()
        };
        let truth = terms.iter().map(own).sum();
        assert_close("an entry", entry(&a, place), truth, by_type::<T, _>(1e-4, 1e-11));
    }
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
