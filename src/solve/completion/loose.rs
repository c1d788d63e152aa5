//! Slices that have samples, but are not pinned down by them. Held-out samples cannot show this, as
//! they lie where the others do.
//!
//! A slice may have too few samples of its own. Or a group of slices may be tied to the rest by too
//! few. Then some change of the train moves no sample, and a random change that is fitted to zero on
//! the samples ends as such a one.

use super::conjugate::{Effort, Normal, gauge};
use super::fit::set_ones;
use super::penalty::Oriented;
use super::sampler::Sampler;
use super::samples::{Group, Samples};
use super::surroundings::Surroundings;
use super::unshrunk::{Entry, Unshrunk, for_each_entry};
use super::work::Work;
use crate::kernels::{Random, dot, scale};
use crate::scalar::{
    Scalar, constant, from_count, larger, largest_magnitude, root, root_epsilon, square,
};
use crate::train::cores::{Cores, CoresMut};
use crate::train::shape::volume;
use crate::workspace::Scratch;

/// The held-out samples speak for a slice that has at least this share of the average one's samples.
const TYPICAL: f64 = 0.25;
/// A change is weakly tied only if its squares on the samples are below this share of those elsewhere.
const WEAK: f64 = 0.1;
/// Squares below this share of their like count for nothing: what is left of the change beside one of
/// its random entries, and the change of a slice beside the largest.
const SLIGHT: f64 = 0.01;

/// What a result claims, and so what must be pinned down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Claim {
    Nothing,
    /// That it errs in the gaps as on the held-out samples. Shrinkage stands in for missing samples,
    /// but cannot tie groups of slices together that share none.
    Prediction,
    /// That it is the one train of its rank through the samples.
    Exactness,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Looseness {
    /// No slices are loose, or only some.
    Local,
    /// Most slices of a mode can move together.
    Global,
}

/// A search for a change of `x` that the samples do not see.
#[derive(Clone, Copy)]
struct Probe<'a, T> {
    x: Cores<'a, T>,
    /// A change counts as unseen if no more than so many samples' worth of it shows.
    ties: T,
    /// The iterations of each round of the fit. Each round starts from the true residual.
    rounds: &'static [usize],
}

/// Leaves a train of rank 1 aside, whose entries are 1 for a loose slice and else 0. Slices of the
/// `bridged` modes are filled from their neighbours, and need no samples.
pub(super) fn find_loose_slices<T: Scalar>(
    work: &mut Work<'_, T>,
    claim: Claim,
    bridged: &[usize],
) -> Looseness {
    let Work { fit, shelf, .. } = work;
    let (places, flags) = (fit.samples.places, &mut shelf.aside);
    let has_gaps = places.count() < volume(places.shape);
    flags.lay_out(&|i| places.shape[i], &|_| 0);
    let has_slices = fit.samples.are_on_grid() && !fit.x.view().is_zero();
    if claim == Claim::Nothing || !has_slices || !(has_gaps || fit.samples.robust) {
        return Looseness::Local;
    }
    flags.lay_out(&|i| places.shape[i], &|_| 1);
    let mut scratch = Scratch::over(fit.workspace);
    flag_thin_slices(&fit.samples, fit.x.view(), claim, flags, scratch.lend());

    let x = fit.x.view();
    let mut looseness = None;
    if claim == Claim::Exactness {
        let probe = Probe { x, ties: T::zero(), rounds: &[8, 16, 32, 64] };
        looseness = flag_free_slices(&mut fit.samples, probe, flags, scratch.lend());
    }
    // If the samples pin down an exact fit, they tie all slices together as well.
    if looseness.is_none() {
        set_ones(&mut shelf.best, &fit.samples);
        // Each bond has a basis that two groups of slices must agree on.
        let ties: usize = (1..x.order()).map(|at| x.width(at) * x.width(at)).sum();
        // The first rounds are short, as a long one would fit a weakly tied change away.
        let rounds = &[2, 2, 2, 2, 2, 2, 2, 2, 16, 32, 64];
        let probe = Probe { x: shelf.best.view(), ties: from_count(ties), rounds };
        looseness = flag_free_slices(&mut fit.samples, probe, flags, scratch);
    }
    for mode in 0..places.shape.len() {
        let (sampled, is_bridged) = (places.sampled(mode), bridged.contains(&mode));
        for (slice, flag) in flags.entries(mode).iter_mut().enumerate() {
            if is_bridged || !sampled(slice) {
                *flag = T::zero();
            }
        }
    }
    fit.measure();
    looseness.unwrap_or(Looseness::Local)
}

