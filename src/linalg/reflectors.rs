//! Products of Householder reflectors Hₖ = I − τₖ·uₖ·uₖᵀ, applied a block at a time.
//!
//! With the vectors in the columns of V, H₁·H₂⋯ = I − V·T·Vᵀ for an upper triangular T (Schreiber and
//! Van Loan, 1989). That turns them into matrix products.

use core::ops::Range;

use crate::kernels::{View, ViewMut, blocks, multiply, multiply_add, product_in};
use crate::scalar::{Scalar, constant, root, square};
use crate::workspace::Scratch;

/// The most reflectors in a block.
const BLOCK: usize = 32;

/// Chooses the reflector that leaves only the last entry of a vector, which is `head` and becomes
/// `image`. The others have this `energy`, and are left out if that is far below ε².
///
/// Returns the last entry of u, whose others are those of the vector, and τ.
// On x86, libm's square root is an SSE instruction, which stalls when inlined amid AVX ones.
#[cfg_attr(any(target_arch = "x86", target_arch = "x86_64"), inline(never))]
pub(super) fn reflect_onto_last<T: Scalar>(head: T, energy: T, image: &mut T) -> (T, T) {
    *image = head;
    if energy <= square(T::epsilon() * constant(0.125)) {
        return (T::zero(), T::zero());
    }
    let length = root(square(head) + energy);
    *image = if head > T::zero() { -length } else { length };
    let last = head - *image;
    (last, -(*image * last).recip())
}

/// Writes column j of T, given τⱼ and the `overlaps` of uⱼ with the j vectors before it.
pub(super) fn extend_mixing<T: Scalar>(mixing: &mut [T], size: usize, tau: T, overlaps: &[T]) {
    let j = overlaps.len();
    let (earlier, rest) = mixing.split_at_mut(j * size);
    let column = &mut rest[..size];
    column.fill(T::zero());
    for (other, &overlap) in earlier.chunks_exact(size).zip(overlaps) {
        for (entry, &value) in column[..j].iter_mut().zip(other) {
            *entry -= tau * overlap * value;
        }
    }
    column[j] = tau;
}

/// Q = Hₙ₋₁⋯H₁, where uₖ is the first k entries of column k of a matrix. Its methods need scratch for
/// at least 3n + 2 scalars, and are faster with up to 32 times that.
#[derive(Clone, Copy)]
pub(super) struct Reflectors<'a, T> {
    pub(super) taus: &'a [T],
    /// The distance between the columns of the matrix.
    pub(super) stride: usize,
}

impl<T: Scalar> Reflectors<'_, T> {
    /// target = Q·target, for up to n columns.
    pub(super) fn apply(
        self,
        matrix: &[T],
        mut target: ViewMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let [n, cols] = target.view().shape();
        for members in blocks(n, self.block_size(scratch.len())) {
            let mut scratch = scratch.lend();
            let block = self.block(matrix, members.clone(), &mut scratch);
            block.apply(target.block(0..members.end - 1, 0..cols), scratch);
        }
    }

    /// Replaces the matrix by Q.
    pub(super) fn form(self, matrix: &mut [T], mut scratch: Scratch<'_, T>) {
        let n = self.taus.len();
        for members in blocks(n, self.block_size(scratch.len())) {
            let mut scratch = scratch.lend();
            let block = self.block(matrix, members.clone(), &mut scratch);
            for k in members.clone() {
                matrix[k * self.stride..][..n].fill(T::zero());
                matrix[k * self.stride + k] = T::one();
            }
            let reached = members.end - 1;
            block.apply(ViewMut::strided(matrix, [reached; 2], [1, self.stride]), scratch);
        }
    }

    fn block_size(self, room: usize) -> usize {
        let n = self.taus.len();
        (room / (3 * n + 2 * BLOCK)).clamp(1, BLOCK.min(n.div_ceil(32) * 8))
    }

    fn block<'s>(
        self,
        matrix: &[T],
        members: Range<usize>,
        scratch: &mut Scratch<'s, T>,
    ) -> Block<'s, T> {
        let (rows, size) = (members.end - 1, members.len());
        let vectors = scratch.take_zeroed(rows * size);
        for (j, k) in members.clone().enumerate() {
            vectors[j * rows..][..k].copy_from_slice(&matrix[k * self.stride..][..k]);
        }
        let vectors = View::of(vectors, rows, size);
        let overlaps = product_in(vectors.transposed(), vectors, scratch).as_frame();
        let mixing = scratch.take(size * size);
        for (j, &tau) in self.taus[members].iter().enumerate() {
            extend_mixing(mixing, size, tau, &overlaps[j * size..][..j]);
        }
        let mixed = product_in(vectors, View::of(mixing, size, size).transposed(), scratch);
        Block { vectors, mixed }
    }
}

/// I − mixed·vectorsᵀ, with mixed = V·Tᵀ.
struct Block<'a, T> {
    vectors: View<'a, T>,
    mixed: View<'a, T>,
}

impl<T: Scalar> Block<'_, T> {
    fn apply(self, target: ViewMut<'_, T>, mut scratch: Scratch<'_, T>) {
        let mut along = ViewMut::take(self.vectors.cols(), target.view().cols(), &mut scratch);
        multiply(along.lend(), self.vectors.transposed(), target.view());
        multiply_add(target, -T::one(), self.mixed, along.view());
    }
}
