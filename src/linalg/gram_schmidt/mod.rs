//! Orthonormalising against frames and projecting off them.

mod blocks;
mod columns;
mod spans;

use self::blocks::{blocks_pay, orthonormalize_by_blocks};
use crate::kernels::IS_HOST;
use crate::scalar::Scalar;
pub(super) use columns::orthonormalize_column;
pub(crate) use spans::{
    project_off, project_off_fully, remove_span, remove_span_on_both_sides, repeat_projection,
};

/// Makes the columns of `a`, of length `rows`, orthonormal and orthogonal to `frame`, in order.
///
/// A column with nothing left is replaced by a spare direction, so there must be room for all.
/// Returns how many columns kept more than rounding noise.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn orthonormalize<T: Scalar>(frame: &[T], a: &mut [T], rows: usize) -> usize {
    orthonormalize_off([frame, &[]], a, rows)
}

/// [`orthonormalize`] against two frames that are orthogonal to each other.
#[cfg_attr(target_os = "none", inline(always))]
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
