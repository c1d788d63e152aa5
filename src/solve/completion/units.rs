//! Slices with their own offset and scale.
//!
//! A sample is (value + offset)·unit. The offsets are taken off only if one of them is far: near ones
//! are often part of the low-rank structure, and taking them off would add to the rank.

use super::places::Places;
use super::slices::means;
use crate::error::Result;
use crate::scalar::{
    Scalar, constant, defaults, exponent, from_count, larger, largest_magnitude, ldexp, rescale,
    root, square,
};
use crate::train::cores::{Cores, CoresMut};
use crate::train::shape::Widths;
use crate::workspace::Scratch;

/// An offset is far from this many spreads on. Left in, it would multiply the error of every factor
/// that is estimated from other slices.
const FAR: f64 = 4.0;

/// One unit and one offset for each slice of an axis. Without an axis, both lists are empty.
#[derive(Clone, Copy)]
pub(super) struct Units<'a, T> {
    pub(super) axis: Option<usize>,
    /// Over the largest of them.
    pub(super) scales: &'a [T],
    pub(super) offsets: &'a [T],
}

/// The samples as they were given, and room for their units.
pub(super) struct Unscaled<'a, T> {
    pub(super) axis: usize,
    pub(super) robust: bool,
    /// Whether the bound has room for a direction of offsets beside the rest.
    pub(super) may_centre: bool,
    pub(super) values: &'a mut [T],
    pub(super) weights: &'a [T],
    pub(super) slice_units: &'a mut [T],
    pub(super) sample_units: &'a mut [T],
}

/// Takes the units out of the values. Returns a power of two that they were divided by as well.
pub(super) fn standardize<T: Scalar>(
    places: Places<'_>,
    samples: Unscaled<'_, T>,
    mut scratch: Scratch<'_, T>,
) -> i32 {
    let Unscaled { axis, robust, may_centre, values, weights, slice_units, sample_units } = samples;
    let (scales, offsets) = slice_units.split_at_mut(places.shape[axis]);
    find_units((places, axis), (values, weights), robust, [scales, offsets], scratch.lend());
    if !may_centre {
        offsets.fill(T::zero());
    }
    places.for_each(scratch, &mut |sample, index| {
        let slice = index[axis] as usize;
        sample_units[sample] = scales[slice];
        values[sample] = (values[sample] - offsets[slice]) / scales[slice];
    });
    offsets.iter_mut().zip(scales).for_each(|(offset, scale)| *offset /= *scale);
    // Next to nothing may be left of the values, and the squares of the offsets must stay in range.
    let least = exponent(square(T::epsilon()) * larger(largest_magnitude(offsets), T::one()));
    let power = exponent(largest_magnitude(values)).max(least);
    rescale(values, -power);
    rescale(offsets, -power);
    power
}

/// Writes the standard deviation of each slice over the largest, and the offsets.
fn find_units<T: Scalar>(
    (places, axis): (Places<'_>, usize),
    (values, weights): (&[T], &[T]),
    robust: bool,
    [scales, offsets]: [&mut [T]; 2],
    mut scratch: Scratch<'_, T>,
) {
    let centres =
        means(places, Some(axis), &|sample, _| [weights[sample], values[sample]], &mut scratch);
    let deviation = |sample: usize, slice: usize| (values[sample] - centres[slice]).abs();
    // Magnitudes come first: the squares of a small slice may underflow.
    let sizes = means(
        places,
        Some(axis),
        &|sample, slice| [weights[sample], deviation(sample, slice)],
        &mut scratch,
    );
    let relative = |sample: usize, slice: usize| {
        let size = if sizes[slice] > T::zero() { sizes[slice] } else { T::one() };
        [weights[sample], square(deviation(sample, slice) / size)]
    };
    let shapes = means(places, Some(axis), &relative, &mut scratch);
    let counts = scratch.take_zeroed(scales.len());
    places.for_each(scratch, &mut |_, index| counts[index[axis] as usize] += T::one());
    let mut is_far = false;
    for (slice, scale) in scales.iter_mut().enumerate() {
        let (spread, centre) = (
            if robust { sizes[slice] } else { sizes[slice] * root(shapes[slice]) },
            centres[slice],
        );
        *scale = unit_of(centre.abs(), spread);
        // A single sample says nothing of a spread.
        is_far |= counts[slice] > T::one() && centre.abs() > constant::<T>(FAR) * spread;
    }
    offsets
        .iter_mut()
        .zip(&*centres)
        .for_each(|(offset, &centre)| *offset = if is_far { centre } else { T::zero() });
    let largest = largest_magnitude(scales);
    for scale in scales {
        *scale = Some(*scale / largest).filter(|scale| scale.is_normal()).unwrap_or(T::one());
    }
}

/// A constant slice has only its size to go by. The unit of one that barely moves leaves it half the
/// digits: a smaller one would raise its rounding errors above the signal of the others.
fn unit_of<T: Scalar>(size: T, spread: T) -> T {
    let is_constant = spread <= defaults::<T>().fit_tolerance * size;
    if is_constant { size } else { larger(spread, root(T::epsilon()) * size) }
}

impl<T: Scalar> Units<'_, T> {
    pub(super) fn has_offsets(self) -> bool {
        self.offsets.iter().any(|offset| !offset.is_zero())
    }

    /// The offset and the unit of an entry.
    pub(super) fn at(self, index: &[u32]) -> [T; 2] {
        let of = |axis: usize| [self.offsets, self.scales].map(|list| list[index[axis] as usize]);
        self.axis.map_or([T::zero(), T::one()], of)
    }

    /// x + sign·offsets within the bound, and the mean square that the bound cuts off. As in the
    /// fit, each core is divided by the root of its length.
    pub(super) fn shift<'s>(
        self,
        (x, sign): (Cores<'_, T>, T),
        bound: Widths<'_>,
        scratch: &mut Scratch<'s, T>,
    ) -> Result<(CoresMut<'s, T>, T)> {
        let (mut sum, last) =
            (CoresMut::take_shaped(x, &|at| x.width(at) + 1, scratch), x.order() - 1);
        // The offsets would overflow in the scale of a far smaller x.
        let common = x.exponent().max(0);
        for i in 0..=last {
            let ([left, n, right], [rows, _, cols]) = (x.dims(i), sum.view().dims(i));
            let (core, size) = (sum.entries(i), root(from_count::<T>(n)).recip());
            for (fibre, entries) in
                x.entries(i).chunks_exact(left.max(1)).enumerate().take(n * right)
            {
                core[fibre * rows..][..left].copy_from_slice(entries);
            }
            if i == 0 {
                rescale(core, x.exponent() - common);
            }
            for j in 0..n {
                let factor = if self.axis == Some(i) {
                    sign * ldexp(self.offsets[j], -common)
                } else {
                    T::one()
                };
                core[((cols - 1) * n + j + 1) * rows - 1] = size * factor;
            }
        }
        sum.shift(common);
        sum.balance(scratch.lend());
        let lost = sum.round(&|at| bound.at(at), T::epsilon(), scratch.lend())?.discarded();
        Ok((sum, square(lost)))
    }
}
