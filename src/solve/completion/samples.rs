//! The samples, and the errors of a train on them.

use super::places::Places;
use super::sampling::Rows;
use super::surroundings::Surroundings;
use crate::kernels::HAS_VECTORS;
use crate::scalar::{CompensatedSum, Scalar, constant, larger, square, total};
use crate::train::cores::Cores;
use crate::train::shape::volume;
use crate::workspace::Scratch;

/// In a robust fit, misfits count in full up to this many times their ninth decile.
const ROBUST_RANGE: f64 = 3.0;

/// The samples of one kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Group {
    Fitted,
    HeldOut,
}

/// Weighted means of the misfits in one group.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Misfit<T> {
    pub(super) square: T,
    pub(super) magnitude: T,
    /// The sum of squares with the caller's own weights and units.
    pub(super) reported: T,
}

/// Those of the fitted samples, and of the held-out ones.
pub(super) type Errors<T> = [Misfit<T>; 2];

/// Each slice has one element for each sample.
pub(super) struct Samples<'a, T> {
    pub(super) places: Places<'a>,
    /// For samples that lie at points, and so have no indices in `places`.
    #[cfg(feature = "alloc")]
    pub(super) features: Option<crate::train::host::Features<'a, T>>,
    pub(super) values: &'a [T],
    /// What each value was divided by, over the largest of those. Empty without `units`.
    pub(super) units: &'a [T],
    /// Negative for a sample that is held out.
    pub(super) weights: &'a mut [T],
    /// The weights of the running step, which sum to 1: zero if held out, and low for an outlier.
    pub(super) active: &'a mut [T],
    /// Between steps, the misfits of the current train. Within one, whatever is being sampled.
    pub(super) sampled: &'a mut [T],
    pub(super) robust: bool,
    /// Whether all samples count alike for now, whatever their weights.
    pub(super) even: bool,
}

impl Group {
    /// The weight of a sample within the group: zero if it belongs to the other one.
    #[inline(always)]
    pub(super) fn weight<T: Scalar>(self, signed: T, even: bool) -> T {
        let weight = larger(T::zero(), if self == Self::Fitted { signed } else { -signed });
        if even && weight > T::zero() { T::one() } else { weight }
    }
}

impl<T: Scalar> Samples<'_, T> {
    pub(super) fn count(&self, group: Group) -> usize {
        self.weights.iter().filter(|&&weight| group.weight(weight, true) > T::zero()).count()
    }

    /// Whether they lie at indices, and so in slices.
    pub(super) fn are_on_grid(&self) -> bool {
        #[cfg(feature = "alloc")]
        return self.features.is_none();
        #[cfg(not(feature = "alloc"))]
        true
    }

    pub(super) fn has_gaps(&self) -> bool {
        !self.are_on_grid() || self.values.len() < volume(self.places.shape)
    }

    /// What a value was divided by.
    pub(super) fn unit(&self, sample: usize) -> T {
        self.units.get(sample).copied().unwrap_or(T::one())
    }

    /// The held-out samples, or all if there are none.
    pub(super) fn judges(&self) -> Group {
        if self.count(Group::HeldOut) > 0 { Group::HeldOut } else { Group::Fitted }
    }

    /// Makes every sample one that is fitted.
    pub(super) fn take_in(&mut self) {
        self.weights.iter_mut().for_each(|weight| *weight = weight.abs());
    }

    /// The harmonic mean of the weights over their arithmetic mean: 1 if they are equal.
    pub(super) fn evenness(&self) -> T {
        let count = crate::scalar::from_count::<T>(self.weights.len());
        let mean = |term: &dyn Fn(T) -> T| {
            total(self.weights.iter().map(|weight| term(weight.abs()) / count))
        };
        (mean(&|weight| weight) * mean(&T::recip)).recip()
    }

    /// Whether the effective number of samples, (Σ weight)² / Σ weight², is more than half of them.
    pub(super) fn is_mostly_heavy(&self) -> bool {
        let [mass, squares] =
            blocked_sums(self.weights, self.weights, |weight, _| [weight.abs(), square(weight)]);
        square(mass) > squares * crate::scalar::from_count(self.weights.len() / 2)
    }

    /// sampled = values − x.
    pub(super) fn find_misfits(&mut self, x: Cores<'_, T>, scratch: Scratch<'_, T>) {
        if x.is_zero() {
            return self.sampled.copy_from_slice(self.values);
        }
        self.sample(x, scratch);
        self.sampled
            .iter_mut()
            .zip(self.values)
            .for_each(|(misfit, &value)| *misfit = value - *misfit);
    }

    /// sampled = x.
    fn sample(&mut self, x: Cores<'_, T>, mut scratch: Scratch<'_, T>) {
        #[cfg(feature = "alloc")]
        if let Some(features) = self.features {
            return features.values(&|mode| x.core(mode), self.sampled, scratch);
        }
        Rows::new(self.places, Surroundings::of(x), &mut scratch).sample(self.sampled, scratch);
    }

    /// The size from which the misfits count as outliers. Needs scratch for the samples.
    pub(super) fn outlier_size(&self, group: Group, mut scratch: Scratch<'_, T>) -> T {
        if !self.robust || self.count(group) == 0 {
            return T::infinity();
        }
        let pairs = self.sampled.iter().zip(&*self.weights);
        let members = pairs.filter(|&(_, &weight)| group.weight(weight, true) > T::zero());
        let sizes = scratch.take(self.count(group));
        sizes.iter_mut().zip(members).for_each(|(size, (misfit, _))| *size = misfit.abs());
        outlier_limit(sizes, true)
    }

    /// The errors of the misfits that `sampled` holds.
    pub(super) fn errors(&self, mut scratch: Scratch<'_, T>) -> Errors<T> {
        [Group::Fitted, Group::HeldOut].map(|group| {
            let (limit, even) = (self.outlier_size(group, scratch.lend()), self.even);
            let clipped = |misfit: T| if misfit.abs() > limit { limit } else { misfit.abs() };
            let [mass, magnitudes, squares] =
                blocked_sums(self.weights, self.sampled, |weight, misfit| {
                    let (weight, size) = (group.weight(weight, even), clipped(misfit));
                    [weight, weight * size, weight * square(size)]
                });
            let mass = mass.max(T::min_positive_value());
            let reported = if even || !self.units.is_empty() {
                let term = |sample: usize| {
                    group.weight(self.weights[sample], false)
                        * square(self.unit(sample) * clipped(self.sampled[sample]))
                };
                total((0..self.values.len()).map(term))
            } else {
                squares
            };
            Misfit { square: squares / mass, magnitude: magnitudes / mass, reported }
        })
    }

    fn mass(&self, group: Group) -> T {
        blocked_sums(self.weights, self.weights, |weight, _| [group.weight(weight, self.even)])[0]
    }

    /// Fixes the active weights for a step, from the misfits.
    pub(super) fn activate(&mut self, scratch: Scratch<'_, T>) {
        let size = larger(self.outlier_size(Group::Fitted, scratch), square(T::epsilon()));
        let (share, even) = (self.mass(Group::Fitted).recip(), self.even);
        for ((active, &weight), &misfit) in
            self.active.iter_mut().zip(&*self.weights).zip(&*self.sampled)
        {
            *active = share * Group::Fitted.weight(weight, even) * trust(misfit, size);
        }
    }

    /// ½·Σ active·sampled².
    pub(super) fn loss(&self) -> T {
        constant::<T>(0.5)
            * blocked_sums(self.active, self.sampled, |weight, value| [weight * square(value)])[0]
    }

    /// sampled = active·sampled. That turns misfits into the negative gradient of the loss.
    pub(super) fn weigh(&mut self) {
        self.sampled.iter_mut().zip(&*self.active).for_each(|(value, &weight)| *value *= weight);
    }
}

