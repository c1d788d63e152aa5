//! The samples, and the errors of a train on them.

use crate::kernels::dot;
use crate::scalar::{Scalar, constant, from_count, larger, square, total};
use crate::tensor::{Pattern, Side, Sorted, Train, sample_train};
use crate::workspace::Scratch;

/// In a robust fit, misfits count in full up to this many times their ninth decile.
const ROBUST_RANGE: f64 = 3.0;
/// With fewer held-out samples, chance beats a constant too often.
const LEAST_EVIDENCE: usize = 8;

/// Weighted squared errors, or weighted squared norms of the samples.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Energies<T> {
    pub(super) fitted: T,
    pub(super) held_out: T,
}

/// The samples of one kind.
#[derive(Clone, Copy)]
pub(super) enum Group {
    Fitted,
    HeldOut,
}

impl Group {
    /// The weight of a sample within the group: zero if it belongs to the other one.
    #[inline(always)]
    fn weight<T: Scalar>(self, signed: T) -> T {
        larger(T::zero(), if matches!(self, Self::Fitted) { signed } else { -signed })
    }
}

/// Each slice has one element for each entry of the pattern.
pub(super) struct Samples<'a, T> {
    pub(super) pattern: Pattern<'a>,
    pub(super) values: &'a [T],
    /// Negative for a sample that is held out.
    pub(super) weights: &'a mut [T],
    /// The weights of the running step: zero if held out, and lowered for an outlier.
    pub(super) active: &'a mut [T],
    /// Between steps, the misfits of the current train. Within one, whatever is being sampled.
    pub(super) sampled: &'a mut [T],
    pub(super) robust: bool,
}

