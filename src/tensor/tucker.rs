//! A train with orthonormal outer cores, and the reduction of its rank.
//!
//! With orthonormal outer cores, the singular values of either unfolding of X are those of the
//! small middle core.

use super::balanced::{Balanced, balanced_len};
use super::core::CoreMut;
use super::dense::{Tensor, unfold_mut, volume};
use super::side::Side;
use super::train::{Train, train};
use super::truncation::{Truncated, Truncation};
use crate::error::Result;
use crate::linalg::{
    Deflated, Matrix, MatrixMut, Order, Svd, add_gram, exceeds_identity, multiply, orthonormalize,
    sum_of_squares, svd_len,
};
use crate::scalar::{
    Scalar, constant, ensure_representable, ldexp, normalize, representable, rescale, square,
};
use crate::workspace::{Scratch, max, min, product, sum};

/// A rank beyond the shape describes the same tensors as the shape itself.
pub(crate) const fn clamp_rank(shape: [usize; 3], rank: [usize; 2]) -> [usize; 2] {
    [min(rank[0], shape[0]), min(rank[1], shape[2])]
}

/// Scratch to make a [`Tucker`] from a train of this width, keep it, and truncate it.
pub(crate) const fn tucker_len(shape: [usize; 3], rank: [usize; 2]) -> usize {
    let [p1, p2] = clamp_rank(shape, rank);
    let factors = sum!(product!(p1, rank[0]), product!(p2, rank[1]));
    let making = sum!(balanced_len(shape, rank), factors, product!(p1, shape[1], rank[1]));
    sum!(train(shape, [p1, p2]), max(making, shrinking_len(shape, [p1, p2])))
}

pub(super) const fn shrinking_len([n1, n2, n3]: [usize; 3], [p1, p2]: [usize; 2]) -> usize {
    let svd = max(svd_len(p1, product!(n2, p2), p1), svd_len(p2, product!(n2, p1), p2));
    let frame = max(product!(n1, p1), product!(n3, p2));
    sum!(product!(max(p1, p2), max(p1, p2)), product!(p1, n2, p2), max(svd, frame))
}

/// The squared error that a truncation may still add, and has added.
pub(super) struct Budget<T> {
    pub(super) max_rank: [usize; 2],
    pub(super) allowed: T,
    /// What counts as rounding noise once the rank bound has forced `spent` past `allowed`.
    negligible: T,
    pub(super) spent: T,
}

impl<T: Scalar> Budget<T> {
    pub(super) fn new(truncation: Truncation<T>, norm: T, noise: T) -> Self {
        let error = |tolerance: T| {
            if tolerance == T::zero() {
                tolerance
            } else {
                (tolerance.min(constant(2.0)) * norm).max(noise)
            }
        };
        let negligible = error(truncation.tolerance.min(Truncation::default().tolerance));
        Self {
            max_rank: truncation.max_rank,
            allowed: square(error(truncation.tolerance)),
            negligible: square(negligible),
            spent: T::zero(),
        }
    }

    /// The left side is cut first and gets half; later cuts get what is left.
    fn share(&self, first: bool) -> T {
        match self.allowed - self.spent {
            left if first => left * constant(0.5),
            left if left >= T::zero() => left,
            _ => self.negligible,
        }
    }

    /// Cuts one side of x = scale·tensor: x ≈ frame·core. Returns the rank.
    pub(super) fn cut(
        &mut self,
        (tensor, scale): (Tensor<'_, T>, T),
        (side, first): (Side, bool),
        (frame, core): (&mut [T], &mut [T]),
        mut scratch: Scratch<'_, T>,
    ) -> Result<usize> {
        let (unfolding, share) = (tensor.unfold(side), self.share(first));
        let [rows, _] = unfolding.shape();
        let mut memory = scratch.lend();
        let svd = Svd::new(Deflated::plain(unfolding, scale), &mut memory)?;
        let (mut rank, mut dropped) = (svd.values.len(), T::zero());
        while rank > 0
            && (rank > self.max_rank[side] || dropped + square(svd.values[rank - 1]) <= share)
        {
            rank -= 1;
            dropped += square(svd.values[rank]);
        }
        self.spent += dropped;
        let frame = &mut frame[..rows * rank];
        svd.left_vectors(rank, frame, memory);

        let [_, n2, other] = side.first(tensor.shape());
        let core = unfold_mut(core, side.first([rank, n2, other]), tensor.order(), side);
        let transposed = Deflated::plain(unfolding.transposed(), scale);
        transposed.raw_times(Matrix::of(frame, rows, rank), core.transposed(), scratch);
        Ok(rank)
    }
}

/// X = 2^exponent·frames₀·core·frames₁ᵀ. The slices may be longer than the rank needs.
pub(crate) struct Tucker<'a, T> {
    pub(super) shape: [usize; 3],
    pub(crate) rank: [usize; 2],
    pub(super) frames: [&'a mut [T]; 2],
    pub(super) core: &'a mut [T],
    pub(super) order: Order,
    pub(crate) exponent: i32,
    /// See [`Balanced::noise`].
    pub(super) noise: T,
}

impl<'a, T: Scalar> Tucker<'a, T> {
    pub(crate) fn new(x: Train<'_, T>, scratch: &mut Scratch<'a, T>) -> Self {
        let (shape, rank) = (x.shape(), clamp_rank(x.shape(), x.rank()));
        let mut frames = Side::BOTH.map(|side| scratch.take(side.of(shape) * rank[side]));
        let core = scratch.take(rank[0] * shape[1] * rank[1]);
        let mut scratch = scratch.lend();
        let x = Balanced::new(x, &mut scratch);
        let triangles = Side::BOTH.map(|side| {
            let ([rows, cols], frame) = (x.outer[side].shape(), &mut *frames[side]);
            MatrixMut::of(frame, rows, rank[side]).assign(x.outer[side].columns(0..rank[side]));
            orthonormalize(&[], frame, rows);
            let (frame, triangle) =
                (Matrix::of(frame, rows, rank[side]), scratch.take(rank[side] * cols));
            multiply(MatrixMut::of(triangle, rank[side], cols), frame.transposed(), x.outer[side]);
            Matrix::of(triangle, rank[side], cols)
        });
        transform(x.middle, triangles, core, scratch);
        let exponent = normalize(core);
        let noise = ldexp(x.noise, -exponent);
        Self {
            shape,
            rank,
            frames,
            core,
            order: Order::ColumnMajor,
            exponent: x.exponent + exponent,
            noise,
        }
    }

