//! The bodies of the calls in `exports`, for both precisions.

#![allow(clippy::too_many_arguments, reason = "they are those of the C functions")]
#![allow(unsafe_op_in_unsafe_fn, reason = "every line relies on the caller's pointers")]

use ttcone::{
    BasePoint, Completion, CompletionProblem, ConeVector, Input, Scalar, Tensor, Truncation,
};

use crate::handles::{BaseHandle, CompletionHandle, Emptied, VectorHandle, held, held_mut};
use crate::raw::{Out, lengths, product, reference, slice, slice_mut};
use crate::status::Outcome;
use crate::types::{
    Buffer, CompletionOptions, Factor, Options, Progress, Report, Samples, Train, View, decode,
    order,
};

unsafe fn tensor<'a, T: Scalar>(
    data: *const T,
    shape: [usize; 3],
    memory_order: i32,
) -> Outcome<Tensor<'a, T>> {
    Ok(Tensor::new(slice(data, product(&shape))?, shape, order(memory_order)?)?)
}

pub unsafe fn default_options<T: Scalar>(options: *mut Options<T>) -> Outcome {
    Out::new(options)?.put(Options::defaults());
    Ok(())
}

pub unsafe fn default_completion_options<T: Scalar>(options: *mut CompletionOptions<T>) -> Outcome {
    Out::new(options)?.put(CompletionOptions::defaults());
    Ok(())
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
    let (train, discarded, truncation) =
        (Out::new(train)?, Out::new(discarded)?, Truncation::to_rank(lengths(max_rank)?));
    let truncation =
        if tolerance < T::zero() { truncation } else { truncation.tolerance(tolerance) };
    let result = tensor(a, lengths(shape)?, memory_order)?.tt_svd_in(
        truncation,
        out.slice()?,
        workspace.slice()?,
    )?;
    train.put(Train::of(result.train));
    discarded.put(result.discarded);
    Ok(())
}

pub unsafe fn train_entries<T: Scalar>(
    x: *const Train<T>,
    count: usize,
    indices: *const usize,
    values: *mut T,
) -> Outcome {
    reference(x)?.view()?.entries(slice(indices.cast(), count)?, slice_mut(values, count)?)?;
    Ok(())
}

pub unsafe fn make_base_point<T: Scalar>(
    x: *const Train<T>,
    storage: Buffer<T>,
    workspace: Buffer<T>,
    base: *mut BaseHandle,
) -> Outcome {
    let base = Emptied::new(base)?;
    base.fill(BasePoint::new_in(
        reference(x)?.view()?,
        Truncation::default(),
        storage.slice()?,
        workspace.slice()?,
    )?);
    Ok(())
}

pub unsafe fn project_dense<T: Scalar>(
    base: *const BaseHandle,
    y: *const T,
    memory_order: i32,
    bound: *const usize,
    options: *const Options<T>,
    out: Buffer<T>,
    workspace: Buffer<T>,
    vector: *mut VectorHandle,
    report: *mut Report<T>,
) -> Outcome {
    project(
        base,
        |shape| tensor(y, shape, memory_order),
        bound,
        options,
        [out, workspace],
        vector,
        report,
    )
}

pub unsafe fn project_sparse<T: Scalar>(
    base: *const BaseHandle,
    y: *const Samples<T>,
    bound: *const usize,
    options: *const Options<T>,
    out: Buffer<T>,
    workspace: Buffer<T>,
    vector: *mut VectorHandle,
    report: *mut Report<T>,
) -> Outcome {
    project(base, |_| reference(y)?.view(), bound, options, [out, workspace], vector, report)
}

/// `read_y` gets the shape of the base point.
unsafe fn project<T: Scalar, Y: Input<T>>(
    base: *const BaseHandle,
    read_y: impl FnOnce([usize; 3]) -> Outcome<Y>,
    bound: *const usize,
    options: *const Options<T>,
    [out, workspace]: [Buffer<T>; 2],
    vector: *mut VectorHandle,
    report: *mut Report<T>,
) -> Outcome {
    let (vector, report, base) =
        (Emptied::new(vector)?, Out::new(report)?, held::<BasePoint<T>>(base)?);
    let (y, options) = (read_y(base.shape())?, reference(options)?.convert());
    let (found, quality) =
        base.project_in(y, lengths(bound)?, &options, out.slice()?, workspace.slice()?)?;
    vector.fill(found);
    report.put(Report::of(quality));
    Ok(())
}

