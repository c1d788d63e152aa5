//! The size queries of the calls of any order.

use ttcone::nd::{Form, size};

use super::types::{bonds, modes};
use crate::raw::{product, put_lengths};
use crate::status::{Outcome, Status, status};

/// Writes the lengths that `formulas` gives for a shape and a rank, or nothing if one overflows.
unsafe fn answer<const N: usize>(
    (ndim, shape, rank): (usize, *const usize, *const usize),
    places: [*mut usize; N],
    formulas: impl FnOnce(&[usize], &[usize]) -> Outcome<[usize; N]>,
) -> Status {
    status(|| {
        let shape = modes(ndim, shape)?;
        put_lengths(formulas(shape, bonds(shape, rank)?)?, places)
    })
}

/// Declares a query, whose arguments are a shape, a rank or a bound, any others, and then its results.
macro_rules! queries {
    ($($(#[$doc:meta])* $name:ident($shape:ident, $rank:ident $(, $more:ident: $type:ty)*)
        -> [$($result:ident),*] $lengths:block)*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            ndim: usize, $shape: *const usize, $rank: *const usize, $($more: $type,)* $($result: *mut usize),*
        ) -> Status {
            answer((ndim, $shape, $rank), [$($result),*], |$shape, $rank| Ok($lengths))
        }
    )*};
}

queries! {
    /// The buffers of ttcone_nd_tt_svd. Ask for the very shape and rank that a call of any order gets:
    /// a larger one may need less.
    ttcone_nd_tt_svd_size(shape, max_rank) -> [out, workspace] {
        [size::truncated_train(shape, max_rank), size::tt_svd_workspace(shape, max_rank)]
    }

    /// The buffers of ttcone_nd_train_round, for cores of this width.
    ttcone_nd_train_round_size(shape, rank) -> [out, workspace] {
        [size::truncated_train(shape, rank), size::train_workspace(shape, rank)]
    }

    /// The buffer of a train of this width: for ttcone_nd_train_copy, _train_from_table and
    /// _base_point_train, and with the sum of both widths for _train_add.
    ttcone_nd_train_size(shape, rank) -> [out] {
        [size::train(shape, rank)]
    }

    /// The workspace of ttcone_nd_train_norm and _train_sum, and with the larger of both widths at each
    /// bond that of _train_dot.
    ttcone_nd_train_workspace_size(shape, rank) -> [workspace] {
        [size::train_workspace(shape, rank)]
    }

    /// The buffers of ttcone_nd_train_to_dense.
    ttcone_nd_train_to_dense_size(shape, rank) -> [out, workspace] {
        [product(shape), size::dense_workspace(shape, rank)]
    }

    /// The workspace of ttcone_nd_train_entries and _train_interpolate, for up to `count` values.
    ttcone_nd_train_entries_size(shape, rank, count: usize) -> [workspace] {
        [size::entries_workspace(shape, rank, count).saturating_add(count)]
    }

    /// The buffers of ttcone_nd_make_base_point, for cores of this width.
    ttcone_nd_make_base_point_size(shape, rank) -> [storage, workspace] {
        [size::base_point(shape, rank), size::base_point_workspace(shape, rank)]
    }

    /// The buffers of ttcone_nd_project_dense.
    ttcone_nd_project_dense_size(shape, bound) -> [out, workspace] {
        projection(shape, bound, Form::Dense)
    }

    /// The buffers of ttcone_nd_project_sparse.
    ttcone_nd_project_sparse_size(shape, bound, count: usize) -> [out, workspace] {
        projection(shape, bound, Form::Sparse { entries: count })
    }

    /// The buffers of ttcone_nd_project_train, for a y with cores of the width `y_rank`.
    ttcone_nd_project_train_size(shape, bound, y_rank: *const usize) -> [out, workspace] {
        projection(shape, bound, Form::Train { rank: bonds(shape, y_rank)? })
    }

    /// The buffers of ttcone_nd_vector_train, for a vector with this bound.
    ttcone_nd_vector_train_size(shape, bound) -> [out, workspace] {
        [size::block_train(shape, bound), size::cone_vector_workspace(shape, bound)]
    }

    /// The buffers of ttcone_nd_retract, for a vector with this bound.
    ttcone_nd_retract_size(shape, bound) -> [out, workspace] {
        [size::truncated_train(shape, bound), size::cone_vector_workspace(shape, bound)]
    }

    /// The buffer of ttcone_nd_completion_start. `start_rank` is the width of the cores of its start, or
    /// null if it has none.
    ttcone_nd_completion_start_size(shape, bound, count: usize, start_rank: *const usize) -> [buffer] {
        let start = if start_rank.is_null() { None } else { Some(bonds(shape, start_rank)?) };
        let rounding = start.map_or(0, |start| room_to_round(shape, bound, start));
        [size::completion(shape, bound, count).saturating_add(rounding)]
    }
}

fn projection(shape: &[usize], bound: &[usize], form: Form<'_>) -> [usize; 2] {
    [size::cone_vector(shape, bound), size::projection_workspace(shape, bound, form)]
}

/// A start needs more room if it is wider than the bound, or than the shape allows.
fn room_to_round(shape: &[usize], bound: &[usize], start: &[usize]) -> usize {
    let is_within = start.iter().zip(bound).all(|(own, most)| own <= most);
    let fits = is_within && size::train(shape, start) == size::truncated_train(shape, start);
    if fits { 0 } else { size::train_workspace(shape, start) }
}
