//! What one side keeps of a dense Y: its block B, and its step matrix [B, D·Ū].
//!
//! Both are orthogonal to the side's frame X. Where that is a large part of the space, they are kept in
//! the coordinates of its complement, which makes their Gram matrices and eigenproblems much smaller.
//! Where one direction dominates them, a [`Mirror`] changes their coordinates once more.

use super::dense_mirror::Mirror;
use crate::kernels::{
    IS_HOST, OnHost, Random, View, ViewMut, add_long_gram, blocks, multiply, product_in,
};
use crate::linalg::{KnownGram, leading_len, orthonormalize, project_off, remove_span};
use crate::order3::cone::{Blocks, Factors, Frames};
use crate::scalar::Scalar;
use crate::train::{Core, Side};
use crate::workspace::{Scratch, min, product, sum};

/// The complement is used from this rank on, if that is at least this part of the mode.
const LEAST_RANK: usize = 16;
const PART: usize = 5;

/// The memory of one side: the fields of [`SideState`], and the scratch of its steps.
pub(super) struct SideLens {
    step: usize,
    w: usize,
    b_gram: usize,
    full_gram: usize,
    pub(super) stepping: usize,
}

impl SideLens {
    /// The side is the one that comes first in the arguments.
    pub(super) const fn new([n, n2, other]: [usize; 3], [k, k_other]: [usize; 2]) -> Self {
        let (step_cols, full_cols) = (product!(n2, k_other), product!(n2, other));
        let (step_short, full_short) = (min(n, step_cols), min(n, full_cols));
        let (lifted_frame, energies, weighing) =
            (product!(full_cols, k), k, product!(full_short, k_other));
        Self {
            step: product!(n, step_cols),
            w: product!(n, k),
            b_gram: product!(step_short, step_short),
            full_gram: product!(full_short, full_short),
            stepping: sum!(lifted_frame, energies, weighing, leading_len(n, full_cols, k, k)),
        }
    }

    #[inline(always)]
    pub(super) const fn kept(&self) -> usize {
        sum!(self.step, self.w, self.b_gram, self.full_gram)
    }
}

pub(super) struct SideState<'a, T> {
    /// [B, D·Ū]. If it has fewer rows than the mode, the complement fills the end of its memory.
    pub(super) step: &'a mut [T],
    /// The rows and columns of B, and the columns of the step matrix.
    pub(super) b_shape: [usize; 2],
    pub(super) step_cols: usize,
    pub(super) w: &'a mut [T],
    mirror: OnHost<Mirror<'a, T>>,
    /// The Gram matrix of B, on the shorter side of the step matrix.
    b_gram: Lazy<'a, T>,
    /// The Gram matrix of [B, D], for the certificate.
    pub(super) full_gram: Lazy<'a, T>,
}

/// Values that are computed when they are first needed.
pub(super) struct Lazy<'a, T> {
    values: &'a mut [T],
    ready: bool,
}

impl<T> Lazy<'_, T> {
    pub(super) fn get(&mut self, fill: impl FnOnce(&mut [T])) -> &[T] {
        if !core::mem::replace(&mut self.ready, true) {
            fill(self.values);
        }
        self.values
    }
}

impl<'a, T: Scalar> SideState<'a, T> {
    pub(super) fn new(blocks: Blocks, side: Side, scratch: &mut Scratch<'a, T>) -> Self {
        let shape @ [n, n2, _] = side.first(blocks.shape);
        let lens = SideLens::new(shape, [blocks.bound[side], blocks.bound[side.other()]]);
        let (rank, step_cols) = (blocks.rank[side], n2 * blocks.bound[side.other()]);
        let cols = n2 * blocks.rank[side.other()];
        // The complement lies behind the step matrix, and behind B in the old coordinates. In those,
        // D·Ū passes through the scratch of a step.
        let room = min(rank * step_cols, n * (step_cols - cols));
        let fits = IS_HOST && n * (n - rank) <= room && n * (step_cols - cols + n) <= lens.stepping;
        let pays = rank >= LEAST_RANK && PART * rank >= n && blocks.spare(side) > 0;
        let rows = if pays && fits { n - rank } else { n };
        let step = scratch.take(lens.step);
        let mut beside_w = Scratch::over(scratch.take(lens.w));
        Self {
            step,
            b_shape: [rows, cols],
            step_cols,
            w: beside_w.take(n * rank),
            mirror: OnHost::new(|| Mirror::new(beside_w.take(beside_w.len()))),
            b_gram: Lazy { values: scratch.take(lens.b_gram), ready: false },
            full_gram: Lazy { values: scratch.take(lens.full_gram), ready: false },
        }
    }

