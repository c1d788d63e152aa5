//! A train with orthonormal outer cores, and the reduction of its rank.
//!
//! With orthonormal outer cores, the singular values of either unfolding of X are those of the
//! small middle core.

use super::balanced::{Balanced, balanced_len};
use super::dense::{Tensor, unfold_mut};
use super::shape::clamp_rank;
use super::train::{Train, core_lens, train};
use super::truncation::Truncation;
use crate::error::Result;
use crate::kernels::{Order, View, ViewMut, multiply, product_in, sum_of_squares};
use crate::linalg::{Choice, Cut, Limits, is_clear_of, orthonormalize, svd_len};
use crate::scalar::{
    Scalar, constant, defaults, ensure_representable, ldexp, normalize, representable, rescale,
    root,
};
use crate::train::core_view::volume;
use crate::train::cores::Budget;
use crate::train::{Core, CoreMut, Side, Truncated};
use crate::workspace::{Scratch, max, product, sum};

/// Scratch to make a [`OrthoTrain`] from a train of this width, keep it, and truncate it.
#[inline(always)]
pub(crate) const fn ortho_train_len(shape: [usize; 3], rank: [usize; 2]) -> usize {
    let [p1, p2] = clamp_rank(shape, rank);
    let triangles = sum!(product!(p1, rank[0]), product!(p2, rank[1]));
    let half_transformed = product!(p1, shape[1], rank[1]);
    let making = sum!(balanced_len(shape, rank), triangles, half_transformed);
    sum!(train(shape, [p1, p2]), max(making, shrinking_len(shape, [p1, p2])))
}

#[inline(always)]
pub(super) const fn shrinking_len([n1, n2, n3]: [usize; 3], [p1, p2]: [usize; 2]) -> usize {
    let svd = max(svd_len(p1, product!(n2, p2), p1), svd_len(p2, product!(n2, p1), p2));
    let frame = max(product!(n1, p1), product!(n3, p2));
    let (rotation, core) = (product!(max(p1, p2), max(p1, p2)), product!(p1, n2, p2));
    sum!(rotation, core, max(svd, frame))
}

/// X = 2^exponent·frames₀·core·frames₁ᵀ. The slices may be longer than the rank needs.
pub(crate) struct OrthoTrain<'a, T> {
    pub(super) shape: [usize; 3],
    pub(crate) rank: [usize; 2],
    pub(super) frames: [&'a mut [T]; 2],
    pub(super) core: &'a mut [T],
    pub(super) order: Order,
    pub(crate) exponent: i32,
    /// See [`Balanced::noise`].
    pub(super) noise: T,
}

