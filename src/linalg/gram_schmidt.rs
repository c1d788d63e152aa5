//! Orthonormalising against frames and projecting off them.
//!
//! A projection that removes most of a vector leaves rounding errors along the frame, so it is
//! repeated until one pass removes little (Daniel, Gragg, Kaufman and Stewart, 1976).

use super::block_gram_schmidt::{blocks_pay, orthonormalize_by_blocks};
use crate::kernels::{
    IS_HOST, View, ViewMut, axpy, dot, multiply, multiply_add, scale, sum_of_squares,
};
use crate::scalar::{Scalar, constant, is_well_scaled, ldexp, normalize, rescale, root, square};
use crate::workspace::Scratch;

pub(super) const PASSES: usize = 3;

/// Makes the columns of `a`, of length `rows`, orthonormal and orthogonal to `frame`, in order.
///
/// A column with nothing left is replaced by a spare direction, so there must be room for all.
/// Returns how many columns kept more than rounding noise.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn orthonormalize<T: Scalar>(frame: &[T], a: &mut [T], rows: usize) -> usize {
    orthonormalize_off([frame, &[]], a, rows)
}

/// [`orthonormalize`] against two frames that are orthogonal to each other.
pub(super) fn orthonormalize_off<T: Scalar>(frames: [&[T]; 2], a: &mut [T], rows: usize) -> usize {
    if IS_HOST
        && rows > 0
        && blocks_pay(rows, a.len() / rows, (frames[0].len() + frames[1].len()) / rows)
    {
        return orthonormalize_by_blocks(frames, a, rows);
    }
    let (mut independent, mut start) = (0, 0);
    while start < a.len() {
        let (done, rest) = a.split_at_mut(start);
        let column = orthonormalize_column(&[frames[0], frames[1], done], &mut rest[..rows]);
        independent += usize::from(column.independent);
        start += rows;
    }
    independent
}

/// What was left of a vector after it was projected off some frames.
pub(super) struct Remainder<T> {
    pub(super) length: T,
    /// Whether that is more than rounding noise.
    independent: bool,
}

/// Makes `column` a unit vector orthogonal to `frames`, which are orthogonal to each other.
pub(super) fn orthonormalize_column<T: Scalar>(frames: &[&[T]], column: &mut [T]) -> Remainder<T> {
    let mut energy = sum_of_squares(column);
    let mut exponent = 0;
    if !is_well_scaled(energy) && column.iter().all(|value| value.is_finite()) {
        exponent = normalize(column);
        energy = sum_of_squares(column);
    }
    let length = reduce_to_unit(frames, column, energy);
    if length == T::zero() {
        spare_direction(frames, column);
    }
    let independent = is_more_than_noise(square(length), energy);
    Remainder { length: if exponent == 0 { length } else { ldexp(length, exponent) }, independent }
}

/// Whether the energy that is `left` of a vector is more than the rounding errors of projecting it.
#[inline(always)]
pub(super) fn is_more_than_noise<T: Scalar>(left: T, energy: T) -> bool {
    left > square(constant::<T>(16.0) * T::epsilon()) * energy
}

/// Projects and normalises. Returns the length that was left, or zero if it was all noise.
fn reduce_to_unit<T: Scalar>(frames: &[&[T]], column: &mut [T], mut energy: T) -> T {
    let noise = energy * square(T::epsilon() * constant(1.0 / 64.0));
    for _ in 0..PASSES {
        for frame in frames {
            let mut rest = *frame;
            while let Some((basis, later)) = rest.split_at_checked(column.len()) {
                axpy(column, -dot(basis, column), basis);
                rest = later;
            }
        }
        let left = sum_of_squares(column);
        if left.is_nan() || left <= noise {
            break;
        }
        if left + left > energy {
            let length = root(left);
            scale(column, length.recip());
            return length;
        }
        energy = left;
    }
    T::zero()
}

/// Starts from the coordinate axis that the frames cover least: at least 1/rows of it is left.
fn spare_direction<T: Scalar>(frames: &[&[T]], column: &mut [T]) {
    column.fill(T::zero());
    let rows = column.len();
    for frame in frames {
        for basis in frame.chunks_exact(rows) {
            column.iter_mut().zip(basis).for_each(|(cover, &entry)| *cover += square(entry));
        }
    }
    let axis = (0..rows).fold(0, |best, i| if column[i] < column[best] { i } else { best });
    column.fill(T::zero());
    column[axis] = T::one();
    reduce_to_unit(frames, column, T::one());
}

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
    let along = ViewMut::ordered(scratch.take(rows * cols), shape, a.view().order());
    project_off(frame, a, along);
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