    /// Callers test `IS_HOST` first, so that a firmware never sees the code behind it.
    fn is_rotated(&self) -> bool {
        self.step.len() > self.b_shape[0] * self.step_cols
    }

    fn mode_len(&self) -> usize {
        if IS_HOST && self.is_rotated() {
            self.step.len() / self.step_cols
        } else {
            self.b_shape[0]
        }
    }

    /// The frame whose coordinates the rows of the step matrix are.
    pub(super) fn complement(&self) -> Option<View<'_, T>> {
        let (n, rows) = (self.mode_len(), self.b_shape[0]);
        self.is_rotated().then(|| View::of(&self.step[self.step.len() - n * rows..], n, rows))
    }

    pub(super) fn b(&self) -> View<'_, T> {
        View::of(self.step, self.b_shape[0], self.b_shape[1])
    }

    pub(super) fn step_matrix(&self) -> View<'_, T> {
        View::of(self.step, self.b_shape[0], self.step_cols)
    }

    /// Y·X̄ = X·W2 + W·Mᵀ + B.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) fn remove_tangent(
        &mut self,
        frames: &Frames<'_, T>,
        side: Side,
        tangent: &mut Factors<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let ([rows, cols], rank @ [r1, r2]) = (self.b_shape, frames.rank);
        let n = self.mode_len();
        let w2 = scratch.lend().take(cols * rank[side]);
        let along = ViewMut::of(w2, cols, rank[side]).transposed();
        if !(IS_HOST && self.is_rotated()) {
            project_off(frames.outer(side), ViewMut::of(self.step, n, cols), along);
        } else if side == Side::Left {
            multiply(along, frames.outer(side).transposed(), View::of(self.step, n, cols));
        }
        if side == Side::Left {
            let w2 = Core::stacked(w2, [r1, frames.shape[1], r2]);
            tangent.middle().block(0..r1, 0..r2).assign_scaled(T::one(), w2);
        }
        if IS_HOST && self.is_rotated() {
            self.rotate_b(frames.outer(side), scratch.lend());
        }
        let along = ViewMut::of(tangent.w(side), rows, rank[side]).transposed();
        project_off(frames.middle(side), ViewMut::of(self.step, rows, cols).transposed(), along);
        if IS_HOST && self.is_rotated() {
            let mut scratch = scratch.lend();
            self.unrotate(scratch.take_copy(tangent.w(side)), tangent.w(side), scratch);
        }
        tangent.project_w(frames, side, scratch);
        self.w.copy_from_slice(tangent.w(side));
    }

    /// Finds the complement of `frame`, and takes Y·X̄ to its coordinates.
    fn rotate_b(&mut self, frame: View<'_, T>, mut scratch: Scratch<'_, T>) {
        let (n, [rows, cols]) = (self.mode_len(), self.b_shape);
        let (step, complement) = self.step.split_at_mut(n * (self.step_cols - rows));
        Random::new(4).fill(complement);
        orthonormalize(frame.as_frame(), complement, n);
        let complement = View::of(complement, n, rows);
        // A piece in the new coordinates ends before the next one starts in the old.
        for piece in blocks(cols, scratch.len() / rows) {
            let old = View::of(step, n, cols).columns(piece.clone());
            let new = product_in(complement.transposed(), old, &mut scratch.lend());
            step[rows * piece.start..rows * piece.end].copy_from_slice(new.as_frame());
        }
    }

    /// Sets D·Ū to what `write` gives, off the `frame`. [`mirror_step`](Self::mirror_step) must follow.
    #[inline(always)]
    pub(super) fn renew_step(
        &mut self,
        frame: View<'_, T>,
        write: impl FnOnce(&mut [T], Scratch<'_, T>),
        mut scratch: Scratch<'_, T>,
    ) {
        let (n, [rows, cols]) = (self.mode_len(), self.b_shape);
        let moving = self.step_cols - cols;
        if IS_HOST && self.is_rotated() {
            let whole = scratch.take(n * moving);
            write(whole, scratch);
            let (step, complement) = self.step.split_at_mut(n * (self.step_cols - rows));
            let d = ViewMut::of(&mut step[rows * cols..], rows, moving);
            multiply(d, View::of(complement, n, rows).transposed(), View::of(whole, n, moving));
        } else {
            let d = &mut self.step[rows * cols..];
            write(d, scratch.lend());
            remove_span(frame, ViewMut::of(d, n, moving), scratch);
        }
    }

    /// Takes a new D·Ū to the coordinates of the mirror. If there is none yet and one `may_help`, it
    /// looks for one.
    pub(super) fn mirror_step(&mut self, n2: usize, may_help: bool, mut scratch: Scratch<'_, T>) {
        let [rows, cols] = self.b_shape;
        let mut step = ViewMut::of(self.step, rows, self.step_cols);
        let moving = step.view().columns(cols..self.step_cols);
        let is_new =
            may_help && rows <= self.step_cols && self.mirror.fit(moving, n2, scratch.lend());
        self.b_gram.ready &= !is_new;
        self.mirror
            .apply(step.block(0..rows, if is_new { 0 } else { cols }..self.step_cols), scratch);
    }

    /// The step matrix, and the Gram matrix of its B.
    pub(super) fn with_b_gram(
        &mut self,
        scratch: Scratch<'_, T>,
    ) -> (View<'_, T>, KnownGram<'_, T>) {
        let [n, cols] = self.b_shape;
        let b = View::of(self.step, n, cols);
        let wide = if n > self.step_cols { b.transposed() } else { b };
        let gram = self.b_gram.get(|gram| {
            gram.fill(T::zero());
            add_long_gram(gram, T::one(), wide, 0, scratch);
        });
        (
            View::of(self.step, n, self.step_cols),
            KnownGram {
                cols,
                lower: View::of(gram, wide.rows(), wide.rows()),
                is_graded: OnHost::new(|| self.mirror.is_set),
            },
        )
    }

    /// Callers test `IS_HOST` first, here too.
    pub(super) fn has_own_coordinates(&self) -> bool {
        self.is_rotated() || self.mirror.is_set
    }

    /// Takes vectors to the coordinates of the step matrix.
    pub(super) fn rotate(
        &self,
        vectors: View<'_, T>,
        mut out: ViewMut<'_, T>,
        scratch: Scratch<'_, T>,
    ) {
        match self.complement() {
            Some(complement) => multiply(out.lend(), complement.transposed(), vectors),
            None => out.assign(vectors),
        }
        self.mirror.apply(out, scratch);
    }

    /// Takes them back, and spoils them.
    pub(super) fn unrotate(&self, rotated: &mut [T], out: &mut [T], scratch: Scratch<'_, T>) {
        let (n, rows) = (self.mode_len(), self.b_shape[0]);
        let count = out.len() / n;
        self.mirror.apply(ViewMut::of(rotated, rows, count), scratch);
        match self.complement() {
            Some(complement) => {
                multiply(ViewMut::of(out, n, count), complement, View::of(rotated, rows, count))
            }
            None => out.copy_from_slice(rotated),
        }
    }

    /// out = Aᵀ·directions, where A is the first `cols` columns of the step matrix.
    pub(super) fn link(
        &self,
        cols: usize,
        directions: &[T],
        out: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) {
        let mut directions =
            View::of(directions, self.mode_len(), directions.len() / self.mode_len());
        if IS_HOST && self.has_own_coordinates() {
            let mut rotated = ViewMut::take(self.b_shape[0], directions.cols(), &mut scratch);
            self.rotate(directions, rotated.lend(), scratch);
            directions = rotated.into_view();
        }
        let a = View::of(self.step, self.b_shape[0], cols);
        multiply(ViewMut::of(out, cols, directions.cols()), a.transposed(), directions);
    }
}
