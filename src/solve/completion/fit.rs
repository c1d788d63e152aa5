//! The changes of the train: a step at its rank, growth along the cone, and truncation.

use super::curvature::{Curvature, curvature_lens};
use super::directions::{directions_len, new_rank_part};
use super::newton::{newton_direction, newton_len};
use super::penalty::{Oriented, Shrinkage, decomposing_len};
use super::sampler::Sampler;
use super::samples::{Errors, Group, Samples};
use super::slices::{means, slicing_len};
use super::surroundings::Surroundings;
use super::units::Units;
use crate::cone::Frames;
use crate::error::{Error, Result};
use crate::kernels::{as_counts_mut, axpy, counts_len, dot, norm};
use crate::scalar::{Scalar, constant, from_count, largest_magnitude, rescale, root, square};
use crate::solve::growth::grown;
use crate::solve::line_search::{Curve, Line};
use crate::solve::spectrum::{Spectrum, cut, orient, orienting_len, spectrum_len};
use crate::train::Side;
use crate::train::cores::{Cores, CoresMut, cores_len, truncating_len};
use crate::train::shape::Widths;
use crate::workspace::{Scratch, max, product, sum};

/// The penalty is concave in places, so the best step may be this many times the model's. One whose
/// slope is within the share below is not refined.
const REACH: f64 = 3.0;
const FLATNESS: f64 = 0.3;
/// Shrinkage lets sensor data use more parameters than it has samples. Beyond this many for each, rank
/// only costs time.
const PARAMETERS_PER_SAMPLE: usize = 2;
/// In a basis, one sample in so many stays spare. A train with more parameters fits any values before its
/// search has found the narrow one that predicts them.
const SPARE_POINTS: usize = 4;
/// Each round of a robust mean starts from the misfits of the one before.
const ROBUST_ROUNDS: usize = 4;

/// Scratch for every method of a [`Fit`] up to this rank, given that of the sampling.
pub(super) const fn fitting_len(bound: Widths<'_>, sampling: usize, samples: usize) -> usize {
    let (extent, block) = (bound.extent(), bound.doubled().extent());
    let (one, spectrum) = (cores_len(extent), spectrum_len(extent));
    let judging = max(max(orienting_len(extent), sampling), sum!(spectrum, decomposing_len(bound)));
    let stepping =
        sum!(spectrum, one, max(newton_len(bound, sampling), sum!(product!(2, one), judging)));
    let retracting = sum!(cores_len(block), max(truncating_len(block), judging));
    let growing = sum!(
        counts_len(extent.order),
        product!(3, one),
        max(directions_len(extent, sampling), retracting)
    );
    let [curvature, modelling] = curvature_lens(bound);
    let balancing = sum!(
        spectrum,
        product!(2, one),
        max(sampling, sum!(curvature, max(modelling, decomposing_len(bound))))
    );
    let measuring = sum!(samples, slicing_len(extent.order, extent.mode));
    max(max(stepping, growing), max(balancing, measuring))
}

/// An oriented train with no power of two, and the memory to improve it.
pub(super) struct Fit<'a, T> {
    pub(super) x: CoresMut<'a, T>,
    /// Those of `x`.
    pub(super) errors: Errors<T>,
    pub(super) samples: Samples<'a, T>,
    pub(super) workspace: &'a mut [T],
}

/// Orients `x` and takes its power of two in. Returns whether it is of a size that can fit samples
/// of at most 2: a larger one has squares that overflow.
pub(super) fn settle<T: Scalar>(
    x: &mut CoresMut<'_, T>,
    centre: usize,
    scratch: Scratch<'_, T>,
) -> Result<bool> {
    if !(0..x.order()).all(|i| norm(x.view().entries(i)) * square(T::epsilon()) < T::one()) {
        return Ok(false);
    }
    orient(x, centre, scratch)?;
    let exponent = x.view().exponent();
    rescale(x.entries(centre), exponent);
    x.shift(-exponent);
    Ok(norm(x.view().entries(centre)) * T::epsilon() < T::one())
}

