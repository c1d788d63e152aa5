//! The split of a dense Y. The blocks B are stored; D never is.

use super::base::Frames;
use super::dense_full::{full_step, weigh_tall};
use super::factors::{Factors, Layout};
use super::options::Options;
use super::search::search_len;
use super::split::{Input, Normal, Split, Splittable};
use crate::error::Result;
use crate::linalg::{
    Accuracy, Deflated, KnownGram, Matrix, MatrixMut, add_gram, add_long_gram, eigenvalue_sum,
    leading_len, leading_vectors, mirror_lower, multiply, project_off, scale,
};
use crate::scalar::{
    Scalar, ensure_finite, is_well_scaled, largest_magnitude, ldexp, scaling_exponent,
};
use crate::tensor::{Core, Side, Tensor, clamp_rank};
use crate::workspace::{Scratch, max, min, product, sum};

/// The workspace of a projection of a dense [`Tensor`].
pub const fn dense_projection_workspace(shape: [usize; 3], bound: [usize; 2]) -> usize {
    sum!(search_len(shape, bound), dense_split_len(shape, bound))
}

pub(super) const fn dense_split_len(shape @ [n1, n2, n3]: [usize; 3], bound: [usize; 2]) -> usize {
    let [k1, k2] = clamp_rank(shape, bound);
    let (left, right) = (side_lens([n1, n2, n3], [k1, k2]), side_lens([n3, n2, n1], [k2, k1]));
    let contracting = sum!(product!(n1, k1), product!(n3, k2), product!(k1, n2, k2));
    sum!(left.0, right.0, max(contracting, max(left.1, right.1)))
}

/// What the side that comes first in `shape` keeps, and what its steps use besides.
const fn side_lens([n, n2, other]: [usize; 3], [k, k_other]: [usize; 2]) -> (usize, usize) {
    let (step, full) = (product!(n2, k_other), product!(n2, other));
    let grams = sum!(product!(min(n, step), min(n, step)), product!(min(n, full), min(n, full)));
    let kept = sum!(product!(n, step), product!(n, k), grams);
    let weighing = product!(min(n, full), k_other);
    (kept, sum!(product!(full, k), k, weighing, leading_len(n, full, k, k)))
}

pub struct DenseNormal<'a, T> {
    y: Tensor<'a, T>,
    scale: T,
    frames: Frames<'a, T>,
    layout: Layout,
    accuracy: Accuracy<T>,
    sides: [SideState<'a, T>; 2],
    /// Whether the step matrix is [B, D].
    all_of_d: bool,
    scratch: Scratch<'a, T>,
}

struct SideState<'a, T> {
    /// [B, D·Ū].
    step: &'a mut [T],
    w: &'a mut [T],
    /// The Gram matrix of B, on the shorter side of the step matrix.
    b_gram: &'a mut [T],
    /// The Gram matrix of [B, D], once the certificate has needed it.
    full_gram: &'a mut [T],
    has_full_gram: bool,
}

impl<T: Scalar> Input<T> for Tensor<'_, T> {}

impl<T: Scalar> Splittable<T> for Tensor<'_, T> {
    type Normal<'w>
        = DenseNormal<'w, T>
    where
        Self: 'w;

    fn input_shape(&self) -> [usize; 3] {
        self.shape()
    }

    fn workspace_len(&self, bound: [usize; 2]) -> usize {
        dense_projection_workspace(self.shape(), bound)
    }

    fn split_off_tangent<'w>(
        self,
        frames: Frames<'w, T>,
        _: &Options<'_, T>,
        tangent: &mut Factors<'_, T>,
        mut scratch: Scratch<'w, T>,
    ) -> Result<Split<T, DenseNormal<'w, T>>>
    where
        Self: 'w,
    {
        let layout = tangent.layout;
        let sides = [
            SideState::new(layout, Side::Left, &mut scratch),
            SideState::new(layout, Side::Right, &mut scratch),
        ];
        let accuracy = Accuracy { reference: T::zero(), mild_cancellation: false };
        let mut normal = DenseNormal {
            y: self,
            scale: T::one(),
            frames,
            layout,
            accuracy,
            sides,
            all_of_d: false,
            scratch,
        };

        // Most inputs need no scaling, and for them this one pass is also the finiteness check.
        let (mut energy, mut exponent) = (normal.contract_with_frames(), 0);
        if !is_well_scaled(energy) {
            ensure_finite("y", self.data())?;
            exponent = scaling_exponent(largest_magnitude(self.data()));
            normal.scale = ldexp(T::one(), -exponent);
            energy = normal.contract_with_frames();
        }
        Side::BOTH.into_iter().for_each(|side| normal.remove_tangent(side, tangent));
        let mild_cancellation = tangent.energy() <= energy - tangent.energy();
        normal.accuracy = Accuracy { reference: energy.sqrt(), mild_cancellation };
        Ok(Split { normal, exponent, energy })
    }
}

