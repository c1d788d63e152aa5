//! The bodies of the calls that make, read and combine trains.

use ttcone::nd::{Tensor, Train, Truncated, Truncation};
use ttcone::{Order, Scalar};

use super::types::{NdTrain, bonds, core_shapes, cores_len, modes};
use crate::raw::{Out, product, reference, slice, slice_mut};
use crate::status::{Outcome, Status};
use crate::types::{Buffer, View, order};

pub unsafe fn read<'a, T: Scalar>(x: *const NdTrain<T>) -> Outcome<Train<'a, T>> {
    reference(x)?.view()
}

pub unsafe fn tensor<'a, T: Scalar>(
    data: *const T,
    shape: &'a [usize],
    memory_order: i32,
) -> Outcome<Tensor<'a, T>> {
    Ok(Tensor::new(slice(data, product(shape))?, shape, order(memory_order)?)?)
}

fn truncation<T: Scalar>(max_rank: &[usize], tolerance: T) -> Truncation<'_, T> {
    let truncation = Truncation::to_rank(max_rank);
    if tolerance < T::zero() { truncation } else { truncation.tolerance(tolerance) }
}

/// Writes what `make` gives. `discarded` may be null.
pub unsafe fn put_truncated<T: Scalar>(
    train: *mut NdTrain<T>,
    discarded: *mut T,
    make: impl FnOnce() -> Outcome<Truncated<T, Train<'static, T>>>,
) -> Outcome {
    let (train, discarded) = (Out::new(train)?, Out::optional(discarded)?);
    let result = make()?;
    train.put(NdTrain::of(result.train));
    discarded.iter().for_each(|discarded| discarded.put(result.discarded));
    Ok(())
}

pub unsafe fn tt_svd<T: Scalar>(
    a: *const T,
    ndim: usize,
    shape: *const usize,
    memory_order: i32,
    max_rank: *const usize,
    tolerance: T,
    out: Buffer<T>,
    workspace: Buffer<T>,
    train: *mut NdTrain<T>,
    discarded: *mut T,
) -> Outcome {
    put_truncated(train, discarded, || {
        let a = tensor(a, modes(ndim, shape)?, memory_order)?;
        let truncation = truncation(bonds(a.shape(), max_rank)?, tolerance);
        Ok(a.tt_svd_in(truncation, out.slice()?, workspace.slice()?)?)
    })
}

pub unsafe fn train_round<T: Scalar>(
    x: *const NdTrain<T>,
    max_rank: *const usize,
    tolerance: T,
    out: Buffer<T>,
    workspace: Buffer<T>,
    train: *mut NdTrain<T>,
    discarded: *mut T,
) -> Outcome {
    put_truncated(train, discarded, || {
        let x = read(x)?;
        let truncation = truncation(bonds(x.shape(), max_rank)?, tolerance);
        Ok(x.round_in(truncation, out.slice()?, workspace.slice()?)?)
    })
}

pub unsafe fn train_from_table<T: Scalar>(
    ndim: usize,
    shape: *const usize,
    rank: *const usize,
    cores: *const T,
    out: Buffer<T>,
    train: *mut NdTrain<T>,
) -> Outcome {
    let (train, shape) = (Out::new(train)?, modes(ndim, shape)?);
    let rank = bonds(shape, rank)?;
    let given = slice(cores, cores_len(shape, rank))?;
    // A view checks the shape and the values, in whatever order they lie.
    Train::packed(shape, rank, given, Order::ColumnMajor)?;
    let own = out.slice()?.get_mut(..given.len()).ok_or(Status::TTCONE_BUFFER_TOO_SHORT)?;
    let mut start = 0;
    for [left, n, right] in core_shapes(shape, rank) {
        for (column, entries) in given[start..][..left * n * right].chunks(left.max(1)).enumerate()
        {
            let (i, b) = (column / right, column % right);
            own[start + left * (i + n * b)..][..left].copy_from_slice(entries);
        }
        start += left * n * right;
    }
    train.put(NdTrain::of(Train::packed(shape, rank, own, Order::ColumnMajor)?));
    Ok(())
}

