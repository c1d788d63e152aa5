//! Singular values and left singular vectors, accurate to ε·σ₁. The longer side is folded into a
//! triangle. That goes through a bidiagonal matrix on a host, and to one-sided Jacobi if it is small or
//! on bare metal.

mod bidiagonal;
mod steps;

use self::bidiagonal::{Bidiagonal, reducing_len};
use super::deflated::{Deflated, panel_len};
use super::gram_schmidt::{orthonormalize, remove_span};
use super::jacobi::orthogonalize_columns;
use super::reflectors::Reflectors;
use super::rotations::{Rotations, rotations_len};
use super::triangle::Fold;
use crate::error::Result;
use crate::kernels::{IS_HOST, MAX_LANES, View, ViewMut};
use crate::scalar::{Scalar, normalize, precompiled, rescale, root, square, total};
use crate::workspace::{ALIGNMENT, Scratch, max, min, product, sum};

/// Up to this order, Jacobi is faster.
const JACOBI_ORDER: usize = 8;

/// Scratch for [`Svd::new`] and [`Svd::left_vectors`] on a plain matrix, with `count` vectors.
pub(crate) const fn svd_len(rows: usize, cols: usize, count: usize) -> usize {
    let (short, long) = (min(rows, cols), max(rows, cols));
    let transient = max(panel_len(short, long, 0), product!(short, count));
    sum!(product!(short, sum!(short, 1)), transient)
}

pub(crate) struct Svd<'a, T> {
    a: Deflated<'a, T>,
    /// The singular vectors on the shorter side. Jacobi does not normalise them.
    vectors: &'a mut [T],
    are_orthonormal: bool,
    /// Largest first.
    pub(crate) values: &'a [T],
}

impl<'a, T: Scalar> Svd<'a, T> {
    pub(crate) fn new(a: Deflated<'a, T>, scratch: &mut Scratch<'a, T>) -> Result<Self> {
        let wide = a.wide(scratch);
        let n = wide.raw.rows();
        let are_orthonormal = decompose_wide(&wide, scratch.lend())?;
        let (vectors, values) = (scratch.take(n * n), scratch.take(n));
        Ok(Self { a, vectors, are_orthonormal, values })
    }

    /// The first `count` left singular vectors, for a `count` up to the number of values.
    pub(crate) fn left_vectors(self, count: usize, out: &mut [T], scratch: Scratch<'_, T>) {
        let short = self.values.len();
        let vectors = &mut self.vectors[..short * count];
        if !(IS_HOST && self.are_orthonormal) {
            orthonormalize(&[], vectors, short);
        }
        left_from_short(&self.a, vectors, count, out, scratch);
        orthonormalize(&[], out, self.a.raw.rows());
    }
}

/// Leaves the n×n left singular vectors of a wide matrix at the front of `scratch`, and the values
/// after them. Returns whether the vectors are normalised.
pub(super) fn decompose_wide<T: Scalar>(
    a: &Deflated<'_, T>,
    mut scratch: Scratch<'_, T>,
) -> Result<bool> {
    let n = a.raw.rows();
    if n == 0 {
        return Ok(false);
    }
    if IS_HOST && n > JACOBI_ORDER && scratch.len() >= bidiagonal_route_len::<T>(n, a.left.cols()) {
        return through_bidiagonal(a, scratch.into_rest()).map(|()| true);
    }
    let (vectors, values) = (scratch.take_zeroed(n * n), scratch.take(n));
    Fold { a, negligible: T::zero() }.onto(vectors, n, scratch);
    orthogonalize_columns(vectors, values).map(|()| false)
}

/// The scratch with which [`decompose_wide`] is fast, where F has so many columns.
pub(super) fn bidiagonal_route_len<T: Scalar>(n: usize, frame: usize) -> usize {
    let stride = n.next_multiple_of(MAX_LANES);
    let working = reducing_len(stride).max(rotations_len::<T>(n)).max(n + frame);
    stride * n + ALIGNMENT + 3 * n + working
}

precompiled!(fn through_bidiagonal(a: &Deflated<'_, T>, memory: &mut [T]) -> Result<()> = {
    let n = a.raw.rows();
    let stride = n.next_multiple_of(MAX_LANES);
    let start = memory.as_ptr().align_offset(64).min(ALIGNMENT);
    let (front, rest) = memory.split_at_mut(stride * n + ALIGNMENT);
    let (values, rest) = rest.split_at_mut(n);
    decompose_padded(a, &mut front[start..][..stride * n], values, Scratch::over(rest))?;
    for j in 0..n {
        memory.copy_within(start + j * stride..start + j * stride + n, j * n);
    }
    memory.copy_within(stride * n + ALIGNMENT..stride * n + ALIGNMENT + n, n * n);
    Ok(())
});

fn decompose_padded<T: Scalar>(
    a: &Deflated<'_, T>,
    matrix: &mut [T],
    values: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Result<()> {
    let n = values.len();
    let stride = matrix.len() / n;
    matrix.fill(T::zero());
    // For a matrix that is nearly square, the triangle costs more than it saves.
    if a.raw.cols() == n && !a.is_projected() {
        ViewMut::strided(matrix, [n, n], [1, stride]).assign_scaled(a.scale, a.raw);
    } else {
        Fold { a, negligible: T::zero() }.onto(matrix, stride, scratch.lend());
    }
    let exponent = normalize(matrix);
    let (upper, taus) = (scratch.take(n), scratch.take(n));
    Bidiagonal { diagonal: values, upper, taus }.reduce(matrix, stride, scratch.lend());
    Reflectors { taus, stride }.form(matrix, scratch.lend());

    // The large entries come last. Reversed and transposed, B is upper bidiagonal again.
    let mut vectors = ViewMut::strided(matrix, [n, n], [1, stride]);
    vectors.reverse_columns();
    values.reverse();
    upper.reverse();
    steps::diagonalize(values, upper, Rotations::new(vectors, scratch))?;
    rescale(values, exponent);
    Ok(())
}

/// log det(I + A·Aᵀ/unit), without forming A·Aᵀ. Needs scratch as [`Svd::new`] does.
pub(crate) fn log_determinant<T: Scalar>(
    a: View<'_, T>,
    unit: T,
    mut scratch: Scratch<'_, T>,
) -> T {
    let wide = if a.rows() > a.cols() { a.transposed() } else { a };
    let (n, size) = (wide.rows(), root(unit));
    let triangle = scratch.take_zeroed(n * n);
    triangle.iter_mut().step_by(n + 1).for_each(|entry| *entry = size);
    Fold { a: &Deflated::plain(wide, T::one()), negligible: T::zero() }.onto(triangle, n, scratch);
    total(triangle.iter().step_by(n + 1).map(|&entry| (square(entry / size) - T::one()).ln_1p()))
}

/// Turns `count` orthonormal singular vectors on the shorter side of A into the first columns of
/// `out`: left singular vectors up to length and a part along F. Later columns are zeroed.
pub(super) fn left_from_short<T: Scalar>(
    a: &Deflated<'_, T>,
    vectors: &mut [T],
    count: usize,
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let [rows, cols] = a.raw.shape();
    let (out, spare) = out.split_at_mut(rows * count);
    spare.fill(T::zero());
    if !a.is_tall() {
        return out.copy_from_slice(&vectors[..rows * count]);
    }
    remove_span(a.right, ViewMut::of(vectors, cols, count), scratch.lend());
    a.raw_times(View::of(vectors, cols, count), ViewMut::of(out, rows, count), scratch);
}
