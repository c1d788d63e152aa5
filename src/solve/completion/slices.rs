//! Statistics of the samples slice by slice, since one norm over all hears only the largest.

use super::places::Places;
use super::samples::{Group, Samples};
use crate::scalar::{Scalar, add_compensated, constant, defaults, largest_magnitude, square};
use crate::workspace::{Scratch, product, sum};

/// A slice is small if its spread is below this share of the largest one's.
const SMALL: f64 = 0.03;

/// Scratch for five lists of [`means`], on modes up to this length.
pub(super) const fn slicing_len(order: usize, length: usize) -> usize {
    sum!(product!(5, length), order)
}

/// The weighted mean of `term` over the samples of each slice of `axis`, or over all samples in one
/// number without an axis. It is zero where they have no weight.
pub(super) fn means<'s, T: Scalar>(
    places: Places<'_>,
    axis: Option<usize>,
    term: &dyn Fn(usize, usize) -> [T; 2],
    scratch: &mut Scratch<'s, T>,
) -> &'s mut [T] {
    let means = scratch.take_zeroed(axis.map_or(1, |axis| places.shape[axis]));
    let mut scratch = scratch.lend();
    let [lost, masses] = [(); 2].map(|()| scratch.take_zeroed(means.len()));
    // A running mean keeps a constant exact.
    let mut add = |sample: usize, slice: usize| {
        let [weight, value] = term(sample, slice);
        if weight > T::zero() {
            masses[slice] += weight;
            let step = (value - means[slice]) * (weight / masses[slice]);
            add_compensated(&mut means[slice], &mut lost[slice], step);
        }
    };
    match axis {
        Some(axis) => {
            places.for_each(scratch, &mut |sample, index| add(sample, index[axis] as usize))
        }
        None => (0..places.count()).for_each(|sample| add(sample, 0)),
    }
    means
}

/// An axis whose small slices are fitted badly, by the misfits that `samples` holds. In a fit that
/// `is_exact` as a whole, they may lie below its tolerance. Needs scratch for three numbers a slice,
/// and seven a mode.
pub(super) fn uneven_axis<T: Scalar>(
    samples: &Samples<'_, T>,
    is_exact: bool,
    mut scratch: Scratch<'_, T>,
) -> Option<usize> {
    let (places, judges) = (samples.places, samples.judges());
    let limit = samples.outlier_size(Group::Fitted, scratch.lend());
    let is_trusted = |sample: usize| samples.sampled[sample].abs() <= limit;
    let spreads = spreads(samples, &is_trusted, &mut scratch);
    let smalls = scratch.take(places.shape.len());
    let mut lists = Scratch::over(spreads);
    for (small, &n) in smalls.iter_mut().zip(places.shape) {
        *small = constant::<T>(SMALL) * largest_magnitude(lists.take(n));
    }
    // For each mode, of its other slices and of its small ones: the misfit, the spread, the samples.
    let sums: &mut [[T; 3]] = scratch.take_zeroed(6 * places.shape.len()).as_chunks_mut().0;
    places.for_each_slice(scratch, |sample, mode, slice| {
        let (spread, weight) = (spreads[slice], judges.weight(samples.weights[sample], true));
        if is_trusted(sample) && spread > T::zero() {
            let group = &mut sums[2 * mode + usize::from(spread < smalls[mode])];
            for (sum, term) in
                group.iter_mut().zip([samples.sampled[sample].abs(), spread, T::one()])
            {
                *sum += weight * term;
            }
        }
    });
    sums.as_chunks().0.iter().position(|&groups @ [[.., others_count], [.., small_count]]| {
        let [others, small] = groups.map(|[misfit, spread, _]| misfit / spread);
        if small_count > others_count {
            return small + small > others && small > square(constant(SMALL));
        }
        // Any tensor has a few faint slices. They count only if the fit has all but lost them, or if it
        // claims to be exact.
        small > others && small > constant(if is_exact { SMALL } else { 0.5 })
    })
}

/// The mean distance of each slice's samples from their mean. Squares would underflow in a small one.
/// It is zero in a slice that is constant to within the usual tolerance.
fn spreads<'s, T: Scalar>(
    samples: &Samples<'_, T>,
    is_trusted: &dyn Fn(usize) -> bool,
    scratch: &mut Scratch<'s, T>,
) -> &'s mut [T] {
    let (places, slices) = (samples.places, samples.places.shape.iter().sum());
    let (spreads, mut scratch) = (scratch.take_zeroed(slices), scratch.lend());
    let [centres, counts] = [(); 2].map(|()| scratch.take_zeroed(slices));
    places.for_each_slice(scratch.lend(), |sample, _, slice| {
        if is_trusted(sample) {
            counts[slice] += T::one();
            centres[slice] += (samples.values[sample] - centres[slice]) / counts[slice];
        }
    });
    places.for_each_slice(scratch, |sample, _, slice| {
        if is_trusted(sample) {
            spreads[slice] += (samples.values[sample] - centres[slice]).abs() / counts[slice];
        }
    });
    for (spread, centre) in spreads.iter_mut().zip(centres) {
        if *spread <= defaults::<T>().fit_tolerance * centre.abs() {
            *spread = T::zero();
        }
    }
    spreads
}
