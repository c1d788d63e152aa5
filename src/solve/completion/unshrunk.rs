//! The normal equations with no penalty.

use super::conjugate::Prior;
use super::penalty::Oriented;
use crate::kernels::positions;
use crate::scalar::Scalar;
use crate::train::cores::{Cores, CoresMut};
use crate::workspace::Scratch;

/// The slices whose flag in `held` is set are kept still, as if they were fully seen.
pub(super) struct Unshrunk<'a, T> {
    pub(super) x: Oriented<'a, T>,
    pub(super) held: Option<Cores<'a, T>>,
}

impl<T: Scalar> Prior<T> for Unshrunk<'_, T> {
    fn add_product(&mut self, change: Cores<'_, T>, out: &mut CoresMut<'_, T>, _: Scratch<'_, T>) {
        let Some(held) = self.held else { return };
        for_each_entry(self.x, &mut |Entry { mode, slice, at, leverage }| {
            out.entries(mode)[at] +=
                held.entries(mode)[slice] * leverage * change.entries(mode)[at];
        });
    }

    fn add_quotient(&mut self, change: Cores<'_, T>, out: &mut CoresMut<'_, T>, _: Scratch<'_, T>) {
        for_each_entry(self.x, &mut |Entry { mode, at, leverage, .. }| {
            out.entries(mode)[at] += change.entries(mode)[at] / leverage;
        });
    }
}

/// An entry of a change, at a position in the core of its `mode`.
pub(super) struct Entry<T> {
    pub(super) mode: usize,
    pub(super) slice: usize,
    pub(super) at: usize,
    pub(super) leverage: T,
}

/// Visits the entries that move the train.
pub(super) fn for_each_entry<T: Scalar>(x: Oriented<'_, T>, visit: &mut dyn FnMut(Entry<T>)) {
    for mode in 0..x.x.order() {
        let [left, n, right] = x.x.dims(mode);
        for [a, b] in positions([left, right]) {
            let leverage = x.leverage(mode, [a, b]);
            for slice in (0..n).filter(|_| leverage.is_normal()) {
                visit(Entry { mode, slice, at: a + left * (slice + n * b), leverage });
            }
        }
    }
}
