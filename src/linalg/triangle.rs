//! The lower triangle L with L·Lᵀ = A·Aᵀ, as in an LQ factorisation that forms no Q.
//!
//! Panels of A's columns are folded into L one after the other, by reflectors, so A is read once
//! (Röhrig-Zöllner, Thies and Basermann, 2022). Each row of L is accurate to ε of its own norm.

use core::ops::Range;

use super::deflated::Deflated;
use super::reflectors::extend_mixing;
use crate::kernels::{
    IS_HOST, MAX_LANES, Team, View, ViewMut, axpy, blocks, dot, multiply, multiply_add, product_in,
    reflector, sum_of_squares,
};
use crate::scalar::{Scalar, from_count, precompiled, square};
use crate::workspace::{ALIGNMENT, Scratch};

/// Bytes in a panel, which should stay in the second-level cache.
const CACHED: usize = 384 * 1024;
/// The fewest columns of a panel for which blocks of reflectors pay, and the most that are useful.
const NARROWEST: usize = 16;
const WIDEST: usize = 512;

/// The task of turning a lower triangle L, which may be zero, into that of [L, A].
#[derive(Clone, Copy)]
pub(crate) struct Fold<'a, T> {
    pub(crate) a: &'a Deflated<'a, T>,
    /// What a row adds to those above it is left out if it is below this share of its norm. A column
    /// of L may then stay zero.
    pub(crate) negligible: T,
}

impl<T: Scalar> Fold<'_, T> {
    /// The columns of `lower` are `stride` apart. Scratch must hold one column of A.
    #[inline(always)]
    pub(crate) fn onto(self, lower: &mut [T], stride: usize, mut scratch: Scratch<'_, T>) {
        if !(IS_HOST && fold_by_blocks(self, lower, stride, scratch.lend())) {
            self.row_by_row(lower, stride, scratch);
        }
    }

    #[inline(always)]
    fn row_by_row(self, lower: &mut [T], stride: usize, mut scratch: Scratch<'_, T>) {
        let [n, len] = self.a.raw.shape();
        let widest = self.a.panel_width(scratch.len(), 0);
        let memory = scratch.take(n * widest);
        for cols in blocks(len, widest) {
            let width = cols.len();
            self.a.panel(cols, ViewMut::of(memory, width, n).transposed(), scratch.lend());
            for p in 0..n {
                let (done, later) = memory.split_at_mut((p + 1) * width);
                let (v, heads) = (&mut done[p * width..], &mut lower[p * stride..][..n]);
                let tau = reflector(&mut heads[p], v);
                for q in p + 1..n {
                    let row = &mut later[(q - p - 1) * width..][..width];
                    let step = -tau * (heads[q] + dot(v, row));
                    heads[q] += step;
                    axpy(row, step, v);
                }
            }
        }
    }
}

precompiled!(
    /// Returns false, with nothing done, if A is too small or scratch too short.
    fn fold_by_blocks(task: Fold<'_, T>, lower: &mut [T], stride: usize, scratch: Scratch<'_, T>) -> bool
        = task.by_blocks(ViewMut::strided(lower, [task.a.raw.rows(); 2], [1, stride]), scratch)
);

impl<T: Scalar> Fold<'_, T> {
    fn block_size(self) -> usize {
        match self.a.raw.rows() {
            ..128 => 8,
            128..384 => 16,
            _ => 32,
        }
    }

    /// The scratch for panels of this width.
    fn scratch_len(self, width: usize) -> usize {
        let (n, block) = (self.a.raw.rows(), self.block_size());
        let per_column = n.next_multiple_of(MAX_LANES) + block.max(self.a.left.cols());
        width * per_column + block * (2 * n + block + 1) + 2 * ALIGNMENT
    }

    fn widest_panel(self) -> usize {
        (CACHED / size_of::<T>() / self.a.raw.rows()).clamp(WIDEST / 2, WIDEST)
    }

    fn by_blocks(self, mut lower: ViewMut<'_, T>, scratch: Scratch<'_, T>) -> bool {
        let [n, len] = self.a.raw.shape();
        let (fixed, per_column) = (self.scratch_len(0), self.scratch_len(1) - self.scratch_len(0));
        let room = scratch.len().saturating_sub(fixed) / per_column;
        if n <= self.block_size() || room.min(len) < NARROWEST {
            return false;
        }
        let widest = room.min(self.widest_panel());
        // Each thread's triangle is one more panel to fold.
        let team = Team::for_work([n, n, len]).and_then(|team| team.at_most(len / (4 * n)));
        let mut scratch = scratch;
        let task = |cols: Range<usize>, own: &mut [T]| {
            let (triangle, rest) = own.split_at_mut(n * n);
            self.panels(
                cols,
                self.widest_panel(),
                ViewMut::of(triangle, n, n),
                Scratch::over(rest),
            );
        };
        let mut merge = |_, own: &[T]| {
            let part = Deflated::plain(View::of(own, n, n), T::one());
            Fold { a: &part, ..self }.panels(0..n, widest, lower.lend(), scratch.lend());
        };
        let own_len = n * n + self.scratch_len(self.widest_panel());
        if !team.is_some_and(|team| team.split(len, &|_| own_len, &task, &mut merge)) {
            self.panels(0..len, widest, lower, scratch);
        }
        true
    }

    fn panels(
        self,
        cols: Range<usize>,
        widest: usize,
        mut lower: ViewMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let n = self.a.raw.rows();
        let stride = n.next_multiple_of(MAX_LANES);
        let width = cols.len().div_ceil(cols.len().div_ceil(widest));
        let width = widest.min(width.next_multiple_of(MAX_LANES));
        let memory = scratch.take_aligned(stride * width);
        for part in blocks(cols.len(), width) {
            let mut entries = ViewMut::strided(memory, [n, part.len()], [1, stride]);
            let source = cols.start + part.start..cols.start + part.end;
            self.a.panel(source, entries.lend(), scratch.lend());
            // The rows of L hold the energy of all panels so far.
            let share = from_count::<T>(part.len()) / from_count(part.end);
            let noise = square(self.negligible) * share;
            let mut panel = Panel { entries, lower: lower.lend(), noise };
            for rows in blocks(n, self.block_size()) {
                panel.eliminate(rows, scratch.lend());
            }
        }
    }
}

