//! The workspaces of the projections: the search's directions, then what the form of Y needs.

use super::directions::directions_len;
use super::input::{Form, Input, dense_split_len, sparse_split_len, train_split_len};
use crate::scalar::Scalar;
use crate::workspace::sum;

/// The workspace of a projection of a Y of this form.
pub const fn projection_workspace(shape: [usize; 3], bound: [usize; 2], form: Form) -> usize {
    match form {
        Form::Dense => dense_projection_workspace(shape, bound),
        Form::Sparse { entries } => sparse_projection_workspace(shape, bound, entries),
        Form::Train { rank } => train_projection_workspace(shape, bound, rank),
    }
}

/// The workspace of a projection of a dense [`Tensor`](crate::Tensor).
#[inline(always)]
pub const fn dense_projection_workspace(shape: [usize; 3], bound: [usize; 2]) -> usize {
    sum!(directions_len(shape, bound), dense_split_len(shape, bound))
}

/// The workspace of a projection of a [`Sparse`](crate::Sparse) tensor with this many entries.
pub const fn sparse_projection_workspace(
    shape: [usize; 3],
    bound: [usize; 2],
    entries: usize,
) -> usize {
    sum!(directions_len(shape, bound), sparse_split_len(shape, bound, entries))
}

/// The workspace of a projection of a [`Train`](crate::Train) of width `y_rank`.
pub const fn train_projection_workspace(
    shape: [usize; 3],
    bound: [usize; 2],
    y_rank: [usize; 2],
) -> usize {
    sum!(directions_len(shape, bound), train_split_len(shape, bound, y_rank))
}

/// The workspace of a projection of `y`, which links only the formula of its own form.
pub(crate) fn workspace_for<T: Scalar>(y: &impl Input<T>, bound: [usize; 2]) -> usize {
    sum!(directions_len(y.input_shape(), bound), y.split_len(bound))
}
