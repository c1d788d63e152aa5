//! Choosing the samples by which a fit is judged.
//!
//! They follow the pattern of the gaps: where whole fibres are missing, single held-out entries
//! would be far easier to predict than the gaps are. The choice depends on an index alone, so a run
//! with more samples holds out the same ones.

use super::options::CompletionOptions;
use crate::kernels::{Random, as_indices_mut};
use crate::scalar::{Scalar, constant, from_count, is_well_scaled, square};
use crate::tensor::{Pattern, Sorted};
use crate::workspace::Scratch;

/// Negates the weights of the held-out samples. Needs two scalars of scratch for each sample.
pub(super) fn hold_out<T: Scalar>(
    samples: Sorted<'_, T>,
    empty_slices: [usize; 3],
    options: &CompletionOptions<T>,
    weights: &mut [T],
    scratch: Scratch<'_, T>,
) {
    if options.validation_share == T::zero() {
        return;
    }
    let along = missing_fibres(samples.pattern, empty_slices, scratch);
    let mut energies = [T::zero(); 2];
    for ((mut index, weight), &value) in
        samples.pattern.indices().zip(&mut *weights).zip(samples.values)
    {
        along.inspect(|&mode| index[mode] = 0);
        let held = Random::keyed(index.into_iter().chain([options.seed])).fraction::<T>()
            < options.validation_share;
        energies[usize::from(held)] += *weight * square(value);
        *weight = if held { -*weight } else { *weight };
    }
    // Among very few samples, chance may leave nothing to fit or nothing to judge by.
    if !is_well_scaled(energies[0].min(energies[1]).min(T::one())) {
        take_in(weights);
    }
}

/// Makes every sample one that is fitted.
pub(super) fn take_in<T: Scalar>(weights: &mut [T]) {
    weights.iter_mut().for_each(|weight| *weight = weight.abs());
}

/// A mode along which most gaps are whole fibres, beyond what chance explains.
fn missing_fibres<T: Scalar>(
    pattern: Pattern<'_>,
    empty_slices: [usize; 3],
    mut scratch: Scratch<'_, T>,
) -> Option<usize> {
    let count = pattern.index[0].len();
    let lengths = [0, 1, 2].map(|mode| from_count::<T>(pattern.shape[mode] - empty_slices[mode]));
    let volume = lengths[0] * lengths[1] * lengths[2];
    let missing = T::one() - from_count::<T>(count) / volume;
    let keys: &mut [[u32; 2]] = as_indices_mut(scratch.take(2 * count)).as_chunks_mut().0;
    (0..3).find(|&mode| {
        let by_chance = missing.powf(lengths[mode]);
        for (key, index) in keys.iter_mut().zip(pattern.indices()) {
            *key = [index[usize::from(mode == 0)], index[2 - mode / 2]];
        }
        keys.sort_unstable();
        let seen = from_count::<T>(keys.chunk_by(|a, b| a == b).count()) * lengths[mode];
        let empty = T::one() - seen / volume;
        empty - by_chance > constant::<T>(0.5) * missing
    })
}