pub unsafe fn train_copy<T: Scalar>(
    x: *const NdTrain<T>,
    out: Buffer<T>,
    train: *mut NdTrain<T>,
) -> Outcome {
    Out::new(train)?.put(NdTrain::of(read(x)?.scaled_in(T::one(), out.slice()?)?));
    Ok(())
}

pub unsafe fn train_add<T: Scalar>(
    x: *const NdTrain<T>,
    factor: T,
    y: *const NdTrain<T>,
    out: Buffer<T>,
    train: *mut NdTrain<T>,
) -> Outcome {
    Out::new(train)?.put(NdTrain::of(read(x)?.add_scaled_in(factor, read(y)?, out.slice()?)?));
    Ok(())
}

pub unsafe fn train_core<T: Scalar>(
    x: *const NdTrain<T>,
    mode: usize,
    view: *mut View<T>,
) -> Outcome {
    let core = read(x)?.cores().nth(mode).ok_or(Status::TTCONE_INDEX_OUT_OF_RANGE)?;
    Out::new(view)?.put(View::of_core(core));
    Ok(())
}

pub unsafe fn train_to_dense<T: Scalar>(
    x: *const NdTrain<T>,
    memory_order: i32,
    out: Buffer<T>,
    workspace: Buffer<T>,
) -> Outcome {
    Ok(read(x)?.to_dense_in(order(memory_order)?, out.slice()?, workspace.slice()?)?)
}

/// Has `evaluate` fill the front of the workspace, so that `values` is untouched if it fails.
unsafe fn put_values<T: Scalar>(
    (count, values): (usize, *mut T),
    workspace: Buffer<T>,
    evaluate: impl FnOnce(&mut [T], &mut [T]) -> ttcone::Result<()>,
) -> Outcome {
    let (values, mut rest) = (slice_mut(values, count)?, workspace.slice()?);
    let found = rest.split_off_mut(..count).ok_or(Status::TTCONE_BUFFER_TOO_SHORT)?;
    evaluate(found, rest)?;
    values.copy_from_slice(found);
    Ok(())
}

pub unsafe fn train_entries<T: Scalar>(
    x: *const NdTrain<T>,
    count: usize,
    indices: *const usize,
    workspace: Buffer<T>,
    values: *mut T,
) -> Outcome {
    let x = read(x)?;
    let indices = slice(indices, product(&[count, x.ndim()]))?;
    put_values((count, values), workspace, |out, rest| x.entries_in(indices, out, rest))
}

pub unsafe fn train_interpolate<T: Scalar>(
    x: *const NdTrain<T>,
    count: usize,
    points: *const T,
    workspace: Buffer<T>,
    values: *mut T,
) -> Outcome {
    let x = read(x)?;
    let points = slice(points, product(&[count, x.ndim()]))?;
    put_values((count, values), workspace, |out, rest| x.interpolate_in(points, out, rest))
}

pub unsafe fn train_dot<T: Scalar>(
    x: *const NdTrain<T>,
    y: *const NdTrain<T>,
    workspace: Buffer<T>,
    dot: *mut T,
) -> Outcome {
    Out::new(dot)?.put(read(x)?.dot_in(read(y)?, workspace.slice()?)?);
    Ok(())
}

pub unsafe fn train_norm<T: Scalar>(
    x: *const NdTrain<T>,
    workspace: Buffer<T>,
    norm: *mut T,
) -> Outcome {
    Out::new(norm)?.put(read(x)?.norm_in(workspace.slice()?)?);
    Ok(())
}

pub unsafe fn train_sum<T: Scalar>(
    x: *const NdTrain<T>,
    workspace: Buffer<T>,
    sum: *mut T,
) -> Outcome {
    Out::new(sum)?.put(read(x)?.sum_in(None, workspace.slice()?)?);
    Ok(())
}
