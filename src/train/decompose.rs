//! TT-SVD at any order.
//!
//! It starts from the side whose index runs fastest. The first cut is made after as many modes as
//! it takes for the rest to be a small part of the tensor; the bonds before it are cut at the end.

use super::compress::truncated_train;
use super::cores::{Budget, CoresMut, cores_len, truncating_len};
use super::dense::Tensor;
use super::shape::{Extent, Widths, volume};
use super::side::Side;
use super::truncation::{Truncated, Truncation};
use super::view::Train;
use crate::error::Result;
use crate::kernels::{View, ViewMut, scaled_sum_of_squares};
use crate::linalg::{Cut, Limits, svd_len};
use crate::scalar::{Scalar, ldexp, root};
use crate::workspace::{Scratch, claim, max, min, product, sum};

/// The first cut leaves this many times fewer entries, if it can within so many rows.
const SHRINKAGE: usize = 4;
const MOST_ROWS: usize = 512;

/// The cuts of a TT-SVD that reads the modes from `side`.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub(crate) bound: Widths<'a>,
    side: Side,
    /// The core after which the first cut is made, and the rows of that unfolding.
    pub(crate) first: usize,
    pub(crate) rows: usize,
}

impl<'a> Plan<'a> {
    pub(crate) const fn new(bound: Widths<'a>, side: Side) -> Self {
        let mut plan = Self { bound, side, first: 0, rows: 0 };
        plan.rows = plan.length(0);
        while plan.first + 2 < bound.shape.len()
            && plan.rows < product!(SHRINKAGE, plan.most(plan.first + 1))
            && product!(plan.rows, plan.length(plan.first + 1)) <= MOST_ROWS
        {
            plan.first += 1;
            plan.rows *= plan.length(plan.first);
        }
        plan
    }

    pub(crate) const fn length(&self, i: usize) -> usize {
        self.bound.shape[self.side.position(i, self.bound.shape.len() - 1)]
    }

    pub(crate) const fn most(&self, at: usize) -> usize {
        self.bound.at(self.side.position(at, self.bound.shape.len()))
    }

    /// The width of the cores before they are rounded.
    pub(crate) const fn width(&self, at: usize) -> usize {
        if at > self.first {
            return self.most(at);
        }
        let (mut width, mut i) = (1, 0);
        while i < at {
            width *= self.length(i);
            i += 1;
        }
        width
    }

    const fn workspace(&self) -> usize {
        let Extent { order, .. } = self.bound.extent();
        let mut extent = Extent { total: 0, ..self.bound.extent() };
        let (mut cols, mut rests, mut cutting) = (volume(self.bound.shape), [0; 2], 0);
        let mut i = 0;
        while i < order {
            let (rows, width) = (product!(self.width(i), self.length(i)), self.width(i + 1));
            cols /= self.length(i);
            extent.total = sum!(extent.total, product!(rows, width));
            extent.core = max(extent.core, product!(rows, width));
            extent.width = max(extent.width, width);
            extent.rows = max(extent.rows, rows);
            if i >= self.first && i + 1 < order {
                rests[i % 2] = max(rests[i % 2], product!(width, cols));
                let frames = product!(rows, min(width, cols));
                cutting = max(cutting, sum!(svd_len(rows, cols, width), frames));
            }
            i += 1;
        }
        sum!(cores_len(extent), max(sum!(rests[0], rests[1], cutting), truncating_len(extent)))
    }

    /// What the cut after core i may keep and drop.
    pub(crate) fn limits<T: Scalar>(&self, i: usize, budget: &Budget<T>) -> Limits<T> {
        let cuts = self.bound.shape.len() - 1 - i + self.first;
        Limits { most: self.most(i + 1), share: budget.share(cuts) }
    }

    /// Cuts the bonds that are left, in cores that are zero before the first cut, and writes the train.
    pub(crate) fn finish<'o, T: Scalar>(
        &self,
        mut x: CoresMut<'_, T>,
        mut budget: Budget<T>,
        out: &'o mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<Truncated<T, Train<'o, T>>> {
        let identities = if x.view().is_zero() { 0 } else { self.first };
        for i in 0..identities {
            let rows = x.view().width(i + 1);
            x.entries(i).iter_mut().step_by(rows + 1).for_each(|one| *one = T::one());
        }
        x.centre_on(0, scratch.lend());
        x.truncate(&|at| self.most(at), &mut budget, scratch)?;
        let last = x.order() - 1;
        let train = x.view().write(self.side, self.side.position(last, last), out)?;
        Ok(Truncated::new(train, &budget))
    }
}

