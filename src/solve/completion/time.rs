//! Using each series' own neighbours in time.
//!
//! With F the train and L the Laplacian of the time axis, the fill Z keeps the samples and minimises
//! (Z − α·F)ᵀ·L·(Z − α·F) + κ·‖Z − F‖² over the gaps: one tridiagonal solve for each series.
//! α = κ = 0 is linear interpolation, and a large κ is the train. Held-out samples choose between them.

use super::fit::Fit;
use super::places::{Places, fingerprint};
use super::present::Presentation;
use super::samples::{Group, Samples};
use crate::any_order::cores::{Cores, Place};
use crate::any_order::tensor::{BATCH, Chain, batch_len};
use crate::kernels::as_indices_mut;
use crate::scalar::{Scalar, constant, from_count, square};
use crate::workspace::{Scratch, min, product, sum};

/// The choices: α in quarters, and κ as these. An infinite κ comes on top.
const QUARTERS: usize = 5;
const STIFFNESSES: [f64; 5] = [0.0, 0.003, 0.03, 0.3, 3.0];

/// The length of a series.
pub(super) const fn series_len(shape: &[usize], time: &[usize]) -> usize {
    let (mut len, mut number) = (1, 0);
    while number < time.len() {
        len = product!(len, if time[number] < shape.len() { shape[time[number]] } else { 1 });
        number += 1;
    }
    len
}

/// Scratch for a walk over the series, beside the presented train.
pub(super) const fn timing_len(
    shape: &[usize],
    time: &[usize],
    width: usize,
    samples: usize,
) -> usize {
    let len = series_len(shape, time);
    if len >= u32::MAX as usize {
        return usize::MAX;
    }
    sum!(
        product!(4, samples),
        product!(2, shape.len()),
        product!(5, len),
        batch_len(min(len, BATCH), width)
    )
}

/// α and κ, or the train alone.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blend<T>(Option<[T; 2]>);

impl<T: Scalar> Blend<T> {
    pub(super) const FIT: Self = Self(None);

    fn numbered(number: usize) -> Self {
        let stiffness = STIFFNESSES.get(number / QUARTERS).map(|&stiffness| constant(stiffness));
        Self(
            stiffness
                .map(|stiffness| [from_count::<T>(number % QUARTERS) * constant(0.25), stiffness]),
        )
    }

    /// The one that predicts the held-out samples best, and its sum of squares in the caller's terms.
    /// With none held out, that is linear interpolation.
    pub(super) fn choose(presentation: Presentation<'_, T>, fit: &mut Fit<'_, T>) -> (Self, T) {
        let (samples, mut scratch) = (&fit.samples, Scratch::over(fit.workspace));
        let limit = samples.outlier_size(Group::HeldOut, scratch.lend());
        // In the units of the fit, and in the caller's.
        let mut errors = [[T::zero(); 2]; QUARTERS * STIFFNESSES.len() + 1];
        walk(presentation, fit.x.view(), samples, scratch, &mut |series, _, members| {
            let held =
                members.iter().map(|&[.., step, sample]| [step, sample].map(|word| word as usize));
            let held = held.filter(|&[_, sample]| samples.weights[sample] < T::zero());
            for (number, error) in
                errors.iter_mut().enumerate().filter(|_| held.clone().next().is_some())
            {
                series.solve(Self::numbered(number));
                for [step, sample] in held.clone() {
                    let unit = samples.units.get(sample).copied().unwrap_or(T::one());
                    let misfit =
                        (series.filled[step] / unit - samples.values[sample]).abs().min(limit);
                    let term = -samples.weights[sample] * square(misfit);
                    *error = [error[0] + term, error[1] + term * square(unit)];
                }
            }
        });
        let best = (0..errors.len()).fold(0, |best, number| {
            if errors[number][0] < errors[best][0] { number } else { best }
        });
        (Self::numbered(best), errors[best][1])
    }

    /// Calls `write` with the index and the fill of each entry in a series that has samples.
    pub(super) fn fill(
        self,
        presentation: Presentation<'_, T>,
        (x, samples): (Cores<'_, T>, &Samples<'_, T>),
        scratch: Scratch<'_, T>,
        write: &mut dyn FnMut(&[u32], T),
    ) {
        if self.0.is_some() {
            walk(presentation, x, samples, scratch, &mut |series, index, _| {
                series.solve(self);
                for (step, &value) in series.filled.iter().enumerate() {
                    set_step(samples.places.shape, presentation.time, step, index);
                    write(index, value);
                }
            });
        }
    }
}

/// Each slice has one element for each step of time.
struct Series<'a, T> {
    fit: &'a mut [T],
    /// NaN in a gap.
    known: &'a mut [T],
    /// 1 in a slice that has no sample in any series, else 0.
    lost: &'a mut [T],
    filled: &'a mut [T],
    ratios: &'a mut [T],
}