pub unsafe fn base_point_frame<T: Scalar>(
    base: *const BaseHandle,
    factor: i32,
    view: *mut View<T>,
) -> Outcome {
    let base = held::<BasePoint<T>>(base)?;
    let frames = [
        (Factor::TTCONE_X1, View::of_matrix(base.x1())),
        (Factor::TTCONE_X2_LEFT, View::of_core(base.x2_left())),
        (Factor::TTCONE_X2_RIGHT, View::of_core(base.x2_right())),
        (Factor::TTCONE_X3, View::of_matrix(base.x3())),
    ];
    Out::new(view)?.put(decode(factor, frames.map(|(name, view)| (name as i32, view)))?);
    Ok(())
}

pub unsafe fn vector_factor<T: Scalar>(
    vector: *const VectorHandle,
    factor: i32,
    view: *mut View<T>,
) -> Outcome {
    let g = held::<ConeVector<T>>(vector)?;
    let factors = [
        (Factor::TTCONE_W1, View::of_matrix(g.w1())),
        (Factor::TTCONE_W2, View::of_core(g.w2())),
        (Factor::TTCONE_W3, View::of_matrix(g.w3())),
        (Factor::TTCONE_U1, View::of_matrix(g.u1())),
        (Factor::TTCONE_U2, View::of_core(g.u2())),
        (Factor::TTCONE_V2, View::of_core(g.v2())),
        (Factor::TTCONE_V3, View::of_matrix(g.v3())),
        (Factor::TTCONE_Z2, View::of_core(g.z2())),
    ];
    Out::new(view)?.put(decode(factor, factors.map(|(name, view)| (name as i32, view)))?);
    Ok(())
}

pub unsafe fn vector_entries<T: Scalar>(
    base: *const BaseHandle,
    vector: *const VectorHandle,
    count: usize,
    indices: *const usize,
    values: *mut T,
) -> Outcome {
    held::<ConeVector<T>>(vector)?.entries(
        held(base)?,
        slice(indices.cast(), count)?,
        slice_mut(values, count)?,
    )?;
    Ok(())
}

pub unsafe fn retract<T: Scalar>(
    base: *const BaseHandle,
    vector: *const VectorHandle,
    step: T,
    out: Buffer<T>,
    workspace: Buffer<T>,
    train: *mut Train<T>,
    discarded: *mut T,
) -> Outcome {
    let (train, discarded) = (Out::new(train)?, Out::new(discarded)?);
    let result = held::<ConeVector<T>>(vector)?.retract_in(
        held(base)?,
        step,
        out.slice()?,
        workspace.slice()?,
    )?;
    train.put(Train::of(result.train));
    discarded.put(result.discarded);
    Ok(())
}

pub unsafe fn completion_start<T: Scalar>(
    samples: *const Samples<T>,
    weights: *const T,
    start: *const Train<T>,
    bound: *const usize,
    options: *const CompletionOptions<T>,
    buffer: Buffer<T>,
    completion: *mut CompletionHandle,
) -> Outcome {
    let (completion, samples) = (Emptied::new(completion)?, reference(samples)?);
    let mut problem = CompletionProblem::new(samples.view()?).bound(lengths(bound)?);
    if !weights.is_null() {
        problem = problem.weights(slice(weights, samples.count)?);
    }
    if !start.is_null() {
        problem = problem.start(reference(start)?.view()?);
    }
    completion.fill(Completion::from_problem_in(
        problem,
        &reference(options)?.convert(),
        buffer.slice()?,
    )?);
    Ok(())
}

pub unsafe fn completion_step<T: Scalar>(
    completion: *mut CompletionHandle,
    progress: *mut Progress<T>,
) -> Outcome {
    Out::new(progress)?.put(Progress::of(held_mut::<Completion<T>>(completion)?.step()?));
    Ok(())
}

pub unsafe fn completion_train<T: Scalar>(
    completion: *const CompletionHandle,
    train: *mut Train<T>,
) -> Outcome {
    Out::new(train)?.put(Train::of(held::<Completion<T>>(completion)?.train()));
    Ok(())
}