/// Flags the slices of `x` with fewer samples than parameters, and those whose samples are mostly
/// discounted.
fn flag_thin_slices<T: Scalar>(
    samples: &Samples<'_, T>,
    x: Cores<'_, T>,
    claim: Claim,
    flags: &mut CoresMut<'_, T>,
    mut scratch: Scratch<'_, T>,
) {
    let (places, limit) = (samples.places, samples.outlier_size(Group::Fitted, scratch.lend()));
    let [mut trusted, mut discounted] =
        [(); 2].map(|()| CoresMut::take_like(flags.view(), &mut scratch));
    let mut counts = [trusted.all(), discounted.all()];
    places.for_each_slice(scratch, |sample, _, slice| {
        let count = &mut counts[usize::from(samples.sampled[sample].abs() > limit)];
        count[slice] += T::one();
    });
    for (mode, &n) in places.shape.iter().enumerate() {
        let entries =
            volume(&places.shape[..mode]).saturating_mul(volume(&places.shape[mode + 1..]));
        let mut needed = from_count::<T>(entries.min(x.width(mode) * x.width(mode + 1)));
        if claim == Claim::Prediction {
            let average =
                from_count::<T>(places.count()) / from_count(n - places.empty_slices(mode));
            needed = needed.min(constant::<T>(TYPICAL) * average);
        }
        let counts = trusted.view().entries(mode).iter().zip(discounted.view().entries(mode));
        for (flag, (&trusted, &discounted)) in flags.entries(mode).iter_mut().zip(counts) {
            if trusted < larger(needed, discounted) {
                *flag = T::one();
            }
        }
    }
}

/// Flags the slices that a change can move unseen, while the flagged ones are kept still. Returns
/// `None` if the iterations settle nothing.
fn flag_free_slices<T: Scalar>(
    samples: &mut Samples<'_, T>,
    probe: Probe<'_, T>,
    flags: &mut CoresMut<'_, T>,
    mut scratch: Scratch<'_, T>,
) -> Option<Looseness> {
    let x = Oriented::new(probe.x, samples.places.centre(), &mut scratch);
    let mut change = CoresMut::take_like(x.x, &mut scratch);
    samples.active.fill(from_count::<T>(samples.values.len()).recip());
    let mut memory = scratch.lend();
    let sampler = Sampler::new(samples, Surroundings::of(x.x), &mut memory);
    let prior = &mut Unshrunk { x, held: Some(flags.view()) };
    if !find_unseen_change(Normal { x, sampler, samples, prior }, probe, &mut change, memory)? {
        return Some(Looseness::Local);
    }
    let mut moves = CoresMut::take_like(flags.view(), &mut scratch);
    for_each_entry(x, &mut |Entry { mode, slice, at, leverage }| {
        let length = from_count::<T>(x.x.length(mode));
        moves.entries(mode)[slice] += length * leverage * square(change.view().entries(mode)[at]);
    });
    let least = constant::<T>(SLIGHT) * largest_magnitude(moves.all());
    let mut looseness = Looseness::Local;
    for mode in 0..x.x.order() {
        let mut count = 0;
        for (flag, &movement) in flags.entries(mode).iter_mut().zip(moves.view().entries(mode)) {
            if movement > least && x.x.length(mode) > 1 {
                *flag = T::one();
                count += 1;
            }
        }
        if 2 * count >= x.x.length(mode) {
            looseness = Looseness::Global;
        }
    }
    Some(looseness)
}

/// Returns whether `change` has become an unseen one, or `None` if the iterations settle nothing.
fn find_unseen_change<T: Scalar>(
    mut normal: Normal<'_, '_, T>,
    probe: Probe<'_, T>,
    change: &mut CoresMut<'_, T>,
    mut scratch: Scratch<'_, T>,
) -> Option<bool> {
    let (x, mut random) = (normal.x, Random::new(0));
    for_each_entry(x, &mut |Entry { mode, at, leverage, .. }| {
        change.entries(mode)[at] = random.signed::<T>() / root(leverage);
    });
    gauge(x, change, scratch.lend());
    let mut residual = CoresMut::take_like(x.x, &mut scratch);
    let weak = (probe.ties / from_count(normal.samples.values.len())).min(constant(WEAK));
    let unseen = larger(constant::<T>(64.0) * T::epsilon(), root_epsilon::<T>() / constant(16.0));
    for &iterations in probe.rounds.iter().chain(&[0]) {
        normal.multiply(change.view(), &mut residual, scratch.lend());
        let (mut size, mut pull) = (T::zero(), T::zero());
        for_each_entry(x, &mut |Entry { mode, at, leverage, .. }| {
            size += square(change.view().entries(mode)[at]) * leverage;
            pull += square(residual.view().entries(mode)[at]) / leverage;
        });
        if size < square(constant(SLIGHT)) {
            return Some(false);
        } else if pull < square(unseen) * size || dot(change.all(), residual.all()) < weak * size {
            return Some(true);
        }
        scale(residual.all(), -T::one());
        let effort = Effort { iterations, forcing: root(unseen) };
        normal.solve(&mut residual, change, effort, scratch.lend());
    }
    None
}
