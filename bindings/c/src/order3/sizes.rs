//! The size queries, one beside each call that takes memory.

use ttcone::size;

use super::descent::form;
use crate::raw::{lengths, product, put_lengths};
use crate::status::{Status, status};

type Formula<'a> = &'a dyn Fn([usize; 3], [usize; 2]) -> usize;

/// Writes each formula's value to its pointer, or nothing if one overflows.
unsafe fn answer<const N: usize>(
    shape: *const usize,
    rank: *const usize,
    queries: [(Formula<'_>, *mut usize); N],
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    status(|| unsafe {
        let (shape, rank) = (lengths(shape)?, lengths(rank)?);
        put_lengths(
            queries.map(|(formula, _)| formula(shape, rank)),
            queries.map(|(_, place)| place),
        )
    })
}

/// The buffers of ttcone_tt_svd. Here and below, a shape is three numbers, and a rank or bound two.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ttcone_tt_svd_size(
    shape: *const usize,
    max_rank: *const usize,
    out: *mut usize,
    workspace: *mut usize,
) -> Status {
    unsafe {
        answer(
            shape,
            max_rank,
            [(&size::truncated_train, out), (&size::tt_svd_workspace, workspace)],
        )
    }
}

/// The buffers of ttcone_make_base_point, for cores of this width.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ttcone_make_base_point_size(
    shape: *const usize,
    rank: *const usize,
    storage: *mut usize,
    workspace: *mut usize,
) -> Status {
    unsafe {
        answer(
            shape,
            rank,
            [(&size::base_point, storage), (&size::base_point_workspace, workspace)],
        )
    }
}

/// The buffers of ttcone_project_dense.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ttcone_project_dense_size(
    shape: *const usize,
    bound: *const usize,
    out: *mut usize,
    workspace: *mut usize,
) -> Status {
    unsafe {
        answer(
            shape,
            bound,
            [(&size::cone_vector, out), (&size::dense_projection_workspace, workspace)],
        )
    }
}

/// The buffers of ttcone_project_sparse.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ttcone_project_sparse_size(
    shape: *const usize,
    bound: *const usize,
    count: usize,
    out: *mut usize,
    workspace: *mut usize,
) -> Status {
    let sparse = |shape, bound| size::sparse_projection_workspace(shape, bound, count);
    unsafe { answer(shape, bound, [(&size::cone_vector, out), (&sparse, workspace)]) }
}

/// The buffers of ttcone_retract, for a vector with this bound.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ttcone_retract_size(
    shape: *const usize,
    bound: *const usize,
    out: *mut usize,
    workspace: *mut usize,
) -> Status {
    unsafe {
        answer(
            shape,
            bound,
            [(&size::truncated_train, out), (&size::cone_vector_workspace, workspace)],
        )
    }
}

/// The buffer of ttcone_completion_start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ttcone_completion_start_size(
    shape: *const usize,
    bound: *const usize,
    count: usize,
    buffer: *mut usize,
) -> Status {
    unsafe {
        answer(shape, bound, [(&|shape, bound| size::completion(shape, bound, count), buffer)])
    }
}

/// The same where it is to continue from a start with cores of the width `start_rank`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ttcone_completion_continue_size(
    shape: *const usize,
    bound: *const usize,
    count: usize,
    start_rank: *const usize,
    buffer: *mut usize,
) -> Status {
    unsafe {
        answer_with_start(
            [shape, bound, start_rank],
            &|shape, bound| size::completion(shape, bound, count),
            buffer,
        )
    }
}

/// The buffer of ttcone_descent_start, for a start with cores of the width `start_rank` and gradients
/// of this ttcone_form. `extent` is the most entries of a sparse one, or the highest rank of a train.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ttcone_descent_start_size(
    shape: *const usize,
    bound: *const usize,
    start_rank: *const usize,
    gradient_form: i32,
    extent: usize,
    buffer: *mut usize,
) -> Status {
    match form(gradient_form, extent) {
        Ok(form) => unsafe {
            answer_with_start(
                [shape, bound, start_rank],
                &|shape, bound| size::descent(shape, bound, form),
                buffer,
            )
        },
        Err(status) => status,
    }
}

/// A solver's buffer, with room to round a start that is wider than the bound or than the shape allows.
unsafe fn answer_with_start(
    [shape, bound, start_rank]: [*const usize; 3],
    solver: Formula<'_>,
    buffer: *mut usize,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    let start: [usize; 2] = match unsafe { lengths(start_rank) } {
        Ok(start) => start,
        Err(status) => return status,
    };
    let whole = |shape: [usize; 3], bound: [usize; 2]| {
        let is_within = start[0] <= bound[0] && start[1] <= bound[1];
        let fits = is_within && size::train(shape, start) == size::truncated_train(shape, start);
        solver(shape, bound).saturating_add(if fits {
            0
        } else {
            size::train_workspace(shape, start)
        })
    };
    unsafe { answer(shape, bound, [(&whole, buffer)]) }
}

/// The buffers of ttcone_train_round, for cores of this width.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ttcone_train_round_size(
    shape: *const usize,
    rank: *const usize,
    out: *mut usize,
    workspace: *mut usize,
) -> Status {
    unsafe {
        answer(shape, rank, [(&size::truncated_train, out), (&size::train_workspace, workspace)])
    }
}

/// The buffers of ttcone_train_to_dense, for cores of this width.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ttcone_train_to_dense_size(
    shape: *const usize,
    rank: *const usize,
    out: *mut usize,
    workspace: *mut usize,
) -> Status {
    unsafe {
        answer(
            shape,
            rank,
            [(&|shape, _| product(&shape), out), (&size::train_workspace, workspace)],
        )
    }
}
