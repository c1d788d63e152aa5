//! Eigenproblems with known spectra.

use std::collections::HashSet;
use std::f64::consts::PI;

use ttcone::Scalar;
use ttcone::nd::{Eigenpairs, Operator, OwnedTrain, SweepStop, Truncation, eigsh};

use super::{goal, laplacian, options};
use crate::support::bridge::{by_type, narrow, wide};
use crate::support::hostile::hostile_operator;
use crate::support::operators::{
    Term, column, heisenberg, ising, on_each_axis, operator, second_difference, spin,
};
use crate::support::oracle::Mat;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    the_ising_chain_has_the_levels_of_free_fermions,
    repeated_values_come_as_often_as_they_occur,
    close_values_on_different_axes_are_told_apart,
    the_lowest_valleys_of_a_rough_diagonal_are_found,
    a_bound_keeps_the_vectors_of_one_value_apart,
    a_wide_operator_has_its_true_residual_in_any_gauge,
    a_value_of_zero_has_a_stated_scale,
    an_offset_leaves_the_vector_as_it_is,
    a_start_in_the_wrong_symmetry_is_left,
    a_start_at_a_higher_eigenvector_is_left
);

/// Requires convergence to orthonormal vectors with these values.
#[track_caller]
fn assert_levels<T: Scalar>(a: &Operator<T>, expected: &[f64]) -> Eigenpairs<T> {
    let found = eigsh(a, expected.len(), &options()).unwrap();
    assert_eq!(found.stop, SweepStop::Converged);
    for (j, x) in found.trains.iter().enumerate() {
        let slack = by_type::<T, _>(2e-5, 1e-12) * wide(found.scales[j]);
        assert_close("a value", wide(found.values[j]), expected[j], slack);
        assert_true_residual(a, &found, j);
        for (i, y) in found.trains.iter().enumerate() {
            let overlap = wide(x.view().dot(y.view()).unwrap());
            assert_close("an overlap", overlap, f64::from(i == j), goal::<T>());
        }
    }
    found
}

#[track_caller]
fn assert_true_residual<T: Scalar>(a: &Operator<T>, found: &Eigenpairs<T>, j: usize) {
    let x = found.trains[j].view().astype::<f64>().unwrap();
    let image = a.astype::<f64>().unwrap().times(x.view()).unwrap();
    let misfit = image.view().add_scaled(-wide(found.values[j]), x.view()).unwrap();
    let residual = misfit.view().norm().unwrap() / wide(found.scales[j]);
    assert_close("a residual", wide(found.residuals[j]), residual, 1e-5 * residual + 1e-12);
}

/// The three lowest (Pfeuty, 1970), for a field of at least 1.
fn free_fermions(sites: usize, field: f64) -> [f64; 3] {
    let matrix =
        Mat::from_fn(sites, sites, |i, j| field * f64::from(i == j) + f64::from(i + 1 == j));
    let modes = matrix.singular_values();
    [0.0, modes[sites - 1], modes[sites - 2]].map(|mode| 2.0 * mode - modes.iter().sum::<f64>())
}

fn the_ising_chain_has_the_levels_of_free_fermions<T: Scalar>() {
    for unit in [1.0, 1e30, 1e-30] {
        let a = operator::<T>(&[2; 16], &ising(16, 1.0)).scaled(narrow(unit)).unwrap();
        assert_levels(&a, &free_fermions(16, 1.0).map(|value| unit * value));
    }
    assert_levels(&operator::<T>(&[2; 100], &ising(100, 2.0)), &free_fermions(100, 2.0)[..1]);
}

fn sine_value(n: usize, wave: usize) -> f64 {
    2.0 - 2.0 * (PI * wave as f64 / (n + 1) as f64).cos()
}

fn repeated_values_come_as_often_as_they_occur<T: Scalar>() {
    let [first, second] = [1, 2].map(|wave| sine_value(10, wave));
    let raised = |count: f64| (4.0 - count) * first + count * second;
    assert_levels(&laplacian::<T>(10, 4), &[0.0, 1.0, 1.0, 1.0, 1.0, 2.0].map(raised));
    // With no field every eigenvector is exact, so no residual leads to the second ground state.
    assert_levels(&operator::<T>(&[2; 30], &ising(30, 0.0)), &[-29.0, -29.0, -27.0]);
    // Potts's chain has one ground state for each colour.
    let colour = |c: usize| Mat::from_fn(8, 8, |i, j| f64::from(i == c && j == c));
    let bond =
        |site| (0..8).map(move |c| vec![(site, colour(c).scaled(-1.0)), (site + 1, colour(c))]);
    assert_levels(&operator::<T>(&[8; 8], &Vec::from_iter((0..7).flat_map(bond))), &[-7.0; 8]);
    let ferromagnet = operator::<T>(&[2; 14], &heisenberg(14)).scaled(-T::one()).unwrap();
    assert_levels(&ferromagnet, &[-3.25; 4]);
    assert_levels(&Operator::<T>::identity(&[3; 20]).unwrap(), &[1.0; 3]);
}

fn the_lowest_valleys_of_a_rough_diagonal_are_found<T: Scalar>() {
    for seed in 0..6 {
        let potential = OwnedTrain::<T>::random(&[6; 6], &[4; 5], seed).unwrap();
        let mut entries = column(potential.view()).data;
        entries.sort_by(f64::total_cmp);
        assert_levels(&Operator::diagonal(potential.view()).unwrap(), &entries[..3]);
    }
}

