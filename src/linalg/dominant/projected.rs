//! The dominant direction of a projected matrix, from the sums of its raw one, whose panels need no
//! projection.
//!
//! With z = Λᵀ·w and Z = R·Λ, the projection on the right takes ‖z‖², Z·z and Z·Zᵀ off α, b and C. The one
//! on the left acts on the sums as they are.

use core::ops::Range;

use super::sums::{sum_panels, tilt_to_leading};
use crate::kernels::{
    View, ViewMut, add_gram, axpy, dot, mirror_lower, multiply_add, norm, product_in, scale,
    sum_of_squares,
};
use crate::linalg::deflated::Deflated;
use crate::linalg::gram_schmidt::{remove_span, remove_span_on_both_sides};
use crate::scalar::{Scalar, constant, root, square};
use crate::workspace::Scratch;

/// The share of u and of w that a projection must keep, if it is to be subtracted from the sums.
const KEPT: f64 = 0.25;

/// Whether the projections of `a` keep enough of the guess `u` for its raw matrix.
pub(crate) fn keeps_guess<T: Scalar>(
    a: &Deflated<'_, T>,
    u: &[T],
    mut scratch: Scratch<'_, T>,
) -> bool {
    let along = product_in(a.left.transposed(), View::of(u, u.len(), 1), &mut scratch);
    T::one() - sum_of_squares(along.as_frame()) >= constant(KEPT)
}

/// [`split_off_dominant`](super::split_off_dominant) from a guess for the raw matrix.
pub(crate) fn split_off_before_projecting<T: Scalar>(
    a: &Deflated<'_, T>,
    u: &mut [T],
    gram: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Option<[T; 2]> {
    let (n, rank) = (u.len(), a.right.cols());
    let frame = rank.max(a.left.cols());
    if scratch.len() < (n + frame) * (frame + 4) {
        return None;
    }
    let (b, z) = (scratch.take_zeroed(n), scratch.take_zeroed(rank));
    let mut add_to_z = |cols: Range<usize>, w: View<'_, T>| {
        multiply_add(
            ViewMut::of(z, rank, 1),
            T::one(),
            a.right.block(cols, 0..rank).transposed(),
            w,
        );
    };
    let raw = Deflated::plain(a.raw, a.scale);
    let whole = sum_panels(&raw, u, b, gram, &mut add_to_z, scratch.lend());
    let alpha = whole - sum_of_squares(z);
    if alpha < constant::<T>(KEPT) * whole {
        return None;
    }
    let trace = |gram: &[T]| gram.iter().step_by(n + 1).copied().sum::<T>();
    let (before, z) = (trace(gram), View::of(z, rank, 1));

    let mut memory = scratch.lend();
    let image = memory.take(n * rank);
    ViewMut::of(image, n, rank).assign(a.image);
    multiply_add(ViewMut::of(image, n, rank), -T::one(), View::of(u, n, 1), z.transposed());
    remove_span(a.left, ViewMut::of(image, n, rank), memory);
    add_gram(gram, -T::one(), View::of(image, n, rank), 0);
    multiply_add(ViewMut::of(b, n, 1), -T::one(), View::of(image, n, rank), z);
    // Z is a difference, with errors of ε·‖w‖.
    let blur = root(whole) * norm(image);

    let alpha = project_sums(a.left, u, alpha, b, gram, scratch.lend());
    let removed = (before - trace(gram)).abs() + blur;
    tilt_to_leading(u, alpha, b, gram, scratch).map(|[energy, tilt]| [energy, tilt + removed])
}

/// Takes u, b and C off `frame`, and makes u a unit vector that b and C are orthogonal to again. Returns
/// the new α.
fn project_sums<T: Scalar>(
    frame: View<'_, T>,
    u: &mut [T],
    alpha: T,
    b: &mut [T],
    gram: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> T {
    let n = u.len();
    mirror_lower(gram, n, n);
    remove_span_on_both_sides(frame, gram, scratch.lend());
    remove_span(frame, ViewMut::of(u, n, 1), scratch.lend());
    remove_span(frame, ViewMut::of(b, n, 1), scratch.lend());
    let length = norm(u);
    scale(u, length.recip());
    scale(b, length);
    let mixed = dot(u, b);
    multiply_add(ViewMut::of(b, n, 1), T::one(), View::of(gram, n, n), View::of(u, n, 1));
    let along = dot(u, b);
    axpy(b, -along, u);
    remove_span_on_both_sides(View::of(u, n, 1), gram, scratch);
    alpha * square(length) + mixed + along
}