/// The workspace of [`Tensor::tt_svd_in`]. It depends on where the first cut falls, so a larger
/// bound may need less.
pub const fn tt_svd_workspace(shape: &[usize], max_rank: &[usize]) -> usize {
    let bound = Widths::within(shape, max_rank);
    if shape.len() < 2
        || bound.extent().total == usize::MAX
        || matches!(volume(shape), 0 | usize::MAX)
    {
        return usize::MAX;
    }
    max(Plan::new(bound, Side::Left).workspace(), Plan::new(bound, Side::Right).workspace())
}

impl<T: Scalar> Tensor<'_, T> {
    /// The TT-SVD: a train within √(order − 1) of the best one of its rank.
    ///
    /// `out` has [`size::truncated_train`](truncated_train) scalars and `workspace`
    /// [`size::tt_svd_workspace`](tt_svd_workspace).
    ///
    /// # Errors
    /// [`NotFinite`](crate::Error::NotFinite), [`BufferTooShort`](crate::Error::BufferTooShort),
    /// [`Overflow`](crate::Error::Overflow), or one that names a part of the truncation.
    pub fn tt_svd_in<'o>(
        &self,
        truncation: Truncation<'_, T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Truncated<T, Train<'o, T>>> {
        truncation.check(self.shape)?;
        let out = claim("out", out, truncated_train(self.shape, truncation.max_rank))?;
        let mut scratch =
            Scratch::new(workspace, tt_svd_workspace(self.shape, truncation.max_rank))?;
        let plan = Plan::new(Widths::within(self.shape, truncation.max_rank), self.fast_side());
        let (order, scaling) = (self.shape.len(), self.scaling("tensor")?);
        let sizes = [root(scaling.energy), T::zero()];
        let mut budget = Budget::new(truncation.tolerance, sizes, scaling.exponent);
        let mut x = CoresMut::take(order, &|i| plan.length(i), &|at| plan.width(at), &mut scratch);
        x.shift(scaling.exponent);
        self.cut_in_turn(plan, scaling.energy, &mut x, &mut budget, scratch.lend())?;
        plan.finish(x, budget, out, scratch)
    }

    fn cut_in_turn(
        &self,
        plan: Plan<'_>,
        mut energy: T,
        x: &mut CoresMut<'_, T>,
        budget: &mut Budget<T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let (order, exponent) = (x.order(), x.view().exponent());
        let mut cols = self.data.len() / plan.rows;
        let mut lens = [0; 2];
        let mut later = cols;
        for i in plan.first..order - 1 {
            let slot = &mut lens[(i - plan.first) % 2];
            *slot = (*slot).max(plan.most(i + 1) * later);
            later /= plan.length(i + 1);
        }
        let [mut next, mut rest] = lens.map(|len| scratch.take(len));
        for i in plan.first..order - 1 {
            let rows = x.view().tall(i).rows();
            let (matrix, scale) = if i == plan.first {
                (View::of(self.data, rows, cols), ldexp(T::one(), -exponent))
            } else {
                (View::of(rest, rows, cols), T::one())
            };
            let left = Cut::of_dense(matrix, scale, energy);
            let choice = left.find_frame(plan.limits(i, budget), x.entries(i), scratch.lend())?;
            budget.pay(choice.dropped);
            if choice.rank == 0 {
                x.set_zero();
                return Ok(());
            }
            x.narrow(i + 1, choice.rank);
            left.write_core(x.entries(i), ViewMut::of(next, choice.rank, cols), scratch.lend());
            energy = scaled_sum_of_squares(T::one(), &next[..choice.rank * cols]);
            core::mem::swap(&mut next, &mut rest);
            cols /= plan.length(i + 1);
        }
        let last = x.entries(order - 1);
        last.copy_from_slice(&rest[..last.len()]);
        Ok(())
    }
}
