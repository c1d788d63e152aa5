//! The bodies of the calls that complete a tensor.

use ttcone::Scalar;
use ttcone::nd::{Completion, CompletionProblem};

use super::trains::read;
use super::types::{NdCompletionHandle, NdProgress, NdSamples, NdTrain, bonds};
use crate::handles::{Emptied, held, held_mut};
use crate::raw::{Out, reference, slice};
use crate::status::Outcome;
use crate::types::{Buffer, CompletionOptions};

pub unsafe fn completion_start<T: Scalar>(
    samples: *const NdSamples<T>,
    weights: *const T,
    start: *const NdTrain<T>,
    bound: *const usize,
    options: *const CompletionOptions<T>,
    buffer: Buffer<T>,
    completion: *mut NdCompletionHandle,
) -> Outcome {
    let (completion, samples) = (Emptied::new(completion)?, reference(samples)?.view()?);
    let mut problem = CompletionProblem::new(samples).bound(bonds(samples.shape(), bound)?);
    if !weights.is_null() {
        problem = problem.weights(slice(weights, samples.values().len())?);
    }
    if !start.is_null() {
        problem = problem.start(read(start)?);
    }
    let options = reference(options)?.convert();
    completion.fill(Completion::from_problem_in(problem, &options, buffer.slice()?)?);
    Ok(())
}

pub unsafe fn completion_step<T: Scalar>(
    completion: *mut NdCompletionHandle,
    progress: *mut NdProgress<T>,
) -> Outcome {
    Out::new(progress)?.put(NdProgress::of(&held_mut::<Completion<T>>(completion)?.step()?));
    Ok(())
}

pub unsafe fn completion_train<T: Scalar>(
    completion: *const NdCompletionHandle,
    train: *mut NdTrain<T>,
) -> Outcome {
    Out::new(train)?.put(NdTrain::of(held::<Completion<T>>(completion)?.train()));
    Ok(())
}
