//! Sums of Kronecker products, as operators and as naive matrices.

use ttcone::nd::{Factor, Matrix, Operator, Order, Train};
use ttcone::{Result, Scalar};

use super::bridge::{narrowed, widen};
use super::oracle::Mat;

/// Some axes, each with its matrix.
pub type Term = Vec<(usize, Mat)>;

pub fn try_operator<T: Scalar>(shape: &[usize], terms: &[Term]) -> Result<Operator<T>> {
    let in_type =
        |term: &Term| Vec::from_iter(term.iter().map(|(_, own)| narrowed::<T>(&own.data)));
    let entries = Vec::from_iter(terms.iter().map(in_type));
    let mut listed = Vec::new();
    for (term, entries) in terms.iter().zip(&entries) {
        let mut factors = Vec::new();
        for ((axis, own), entries) in term.iter().zip(entries) {
            let matrix = Matrix::new(entries, [own.rows, own.cols], Order::ColumnMajor)?;
            factors.push((*axis, Factor::from(matrix)));
        }
        listed.push(factors);
    }
    Operator::from_terms(shape, &listed)
}

pub fn operator<T: Scalar>(shape: &[usize], terms: &[Term]) -> Operator<T> {
    try_operator(shape, terms).unwrap()
}

/// The index of `a` runs fastest.
pub fn kronecker(a: &Mat, b: &Mat) -> Mat {
    let entry = |i: usize, j: usize| a.at(i % a.rows, j % a.cols) * b.at(i / a.rows, j / a.cols);
    Mat::from_fn(a.rows * b.rows, a.cols * b.cols, entry)
}

/// On column-major tensors.
pub fn naive(shape: &[usize], terms: &[Term]) -> Mat {
    let mut sum = Mat::identity(shape.iter().product()).scaled(0.0);
    for term in terms {
        let mut product = Mat::identity(1);
        for (axis, &n) in shape.iter().enumerate() {
            let own = term.iter().find(|own| own.0 == axis);
            product = kronecker(&product, own.map_or(&Mat::identity(n), |own| &own.1));
        }
        sum = sum.plus(1.0, &product);
    }
    sum
}

/// With no rounding to `T`.
pub fn dense<T: Scalar>(a: &Operator<T>) -> Mat {
    let [rows, cols] = [a.row_shape(), a.column_shape()].map(|shape| shape.iter().product());
    Mat::new(rows, cols, a.astype::<f64>().unwrap().to_dense(Order::ColumnMajor).unwrap())
}

pub fn column<T: Scalar>(x: Train<'_, T>) -> Mat {
    let entries = widen(&x.astype::<f64>().unwrap().view().to_dense(Order::ColumnMajor).unwrap());
    Mat::new(entries.len(), 1, entries)
}

/// With the stencil (−1, 2, −1).
pub fn second_difference(n: usize) -> Mat {
    Mat::from_fn(n, n, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)])
}

pub fn on_each_axis(order: usize, matrix: &Mat) -> Vec<Term> {
    (0..order).map(|axis| vec![(axis, matrix.clone())]).collect()
}

pub fn spin(entries: [f64; 4]) -> Mat {
    Mat::new(2, 2, entries.to_vec())
}

/// −Σ ZZ − field·Σ X.
pub fn ising(sites: usize, field: f64) -> Vec<Term> {
    let z = spin([1.0, 0.0, 0.0, -1.0]);
    let bonds = (1..sites).map(|site| vec![(site - 1, z.scaled(-1.0)), (site, z.clone())]);
    bonds.chain(on_each_axis(sites, &spin([0.0, -field, -field, 0.0]))).collect()
}

pub fn heisenberg(sites: usize) -> Vec<Term> {
    let (z, up) = (spin([0.5, 0.0, 0.0, -0.5]), spin([0.0, 0.0, 1.0, 0.0]));
    let pairs = [[z.clone(), z], [up.scaled(0.5), up.t()], [up.t().scaled(0.5), up]];
    let bond = |site: usize| pairs.clone().map(|[a, b]| vec![(site - 1, a), (site, b)]);
    (1..sites).flat_map(bond).collect()
}

/// Those of a symmetric matrix, lowest first.
pub fn eigenvalues(a: &Mat) -> Vec<f64> {
    let shifted = a.plus(a.norm(), &Mat::identity(a.rows));
    shifted.singular_values().iter().rev().map(|value| value - a.norm()).collect()
}