    pub(crate) fn frame(&self, side: Side) -> &[T] {
        &self.frames[side][..side.of(self.shape) * self.rank[side]]
    }

    pub(crate) fn core(&self) -> Tensor<'_, T> {
        Tensor::of(self.core, [self.rank[0], self.shape[1], self.rank[1]], self.order)
    }

    /// ‖X‖/2^exponent.
    pub(super) fn norm(&self) -> T {
        sum_of_squares(self.core().data()).sqrt()
    }

    /// Returns the discarded norm over 2^exponent.
    pub(crate) fn truncate(
        &mut self,
        truncation: Truncation<T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<T> {
        let mut budget = Budget::new(truncation, self.norm(), self.noise);
        self.shrink(Side::Left, true, &mut budget, scratch.lend())?;
        self.settle(Side::Right, &mut budget, scratch)?;
        Ok(budget.spent.sqrt())
    }

    /// Cutting one side can lower the rank of the other, so this alternates until neither moves.
    pub(super) fn settle(
        &mut self,
        mut side: Side,
        budget: &mut Budget<T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        for _ in 0..=self.rank[0] + self.rank[1] {
            let before = self.rank;
            self.shrink(side, false, budget, scratch.lend())?;
            if self.rank == before {
                break;
            }
            side = side.other();
        }
        Ok(())
    }

    fn shrink(
        &mut self,
        side: Side,
        first: bool,
        budget: &mut Budget<T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let (rows, old) = (side.of(self.shape), self.rank[side]);
        let rotation = scratch.take_zeroed(old * old);
        // A Gram matrix cannot tell a rank, but it can prove that nothing is close to being cut.
        if old <= budget.max_rank[side] {
            add_gram(rotation, T::one(), self.core().unfold(side), 0);
            let margin = T::epsilon().sqrt() * constant(4.0) * square(self.norm());
            if exceeds_identity(rotation, old, budget.share(first) + margin) {
                return Ok(());
            }
        }
        let copy =
            Tensor::of(scratch.take_copy(self.core().data()), self.core().shape(), self.order);
        let rank =
            budget.cut((copy, T::one()), (side, first), (rotation, self.core), scratch.lend())?;
        let frame = Matrix::of(scratch.take_copy(self.frame(side)), rows, old);
        multiply(
            MatrixMut::of(self.frames[side], rows, rank),
            frame,
            Matrix::of(rotation, old, rank),
        );
        self.rank[side] = rank;
        Ok(())
    }

    /// Writes the cores to `out`, with the scale in the middle one.
    pub(super) fn finish<'o>(
        &self,
        discarded: T,
        out: &'o mut [T],
    ) -> Result<Truncated<T, Train<'o, T>>> {
        let ([r1, r2], n3, core) = (self.rank, self.shape[2], self.core());
        let mut memory = Scratch::over(out);
        memory.take_copy(self.frame(Side::Left));
        let middle = memory.take(volume(core.shape()));
        CoreMut::ordered(middle, core.shape(), Order::ColumnMajor)
            .assign_scaled(T::one(), core.core());
        rescale(middle, self.exponent);
        ensure_representable(middle)?;
        let x3 = Matrix::of(self.frame(Side::Right), n3, r2).transposed();
        MatrixMut::of(memory.take(r2 * n3), r2, n3).assign(x3);
        let discarded = representable(ldexp(discarded, self.exponent))?;
        Ok(Truncated { train: Train::packed(out, self.shape, [r1, r2]), discarded })
    }
}

/// out = maps₀·core·maps₁ᵀ, in the order of `core`. Needs scratch for maps₀·core.
pub(crate) fn transform<T: Scalar>(
    core: Tensor<'_, T>,
    maps: [Matrix<'_, T>; 2],
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let ([_, n2, r2], order) = (core.shape(), core.order());
    let shape = [maps[0].rows(), n2, r2];
    let half = scratch.take(volume(shape));
    multiply(unfold_mut(half, shape, order, Side::Left), maps[0], core.unfold(Side::Left));
    let out = unfold_mut(out, [shape[0], n2, maps[1].rows()], order, Side::Right);
    multiply(out, maps[1], Tensor::of(half, shape, order).unfold(Side::Right));
}