/// Makes `x` the train that is 1 at all `samples`, whose cores have unit length here.
pub(super) fn set_ones<T: Scalar>(x: &mut CoresMut<'_, T>, samples: &Samples<'_, T>) {
    let shape = samples.places.shape;
    x.lay_out(&|i| shape[i], &|_| 1);
    for (i, &n) in shape.iter().enumerate() {
        // A basis starts with the constant.
        let n = if samples.are_on_grid() { n } else { 1 };
        x.entries(i)[..n].fill(root(from_count::<T>(n)).recip());
    }
}

impl<T: Scalar> Fit<'_, T> {
    /// Brings the misfits and the errors up to date.
    pub(super) fn measure(&mut self) {
        self.samples.find_misfits(self.x.view(), Scratch::over(self.workspace));
        self.errors = self.samples.errors(Scratch::over(self.workspace));
    }

    /// The errors of the zero tensor, offsets and all, while `x` is zero.
    pub(super) fn whole_norms(&mut self, units: Units<'_, T>) -> Errors<T> {
        if !units.has_offsets() {
            return self.errors;
        }
        let Samples { places, sampled, .. } = &mut self.samples;
        places.for_each(Scratch::over(self.workspace), &mut |sample, index| {
            sampled[sample] += units.at(index)[0]
        });
        let norms = self.samples.errors(Scratch::over(self.workspace));
        self.measure();
        norms
    }

    pub(super) fn set_zero(&mut self) {
        self.x.set_zero();
        self.measure();
    }

    pub(super) fn restore(&mut self, source: Cores<'_, T>) {
        self.x.copy_from(source);
        self.measure();
    }

    /// Restores `source`, and keeps the misfits of the present train in `active` to compare with.
    pub(super) fn challenge_with(&mut self, source: Cores<'_, T>) {
        self.samples.active.copy_from_slice(self.samples.sampled);
        self.restore(source);
    }

    /// Whether any fitted sample is discounted.
    pub(super) fn has_outliers(&mut self) -> bool {
        let limit = self.samples.outlier_size(Group::Fitted, Scratch::over(self.workspace));
        largest_magnitude(self.samples.sampled) > limit
    }

    /// The dimension of the trains of these widths.
    pub(super) fn parameters(&self, width: &dyn Fn(usize) -> usize) -> usize {
        let (shape, mut count) = (self.samples.places.shape, 0);
        for (i, &n) in shape.iter().enumerate() {
            let gauge = if i == 0 { 0 } else { product!(width(i), width(i)) };
            count = sum!(count, product!(width(i), n, width(i + 1))).saturating_sub(gauge);
        }
        count
    }

    /// The `bound`, capped so that one growth stays within what the samples can pay for.
    pub(super) fn affordable<'b>(&self, bound: Widths<'b>) -> Widths<'b> {
        let (x, samples) = (self.x.view(), self.samples.values.len());
        let budget = if self.samples.are_on_grid() {
            product!(PARAMETERS_PER_SAMPLE, samples)
        } else {
            samples - samples / SPARE_POINTS
        };
        let is_paid_for = |cap: &usize| {
            self.parameters(&|at| grown_within(x.width(at), bound.capped(*cap).at(at))) <= budget
        };
        bound.capped((2..=grown(x.widest())).rev().find(is_paid_for).unwrap_or(1))
    }

    /// The objective at `x`. The samples then hold the negative gradient of the loss.
    fn linearize(&mut self, shrinkage: Shrinkage<T>) -> T {
        self.samples.activate(Scratch::over(self.workspace));
        let (loss, mut scratch) = (self.samples.loss(), Scratch::over(self.workspace));
        self.samples.weigh();
        loss + shrinkage.value(
            Oriented::new(self.x.view(), self.samples.places.centre(), &mut scratch),
            scratch,
        )
    }

    /// One Gauss–Newton step. Returns the share by which the objective fell.
    pub(super) fn step(&mut self, shrinkage: Shrinkage<T>) -> Result<T> {
        if self.x.view().is_zero() {
            return Ok(T::zero());
        }
        let value = self.linearize(shrinkage);
        let mut scratch = Scratch::over(self.workspace);
        let mut change = CoresMut::take_like(self.x.view(), &mut scratch);
        let mut memory = scratch.lend();
        let x = Oriented::new(self.x.view(), self.samples.places.centre(), &mut memory);
        let descent = newton_direction(x, shrinkage, &mut self.samples, &mut change, memory)?;
        let mut start = CoresMut::take_like(self.x.view(), &mut scratch);
        start.copy_from(self.x.view());
        let movement = Move::Cores { start: start.view(), change: change.view() };
        let trials =
            Trials { movement, shrinkage, samples: &mut self.samples, x: &mut self.x, scratch };
        let reached = trials.search([value, descent], T::one());
        self.measure();
        Ok(reached?.map_or(T::zero(), |reached| (value - reached) / value))
    }

    pub(super) fn spectrum(&mut self) -> Spectrum<'_, T> {
        Spectrum::new(
            self.x.view(),
            self.samples.places.centre(),
            &mut Scratch::over(self.workspace),
        )
    }

    /// Widens the bonds whose weakest direction stands out from the floor, by a step along the cone.
    /// Returns whether that helped.
    pub(super) fn grow(
        &mut self,
        bound: Widths<'_>,
        shrinkage: Shrinkage<T>,
        seed: u32,
    ) -> Result<bool> {
        let bound = self.affordable(bound);
        let (value, order, centre) =
            (self.linearize(shrinkage), self.x.order(), self.samples.places.centre());
        let mut scratch = Scratch::over(self.workspace);
        let wanted = as_counts_mut(scratch.take(counts_len(order)), order - 1);
        let spectrum = Spectrum::new(self.x.view(), centre, &mut scratch.lend());
        for (bond, wanted) in wanted.iter_mut().enumerate() {
            *wanted = wanted_width(spectrum, bond + 1, bound, shrinkage);
        }
        let wanted = Widths::within(bound.shape, wanted);
        let [mut left, mut right] =
            [(); 2].map(|()| CoresMut::take_like(self.x.view(), &mut scratch));
        left.copy_from(self.x.view());
        left.round(&|at| wanted.at(at), T::epsilon(), scratch.lend())?;
        right.copy_from(left.view());
        right.centre_on(0, scratch.lend());
        let frames = Frames { left: left.view(), right: right.view() };

        let mut vector = CoresMut::take_shaped(frames.left, &|at| wanted.at(at), &mut scratch);
        new_rank_part(frames, &self.samples, seed, &mut vector, scratch.lend());
        let descent = square(frames.norms(Side::Left, vector.view(), scratch.lend())[1]);
        let movement = Move::Cone { frames, vector: vector.view() };
        let trials =
            Trials { movement, shrinkage, samples: &mut self.samples, x: &mut self.x, scratch };
        // A step of 1 would suit the loss, and the penalty on a new direction is of that order too.
        let reached = trials.search([value, descent], constant::<T>(REACH).recip());
        self.measure();
        Ok(reached?.is_some())
    }

    /// Becomes the part of `source`, an oriented train, whose directions have more than this
    /// `energy`. One is kept at each bond.
    pub(super) fn truncate(&mut self, source: Cores<'_, T>, energy: T) -> Result<()> {
        let (centre, mut scratch) = (self.samples.places.centre(), Scratch::over(self.workspace));
        let spectrum = Spectrum::new(source, centre, &mut scratch.lend());
        cut(source, &|at| spectrum.rank_above(at, energy).max(1), &mut self.x);
        settle(&mut self.x, centre, scratch)?;
        self.measure();
        Ok(())
    }

    /// Becomes the tensor that has the mean of the fitted samples everywhere, or with an `axis` the
    /// mean of each slice.
    pub(super) fn set_baseline(&mut self, axis: Option<usize>) -> Result<()> {
        let (places, centre) = (self.samples.places, self.samples.places.centre());
        self.samples.sampled.fill(T::zero());
        let rounds = if self.samples.robust { ROBUST_ROUNDS } else { 1 };
        for _ in 0..rounds {
            self.samples.activate(Scratch::over(self.workspace));
            let (samples, mut scratch) = (&self.samples, Scratch::over(self.workspace));
            let means = means(
                places,
                axis,
                &|sample, _| [samples.active[sample], samples.values[sample]],
                &mut scratch,
            );
            set_ones(&mut self.x, samples);
            let carrier = self.x.entries(axis.unwrap_or(centre));
            for (entry, &mean) in carrier.iter_mut().zip(means.iter().cycle()) {
                *entry *= mean;
            }
            settle(&mut self.x, centre, Scratch::over(self.workspace))?;
            self.measure();
        }
        Ok(())
    }

    /// The floor between `least` and `most` at which the pull of the penalty on the centre core
    /// balances that of the samples, as it does at a minimum.
    pub(super) fn balancing_floor(&mut self, [mut least, mut most]: [T; 2]) -> Result<T> {
        self.linearize(Shrinkage(most));
        let (centre, mut scratch) = (self.samples.places.centre(), Scratch::over(self.workspace));
        let x = Oriented::new(self.x.view(), centre, &mut scratch);
        let [mut push, mut pull] = [(); 2].map(|()| CoresMut::take_like(x.x, &mut scratch));
        let mut memory = scratch.lend();
        Sampler::new(&self.samples, Surroundings::of(x.x), &mut memory).pull_back(
            self.samples.sampled,
            &mut push,
            memory,
        );
        let mut curvature = Curvature::new(x, Shrinkage(least), &mut scratch)?;
        for _ in 0..12 {
            let floor = root(least) * root(most);
            pull.all().fill(T::zero());
            curvature.shrinkage = Shrinkage(floor);
            curvature.subtract_gradient(&mut pull, scratch.lend());
            let (push, pull) = (push.view().entries(centre), pull.view().entries(centre));
            let is_too_weak = -dot(push, pull) > dot(pull, pull);
            if is_too_weak { least = floor } else { most = floor }
        }
        self.measure();
        Ok(most)
    }
}

