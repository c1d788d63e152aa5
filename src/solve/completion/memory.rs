//! The parts of a completion's one buffer: the samples, four trains, and a workspace.

use super::fit::fitting_len;
use crate::error::Result;
use crate::scalar::Scalar;
use crate::tensor::{Side, clamp_rank, pattern_len, sorting_len, train};
use crate::workspace::{Scratch, Storage, max, product, sum};

/// The buffer of a [`Completion`](super::Completion) from this many samples.
pub const fn completion(shape: [usize; 3], bound: [usize; 2], samples: usize) -> usize {
    let bound = usable_bound(shape, bound);
    let loading = max(sorting_len(samples), max(shape[0], shape[2]));
    sum!(kept_len(shape, bound, samples), max(loading, fitting_len(shape, bound, samples)))
}

/// A train with no rank on one side has none on the other.
pub(super) const fn usable_bound(shape: [usize; 3], bound: [usize; 2]) -> [usize; 2] {
    if bound[0] == 0 || bound[1] == 0 { [0, 0] } else { clamp_rank(shape, bound) }
}

/// All of [`Memory`] but the workspace.
pub(super) const fn kept_len(shape: [usize; 3], capacity: [usize; 2], samples: usize) -> usize {
    sum!(samples_len(shape, samples), product!(TRAINS, train(shape, capacity)))
}

/// Where the first train starts.
pub(super) const fn samples_len(shape: [usize; 3], samples: usize) -> usize {
    sum!(pattern_len(shape, samples), product!(4, samples))
}

const TRAINS: usize = 4;

/// The sizes that divide the buffer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub(super) shape: [usize; 3],
    /// The rank that there is room for.
    pub(super) capacity: [usize; 2],
    pub(super) samples: usize,
}

pub(super) struct Memory<'a, T> {
    pub(super) pattern: &'a mut [T],
    /// The slices of [`Samples`](super::samples::Samples).
    pub(super) values: &'a mut [T],
    pub(super) weights: &'a mut [T],
    pub(super) active: &'a mut [T],
    pub(super) sampled: &'a mut [T],
    /// The current train at the scale of the samples, for the caller.
    pub(super) result: &'a mut [T],
    pub(super) current: &'a mut [T],
    pub(super) best: &'a mut [T],
    pub(super) aside: &'a mut [T],
    pub(super) workspace: &'a mut [T],
}

impl Extent {
    /// The workspace is the same whatever lies beyond it, and so are the results.
    pub(super) fn divide<T: Scalar>(self, buffer: &mut [T]) -> Memory<'_, T> {
        let Self { shape, capacity, samples } = self;
        let mut memory = Scratch::over(&mut buffer[..completion(shape, capacity, samples)]);
        let pattern = memory.take(pattern_len(shape, samples));
        let [values, weights, active, sampled] = [(); 4].map(|()| memory.take(samples));
        let [result, current, best, aside] =
            [(); TRAINS].map(|()| memory.take(train(shape, capacity)));
        Memory {
            pattern,
            values,
            weights,
            active,
            sampled,
            result,
            current,
            best,
            aside,
            workspace: memory.into_rest(),
        }
    }

    /// Makes room for `rank`, and moves the trains apart.
    pub(super) fn widen<T: Scalar>(
        &mut self,
        rank: [usize; 2],
        buffer: &mut Storage<'_, T>,
    ) -> Result<()> {
        let Self { shape, capacity, samples } = *self;
        let wider = Side::BOTH.map(|side| capacity[side].max(rank[side]));
        if wider != capacity {
            buffer.reserve("completion", completion(shape, wider, samples))?;
            let (trains, old, new) = (
                &mut buffer[samples_len(shape, samples)..],
                train(shape, capacity),
                train(shape, wider),
            );
            (1..TRAINS).rev().for_each(|number| {
                trains.copy_within(number * old..(number + 1) * old, number * new)
            });
            self.capacity = wider;
        }
        Ok(())
    }
}
