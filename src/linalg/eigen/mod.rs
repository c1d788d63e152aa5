//! The leading eigenpairs of a positive semidefinite matrix.

mod krylov;
mod pairs;
mod reduction;
mod squaring;
mod steps;
mod tridiagonal;

use self::krylov::proven_eigenpairs;
use self::reduction::{Reduction, column_stride, reduction_len, widest_stride};
use self::squaring::eigenpairs_by_squaring;
use self::tridiagonal::{Tridiagonal, eigenvector_len};
use super::gram_schmidt::orthonormalize;
use super::jacobi::orthogonalize_columns;
use super::reflectors::Reflectors;
use super::rotations::{Rotations, rotations_len};
use super::route::{LARGE_ORDER, Route, route};
use crate::error::Result;
use crate::kernels::{FAVOURS_SPEED, HAS_VECTORS, IS_HOST, View, ViewMut, mirror_lower};
use crate::scalar::{Scalar, exponent, larger, normalize, precompiled, rescale};
use crate::workspace::{ALIGNMENT, Scratch, product, sum};
pub(crate) use pairs::Eigenpairs;

/// From so many vectors on, reflectors meet them in blocks.
const BLOCKED_VECTORS: usize = 12;

/// Scratch for [`leading_eigenpairs`] or [`eigenvalue_sum`], on an n×n matrix.
#[inline(always)]
pub(crate) const fn eigen_len(n: usize) -> usize {
    sum!(symmetric_len(n), solving_len(n), n)
}

/// The memory of a [`Symmetric`].
#[inline(always)]
pub(super) const fn symmetric_len(n: usize) -> usize {
    sum!(product!(widest_stride(n), sum!(n, 1)), ALIGNMENT)
}

/// Scratch for [`Symmetric::solve`].
#[inline(always)]
pub(super) const fn solving_len(n: usize) -> usize {
    sum!(reduction_len(n), eigenvector_len(n))
}

/// A symmetric matrix, in memory that leaves room to reduce it in place.
pub(super) struct Symmetric<'a, T> {
    memory: &'a mut [T],
    n: usize,
}

impl<'a, T: Scalar> Symmetric<'a, T> {
    pub(super) fn take(n: usize, scratch: &mut Scratch<'a, T>) -> Self {
        Self { memory: scratch.take_aligned(column_stride(n) * (n + 1)), n }
    }

    fn copy_of(matrix: View<'_, T>, scratch: &mut Scratch<'a, T>) -> Self {
        let n = matrix.rows();
        let mut copy = Self::take(n, scratch);
        ViewMut::of(copy.lower(), n, n).assign(matrix);
        copy
    }

    /// The column-major n×n matrix. Only its lower triangle counts.
    pub(super) fn lower(&mut self) -> &mut [T] {
        &mut self.memory[..self.n * self.n]
    }

    /// Finds the pairs by Lanczos iterations, and returns whether it could prove that they are the
    /// leading ones. Destroys the matrix.
    pub(super) fn iterate(&mut self, pairs: Eigenpairs<'_, T>, scratch: Scratch<'_, T>) -> bool {
        let n = self.n;
        proven_eigenpairs(self.lower(), n, pairs, scratch)
    }

