//! Projecting a matrix off the span of a frame.

use super::columns::PASSES;
use crate::kernels::{
    IS_HOST, MAX_LANES, Order, View, ViewMut, multiply, multiply_add, sum_of_squares,
};
use crate::scalar::{Scalar, ldexp, normalize, rescale};
use crate::workspace::Scratch;

/// a −= frame·frameᵀ·a, with frameᵀ·a left in `along`.
pub(crate) fn project_off<T: Scalar>(
    frame: View<'_, T>,
    a: ViewMut<'_, T>,
    mut along: ViewMut<'_, T>,
) {
    multiply(along.lend(), frame.transposed(), a.view());
    multiply_add(a, -T::one(), frame, along.view());
}

/// [`project_off`], with frameᵀ·a in scratch.
pub(crate) fn remove_span<T: Scalar>(
    frame: View<'_, T>,
    a: ViewMut<'_, T>,
    mut scratch: Scratch<'_, T>,
) {
    let shape @ [rows, cols] = [frame.cols(), a.view().cols()];
    // Few vectors leave rows that are too short to store one at a time.
    let order = if IS_HOST && rows < MAX_LANES { Order::RowMajor } else { a.view().order() };
    let along = ViewMut::ordered(scratch.take(rows * cols), shape, order);
    project_off(frame, a, along);
}

/// [`remove_span`] on the rows and the columns of a square matrix.
#[inline(always)]
pub(crate) fn remove_span_on_both_sides<T: Scalar>(
    frame: View<'_, T>,
    square: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let n = frame.rows();
    remove_span(frame, ViewMut::of(square, n, n).transposed(), scratch.lend());
    remove_span(frame, ViewMut::of(square, n, n), scratch);
}

/// Projects the `cols` columns of `a` off `frame` until what is left is orthogonal to it relative
/// to its own norm. Needs scratch for frameᵀ·a.
pub(crate) fn project_off_fully<T: Scalar>(
    frame: View<'_, T>,
    a: &mut [T],
    cols: usize,
    mut scratch: Scratch<'_, T>,
) {
    let along = scratch.take(frame.cols() * cols);
    repeat_projection(a, |a| {
        let matrix = ViewMut::of(a, frame.rows(), cols);
        project_off(frame, matrix, ViewMut::of(along, frame.cols(), cols));
        sum_of_squares(along)
    });
}

/// Calls `project`, which returns the energy that it removed, until it removes little.
pub(crate) fn repeat_projection<T: Scalar>(a: &mut [T], mut project: impl FnMut(&mut [T]) -> T) {
    let mut exponent = 0_i32;
    for _ in 0..PASSES {
        let (removed, left) = (project(a), sum_of_squares(a));
        if left.is_normal() && removed <= left {
            return rescale(a, exponent);
        }
        // What is left may be too faint to square, or even to keep its digits when scaled back.
        exponent = exponent.saturating_add(normalize(a));
        if !ldexp(T::epsilon(), exponent).is_normal() {
            break;
        }
    }
    a.fill(T::zero());
}
