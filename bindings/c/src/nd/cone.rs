//! The bodies of the calls that project, and that use the result.

use ttcone::Scalar;
use ttcone::nd::{BasePoint, ConeVector, Input, Truncation};

use super::trains::{put_truncated, read, tensor};
use super::types::{NdBaseHandle, NdSamples, NdTrain, NdVectorHandle, bonds};
use crate::handles::{Emptied, held};
use crate::raw::{Out, reference};
use crate::status::Outcome;
use crate::types::{Buffer, Options, Report};

pub unsafe fn make_base_point<T: Scalar>(
    x: *const NdTrain<T>,
    storage: Buffer<T>,
    workspace: Buffer<T>,
    base: *mut NdBaseHandle,
) -> Outcome {
    let base = Emptied::new(base)?;
    base.fill(BasePoint::new_in(
        read(x)?,
        Truncation::default(),
        storage.slice()?,
        workspace.slice()?,
    )?);
    Ok(())
}

pub unsafe fn base_point_train<T: Scalar>(
    base: *const NdBaseHandle,
    out: Buffer<T>,
    train: *mut NdTrain<T>,
) -> Outcome {
    Out::new(train)?.put(NdTrain::of(held::<BasePoint<T>>(base)?.to_train_in(out.slice()?)?));
    Ok(())
}

pub unsafe fn project_dense<T: Scalar>(
    base: *const NdBaseHandle,
    y: *const T,
    memory_order: i32,
    bound: *const usize,
    options: *const Options<T>,
    out: Buffer<T>,
    workspace: Buffer<T>,
    vector: *mut NdVectorHandle,
    report: *mut Report<T>,
) -> Outcome {
    let read_y = |shape| tensor(y, shape, memory_order);
    project(base, read_y, bound, options, [out, workspace], vector, report)
}

pub unsafe fn project_sparse<T: Scalar>(
    base: *const NdBaseHandle,
    y: *const NdSamples<T>,
    bound: *const usize,
    options: *const Options<T>,
    out: Buffer<T>,
    workspace: Buffer<T>,
    vector: *mut NdVectorHandle,
    report: *mut Report<T>,
) -> Outcome {
    project(base, |_| reference(y)?.view(), bound, options, [out, workspace], vector, report)
}

pub unsafe fn project_train<T: Scalar>(
    base: *const NdBaseHandle,
    y: *const NdTrain<T>,
    bound: *const usize,
    options: *const Options<T>,
    out: Buffer<T>,
    workspace: Buffer<T>,
    vector: *mut NdVectorHandle,
    report: *mut Report<T>,
) -> Outcome {
    project(base, |_| read(y), bound, options, [out, workspace], vector, report)
}

/// `read_y` gets the shape of the base point.
unsafe fn project<T: Scalar, Y: Input<T>>(
    base: *const NdBaseHandle,
    read_y: impl FnOnce(&'static [usize]) -> Outcome<Y>,
    bound: *const usize,
    options: *const Options<T>,
    [out, workspace]: [Buffer<T>; 2],
    vector: *mut NdVectorHandle,
    report: *mut Report<T>,
) -> Outcome {
    let (vector, report) = (Emptied::new(vector)?, Out::new(report)?);
    let base = held::<BasePoint<T>>(base)?;
    let (y, bound) = (read_y(base.shape())?, bonds(base.shape(), bound)?);
    let options = reference(options)?.convert();
    let (found, quality) = base.project_in(y, bound, &options, out.slice()?, workspace.slice()?)?;
    vector.fill(found);
    report.put(Report::of(quality));
    Ok(())
}

pub unsafe fn vector_train<T: Scalar>(
    base: *const NdBaseHandle,
    vector: *const NdVectorHandle,
    out: Buffer<T>,
    workspace: Buffer<T>,
    train: *mut NdTrain<T>,
) -> Outcome {
    let (train, vector) = (Out::new(train)?, held::<ConeVector<T>>(vector)?);
    train.put(NdTrain::of(vector.to_train_in(held(base)?, out.slice()?, workspace.slice()?)?));
    Ok(())
}

pub unsafe fn retract<T: Scalar>(
    base: *const NdBaseHandle,
    vector: *const NdVectorHandle,
    step: T,
    out: Buffer<T>,
    workspace: Buffer<T>,
    train: *mut NdTrain<T>,
    discarded: *mut T,
) -> Outcome {
    put_truncated(train, discarded, || {
        let vector = held::<ConeVector<T>>(vector)?;
        Ok(vector.retract_in(held(base)?, step, out.slice()?, workspace.slice()?)?)
    })
}
