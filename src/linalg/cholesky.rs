//! Cholesky factors, and what they tell about a symmetric matrix.

use core::ops::Range;

use crate::kernels::{
    FAVOURS_SPEED, Structure, Triangle, View, ViewMut, axpy, blocks, multiply_add,
    multiply_structured, scale, sum_of_squares,
};
use crate::scalar::{Scalar, larger, precompiled, root};
use crate::workspace::Scratch;

/// Columns that are factored together, after one product has brought them up to date.
const BLOCK: usize = 24;
/// The largest triangle that is inverted entry by entry.
const SMALL: usize = 8;

/// Whether every eigenvalue is above `level`: whether a Cholesky factorisation of A − level·I, which
/// destroys `lower`, meets only positive pivots.
pub(crate) fn exceeds_identity<T: Scalar>(lower: &mut [T], n: usize, level: T) -> bool {
    if FAVOURS_SPEED {
        lower.iter_mut().step_by(n + 1).take(n).for_each(|entry| *entry -= level);
        return factor_cholesky(lower, n);
    }
    for j in 0..n {
        let (column, later) = lower[j * n..].split_at_mut(n);
        let pivot = column[j] - level;
        if pivot.is_nan() || pivot <= T::zero() {
            return false;
        }
        for k in j + 1..n {
            axpy(&mut later[(k - j - 1) * n..][k..n], -column[k] / pivot, &column[k..]);
        }
    }
    true
}

precompiled!(
    /// Turns the lower triangle of G into L with L·Lᵀ = G, and zeroes the upper one. Returns false at the
    /// first pivot that is not positive.
    pub(crate) fn factor_cholesky(lower: &mut [T], n: usize) -> bool = blocks(n, BLOCK).all(|cols| {
        update_columns(lower, n, 0..cols.start, cols.clone());
        cols.clone().all(|j| {
            update_columns(lower, n, cols.start..j, j..j + 1);
            let (above, column) = lower[j * n..][..n].split_at_mut(j);
            let pivot = column[0];
            above.fill(0.0);
            scale(column, root(pivot).recip());
            pivot > 0.0
        })
    })
);

/// Takes the part of the `finished` columns of L off the later `cols`.
fn update_columns<T: Scalar>(
    lower: &mut [T],
    n: usize,
    finished: Range<usize>,
    cols: Range<usize>,
) {
    let (earlier, later) = lower.split_at_mut(cols.start * n);
    let below = View::of(earlier, n, cols.start).block(cols.start..n, finished.clone());
    let beside = below.block(0..cols.len(), 0..finished.len()).transposed();
    let mut panel = ViewMut::of(later, n, cols.len());
    multiply_add(panel.block(cols.start..n, 0..cols.len()), -T::one(), below, beside);
}

/// The scratch for [`invert_lower`].
pub(crate) const fn inverting_len(n: usize) -> usize {
    n * n / 4
}

precompiled!(
    /// Inverts an n×n lower triangle, with zeros above it.
    pub(crate) fn invert_lower(lower: &mut [T], n: usize, scratch: Scratch<'_, T>)
        = invert_by_halves(lower, n, n, scratch)
);

/// [A, 0; B, C]⁻¹ = [A⁻¹, 0; −C⁻¹·B·A⁻¹, C⁻¹].
fn invert_by_halves<T: Scalar>(
    lower: &mut [T],
    n: usize,
    stride: usize,
    mut scratch: Scratch<'_, T>,
) {
    if n <= SMALL {
        return invert_small(ViewMut::strided(lower, [n, n], [1, stride]));
    }
    let half = (n / 2).next_multiple_of(SMALL);
    let (left, right) = lower.split_at_mut(half * stride);
    invert_by_halves(left, half, stride, scratch.lend());
    invert_by_halves(&mut right[half..], n - half, stride, scratch.lend());
    let mut left = ViewMut::strided(left, [n, half], [1, stride]);
    let (first, below) = (left.view().block(0..half, 0..half), left.view().block(half..n, 0..half));
    let mixed = scratch.take((n - half) * half);
    let target = ViewMut::of(mixed, n - half, half);
    multiply_structured(target, below, first, Structure::Right(Triangle::Lower));
    scale(mixed, -T::one());
    let second = View::strided(&right[half..], [n - half; 2], [1, stride]);
    let (target, mixed) = (left.block(half..n, 0..half), View::of(mixed, n - half, half));
    multiply_structured(target, second, mixed, Structure::Left(Triangle::Lower));
}

fn invert_small<T: Scalar>(mut lower: ViewMut<'_, T>) {
    for i in 0..lower.view().rows() {
        let inverse = lower.at(i, i).recip();
        for j in 0..i {
            let sum: T = (j..i).map(|k| lower.view().at(i, k) * lower.view().at(k, j)).sum();
            *lower.at(i, j) = -inverse * sum;
        }
        *lower.at(i, i) = inverse;
    }
}

/// How much L⁻¹·A magnifies the squared rounding errors of a row of A, at most, given L⁻¹ and the
/// `energies` of those rows. If L is the factor of A·Aᵀ, it is 1 for orthogonal rows of any lengths, and
/// within a factor n of the condition number of that matrix scaled to a unit diagonal.
pub(crate) fn magnification<T: Scalar>(inverse: &[T], energies: &[T]) -> T {
    let columns = inverse.chunks_exact(energies.len()).zip(energies).enumerate();
    columns.fold(T::zero(), |most, (j, (column, &energy))| {
        let own = energy * sum_of_squares(&column[j..]);
        if own.is_nan() { T::infinity() } else { larger(most, own) }
    })
}