impl<T: Scalar> Series<'_, T> {
    fn solve(&mut self, blend: Blend<T>) {
        let len = self.fit.len();
        let mut start = 0;
        while start < len {
            let end = (start..len).find(|&step| !self.known[step].is_nan()).unwrap_or(len);
            match blend.0.filter(|_| end - start < len) {
                // No held-out sample is like a lost slice, which keeps the shape that the train gives it.
                Some([_, stiffness]) if self.lost[start..end].contains(&T::one()) => {
                    self.solve_gap(start, end, [T::one(), stiffness])
                }
                Some(blend) => self.solve_gap(start, end, blend),
                None => self.filled[start..end].copy_from_slice(&self.fit[start..end]),
            }
            if end < len {
                self.filled[end] = self.known[end];
            }
            start = end + 1;
        }
    }

    /// Solves (L + κ)·U = κ·(1 − α)·F for U = Z − α·F, with a level taken off all three.
    fn solve_gap(&mut self, start: usize, end: usize, [share, stiffness]: [T; 2]) {
        let (len, level) = (self.fit.len(), self.fit[start]);
        let fit = |step: usize| self.fit[step] - level;
        let edge = |step: usize| {
            self.known.get(step).map_or(T::zero(), |&known| known - level - share * fit(step))
        };
        let (mut carried, mut ratio) = (edge(start.wrapping_sub(1)), T::zero());
        for step in start..end {
            let neighbours = from_count::<T>(usize::from(step > 0) + usize::from(step + 1 < len));
            ratio = (neighbours + stiffness - ratio).recip();
            carried = ratio * (carried + stiffness * (T::one() - share) * fit(step));
            (self.filled[step], self.ratios[step]) = (carried, ratio);
        }
        let mut later = edge(end);
        for step in (start..end).rev() {
            later = self.filled[step] + self.ratios[step] * later;
            self.filled[step] = later + share * fit(step) + level;
        }
    }
}

/// Sets the axes of time in an index.
fn set_step(shape: &[usize], time: &[usize], mut step: usize, index: &mut [u32]) {
    for &axis in time.iter().rev() {
        index[axis] = (step % shape[axis]) as u32;
        step /= shape[axis];
    }
}

/// The fingerprint of a series, the step of time, and the sample.
type Member = [u32; 4];

type Visit<'a, T> = &'a mut dyn FnMut(&mut Series<'_, T>, &mut [u32], &[Member]);

fn sorted_members<'s, T: Scalar>(
    places: Places<'_>,
    time: &[usize],
    scratch: &mut Scratch<'s, T>,
) -> &'s [Member] {
    let members: &mut [Member] = as_indices_mut(scratch.take(4 * places.count())).as_chunks_mut().0;
    places.for_each(scratch.lend(), &mut |sample, index| {
        let [high, low] = fingerprint(
            (0..index.len()).filter(|axis| !time.contains(axis)).map(|axis| index[axis]),
        );
        let step =
            time.iter().fold(0, |step, &axis| step * places.shape[axis] as u32 + index[axis]);
        members[sample] = [high, low, step, sample as u32];
    });
    members.sort_unstable();
    members
}

/// Calls `visit` on each series that has samples, with an index in it and its members. Its known
/// values are the fitted samples, apart from outliers.
fn walk<T: Scalar>(
    presentation: Presentation<'_, T>,
    x: Cores<'_, T>,
    samples: &Samples<'_, T>,
    mut scratch: Scratch<'_, T>,
    visit: Visit<'_, T>,
) {
    let (places, time) = (samples.places, presentation.time);
    let limit = samples.outlier_size(Group::Fitted, scratch.lend());
    let x = presentation.train(x, places, &mut scratch).into_view();
    let (members, len) =
        (sorted_members(places, time, &mut scratch), series_len(places.shape, time));
    let [index, strides] = [(); 2].map(|()| as_indices_mut(scratch.take(places.shape.len())));
    strides.fill(0);
    let [fit, known, lost, filled, ratios] = [(); 5].map(|()| scratch.take_zeroed(len));
    let mut stride = 1;
    for &axis in time.iter().rev() {
        let sampled = places.sampled(axis);
        (0..len)
            .filter(|step| !sampled(step / stride % places.shape[axis]))
            .for_each(|step| lost[step] = T::one());
        (strides[axis], stride) = (stride as u32, stride * places.shape[axis]);
    }
    let mut series = Series { fit, known, lost, filled, ratios };
    let width = x.widest();
    for members in members.chunk_by(|a, b| a[0] == b[0] && a[1] == b[1]) {
        places.spell(members[0][3] as usize, index);
        for (batch, values) in series.fit.chunks_mut(BATCH).enumerate().filter(|_| !x.is_zero()) {
            let place = |point: usize, axis: usize| {
                let in_time = (batch * BATCH + point).checked_div(strides[axis] as usize);
                Place {
                    slice: in_time.map_or(index[axis] as usize, |at| at % places.shape[axis]),
                    fraction: T::zero(),
                }
            };
            Chain::balanced(x, width).evaluate_batch(place, values, scratch.lend());
        }
        series.known.fill(T::nan());
        for &[.., step, sample] in members {
            let sample = sample as usize;
            if samples.weights[sample] > T::zero() && samples.sampled[sample].abs() <= limit {
                series.known[step as usize] =
                    samples.values[sample] * samples.units.get(sample).copied().unwrap_or(T::one());
            }
        }
        visit(&mut series, index, members);
    }
}