    /// Finds the pairs through a tridiagonal matrix, and returns whether their residuals confirm
    /// them. In a tight cluster they may not. Destroys the matrix.
    pub(super) fn solve(&mut self, pairs: Eigenpairs<'_, T>, mut scratch: Scratch<'_, T>) -> bool {
        let (n, mut scratch) = (self.n, scratch.lend());
        if pairs.count == 0 {
            return true;
        }
        if route(n, pairs.count, false) == Route::Squaring
            && eigenpairs_by_squaring(
                self.lower(),
                n,
                &mut pairs.values[..pairs.count],
                pairs.vectors,
            )
            && !(pairs.values.len() > pairs.count && pairs.wants_more_at(0))
        {
            return true;
        }
        if route(n, pairs.count, false) == Route::Rotations
            && !pairs.vectors.is_empty()
            && scratch.len() >= spectrum_len::<T>(n)
        {
            return self.solve_by_rotations(pairs, scratch);
        }
        let exponent = self.pad_and_normalize();
        let reduction = Reduction::new(self.memory, n, &mut scratch);
        let tridiagonal = Tridiagonal::new(reduction.diagonal, reduction.coupling);
        let mut found = pairs.count;
        tridiagonal.eigenvalues(&mut pairs.values[..found]);
        if FAVOURS_SPEED && pairs.values.len() > found && pairs.wants_more_at(exponent) {
            found = pairs.values.len();
            tridiagonal.eigenvalues(pairs.values);
        }
        let values = &mut pairs.values[..found];
        if !pairs.vectors.is_empty() {
            let vectors = &mut pairs.vectors[..n * found];
            if tridiagonal.eigenvectors(values, vectors, scratch.lend()) < pairs.count {
                return false;
            }
            if IS_HOST && found >= BLOCKED_VECTORS && n > BLOCKED_VECTORS {
                let q = Reflectors { taus: reduction.taus, stride: column_stride(n) };
                q.apply(reduction.reflectors, ViewMut::of(vectors, n, found), scratch);
            } else {
                (0..found).for_each(|k| reduction.apply_q(&mut vectors[k * n..][..n]));
            }
        }
        rescale(values, exponent);
        true
    }

    fn solve_by_rotations(&mut self, pairs: Eigenpairs<'_, T>, scratch: Scratch<'_, T>) -> bool {
        let found = pairs.values.len();
        let Some(Spectrum { values, vectors }) = self.spectrum(None, scratch) else { return false };
        pairs.values.copy_from_slice(&values[..found]);
        ViewMut::of(pairs.vectors, vectors.rows(), found).assign(vectors.columns(0..found));
        true
    }

    /// All eigenvalues, and the vectors in place of the matrix, unless they do not converge. The order
    /// must be above 8.
    pub(super) fn spectrum<'s>(
        &'s mut self,
        leading: Option<LeadingPart<'_, T>>,
        mut scratch: Scratch<'s, T>,
    ) -> Option<Spectrum<'s, T>> {
        let (n, values) = (self.n, scratch.take(self.n));
        let found = diagonalize(self, values, leading, scratch)?;
        let vectors = View::strided(self.memory, [n, found], [1, column_stride(n)]);
        Some(Spectrum { values, vectors })
    }

    /// Fills both triangles, with the columns apart as [`Reduction`] needs them, and divides by
    /// the power of two that brings the largest entry near 1. Returns its exponent.
    fn pad_and_normalize(&mut self) -> i32 {
        let (n, stride) = (self.n, column_stride(self.n));
        let (matrix, extra_column) = self.memory.split_at_mut(n * stride);
        if HAS_VECTORS {
            extra_column.fill(T::zero());
        }
        if HAS_VECTORS && stride > n {
            for j in (0..n).rev() {
                matrix.copy_within(j * n..(j + 1) * n, j * stride);
                matrix[j * stride..][n..stride].fill(T::zero());
            }
        }
        mirror_lower(matrix, n, stride);
        if FAVOURS_SPEED {
            return normalize(matrix);
        }
        // Where no Gram matrices are subtracted, the largest entry is on the diagonal.
        let exponent = exponent(
            (0..n).fold(T::zero(), |largest, i| larger(largest, matrix[i * (stride + 1)])),
        );
        rescale(matrix, -exponent);
        exponent
    }
}

/// All eigenvalues, largest first, and the vectors of all or of a [`LeadingPart`]. Values below zero come
/// out as zero.
pub(super) struct Spectrum<'a, T> {
    pub(super) values: &'a [T],
    pub(super) vectors: View<'a, T>,
}

/// The vectors that are needed of a [`Spectrum`].
pub(super) struct LeadingPart<'a, T> {
    /// How many, given the values.
    pub(super) count: &'a dyn Fn(&[T]) -> usize,
    /// Memory for as many as it may ask for.
    pub(super) room: &'a mut [T],
}

/// The least scratch for [`Symmetric::spectrum`].
pub(super) const fn spectrum_len<T>(n: usize) -> usize {
    n + reduction_len(n) + rotations_len::<T>(n)
}

precompiled!(
    /// Returns how many vectors it has found.
    fn diagonalize(
        matrix: &mut Symmetric<'_, T>,
        values: &mut [T],
        leading: Option<LeadingPart<'_, T>>,
        scratch: Scratch<'_, T>,
    ) -> Option<usize> = matrix.diagonalize(values, leading, scratch)
);