/// The width that a growth gives to a bond.
pub(super) fn wanted_width<T: Scalar>(
    spectrum: Spectrum<'_, T>,
    at: usize,
    bound: Widths<'_>,
    shrinkage: Shrinkage<T>,
) -> usize {
    let rank = spectrum.at(at).len();
    let is_full = spectrum.rank_above(at, shrinkage.standing_out()) == rank;
    if is_full { grown_within(rank, bound.at(at)) } else { rank }
}

fn grown_within(rank: usize, most: usize) -> usize {
    grown(rank).min(most).max(rank)
}

/// How a trial point follows from a step length.
#[derive(Clone, Copy)]
enum Move<'a, T> {
    Cores { start: Cores<'a, T>, change: Cores<'a, T> },
    Cone { frames: Frames<'a, T>, vector: Cores<'a, T> },
}

/// The loss plus the penalty, along a move. Each trial is made at the front of the scratch.
struct Trials<'a, 's, T> {
    movement: Move<'a, T>,
    shrinkage: Shrinkage<T>,
    samples: &'a mut Samples<'s, T>,
    x: &'a mut CoresMut<'s, T>,
    scratch: Scratch<'a, T>,
}

impl<T: Scalar> Trials<'_, '_, T> {
    /// If it finds a point below the start, `x` becomes that point. Returns its value.
    fn search(mut self, [value, descent]: [T; 2], step: T) -> Result<Option<T>> {
        let (flatness, reach) = (constant(FLATNESS), constant(REACH));
        let line = Line { value, descent, resolution: step * constant(1e-3), flatness, reach };
        Ok(line.search(step, &mut self)?.found.map(|found| found.value))
    }
}

impl<T: Scalar> Curve<T> for Trials<'_, '_, T> {
    type Error = Error;

    fn probe(&mut self, step: T) -> Result<(T, Option<T>)> {
        let (centre, mut scratch) = (self.samples.places.centre(), self.scratch.lend());
        let mut trial = match self.movement {
            Move::Cores { start, change } => {
                let mut trial = CoresMut::take_like(start, &mut scratch);
                trial.copy_from(start);
                axpy(trial.all(), step, change.all());
                trial
            }
            Move::Cone { frames, vector } => {
                frames
                    .retract((vector, step), (&|at| vector.width(at), T::epsilon()), &mut scratch)?
                    .0
            }
        };
        if !settle(&mut trial, centre, scratch.lend())? {
            return Ok((T::infinity(), None));
        }
        self.samples.find_misfits(trial.view(), scratch.lend());
        let penalty =
            self.shrinkage.value(Oriented::new(trial.view(), centre, &mut scratch), scratch);
        Ok((self.samples.loss() + penalty, None))
    }

    fn keep(&mut self) {
        let order = self.x.order();
        self.x.copy_from(Cores::over(self.scratch.lend().into_rest(), order));
    }
}
