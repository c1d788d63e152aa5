//! The series along the axes of time, and the fill of their gaps by a [`Blend`](super::blend::Blend).

use super::lost_runs::LostRuns;
use super::places::{Places, fingerprint};
use super::present::{Presentation, fill_from_neighbours};
use super::samples::{Group, Samples};
use crate::kernels::as_indices_mut;
use crate::scalar::{Scalar, from_count};
use crate::train::cores::{Cores, CoresMut, Place};
use crate::train::{BATCH, Chain, batch_len};
use crate::workspace::{Scratch, min, product, sum};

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

/// Each slice has one element for each step of time.
pub(super) struct Series<'a, T> {
    fit: &'a mut [T],
    /// NaN in a gap.
    known: &'a mut [T],
    /// 1 in a slice that has no sample in any series, else 0.
    lost: &'a mut [T],
    pub(super) filled: &'a mut [T],
    ratios: &'a mut [T],
}

impl<T: Scalar> Series<'_, T> {
    /// Fills the gaps with these α and κ, or else with the train alone.
    pub(super) fn solve(&mut self, blend: Option<[T; 2]>) {
        let len = self.fit.len();
        let mut start = 0;
        while start < len {
            let end = (start..len).find(|&step| !self.known[step].is_nan()).unwrap_or(len);
            match blend.filter(|_| end - start < len) {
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
pub(super) fn set_step(shape: &[usize], time: &[usize], mut step: usize, index: &mut [u32]) {
    for &axis in time.iter().rev() {
        index[axis] = (step % shape[axis]) as u32;
        step /= shape[axis];
    }
}

/// The fingerprint of a series, the step of time, and the sample.
pub(super) type Member = [u32; 4];

type Visit<'a, T> = &'a mut dyn FnMut(&mut Series<'_, T>, &mut [u32], &[Member]);

pub(super) fn each_series(members: &[Member]) -> impl Iterator<Item = &[Member]> + Clone {
    members.chunk_by(|a, b| a[0] == b[0] && a[1] == b[1])
}

pub(super) fn sorted_members<'s, T: Scalar>(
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

/// Which samples a walk over the series does without, so that their fill can be judged.
#[derive(Clone, Copy)]
pub(super) enum Hidden {
    HeldOut,
    /// Those in copies of the slices that have no sample.
    Slices(LostRuns),
}

impl<T: Scalar> Series<'_, T> {
    pub(super) fn hides(
        &self,
        hidden: Hidden,
        samples: &Samples<'_, T>,
        [.., step, sample]: Member,
    ) -> bool {
        match hidden {
            Hidden::HeldOut => samples.weights[sample as usize] < T::zero(),
            Hidden::Slices(_) => self.lost[step as usize] == T::one(),
        }
    }

    /// Marks the steps whose slices are lost or hidden, and bridges the hidden ones in `x`.
    fn lose_slices(
        &mut self,
        places: Places<'_>,
        strides: &[u32],
        hidden: Hidden,
        x: &mut CoresMut<'_, T>,
    ) {
        for (axis, &stride) in strides.iter().enumerate().filter(|&(_, &stride)| stride > 0) {
            let (n, sampled) = (places.shape[axis], places.sampled(axis));
            let is_hidden = &mut self.ratios[..n];
            is_hidden.fill(T::zero());
            if let Hidden::Slices(runs) = hidden
                && runs.axis == axis
            {
                runs.copy(places, &mut |slice| is_hidden[slice] = T::one());
            }
            let is_kept = |slice: usize| sampled(slice) && is_hidden[slice] == T::zero();
            for (step, lost) in self.lost.iter_mut().enumerate() {
                if !is_kept(step / stride as usize % n) {
                    *lost = T::one();
                }
            }
            let slab = (x.view().width(axis) * n).max(1);
            for slab in x.entries(axis).chunks_exact_mut(slab) {
                fill_from_neighbours(slab, &is_kept, n);
            }
        }
    }
}

/// Calls `visit` on each series that has samples, with an index in it and its members. Its known
/// values are the samples, apart from the `hidden` ones and from outliers.
pub(super) fn walk<T: Scalar>(
    presentation: Presentation<'_, T>,
    x: Cores<'_, T>,
    samples: &Samples<'_, T>,
    hidden: Hidden,
    mut scratch: Scratch<'_, T>,
    visit: Visit<'_, T>,
) {
    let (places, time) = (samples.places, presentation.time);
    let limit = samples.outlier_size(Group::Fitted, scratch.lend());
    let mut x = presentation.train(x, places, &mut scratch);
    let (members, len) =
        (sorted_members(places, time, &mut scratch), series_len(places.shape, time));
    let [index, strides] = [(); 2].map(|()| as_indices_mut(scratch.take(places.shape.len())));
    strides.fill(0);
    let mut stride = 1;
    for &axis in time.iter().rev() {
        strides[axis] = stride as u32;
        stride *= places.shape[axis];
    }
    let [fit, known, lost, filled, ratios] = [(); 5].map(|()| scratch.take_zeroed(len));
    let mut series = Series { fit, known, lost, filled, ratios };
    series.lose_slices(places, strides, hidden, &mut x);
    let (x, width) = (x.view(), x.view().widest());
    for members in each_series(members) {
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
        for &member @ [.., step, sample] in members {
            let sample = sample as usize;
            if !series.hides(hidden, samples, member) && samples.sampled[sample].abs() <= limit {
                series.known[step as usize] = samples.values[sample] * samples.unit(sample);
            }
        }
        visit(&mut series, index, members);
    }
}
