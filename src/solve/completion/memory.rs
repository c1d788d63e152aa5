//! The parts of a completion's one buffer.

use crate::cone::{
    base_point, base_point_workspace, block_train, cone_vector, cone_vector_workspace, widest_block,
};
use crate::projection::{sorted_workspace, train_projection_workspace};
use crate::scalar::Scalar;
use crate::tensor::{clamp_rank, pattern_len, sampling_len, sorting_len, train, train_workspace};
use crate::workspace::{Scratch, max, product, sum};

/// The buffer of a [`Completion`](super::Completion) from this many samples.
pub const fn completion(shape: [usize; 3], bound: [usize; 2], samples: usize) -> usize {
    let (bound, block) = (clamp_rank(shape, bound), widest_block(shape, bound));
    let trains = sum!(product!(4, train(shape, bound)), product!(2, block_train(shape, bound)));
    let vectors = sum!(base_point(shape, bound), product!(2, cone_vector(shape, bound)));
    let projecting = max(
        sorted_workspace(shape, bound, samples),
        train_projection_workspace(shape, bound, block),
    );
    let rounding = max(base_point_workspace(shape, bound), train_workspace(shape, bound));
    let stepping =
        max(max(cone_vector_workspace(shape, bound), rounding), sampling_len(shape, block));
    let loading = max(sorting_len(samples), max(shape[0], shape[2]));
    let workspace = max(loading, max(projecting, stepping));
    sum!(trains, pattern_len(shape, samples), product!(4, samples), vectors, workspace)
}

pub(super) struct Memory<'a, T> {
    /// The current train at the scale of the samples, for the caller. It comes first.
    pub(super) result: &'a mut [T],
    pub(super) current: &'a mut [T],
    pub(super) trial: &'a mut [T],
    /// The train with the least validation error so far.
    pub(super) best: &'a mut [T],
    /// The last gradient and search direction, as block trains.
    pub(super) gradient: &'a mut [T],
    pub(super) direction: &'a mut [T],
    pub(super) pattern: &'a mut [T],
    pub(super) values: &'a mut [T],
    /// 1 for a sample that is fitted, 0 for one that is held out.
    pub(super) weights: &'a mut [T],
    /// weights·(values − current).
    pub(super) residual: &'a mut [T],
    pub(super) sampled: &'a mut [T],
    pub(super) base: &'a mut [T],
    pub(super) vectors: [&'a mut [T]; 2],
    pub(super) workspace: &'a mut [T],
}

impl<'a, T: Scalar> Memory<'a, T> {
    pub(super) fn new(
        buffer: &'a mut [T],
        shape: [usize; 3],
        bound: [usize; 2],
        samples: usize,
    ) -> Self {
        let mut memory = Scratch::over(buffer);
        let [result, current, trial, best] = [(); 4].map(|()| memory.take(train(shape, bound)));
        let [gradient, direction] = [(); 2].map(|()| memory.take(block_train(shape, bound)));
        let pattern = memory.take(pattern_len(shape, samples));
        let [values, weights, residual, sampled] = [(); 4].map(|()| memory.take(samples));
        let base = memory.take(base_point(shape, bound));
        let vectors = [(); 2].map(|()| memory.take(cone_vector(shape, bound)));
        let workspace = memory.into_rest();
        Self {
            result,
            current,
            trial,
            best,
            gradient,
            direction,
            pattern,
            values,
            weights,
            residual,
            sampled,
            base,
            vectors,
            workspace,
        }
    }
}
