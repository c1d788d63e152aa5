//! A matrix that is projected on both sides but never stored.

use core::ops::Range;

use super::gram_schmidt::{remove_span, remove_span_on_both_sides};
use crate::kernels::{
    FAVOURS_SPEED, View, ViewMut, add_gram, add_long_gram, blocks, mirror_lower, multiply,
    multiply_add, norm, product_in, sum_of_squares,
};
use crate::scalar::{CompensatedSum, Scalar, from_count, root, square};
use crate::workspace::{ALIGNMENT, Scratch, max, min, product, sum};

/// The most columns that are formed at a time. With little scratch, panels are narrower.
pub(super) const PANEL: usize = 256;

/// Scratch for a panel or a Gram matrix of a wide A, whose frames have up to `frame` columns.
#[inline(always)]
pub(super) const fn panel_len(short: usize, long: usize, frame: usize) -> usize {
    sum!(
        product!(short, min(long, PANEL)),
        ALIGNMENT,
        product!(frame, min(long, max(PANEL, short)))
    )
}

/// Scratch for a panel of one column and its overlap with a frame. For a tall A, no other size implies it.
pub(super) const fn least_panel_len(rows: usize) -> usize {
    2 * rows
}

/// A = (I − F·Fᵀ)·(scale·raw)·(I − Λ·Λᵀ), for frames F and Λ.
#[derive(Clone, Copy)]
pub(crate) struct Deflated<'a, T> {
    pub(crate) raw: View<'a, T>,
    pub(crate) scale: T,
    /// F.
    pub(crate) left: View<'a, T>,
    /// Λ.
    pub(crate) right: View<'a, T>,
    /// scale·raw·Λ, up to a part along F.
    pub(crate) image: View<'a, T>,
}

impl<'a, T: Scalar> Deflated<'a, T> {
    /// A = scale·raw.
    pub(crate) fn plain(raw: View<'a, T>, scale: T) -> Self {
        let empty = |rows| View::of(&[], rows, 0);
        Self {
            raw,
            scale,
            left: empty(raw.rows()),
            right: empty(raw.cols()),
            image: empty(raw.rows()),
        }
    }

    pub(super) fn is_projected(&self) -> bool {
        self.left.cols() + self.right.cols() > 0
    }

    pub(crate) fn is_tall(&self) -> bool {
        self.raw.rows() > self.raw.cols()
    }

    /// Whichever of A and Aᵀ has fewer rows.
    pub(crate) fn wide(self, scratch: &mut Scratch<'a, T>) -> Self {
        if !self.is_tall() {
            return self;
        }
        let raw = self.raw.transposed();
        let mut image = ViewMut::take(raw.rows(), self.left.cols(), scratch);
        Self::plain(raw, self.scale).raw_times(self.left, image.lend(), scratch.lend());
        Self {
            raw,
            scale: self.scale,
            left: self.right,
            right: self.left,
            image: image.into_view(),
        }
    }

    /// out = scale·raw·factor. The scale goes into a copy of `factor`, so that no product of
    /// unscaled numbers underflows.
    pub(crate) fn raw_times(
        &self,
        factor: View<'_, T>,
        out: ViewMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        multiply(out, self.raw, factor.scaled(self.scale, &mut scratch.lend()));
    }

    /// The columns of a panel, if `room` scalars must hold it and its overlap with a frame.
    pub(super) fn panel_width(&self, room: usize, frame: usize) -> usize {
        (room / (self.raw.rows() + self.left.cols().max(frame))).min(PANEL).min(self.raw.cols())
    }

    /// Forms the columns `cols` of A in `panel`.
    pub(super) fn panel(
        &self,
        cols: Range<usize>,
        mut panel: ViewMut<'_, T>,
        scratch: Scratch<'_, T>,
    ) {
        panel.assign_scaled(self.scale, self.raw.columns(cols.clone()));
        let right = self.right.block(cols, 0..self.right.cols());
        multiply_add(panel.lend(), -T::one(), self.image, right.transposed());
        remove_span(self.left, panel, scratch);
    }

