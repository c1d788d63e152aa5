//! Subspace iteration on a wide matrix A, in one pass over its columns.
//!
//! From a frame V it forms A·Q, where Q is an orthonormal basis of Aᵀ·V, and takes the SVD of that.
//! No square of A is formed, so the result is accurate to ε·‖A‖. Q would be too long to store: each
//! panel of Aᵀ·V is orthonormalised together with the triangle of the earlier ones.

use super::deflated::{Deflated, PANEL};
use super::gram_schmidt::{orthonormalize, orthonormalize_off, remove_span};
use super::jacobi::orthogonalize_columns;
use crate::error::Result;
use crate::kernels::{View, ViewMut, blocks, multiply, multiply_add, product_in, sum_of_squares};
use crate::scalar::{Scalar, root};
use crate::workspace::{Scratch, product, sum};

/// Panels of about this many scalars are read from the cache the second time.
const CACHED: usize = 48 * 1024;
/// The fewest columns of a panel that are worth the work on the triangle.
const NARROWEST: usize = 64;

/// The least scratch for a [`Subspace::pass`] with `count` vectors and a right frame of `frame`.
pub(super) const fn subspace_len(n: usize, count: usize, frame: usize) -> usize {
    product!(count, sum!(product!(3, sum!(n, count, NARROWEST)), product!(3, frame)))
}

/// Approximate leading left singular vectors of (I − L·Lᵀ)·A, for a frame L = `locked`.
pub(super) struct Subspace<'a, T> {
    pub(super) a: &'a Deflated<'a, T>,
    pub(super) locked: &'a [T],
    /// They need not be orthonormal at the start, but there must be room for them.
    pub(super) vectors: &'a mut [T],
    /// The singular values, largest first.
    pub(super) values: &'a mut [T],
}

impl<T: Scalar> Subspace<'_, T> {
    /// Improves the vectors and sets the values. `moved` gets the sine of the angle between each
    /// new vector and the old ones.
    pub(super) fn pass(&mut self, moved: &mut [T], mut scratch: Scratch<'_, T>) -> Result<()> {
        let (n, count) = (self.a.raw.rows(), self.values.len());
        let frames = [self.a.left.as_frame(), self.locked];
        orthonormalize_off(frames, self.vectors, n);
        let image = scratch.take_zeroed(n * count);
        self.multiply_twice(image, scratch.lend());
        for frame in frames {
            remove_span(
                View::of(frame, n, frame.len() / n),
                ViewMut::of(image, n, count),
                scratch.lend(),
            );
        }
        orthogonalize_columns(image, self.values)?;
        orthonormalize_off(frames, image, n);

        let new = scratch.take_copy(image);
        remove_span(View::of(self.vectors, n, count), ViewMut::of(image, n, count), scratch);
        moved
            .iter_mut()
            .zip(image.chunks_exact(n))
            .for_each(|(moved, rest)| *moved = root(sum_of_squares(rest)));
        self.vectors.copy_from_slice(new);
        Ok(())
    }

    /// image = A·Q, up to a part along the left frame. It starts as zero.
    fn multiply_twice(&self, image: &mut [T], mut scratch: Scratch<'_, T>) {
        let (a, [n, len], count) = (self.a, self.a.raw.shape(), self.values.len());
        let (vectors, mut scratch) = (View::of(self.vectors, n, count), scratch.lend());
        let along_right = product_in(a.image.transposed(), vectors, &mut scratch);
        let (vectors, earlier) = (vectors.scaled(a.scale, &mut scratch), scratch.take(n * count));
        let mut triangle = ViewMut::of(scratch.take_zeroed(count * count), count, count);
        let room = (scratch.len() / count - a.right.cols()) / 2 - count;
        for cols in blocks(len, room.min((CACHED / n).max(PANEL))) {
            let (raw, right) =
                (a.raw.columns(cols.clone()), a.right.block(cols.clone(), 0..a.right.cols()));
            let (mut scratch, rows) = (scratch.lend(), count + cols.len());
            let stack = scratch.take(rows * count);
            let mut stacked = ViewMut::of(stack, rows, count);
            stacked.block(0..count, 0..count).assign(triangle.view());
            multiply(stacked.block(count..rows, 0..count), raw.transposed(), vectors);
            multiply_add(stacked.block(count..rows, 0..count), -T::one(), right, along_right);

            let basis = scratch.take_copy(stack);
            orthonormalize(&[], basis, rows);
            let basis = View::of(basis, rows, count);
            multiply(triangle.lend(), basis.transposed(), View::of(stack, rows, count));
            let (old_part, new_part) =
                (basis.block(0..count, 0..count), basis.block(count..rows, 0..count));

            earlier.copy_from_slice(image);
            let mut image = ViewMut::of(image, n, count);
            multiply(image.lend(), View::of(earlier, n, count), old_part);
            multiply_add(
                image.lend(),
                T::one(),
                raw,
                new_part.scaled(a.scale, &mut Scratch::over(stack)),
            );
            let overlap = product_in(right.transposed(), new_part, &mut scratch);
            multiply_add(image, -T::one(), a.image, overlap);
        }
    }
}
