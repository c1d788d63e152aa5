//! A train rescaled by powers of two, which is exact, so that no product of its cores overflows.

use super::dense::Tensor;
use super::train::{Train, train};
use crate::kernels::{Order, View, ViewMut, positions, sum_of_squares};
use crate::scalar::{Scalar, constant, exponent, larger, ldexp, normalize, root, square};
use crate::train::{CoreMut, Side};
use crate::workspace::{Scratch, sum};

#[inline(always)]
pub(super) const fn balanced_len(shape: [usize; 3], rank: [usize; 2]) -> usize {
    let (exponents, energies) = (sum!(rank[0], rank[1]), sum!(rank[0], rank[1]));
    sum!(train(shape, rank), exponents, energies)
}

/// X = 2^exponent·outer₀·middle·outer₁ᵀ, where the largest entry of each outer column, and of
/// the middle core, is near 1.
pub(super) struct Balanced<'a, T> {
    pub(super) outer: [Outer<'a, T>; 2],
    pub(super) middle: Tensor<'a, T>,
    pub(super) exponent: i32,
    /// The error that rounding the cores' entries leaves in X/2^exponent.
    pub(super) noise: T,
}

/// An outer core, with the exponent taken out of each column and the energy left in it.
pub(super) struct Outer<'a, T> {
    pub(super) matrix: View<'a, T>,
    exponents: &'a [T],
    /// Positive for a column that X uses, zero for a zero one, and negative until it is known.
    energies: &'a mut [T],
}

impl<'a, T: Scalar> Outer<'a, T> {
    fn new(core: View<'_, T>, scratch: &mut Scratch<'a, T>) -> Self {
        let [rows, cols] = core.shape();
        let (copy, exponents, energies) =
            (scratch.take(rows * cols), scratch.take(cols), scratch.take(cols));
        ViewMut::of(copy, rows, cols).assign(core);
        for a in 0..cols {
            let column = &mut copy[a * rows..][..rows];
            exponents[a] = T::from(normalize(column)).unwrap_or_default();
            energies[a] = -sum_of_squares(column);
        }
        Self { matrix: View::of(copy, rows, cols), exponents, energies }
    }

    /// `None` for a zero column.
    fn exponent(&self, column: usize) -> Option<i32> {
        self.exponents[column].to_i32().filter(|_| self.energies[column] != T::zero())
    }

    fn mark_used(&mut self, column: usize) {
        self.energies[column] = self.energies[column].abs();
    }

    /// Copies as many of the columns that X uses as fit, and returns their number. The others are
    /// padding, which would turn into rounding errors in an orthonormal basis.
    pub(super) fn copy_used_columns(&self, out: &mut [T]) -> usize {
        let (rows, mut count) = (self.matrix.rows(), 0);
        for (a, &energy) in self.energies.iter().enumerate() {
            if energy > T::zero() && count * rows < out.len() {
                out[count * rows..][..rows]
                    .copy_from_slice(&self.matrix.as_frame()[a * rows..][..rows]);
                count += 1;
            }
        }
        count
    }
}

impl<'a, T: Scalar> Balanced<'a, T> {
    pub(super) fn new(x: Train<'_, T>, scratch: &mut Scratch<'a, T>) -> Self {
        let [mut left, mut right] = Side::BOTH.map(|side| Outer::new(x.outer(side), scratch));
        let shape @ [r1, n2, r2] = x.middle().shape();
        let middle = scratch.take(r1 * n2 * r2);
        CoreMut::ordered(middle, shape, Order::ColumnMajor).assign_scaled(T::one(), x.middle());

        let fibre = |a: usize, b: usize| (0..n2).map(move |j| a + r1 * (j + n2 * b));
        let mut largest = None;
        for [a, b] in positions([r1, r2]) {
            let size = fibre(a, b).fold(T::zero(), |size, at| larger(size, middle[at].abs()));
            if let (Some(own), Some(other)) = (left.exponent(a), right.exponent(b))
                && size > T::zero()
            {
                largest = largest.max(Some(own + other + exponent(size)));
                left.mark_used(a);
                right.mark_used(b);
            }
        }
        let (exponent, mut bulk) = (largest.unwrap_or(0), T::zero());
        for [a, b] in positions([r1, r2]) {
            let exponents = left.exponent(a).zip(right.exponent(b));
            let shift = exponents.map_or(i32::MIN / 2, |(own, other)| own + other - exponent);
            let (factor, weight) = (ldexp(T::one(), shift), left.energies[a] * right.energies[b]);
            for at in fibre(a, b) {
                let entry = &mut middle[at];
                *entry = if factor.is_normal() { *entry * factor } else { ldexp(*entry, shift) };
                bulk += weight * square(*entry);
            }
        }
        Self {
            outer: [left, right],
            middle: Tensor::of(middle, shape, Order::ColumnMajor),
            exponent,
            noise: constant::<T>(4.0) * T::epsilon() * root(bulk),
        }
    }
}