/// The matrix [L, panel], whose second part is made zero from the top.
struct Panel<'a, T> {
    entries: ViewMut<'a, T>,
    lower: ViewMut<'a, T>,
    /// The share of a row's energy that is left out.
    noise: T,
}

impl<T: Scalar> Panel<'_, T> {
    /// Reflects `rows` of the panel into L, and carries the rows below them along.
    fn eliminate(&mut self, rows: Range<usize>, mut scratch: Scratch<'_, T>) {
        let ([n, width], size) = (self.entries.view().shape(), rows.len());
        let vectors = scratch.take_aligned(width * size);
        let block = self.entries.view().block(rows.clone(), 0..width);
        ViewMut::of(vectors, width, size).assign(block.transposed());
        let (mixing, overlaps) = (scratch.take(size * size), scratch.take(size));
        let mut is_identity = true;
        for j in 0..size {
            let tau = self.reflect(rows.start, j, vectors, overlaps);
            extend_mixing(mixing, size, tau, &overlaps[..j]);
            is_identity &= tau == T::zero();
        }
        if is_identity || rows.end == n {
            return;
        }

        // With Y the rows below and H their entries in L, the steps are (H + Y·V)·T.
        let (vectors, below) = (View::of(vectors, width, size), rows.end..n);
        let mut along = ViewMut::take(below.len(), size, &mut scratch);
        along.assign(self.lower.view().block(below.clone(), rows.clone()));
        let mut rest = self.entries.block(below.clone(), 0..width);
        multiply_add(along.lend(), T::one(), rest.view(), vectors);
        let mixing = View::of(mixing, size, size);
        multiply_add(self.lower.block(below, rows), -T::one(), along.view(), mixing);
        let steps = product_in(along.view(), mixing, &mut scratch);
        multiply_add(rest.lend(), -T::one(), steps, vectors.transposed());
    }

    /// Turns column j of `vectors`, which is row `first` + j, into its reflector, and applies that to
    /// the later ones. Returns τ, and leaves the `overlaps` with the earlier ones.
    fn reflect(&mut self, first: usize, j: usize, vectors: &mut [T], overlaps: &mut [T]) -> T {
        let (size, row) = (overlaps.len(), first + j);
        let width = vectors.len() / size;
        let vector = &mut vectors[j * width..][..width];
        if self.is_noise(row, vector) {
            overlaps.fill(T::zero());
            return T::zero();
        }
        let tau = reflector(self.lower.at(row, row), vector);
        let all = View::of(vectors, width, size);
        multiply(ViewMut::of(overlaps, size, 1), all.transposed(), all.columns(j..j + 1));
        let steps = &mut overlaps[j + 1..];
        for (step, later) in steps.iter_mut().zip(row + 1..) {
            let head = self.lower.at(later, row);
            *step = -tau * (*head + *step);
            *head += *step;
        }
        let (done, later) = vectors.split_at_mut((j + 1) * width);
        let (vector, count) = (View::of(&done[j * width..], width, 1), steps.len());
        multiply_add(ViewMut::of(later, width, count), T::one(), vector, View::of(steps, 1, count));
        tau
    }

    fn is_noise(&self, row: usize, tail: &[T]) -> bool {
        let lower = self.lower.view();
        if self.noise == T::zero() || lower.at(row, row) != T::zero() {
            return false;
        }
        let energy: T = (0..row).map(|j| square(lower.at(row, j))).sum();
        let level = self.noise * energy;
        level.is_normal() && sum_of_squares(tail) <= level
    }
}