impl<'a, T: Scalar> SideState<'a, T> {
    fn new(layout: Layout, side: Side, scratch: &mut Scratch<'a, T>) -> Self {
        let [n, n2, other] = side.first(layout.shape);
        let (b_gram, full_gram) = (b_gram_size(layout, side), n.min(n2 * other));
        Self {
            step: scratch.take(n * n2 * layout.bound[side.other()]),
            w: scratch.take(n * layout.rank[side]),
            b_gram: scratch.take(b_gram * b_gram),
            full_gram: scratch.take(full_gram * full_gram),
            has_full_gram: false,
        }
    }
}

fn has_tall_steps(layout: Layout, side: Side) -> bool {
    side.of(layout.shape) > layout.shape[1] * layout.bound[side.other()]
}

fn b_gram_size(layout: Layout, side: Side) -> usize {
    if has_tall_steps(layout, side) {
        layout.shape[1] * layout.rank[side.other()]
    } else {
        side.of(layout.shape)
    }
}

impl<T: Scalar> DenseNormal<'_, T> {
    /// [rows, columns] of B.
    fn b_shape(&self, side: Side) -> [usize; 2] {
        [side.of(self.layout.shape), self.layout.shape[1] * self.layout.rank[side.other()]]
    }

    /// Puts Y·X̄ where each B belongs, and returns ‖Y‖².
    fn contract_with_frames(&mut self) -> T {
        let mut scratch = self.scratch.lend();
        let [x1, x3] =
            Side::BOTH.map(|side| scaled_copy(self.frames.outer(side), self.scale, &mut scratch));
        let [left, right] = &mut self.sides;
        self.y.contract([Some((x3, left.step)), Some((x1, right.step))], Some(self.scale))
    }

    /// Y·X̄ = X·W2 + W·Mᵀ + B.
    fn remove_tangent(&mut self, side: Side, tangent: &mut Factors<'_, T>) {
        let ([n, cols], rank @ [r1, r2]) = (self.b_shape(side), self.layout.rank);
        let (state, middle) = (&mut self.sides[side], self.frames.middle(side));
        let mut scratch = self.scratch.lend();
        let w2 = scratch.take(cols * rank[side]);
        let along = MatrixMut::of(w2, cols, rank[side]).transposed();
        project_off(self.frames.outer(side), MatrixMut::of(state.step, n, cols), along);
        if side == Side::Left {
            let w2 = Core::stacked(w2, [r1, self.layout.shape[1], r2]);
            tangent.middle().block(0..r1, 0..r2).assign_scaled(T::one(), w2);
        }
        let along = MatrixMut::of(tangent.w(side), n, rank[side]).transposed();
        project_off(middle, MatrixMut::of(state.step, n, cols).transposed(), along);
        tangent.project_w(&self.frames, side, self.scratch.lend());
        state.w.copy_from_slice(tangent.w(side));

        if self.layout.spare(side) > 0 {
            let b = Matrix::of(state.step, n, cols);
            state.b_gram.fill(T::zero());
            let b = if has_tall_steps(self.layout, side) { b.transposed() } else { b };
            add_long_gram(state.b_gram, b, 0, self.scratch.lend());
        }
    }
}