impl<T: Scalar> Samples<'_, T> {
    pub(super) fn count(&self, group: Group) -> usize {
        self.weights.iter().filter(|&&weight| group.weight(weight) > T::zero()).count()
    }

    /// The weighted mean of the fitted samples, and their total weight.
    pub(super) fn mean(&self) -> (T, T) {
        let weights = self.weights.iter().map(|&weight| Group::Fitted.weight(weight));
        // Summing differences from one of them keeps a constant exact.
        let (mass, anchor) = (total(weights.clone()), self.values[0]);
        (
            anchor
                + total(weights.zip(self.values).map(|(weight, &value)| weight * (value - anchor)))
                    / mass,
            mass,
        )
    }

    /// For each slice on `side`, its active weight for each entry. A slice with few samples or none
    /// counts as having a tenth of the `average`, or it would get an unbounded step.
    pub(super) fn slice_densities<'s>(
        &self,
        side: Side,
        average: T,
        scratch: &mut Scratch<'s, T>,
    ) -> &'s [T] {
        let [n, n2, other] = side.first(self.pattern.shape);
        let sums = scratch.take_zeroed(n);
        self.pattern.index[side]
            .iter()
            .zip(&*self.active)
            .for_each(|(&i, &weight)| sums[i as usize] += weight);
        let entries = from_count::<T>(n2) * from_count(other);
        sums.iter_mut().for_each(|sum| *sum = (*sum / entries).max(average * constant(0.1)));
        sums
    }

    /// What `sampled` holds, as a sparse tensor.
    pub(super) fn sampled(&self) -> Sorted<'_, T> {
        Sorted { pattern: self.pattern, values: self.sampled }
    }

    /// sampled = values − x.
    fn find_misfits(&mut self, x: Train<'_, T>, scratch: Scratch<'_, T>) {
        sample_train(x, self.pattern, self.sampled, scratch);
        self.sampled
            .iter_mut()
            .zip(self.values)
            .for_each(|(misfit, &value)| *misfit = value - *misfit);
    }

    /// The size from which the misfits in `sampled` count as outliers.
    fn outlier_size(&self, group: Group, mut scratch: Scratch<'_, T>) -> T {
        if !self.robust {
            return T::infinity();
        }
        let members = self
            .sampled
            .iter()
            .zip(&*self.weights)
            .filter(|&(_, &weight)| group.weight(weight) > T::zero());
        let sizes = scratch.take(self.count(group));
        sizes.iter_mut().zip(members).for_each(|(size, (misfit, _))| *size = misfit.abs());
        if sizes.is_empty() {
            return T::infinity();
        }
        let order = |a: &T, b: &T| a.partial_cmp(b).unwrap_or(core::cmp::Ordering::Equal);
        *sizes.select_nth_unstable_by(sizes.len() - 1 - sizes.len() / 10, order).1
            * constant(ROBUST_RANGE)
    }

    /// The errors of `x`.
    pub(super) fn measure(&mut self, x: Train<'_, T>, mut scratch: Scratch<'_, T>) -> Energies<T> {
        self.find_misfits(x, scratch.lend());
        let [fitted, held_out] = [Group::Fitted, Group::HeldOut].map(|group| {
            let limit = square(self.outlier_size(group, scratch.lend()));
            blocked_sum(self.weights, self.sampled, |weight, misfit| {
                group.weight(weight) * if square(misfit) > limit { limit } else { square(misfit) }
            })
        });
        Energies { fitted, held_out }
    }

    /// Fixes the active weights for a step, and turns the misfits in `sampled` into the negative
    /// gradient of the loss. Returns the loss.
    pub(super) fn linearize(&mut self, scratch: Scratch<'_, T>) -> T {
        let size = self.outlier_size(Group::Fitted, scratch).max(T::epsilon());
        for ((active, &weight), &misfit) in
            self.active.iter_mut().zip(&*self.weights).zip(&*self.sampled)
        {
            // Huber's loss, by reweighted least squares. It is convex, so no slice is given up on.
            *active = Group::Fitted.weight(weight)
                * if misfit.abs() > size { size / misfit.abs() } else { T::one() };
        }
        let loss = self.half_energy();
        self.weigh();
        loss
    }

    /// ½·Σ active·misfit² of `x`.
    pub(super) fn loss(&mut self, x: Train<'_, T>, scratch: Scratch<'_, T>) -> T {
        self.find_misfits(x, scratch);
        self.half_energy()
    }

    /// ½·Σ active·sampled².
    pub(super) fn half_energy(&self) -> T {
        constant::<T>(0.5)
            * blocked_sum(self.active, self.sampled, |weight, value| weight * square(value))
    }

    /// sampled = active·sampled.
    pub(super) fn weigh(&mut self) {
        self.sampled.iter_mut().zip(&*self.active).for_each(|(value, &weight)| *value *= weight);
    }

    /// Whether the misfits are clearly less than those of the mean: on the held-out samples if there
    /// are any.
    pub(super) fn beats_constant(&self, scratch: Scratch<'_, T>) -> bool {
        let group = if self.count(Group::HeldOut) > 0 { Group::HeldOut } else { Group::Fitted };
        let (mean, limit) = (self.mean().0, square(self.outlier_size(group, scratch)));
        let samples = self.weights.iter().zip(self.values).zip(&*self.sampled);
        let errors = samples.map(|((&weight, &value), &misfit)| {
            let gross = square(misfit) > limit;
            [value - mean, misfit]
                .map(|error| if gross { T::zero() } else { group.weight(weight) * square(error) })
        });
        let [of_mean, of_x] = [0, 1].map(|which| total(errors.clone().map(|pair| pair[which])));
        // The gain must be three times its standard error, or else overwhelming.
        let spread = total(errors.map(|[a, b]| square(a - b))).sqrt();
        self.count(group) >= LEAST_EVIDENCE
            && (of_mean - of_x > constant::<T>(3.0) * spread || of_x < constant::<T>(0.1) * of_mean)
    }
}

/// Σ term(a, b), in blocks that the compiler can vectorise and that keep `f32` accurate.
fn blocked_sum<T: Scalar>(a: &[T], b: &[T], term: impl Fn(T, T) -> T) -> T {
    let ones = [T::one(); 64];
    total(a.chunks(ones.len()).zip(b.chunks(ones.len())).map(|(a, b)| {
        let mut terms = [T::zero(); 64];
        terms.iter_mut().zip(a.iter().zip(b)).for_each(|(slot, (&a, &b))| *slot = term(a, b));
        dot(&terms, &ones)
    }))
}
