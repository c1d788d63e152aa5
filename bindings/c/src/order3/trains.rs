//! The bodies of the calls that make, read and copy trains.

#![allow(clippy::too_many_arguments, reason = "they are those of the C functions")]
#![allow(unsafe_op_in_unsafe_fn, reason = "every line relies on the caller's pointers")]

use ttcone::{Scalar, Tensor, Truncated, Truncation};

use crate::raw::{Out, lengths, product, reference, slice, slice_mut};
use crate::status::{Outcome, Status};
use crate::types::{Buffer, Train, order};

pub unsafe fn tensor<'a, T: Scalar>(
    data: *const T,
    shape: [usize; 3],
    memory_order: i32,
) -> Outcome<Tensor<'a, T>> {
    Ok(Tensor::new(slice(data, product(&shape))?, shape, order(memory_order)?)?)
}

unsafe fn truncation<T: Scalar>(max_rank: *const usize, tolerance: T) -> Outcome<Truncation<T>> {
    let truncation = Truncation::to_rank(lengths(max_rank)?);
    Ok(if tolerance < T::zero() { truncation } else { truncation.tolerance(tolerance) })
}

/// Writes what `make` gives. `discarded` may be null.
pub unsafe fn put_truncated<T: Scalar>(
    train: *mut Train<T>,
    discarded: *mut T,
    make: impl FnOnce() -> Outcome<Truncated<T, ttcone::Train<'static, T>>>,
) -> Outcome {
    let (train, discarded) = (Out::new(train)?, Out::optional(discarded)?);
    let result = make()?;
    train.put(Train::of(result.train));
    discarded.iter().for_each(|discarded| discarded.put(result.discarded));
    Ok(())
}

/// Has `read` fill `values`, once a dry run has shown that it fails on none of them.
pub unsafe fn put_entries<T: Scalar>(
    count: usize,
    indices: *const usize,
    values: *mut T,
    read: impl Fn(&[[usize; 3]], &mut [T]) -> ttcone::Result<()>,
) -> Outcome {
    const CHUNK: usize = 16;
    let (indices, values) = (slice(indices.cast(), count)?, slice_mut(values, count)?);
    for chunk in indices.chunks(CHUNK) {
        read(chunk, &mut [T::zero(); CHUNK][..chunk.len()])?;
    }
    Ok(read(indices, values)?)
}

pub unsafe fn tt_svd<T: Scalar>(
    a: *const T,
    shape: *const usize,
    memory_order: i32,
    max_rank: *const usize,
    tolerance: T,
    out: Buffer<T>,
    workspace: Buffer<T>,
    train: *mut Train<T>,
    discarded: *mut T,
) -> Outcome {
    put_truncated(train, discarded, || {
        let (truncation, a) =
            (truncation(max_rank, tolerance)?, tensor(a, lengths(shape)?, memory_order)?);
        Ok(a.tt_svd_in(truncation, out.slice()?, workspace.slice()?)?)
    })
}

pub unsafe fn train_round<T: Scalar>(
    x: *const Train<T>,
    max_rank: *const usize,
    tolerance: T,
    out: Buffer<T>,
    workspace: Buffer<T>,
    train: *mut Train<T>,
    discarded: *mut T,
) -> Outcome {
    put_truncated(train, discarded, || {
        Ok(reference(x)?.view()?.round_in(
            truncation(max_rank, tolerance)?,
            out.slice()?,
            workspace.slice()?,
        )?)
    })
}

pub unsafe fn train_entries<T: Scalar>(
    x: *const Train<T>,
    count: usize,
    indices: *const usize,
    values: *mut T,
) -> Outcome {
    let x = reference(x)?.view()?;
    put_entries(count, indices, values, |indices, values| x.entries(indices, values))
}

pub unsafe fn train_to_dense<T: Scalar>(
    x: *const Train<T>,
    memory_order: i32,
    out: Buffer<T>,
    workspace: Buffer<T>,
) -> Outcome {
    Ok(reference(x)?.view()?.to_dense_in(order(memory_order)?, out.slice()?, workspace.slice()?)?)
}

pub unsafe fn train_copy<T: Scalar>(
    x: *const Train<T>,
    out: Buffer<T>,
    train: *mut Train<T>,
) -> Outcome {
    let (train, x, mut rest) = (Out::new(train)?, reference(x)?, out.slice()?);
    let mut copy = Train { shape: x.shape, rank: x.rank, cores: x.cores, order: x.order };
    for (core, place) in x.view()?.cores().into_iter().zip(&mut copy.cores) {
        let own = rest.split_off_mut(..core.len()).ok_or(Status::TTCONE_BUFFER_TOO_SHORT)?;
        own.copy_from_slice(core);
        *place = own.as_ptr();
    }
    train.put(copy);
    Ok(())
}