    /// Calls `visit` on column-major panels of (I − L·Lᵀ)·A, for a frame L = `locked`.
    pub(super) fn for_each_panel(
        &self,
        locked: View<'_, T>,
        mut scratch: Scratch<'_, T>,
        mut visit: impl FnMut(&mut [T], usize, Scratch<'_, T>),
    ) {
        let [n, len] = self.raw.shape();
        // The other half is for `visit`.
        let width = self.panel_width(scratch.len() / 2, locked.cols()).max(1);
        let memory = scratch.take(n * width);
        for cols in blocks(len, width) {
            let mut panel = ViewMut::of(memory, n, cols.len());
            self.panel(cols.clone(), panel.lend(), scratch.lend());
            if FAVOURS_SPEED {
                remove_span(locked, panel, scratch.lend());
            }
            visit(&mut memory[..n * cols.len()], cols.len(), scratch.lend());
        }
    }

    /// An estimate of ‖A·Aᵀ‖ over ‖A‖², from a few columns of a plain A: 1 for rank one, and about 1/√n
    /// for noise. Scratch must hold 16 columns and their Gram matrix.
    pub(crate) fn concentration(&self, mut scratch: Scratch<'_, T>) -> T {
        const COUNT: usize = 16;
        let [rows, cols] = self.raw.shape();
        let mut sample = ViewMut::take(rows, COUNT, &mut scratch);
        for k in 0..COUNT {
            let j = (2 * k + 1) * cols / (2 * COUNT);
            sample.block(0..rows, k..k + 1).assign_scaled(self.scale, self.raw.columns(j..j + 1));
        }
        let gram = product_in(sample.view().transposed(), sample.view(), &mut scratch);
        let trace: T = (0..COUNT).map(|k| gram.at(k, k)).sum();
        let own: T = (0..COUNT).map(|k| square(gram.at(k, k) / trace)).sum();
        let mixed = square(norm(gram.as_frame()) / trace) - own;
        root(mixed + own * from_count(COUNT) / from_count(cols))
    }

    /// ‖(I − L·Lᵀ)·A‖².
    pub(crate) fn energy_off(&self, locked: View<'_, T>, scratch: Scratch<'_, T>) -> T {
        let mut energy = CompensatedSum::default();
        self.for_each_panel(locked, scratch, |panel, _, _| energy.add(sum_of_squares(panel)));
        energy.total()
    }

    /// The lower triangle of A·Aᵀ, from projected panels.
    pub(crate) fn gram(&self, gram: &mut [T], scratch: Scratch<'_, T>) {
        self.gram_off(View::of(&[], self.raw.rows(), 0), gram, scratch);
    }

    /// The same for (I − L·Lᵀ)·A.
    pub(super) fn gram_off(&self, locked: View<'_, T>, gram: &mut [T], scratch: Scratch<'_, T>) {
        let n = self.raw.rows();
        gram.fill(T::zero());
        self.for_each_panel(locked, scratch, |panel, cols, scratch| {
            add_long_gram(gram, T::one(), View::of(panel, n, cols), 0, scratch);
        });
    }

    /// A·Aᵀ, by projecting the Gram matrix of scale·raw. That is cheaper than
    /// [`gram`](Self::gram), but it keeps the rounding errors of the energy it removes, which it
    /// returns.
    pub(super) fn gram_by_subtraction(&self, gram: &mut [T], mut scratch: Scratch<'_, T>) -> T {
        let n = self.raw.rows();
        let trace = |gram: &[T]| (0..n).map(|i| gram[i * (n + 1)]).sum::<T>();
        gram.fill(T::zero());
        add_long_gram(gram, self.scale, self.raw, 0, scratch.lend());
        let before = trace(gram);
        add_gram(gram, -T::one(), self.image, 0);
        mirror_lower(gram, n, n);
        remove_span_on_both_sides(self.left, gram, scratch);
        (before - trace(gram)).abs()
    }
}