/// The size from which misfits of these `sizes`, which it reorders, count as outliers.
pub(crate) fn outlier_limit<T: Scalar>(sizes: &mut [T], is_robust: bool) -> T {
    if is_robust { ninth_decile(sizes) * constant(ROBUST_RANGE) } else { T::infinity() }
}

/// The factor on the weight of a sample. The pull of an outlier falls as it gets further beyond the `limit`,
/// so many on one side cannot add up.
#[inline(always)]
pub(crate) fn trust<T: Scalar>(misfit: T, limit: T) -> T {
    if misfit.abs() > limit { square(limit / misfit.abs()) } else { T::one() }
}

/// The size that nine tenths of the `sizes`, which it reorders, stay within.
pub(crate) fn ninth_decile<T: Scalar>(sizes: &mut [T]) -> T {
    let order = |a: &T, b: &T| a.partial_cmp(b).unwrap_or(core::cmp::Ordering::Equal);
    *sizes.select_nth_unstable_by(sizes.len() - 1 - sizes.len() / 10, order).1
}

/// The sums of the terms of each pair (a, b), in lanes that the compiler can vectorise and in blocks
/// that keep `f32` accurate.
#[inline(always)]
fn blocked_sums<T: Scalar, const N: usize>(
    a: &[T],
    b: &[T],
    terms: impl Fn(T, T) -> [T; N],
) -> [T; N] {
    const LANES: usize = if HAS_VECTORS { 4 } else { 1 };
    let mut totals = [(); N].map(|()| CompensatedSum::default());
    for (a, b) in a.chunks(32 * LANES).zip(b.chunks(32 * LANES)) {
        let mut sums = [[T::zero(); LANES]; N];
        let mut add = |lane: usize, terms: [T; N]| (0..N).for_each(|n| sums[n][lane] += terms[n]);
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
        for (a, b) in a.iter().zip(b) {
            (0..LANES).for_each(|lane| add(lane, terms(a[lane], b[lane])));
        }
        a_rest.iter().zip(b_rest).for_each(|(&a, &b)| add(0, terms(a, b)));
        totals.iter_mut().zip(sums).for_each(|(total, sums)| total.add(sums.into_iter().sum()));
    }
    totals.map(|total| total.total())
}
