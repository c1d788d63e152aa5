//! A train rescaled by powers of two, which is exact, so that no product of its cores overflows.

use super::core::CoreMut;
use super::dense::Tensor;
use super::side::Side;
use super::train::{Train, train};
use crate::linalg::{Matrix, MatrixMut, Order, sum_of_squares};
use crate::scalar::{Scalar, constant, exponent, ldexp, normalize, square};
use crate::workspace::{Scratch, product, sum};

pub(super) const fn balanced_len(shape: [usize; 3], rank: [usize; 2]) -> usize {
    sum!(train(shape, rank), product!(2, sum!(rank[0], rank[1])))
}

/// X = 2^exponent·outer₀·middle·outer₁ᵀ, where the largest entry of each outer column, and of
/// the middle core, is near 1.
pub(super) struct Balanced<'a, T> {
    pub(super) outer: [Matrix<'a, T>; 2],
    pub(super) middle: Tensor<'a, T>,
    pub(super) exponent: i32,
    /// The error that rounding the cores' entries leaves in X/2^exponent.
    pub(super) noise: T,
}

/// An outer core, with the exponent taken out of each column and the energy left in it.
struct Outer<'a, T> {
    matrix: Matrix<'a, T>,
    exponents: &'a [T],
    energies: &'a [T],
}

impl<'a, T: Scalar> Outer<'a, T> {
    fn new(core: Matrix<'_, T>, scratch: &mut Scratch<'a, T>) -> Self {
        let [rows, cols] = core.shape();
        let (copy, exponents, energies) =
            (scratch.take(rows * cols), scratch.take(cols), scratch.take(cols));
        MatrixMut::of(copy, rows, cols).assign(core);
        for a in 0..cols {
            let column = &mut copy[a * rows..][..rows];
            exponents[a] = T::from(normalize(column)).unwrap_or_default();
            energies[a] = sum_of_squares(column);
        }
        Self { matrix: Matrix::of(copy, rows, cols), exponents, energies }
    }

    /// `None` for a zero column.
    fn exponent(&self, column: usize) -> Option<i32> {
        self.exponents[column].to_i32().filter(|_| self.energies[column] > T::zero())
    }
}

impl<'a, T: Scalar> Balanced<'a, T> {
    pub(super) fn new(x: Train<'_, T>, scratch: &mut Scratch<'a, T>) -> Self {
        let left = Outer::new(x.outer(Side::Left), scratch);
        let right = Outer::new(x.outer(Side::Right), scratch);
        let shape @ [r1, n2, r2] = x.middle().shape();
        let middle = scratch.take(r1 * n2 * r2);
        CoreMut::ordered(middle, shape, Order::ColumnMajor).assign_scaled(T::one(), x.middle());

        let shift = |a: usize, b: usize| Some(left.exponent(a)? + right.exponent(b)?);
        let fibre = |a: usize, b: usize| (0..n2).map(move |j| a + r1 * (j + n2 * b));
        let mut largest = None;
        for b in 0..r2 {
            for a in 0..r1 {
                let size = fibre(a, b).fold(T::zero(), |size, at| size.max(middle[at].abs()));
                let total =
                    shift(a, b).filter(|_| size > T::zero()).map(|shift| shift + exponent(size));
                largest = largest.max(total);
            }
        }
        let (exponent, mut bulk) = (largest.unwrap_or(0), T::zero());
        for b in 0..r2 {
            for a in 0..r1 {
                let shift = shift(a, b).map_or(i32::MIN / 2, |shift| shift - exponent);
                let (factor, weight) =
                    (ldexp(T::one(), shift), left.energies[a] * right.energies[b]);
                for at in fibre(a, b) {
                    let entry = &mut middle[at];
                    *entry =
                        if factor.is_normal() { *entry * factor } else { ldexp(*entry, shift) };
                    bulk += weight * square(*entry);
                }
            }
        }
        Self {
            outer: [left.matrix, right.matrix],
            middle: Tensor::of(middle, shape, Order::ColumnMajor),
            exponent,
            noise: constant::<T>(4.0) * T::epsilon() * bulk.sqrt(),
        }
    }
}