impl<T: Scalar> Symmetric<'_, T> {
    fn diagonalize(
        &mut self,
        values: &mut [T],
        leading: Option<LeadingPart<'_, T>>,
        mut scratch: Scratch<'_, T>,
    ) -> Option<usize> {
        let (n, stride, mut scratch) = (self.n, column_stride(self.n), scratch.lend());
        let exponent = self.pad_and_normalize();
        let reduction = Reduction::new(self.memory, n, &mut scratch);
        let q = Reflectors { taus: reduction.taus, stride };
        if let Some(LeadingPart { count, room }) = leading.filter(|_| n >= LARGE_ORDER) {
            let mut memory = scratch.lend();
            let coupling = memory.take_copy(reduction.coupling);
            values.copy_from_slice(reduction.diagonal);
            rotate_to_diagonal(values, coupling, Rotations::of_nothing(n, memory))?;
            rescale(values, exponent);
            let count = count(values);
            if route(n, count, false) != Route::Rotations {
                let tridiagonal = Tridiagonal::new(reduction.diagonal, reduction.coupling);
                let mut memory = scratch.lend();
                let (shifts, vectors) =
                    (memory.take_copy(&values[..count]), &mut room[..n * count]);
                rescale(shifts, -exponent);
                tridiagonal.refine(shifts);
                if tridiagonal.eigenvectors(shifts, vectors, memory.lend()) == count {
                    q.apply(reduction.reflectors, ViewMut::of(vectors, n, count), memory);
                    let mut target =
                        ViewMut::strided(reduction.reflectors, [n, count], [1, stride]);
                    target.assign(View::of(vectors, n, count));
                    return Some(count);
                }
            }
        }
        q.form(reduction.reflectors, scratch.lend());
        let mut vectors = ViewMut::strided(reduction.reflectors, [n, n], [1, stride]);
        vectors.reverse_columns();
        values.copy_from_slice(reduction.diagonal);
        rotate_to_diagonal(values, reduction.coupling, Rotations::new(vectors, scratch))?;
        rescale(values, exponent);
        Some(n)
    }
}

/// The reduction leaves the large entries last, so this works in reverse, as `vectors` must lie.
fn rotate_to_diagonal<T: Scalar>(
    diagonal: &mut [T],
    coupling: &mut [T],
    vectors: Rotations<'_, T>,
) -> Option<()> {
    diagonal.reverse();
    coupling.reverse();
    let has_converged = steps::diagonalize(diagonal, coupling, vectors);
    for value in diagonal {
        *value = larger(T::zero(), *value);
    }
    has_converged.then_some(())
}

/// Fills `values`, largest first, and as many columns of `vectors`. Reads the lower triangle.
pub(crate) fn leading_eigenpairs<T: Scalar>(
    matrix: View<'_, T>,
    values: &mut [T],
    vectors: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Result<()> {
    let mut memory = scratch.lend();
    if Symmetric::copy_of(matrix, &mut memory).solve(Eigenpairs::all(values, vectors), memory) {
        return Ok(());
    }
    // Jacobi rotations are slower, but clusters do not trouble them.
    let n = matrix.rows();
    let (full, all_values) = (scratch.take(n * n), scratch.take(n));
    ViewMut::of(full, n, n).assign(matrix);
    mirror_lower(full, n, n);
    orthogonalize_columns(full, all_values)?;
    values.copy_from_slice(&all_values[..values.len()]);
    vectors.copy_from_slice(&full[..vectors.len()]);
    orthonormalize(&[], vectors, n);
    Ok(())
}

/// The sum of the `count` largest eigenvalues, or of all if there are fewer.
pub(crate) fn eigenvalue_sum<T: Scalar>(
    matrix: View<'_, T>,
    count: usize,
    mut scratch: Scratch<'_, T>,
) -> T {
    let values = scratch.take(count.min(matrix.rows()));
    if values.is_empty() {
        return T::zero();
    }
    Symmetric::copy_of(matrix, &mut scratch).solve(Eigenpairs::all(values, &mut []), scratch);
    values.iter().copied().sum()
}
