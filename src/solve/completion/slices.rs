//! Statistics of the samples slice by slice, since one norm over all hears only the largest.

use super::places::Places;
use super::samples::{Group, Samples};
use crate::scalar::{Scalar, add_compensated, constant, larger, root, square};
use crate::workspace::{Scratch, product, sum};

/// A slice is small if its spread is below this share of the largest one's.
const SMALL: f64 = 0.03;

/// Scratch for any function of this file, on modes up to this length.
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
    places.for_each(scratch, &mut |sample, index| {
        let slice = axis.map_or(0, |axis| index[axis] as usize);
        let [weight, value] = term(sample, slice);
        if weight > T::zero() {
            masses[slice] += weight;
            let step = (value - means[slice]) * (weight / masses[slice]);
            add_compensated(&mut means[slice], &mut lost[slice], step);
        }
    });
    means
}

/// An axis whose small slices are fitted badly, by the misfits that `samples` holds.
pub(super) fn uneven_axis<T: Scalar>(
    samples: &Samples<'_, T>,
    mut scratch: Scratch<'_, T>,
) -> Option<usize> {
    let (places, judges) = (samples.places, samples.judges());
    let limit = samples.outlier_size(Group::Fitted, scratch.lend());
    let trust =
        |sample: usize| if samples.sampled[sample].abs() > limit { T::zero() } else { T::one() };
    (0..places.shape.len()).find(|&axis| {
        let mut scratch = scratch.lend();
        let centres = means(
            places,
            Some(axis),
            &|sample, _| [trust(sample), samples.values[sample]],
            &mut scratch,
        );
        let deviation =
            |sample: usize, slice: usize| square(samples.values[sample] - centres[slice]);
        let spreads = means(
            places,
            Some(axis),
            &|sample, slice| [trust(sample), deviation(sample, slice)],
            &mut scratch,
        );
        let small = square(constant::<T>(SMALL)) * spreads.iter().copied().fold(T::zero(), larger);
        // For the other slices and for the small ones: the squared misfit, the squared spread, the samples.
        let mut sums = [[T::zero(); 3]; 2];
        places.for_each(scratch, &mut |sample, index| {
            let spread = spreads[index[axis] as usize];
            let weight = trust(sample) * judges.weight(samples.weights[sample], true);
            if spread > T::zero() {
                let terms = [square(samples.sampled[sample]), spread, T::one()];
                sums[usize::from(spread < small)]
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += weight * term);
            }
        });
        let [others, small] = sums.map(|[misfit, spread, _]| root(misfit / spread));
        // Any tensor has a few faint slices. They count only if the fit has all but lost them.
        let are_most = sums[1][2] > sums[0][2];
        if are_most {
            small + small > others && small > square(constant(SMALL))
        } else {
            small > others && small + small > T::one()
        }
    })
}
