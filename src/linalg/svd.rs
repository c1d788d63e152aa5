//! Singular values and left singular vectors, accurate to ε·σ₁: a streamed QR factorisation of
//! the longer side, then one-sided Jacobi on the triangle.

use super::deflated::{Deflated, panel_len};
use super::gram_schmidt::{orthonormalize, remove_span};
use super::jacobi::orthogonalize_columns;
use crate::error::Result;
use crate::kernels::{View, ViewMut, axpy, blocks, dot, reflector};
use crate::scalar::{Scalar, root, square, total};
use crate::workspace::{Scratch, max, min, product, sum};

/// Scratch for [`Svd::new`] and [`Svd::left_vectors`] on a plain matrix, with `count` vectors.
pub(crate) const fn svd_len(rows: usize, cols: usize, count: usize) -> usize {
    let (short, long) = (min(rows, cols), max(rows, cols));
    let transient = max(panel_len(short, long, 0), product!(short, count));
    sum!(product!(short, sum!(short, 1)), transient)
}

pub(crate) struct Svd<'a, T> {
    a: Deflated<'a, T>,
    /// The singular vectors on the shorter side, not normalised.
    vectors: &'a mut [T],
    /// Largest first.
    pub(crate) values: &'a [T],
}

impl<'a, T: Scalar> Svd<'a, T> {
    pub(crate) fn new(a: Deflated<'a, T>, scratch: &mut Scratch<'a, T>) -> Result<Self> {
        let wide = a.wide(scratch);
        let n = wide.raw.rows();
        let (vectors, values) = (scratch.take(n * n), scratch.take(n));
        decompose_wide(&wide, vectors, values, scratch.lend())?;
        Ok(Self { a, vectors, values })
    }

    /// The first `count` left singular vectors, for a `count` up to the number of values.
    pub(crate) fn left_vectors(self, count: usize, out: &mut [T], scratch: Scratch<'_, T>) {
        let short = self.values.len();
        let vectors = &mut self.vectors[..short * count];
        orthonormalize(&[], vectors, short);
        left_from_short(&self.a, vectors, count, out, scratch);
        orthonormalize(&[], out, self.a.raw.rows());
    }
}

/// The square `vectors` get the left singular vectors of a wide matrix, not normalised.
pub(super) fn decompose_wide<T: Scalar>(
    a: &Deflated<'_, T>,
    vectors: &mut [T],
    values: &mut [T],
    scratch: Scratch<'_, T>,
) -> Result<()> {
    if a.raw.rows() == 0 {
        return Ok(());
    }
    vectors.fill(T::zero());
    fold_into_triangle(a, vectors, scratch);
    orthogonalize_columns(vectors, values)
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
    fold_into_triangle(&Deflated::plain(wide, T::one()), triangle, scratch);
    total(triangle.iter().step_by(n + 1).map(|&entry| (square(entry / size) - T::one()).ln_1p()))
}

/// Turns the lower triangle L in `vectors` into that of [L, A], one panel after the other, by
/// reflectors.
#[inline(always)]
fn fold_into_triangle<T: Scalar>(
    a: &Deflated<'_, T>,
    vectors: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let [n, len] = a.raw.shape();
    let widest = a.panel_width(scratch.len(), 0);
    let memory = scratch.take(n * widest);
    for cols in blocks(len, widest) {
        let width = cols.len();
        a.panel(cols, ViewMut::of(memory, width, n).transposed(), scratch.lend());
        for p in 0..n {
            let (done, later) = memory.split_at_mut((p + 1) * width);
            let (v, heads) = (&mut done[p * width..], &mut vectors[p * n..][..n]);
            let tau = reflector(&mut heads[p], v);
            for q in p + 1..n {
                let row = &mut later[(q - p - 1) * width..][..width];
                let step = -tau * (heads[q] + dot(v, row));
                heads[q] += step;
                axpy(row, step, v);
            }
        }
    }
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
