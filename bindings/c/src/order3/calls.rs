//! The bodies of the calls that project and complete.

#![allow(clippy::too_many_arguments, reason = "they are those of the C functions")]
#![allow(unsafe_op_in_unsafe_fn, reason = "every line relies on the caller's pointers")]

use ttcone::{
    BasePoint, Completion, CompletionProblem, ConeVector, Error, Input, Scalar, Truncation,
};

use super::trains::{put_entries, put_truncated, tensor};
use crate::handles::{BaseHandle, CompletionHandle, Emptied, VectorHandle, held, held_mut};
use crate::raw::{Out, lengths, reference, slice};
use crate::status::{Outcome, Status};
use crate::types::{
    Buffer, CompletionOptions, Factor, Options, Progress, Report, Samples, Train, View, decode,
};

pub unsafe fn default_options<T: Scalar>(options: *mut Options<T>) -> Outcome {
    Out::new(options)?.put(Options::defaults());
    Ok(())
}

pub unsafe fn default_completion_options<T: Scalar>(options: *mut CompletionOptions<T>) -> Outcome {
    Out::new(options)?.put(CompletionOptions::defaults());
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
    let (vector, base) = (held::<ConeVector<T>>(vector)?, held(base)?);
    put_entries(count, indices, values, |indices, values| vector.entries(base, indices, values))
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
    put_truncated(train, discarded, || {
        Ok(held::<ConeVector<T>>(vector)?.retract_in(
            held(base)?,
            step,
            out.slice()?,
            workspace.slice()?,
        )?)
    })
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
    let (options, mut start) = (
        reference(options)?.convert(),
        if start.is_null() { None } else { Some(reference(start)?.view()?) },
    );
    // The second round is for a buffer that has no room to round a wide start.
    for _ in 0..2 {
        let own = Buffer { data: buffer.data, len: buffer.len }.slice()?;
        match Completion::from_problem_in(
            start.map_or(problem, |start| problem.start(start)),
            &options,
            own,
        ) {
            Err(Error::BufferTooShort { .. }) => start = None,
            outcome => return Ok(outcome.map(|solver| completion.fill(solver))?),
        }
    }
    Err(Status::TTCONE_BUFFER_TOO_SHORT)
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