fn scaled_copy<'s, T: Scalar>(
    matrix: Matrix<'s, T>,
    factor: T,
    scratch: &mut Scratch<'s, T>,
) -> Matrix<'s, T> {
    if factor == T::one() {
        return matrix;
    }
    let [rows, cols] = matrix.shape();
    let copy = scratch.take(rows * cols);
    MatrixMut::of(copy, rows, cols).assign_scaled(factor, matrix);
    Matrix::of(copy, rows, cols)
}

impl<T: Scalar> Normal<T> for DenseNormal<'_, T> {
    fn fix(&mut self, side: Side, other: Option<&[T]>) {
        self.all_of_d = other.is_none();
        let Some(other) = other.filter(|other| !other.is_empty() && self.layout.spare(side) > 0)
        else {
            return;
        };
        let ([n, cols], spare) = (self.b_shape(side), self.layout.spare(side.other()));
        let (frame, width) = (self.frames.outer(side), self.layout.shape[1] * spare);
        let mut scratch = self.scratch.lend();
        let other = Matrix::of(other, side.other().of(self.layout.shape), spare);
        let d = &mut self.sides[side].step[n * cols..];
        let mut jobs = [None, None];
        jobs[side] = Some((scaled_copy(other, self.scale, &mut scratch), &mut *d));
        self.y.contract(jobs, None);
        let along = MatrixMut::of(scratch.take(frame.cols() * width), frame.cols(), width);
        project_off(frame, MatrixMut::of(d, n, width), along);
    }

    fn leading(&mut self, side: Side, directions: &mut [T]) -> Result<T> {
        if directions.is_empty() {
            return Ok(T::zero());
        }
        let (state, [n, cols], size) =
            (&self.sides[side], self.b_shape(side), b_gram_size(self.layout, side));
        let mut scratch = self.scratch.lend();
        let energies = scratch.take(self.layout.spare(side));
        let matrix = if self.all_of_d {
            (full_step((self.y, self.scale), &self.frames, (side, state.w), &mut scratch), None)
        } else {
            let step =
                Matrix::of(state.step, n, self.layout.shape[1] * self.layout.bound[side.other()]);
            (
                Deflated::plain(step, T::one()),
                Some(KnownGram { cols, lower: Matrix::of(state.b_gram, size, size) }),
            )
        };
        leading_vectors(
            matrix,
            self.accuracy,
            self.frames.outer[side],
            (directions, energies),
            scratch,
        )?;
        Ok(energies.iter().copied().sum())
    }

    fn is_exact(&self, _: Side) -> bool {
        true
    }

    fn link(&mut self, side: Side, directions: &[T], out: &mut [T]) {
        let (n, spare) = (side.of(self.layout.shape), self.layout.spare(side));
        let Some(rows) = out.len().checked_div(spare) else { return };
        let step = Matrix::of(self.sides[side].step, n, rows);
        multiply(
            MatrixMut::of(out, rows, spare),
            step.transposed(),
            Matrix::of(directions, n, spare),
        );
    }

    fn ceiling(&mut self, side: Side, share: T) -> T {
        let ([n, n2, other], [_, cols]) = (side.first(self.layout.shape), self.b_shape(side));
        let (state, spare, size) =
            (&mut self.sides[side], self.layout.spare(side), n.min(n2 * other));
        if spare == 0 || share == T::zero() {
            let size = b_gram_size(self.layout, side);
            return eigenvalue_sum(
                Matrix::of(state.b_gram, size, size),
                spare,
                self.scratch.lend(),
            );
        }
        if !core::mem::replace(&mut state.has_full_gram, true) {
            let mut scratch = self.scratch.lend();
            let full = full_step((self.y, self.scale), &self.frames, (side, state.w), &mut scratch);
            full.wide(&mut scratch).gram(state.full_gram, scratch);
            mirror_lower(state.full_gram, size);
        }
        let mut scratch = self.scratch.lend();
        let gram = scratch.take_copy(state.full_gram);
        if size == n {
            scale(gram, share);
            add_gram(gram, T::one() - share, Matrix::of(state.step, n, cols), 0);
        } else {
            weigh_tall(
                &self.frames,
                side,
                side == self.y.fast_side(),
                share.sqrt(),
                gram,
                scratch.lend(),
            );
        }
        eigenvalue_sum(Matrix::of(gram, size, size), spare, scratch)
    }
}