impl<'a, T: Scalar> OrthoTrain<'a, T> {
    pub(crate) fn new(x: Train<'_, T>, scratch: &mut Scratch<'a, T>) -> Self {
        let (shape, mut rank) = (x.shape(), clamp_rank(x.shape(), x.rank()));
        let mut frames = Side::BOTH.map(|side| scratch.take(side.of(shape) * rank[side]));
        let core = scratch.take(rank[0] * shape[1] * rank[1]);
        let mut scratch = scratch.lend();
        let x = Balanced::new(x, &mut scratch);
        let triangles = Side::BOTH.map(|side| {
            let rows = side.of(shape);
            rank[side] = x.outer[side].copy_used_columns(frames[side]);
            let frame = &mut frames[side][..rows * rank[side]];
            orthonormalize(&[], frame, rows);
            product_in(
                View::of(frame, rows, rank[side]).transposed(),
                x.outer[side].matrix,
                &mut scratch,
            )
        });
        let core = &mut core[..rank[0] * shape[1] * rank[1]];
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
    fn norm(&self) -> T {
        root(sum_of_squares(self.core().data()))
    }

    /// Says that X is a sum of terms as large as 2^exponent·`size`, and has their rounding errors.
    pub(crate) fn assume_cancellation(&mut self, size: T, exponent: i32) {
        let noise = ldexp(defaults::<T>().rank_tolerance * size, exponent - self.exponent);
        self.noise = self.noise.max(noise.min(self.norm() * constant(2.0)));
    }

    /// The left side is cut first, and gets half of the budget.
    pub(crate) fn truncate(
        &mut self,
        Truncation { max_rank, tolerance }: Truncation<T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<Budget<T>> {
        let mut budget = Budget::new(tolerance, [self.norm(), self.noise], self.exponent);
        let limits = Limits { most: max_rank[0], share: budget.share(2) };
        budget.pay(self.shrink(Side::Left, limits, scratch.lend())?);
        self.settle(Side::Right, max_rank, &mut budget, scratch)?;
        Ok(budget)
    }

    /// Cutting one side can lower the rank of the other, so this alternates until neither moves.
    pub(super) fn settle(
        &mut self,
        mut side: Side,
        max_rank: [usize; 2],
        budget: &mut Budget<T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        for _ in 0..=self.rank[0] + self.rank[1] {
            let before = self.rank;
            let limits = Limits { most: max_rank[side], share: budget.share(1) };
            budget.pay(self.shrink(side, limits, scratch.lend())?);
            if self.rank == before {
                break;
            }
            side = side.other();
        }
        Ok(())
    }

    /// Returns the energy that it drops.
    fn shrink(&mut self, side: Side, limits: Limits<T>, mut scratch: Scratch<'_, T>) -> Result<T> {
        let (old, energy) = (self.rank[side], sum_of_squares(self.core().data()));
        let unfolding = self.core().unfold(side);
        if old <= limits.most && is_clear_of(limits.share, unfolding, energy, scratch.lend()) {
            return Ok(T::zero());
        }
        let (rotation, mut shape) = (scratch.take(old * old), self.core().shape());
        let copy = Tensor::of(scratch.take_copy(self.core().data()), shape, self.order);
        let cut = Cut::of_core(copy.unfold(side), energy);
        let Choice { rank, dropped } = cut.find_frame(limits, rotation, scratch.lend())?;
        shape[side.position(0, 2)] = rank;
        cut.write_core(rotation, unfold_mut(self.core, shape, self.order, side), scratch.lend());
        self.rotate_frame(side, View::of(rotation, old, rank), scratch);
        Ok(dropped)
    }

    fn rotate_frame(&mut self, side: Side, rotation: View<'_, T>, mut scratch: Scratch<'_, T>) {
        let (rows, [old, new]) = (side.of(self.shape), rotation.shape());
        let frame = View::of(scratch.take_copy(self.frame(side)), rows, old);
        multiply(ViewMut::of(self.frames[side], rows, new), frame, rotation);
        self.rank[side] = new;
    }

    /// Writes the cores to `out`, with the scale in the middle one.
    pub(crate) fn finish<'o>(
        &self,
        budget: &Budget<T>,
        out: &'o mut [T],
    ) -> Result<Truncated<T, Train<'o, T>>> {
        let outer =
            Side::BOTH.map(|side| View::of(self.frame(side), side.of(self.shape), self.rank[side]));
        let train = write_train(outer, self.core().core(), self.exponent, out)?;
        let result = Truncated::new(train, budget);
        representable(result.discarded).map(|_| result)
    }
}

/// Writes the train with the cores outer₀, 2^exponent·middle and outer₁ᵀ to the front of `out`.
pub(crate) fn write_train<'o, T: Scalar>(
    outer: [View<'_, T>; 2],
    middle: Core<'_, T>,
    exponent: i32,
    out: &'o mut [T],
) -> Result<Train<'o, T>> {
    let [r1, n2, r2] = middle.shape();
    let shape @ [n1, _, n3] = [outer[0].rows(), n2, outer[1].rows()];
    let mut memory = Scratch::over(out);
    let [x1, x2, x3] = core_lens(shape, [r1, r2]).map(|len| memory.take(len));
    ViewMut::of(x1, n1, r1).assign(outer[0]);
    CoreMut::ordered(x2, middle.shape(), Order::ColumnMajor).assign_scaled(T::one(), middle);
    rescale(x2, exponent);
    ensure_representable(x2)?;
    ViewMut::of(x3, r2, n3).assign(outer[1].transposed());
    Ok(Train::packed(out, shape, [r1, r2]))
}

/// out = maps₀·core·maps₁ᵀ, in the order of `core`. Needs scratch for maps₀·core.
pub(crate) fn transform<T: Scalar>(
    core: Tensor<'_, T>,
    maps: [View<'_, T>; 2],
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