fn a_bound_keeps_the_vectors_of_one_value_apart<T: Scalar>() {
    // Only one basis of the second eigenspace has rank 1.
    let values = Mat::from_fn(3, 3, |i, j| f64::from(i == j) * (1 + i * i) as f64);
    let a = operator::<T>(&[3; 9], &on_each_axis(9, &values));
    for seed in 0..5 {
        let found = eigsh(&a, 10, &options().bound(&[1]).seed(seed)).unwrap();
        assert_eq!(found.stop, SweepStop::Converged);
        let peaks = found
            .trains
            .iter()
            .map(|x| x.view().product(x.view()).unwrap().view().argmax().unwrap());
        assert_eq!(HashSet::<_>::from_iter(peaks).len(), 10);
    }
}

fn close_values_on_different_axes_are_told_apart<T: Scalar>() {
    let weights = [1.04, 1.01, 1.07, 1.0, 1.05, 1.03, 1.06, 1.02];
    let term = |(axis, &weight): (usize, &f64)| vec![(axis, second_difference(8).scaled(weight))];
    let a = operator::<T>(&[8; 8], &Vec::from_iter(weights.iter().enumerate().map(term)));
    let (lowest, gap) =
        (weights.iter().sum::<f64>() * sine_value(8, 1), sine_value(8, 2) - sine_value(8, 1));
    assert_levels(&a, &[0.0, 1.0, 1.01, 1.02].map(|weight| lowest + weight * gap));
}

fn a_wide_operator_has_its_true_residual_in_any_gauge<T: Scalar>() {
    let mut terms = heisenberg(18);
    let further = |term: &Term| vec![term[0].clone(), (term[1].0 + 1, term[1].1.scaled(0.7))];
    terms.extend(heisenberg(17).iter().map(further));
    let plain = operator::<T>(&[2; 18], &terms);
    // After a rounding, no index of a bond stands for the identity.
    let mixed = plain.round(Truncation::default()).unwrap().train;
    for a in [plain, mixed] {
        let found =
            eigsh(&a, 1, &options().tolerance(T::zero()).bound(&[40]).max_sweeps(2)).unwrap();
        assert_true_residual(&a, &found, 0);
    }
}

fn a_value_of_zero_has_a_stated_scale<T: Scalar>() {
    let mut free = second_difference(10);
    (free.data[0], free.data[99]) = (1.0, 1.0);
    let a = operator::<T>(&[10; 4], &on_each_axis(4, &free));
    let found = assert_levels(&a, &[0.0, sine_value(9, 1)]);
    // One axis has eigenvalues of mean 1.8 and mean square 5.2.
    let size = (4.0_f64 * 5.2 + 12.0 * 1.8 * 1.8).sqrt();
    assert_close("the scale of zero", wide(found.scales[0]), size, tolerance::<T>());
    assert_eq!(found.scales[1], found.values[1]);
}

fn an_offset_leaves_the_vector_as_it_is<T: Scalar>() {
    let (offset, plain) = (by_type::<T, _>(1e4, 1e9), operator::<T>(&[2; 14], &ising(14, 1.5)));
    let a = plain.add_scaled(narrow(offset), &Operator::identity(&[2; 14]).unwrap()).unwrap();
    let found = eigsh(&a, 1, &options()).unwrap();
    let x = found.trains[0].view();
    let value = wide(x.dot(plain.times(x).unwrap().view()).unwrap());
    let error = (value - free_fermions(14, 1.5)[0]).abs();
    assert_at_most("the value with no offset", error, by_type::<T, _>(1e-4, 1e-10));
}

#[test]
fn a_faint_offset_changes_nothing() {
    let [x, z] = [[0.0, 1.0, 1.0, 0.0], [1.0, 0.0, 0.0, -1.0]].map(spin);
    let plain = operator::<f64>(
        &[2; 3],
        &[x.scaled(3.0), z.scaled(2.0)].map(|own| vec![(0, own.clone()), (2, own)]),
    );
    for power in [20, 150, 300, 306, 307, 308] {
        let offset = Operator::identity(&[2; 3]).unwrap();
        assert_levels(&plain.add_scaled(0.1_f64.powi(power), &offset).unwrap(), &[-13.0; 2]);
    }
    hostile_operator::<f64>(include_bytes!("../../data/faint_identity.bin"));
}

fn a_start_in_the_wrong_symmetry_is_left<T: Scalar>() {
    // Two spins at the ends form a singlet, and all spins up is an exact eigenvector of a higher value.
    let mut terms = Vec::from_iter(
        heisenberg(2)
            .into_iter()
            .map(|term| Term::from_iter(term.into_iter().map(|(site, own)| (19 * site, own)))),
    );
    terms.extend((1..19).map(|site| vec![(site, spin([0.0, 0.0, 0.0, 1.0]))]));
    let start = OwnedTrain::outer(&[&[T::one(), T::zero()][..]; 20]).unwrap();
    let found =
        eigsh(&operator::<T>(&[2; 20], &terms), 1, &options().start(&[start.view()])).unwrap();
    assert_close("the singlet", wide(found.values[0]), -0.75, tolerance::<T>());
}

fn a_start_at_a_higher_eigenvector_is_left<T: Scalar>() {
    let steps = Mat::from_fn(30, 30, |i, j| f64::from(i == j) * (1 + i) as f64);
    let unit = Vec::from_iter((0..30).map(|i| narrow::<T>(f64::from(i == 7))));
    let (a, start) = (
        operator::<T>(&[30; 4], &on_each_axis(4, &steps)),
        OwnedTrain::outer(&[&unit[..]; 4]).unwrap(),
    );
    let found = eigsh(&a, 1, &options().start(&[start.view()])).unwrap();
    assert_close("the lowest value", wide(found.values[0]), 4.0, 4.0 * tolerance::<T>());
}
