//! The parts of a completion's one buffer: the samples, four trains, and a workspace.

use super::fit::fitting_len;
use super::hold_out::holding_out_len;
use super::places::marks_len;
use super::sampling::sampling_len;
use super::slices::slicing_len;
use super::time::timing_len;
use super::tree::Outline;
use crate::scalar::Scalar;
use crate::train::Side;
use crate::train::cores::{cores_len, truncating_len};
use crate::train::pattern::{pattern_len, sorting_len};
use crate::train::shape::{Widths, middle_core};
use crate::workspace::{Scratch, max, product, sum};

/// The current train, and the three of the shelf.
pub(super) const TRAINS: usize = 4;

/// The numbers that divide the buffer.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub(super) bound: Widths<'a>,
    pub(super) samples: usize,
    pub(super) units: Option<usize>,
    pub(super) time: &'a [usize],
}

/// What is kept of the samples.
pub(super) struct Kept<'a, T> {
    pub(super) trees: [&'a mut [T]; 2],
    pub(super) pattern: &'a mut [T],
    pub(super) marks: &'a mut [T],
    /// The scales, then the offsets.
    pub(super) slice_units: &'a mut [T],
    pub(super) sample_units: &'a mut [T],
    pub(super) values: &'a mut [T],
    pub(super) weights: &'a mut [T],
}

impl<'a> Plan<'a> {
    /// With room for no more than this rank at any bond.
    pub(super) const fn capped(self, cap: usize) -> Self {
        Self { bound: self.bound.capped(cap), ..self }
    }

    pub(super) const fn centre(self) -> usize {
        middle_core(self.bound.shape)
    }

    pub(super) const fn outlines(self) -> [Outline<'a>; 2] {
        let (shape, samples) = (self.bound.shape, self.samples);
        [
            Outline { shape, side: Side::Left, depth: self.centre(), samples },
            Outline { shape, side: Side::Right, depth: shape.len() - 1 - self.centre(), samples },
        ]
    }

    /// The lengths of the fields of [`Kept`].
    const fn kept_lens(self) -> [usize; 8] {
        let (shape, samples, [left, right]) = (self.bound.shape, self.samples, self.outlines());
        let [slices, scaled] = match self.units {
            Some(axis) if axis < shape.len() => [product!(2, shape[axis]), samples],
            _ => [0; 2],
        };
        let pattern = pattern_len([0, shape[self.centre()], 0], samples);
        [
            left.len(),
            right.len(),
            pattern,
            marks_len(shape, shape.len()),
            slices,
            scaled,
            samples,
            samples,
        ]
    }

    pub(super) const fn kept_len(self) -> usize {
        let [a, b, c, d, e, f, g, h] = self.kept_lens();
        sum!(a, b, c, d, e, f, g, h)
    }

    pub(super) fn take_kept<'m, T: Scalar>(self, memory: &mut Scratch<'m, T>) -> Kept<'m, T> {
        let [left, right, pattern, marks, slice_units, sample_units, values, weights] =
            self.kept_lens().map(|len| memory.take(len));
        Kept { trees: [left, right], pattern, marks, slice_units, sample_units, values, weights }
    }

    /// Where the trains start: after the active weights and the misfits.
    pub(super) const fn trains_start(self) -> usize {
        sum!(self.kept_len(), product!(2, self.samples))
    }

    pub(super) const fn train_len(self) -> usize {
        cores_len(self.bound.extent())
    }

    /// Where the workspace starts. Between steps, the caller's train is at its front.
    pub(super) const fn workspace_start(self) -> usize {
        sum!(self.trains_start(), product!(TRAINS, self.train_len()))
    }

    /// Scratch for the series, if there is an axis of time.
    pub(super) const fn timing_len(self) -> usize {
        if self.time.is_empty() {
            return 0;
        }
        sum!(
            self.train_len(),
            timing_len(self.bound.shape, self.time, self.bound.extent().width, self.samples)
        )
    }

    /// The buffer, if a start has these widths.
    pub(super) const fn len_from(self, start_widths: Widths<'_>) -> usize {
        let (extent, start, samples) = (self.bound.extent(), start_widths.extent(), self.samples);
        if extent.order < 2 || self.train_len() == usize::MAX {
            return usize::MAX;
        }
        let leaves = if extent.order > 3 { product!(2, samples) } else { 0 };
        let scaling = if self.units.is_some() { slicing_len(extent.order, extent.mode) } else { 0 };
        let loading = max(
            sum!(leaves, sorting_len(samples)),
            sum!(holding_out_len(extent.order, samples), scaling),
        );
        let presenting = sum!(product!(2, self.train_len()), extent.width);
        let working = if extent.total == 0 {
            sum!(presenting, samples)
        } else {
            let fitting =
                fitting_len(self.bound, sampling_len(self.outlines(), self.bound), samples);
            max(fitting, sum!(cores_len(start), truncating_len(start)))
        };
        let shifting = if self.units.is_some() {
            sum!(shifting_len(self.bound), shifting_len(start_widths))
        } else {
            0
        };
        max(
            sum!(self.kept_len(), loading),
            sum!(self.workspace_start(), max(max(working, shifting), self.timing_len())),
        )
    }

    pub(super) const fn len(self) -> usize {
        self.len_from(self.bound)
    }
}

/// Scratch to add the offsets of `units` to a train of these widths.
const fn shifting_len(widths: Widths<'_>) -> usize {
    let block = widths.doubled().extent();
    sum!(product!(2, cores_len(block)), truncating_len(block))
}
