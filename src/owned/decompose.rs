//! TT-SVD in memory that follows the ranks which it finds.

use alloc::vec::Vec;

use super::train::OwnedTrain;
use crate::error::Result;
use crate::kernels::{View, scaled_sum_of_squares};
use crate::linalg::{Cut, Split};
use crate::scalar::{Scalar, ldexp, root};
use crate::train::cores::{Budget, CoresMut, cores_len, truncating_len};
use crate::train::shape::{Counts, Widths};
use crate::train::{
    Plan, Scaling, Tensor, Truncated, Truncation, train, truncated_train, tt_svd_workspace,
};
use crate::workspace::{Scratch, allocate, reserved, sum};

/// Up to this bound, buffers for the bound itself are small.
const SMALL_BOUND: usize = 32;
/// The rank for which the first cut is placed, where the bound tells nothing.
const LIKELY_RANK: usize = 4;

impl<T: Scalar> Tensor<'_, T> {
    /// [`tt_svd_in`](Self::tt_svd_in), with buffers of its own that follow the rank, not the bound.
    pub fn tt_svd(&self, truncation: Truncation<'_, T>) -> Result<Truncated<T, OwnedTrain<T>>> {
        truncation.check(self.shape())?;
        let (shape, max_rank) = (self.shape(), truncation.max_rank);
        let bound = Widths::within(shape, max_rank);
        if bound.extent().width <= SMALL_BOUND {
            let mut workspace = allocate(tt_svd_workspace(shape, max_rank))?;
            return OwnedTrain::truncated(truncated_train(shape, max_rank), |out| {
                self.tt_svd_in(truncation, out, &mut workspace)
            });
        }
        let mut plan = Plan::new(bound.capped(LIKELY_RANK), self.fast_side());
        plan.bound = bound;
        let scaling = self.scaling("tensor")?;
        let sizes = [root(scaling.energy), T::zero()];
        let mut budget = Budget::new(truncation.tolerance, sizes, scaling.exponent);
        let cores = self.cores_from_first_cut(plan, scaling, &mut budget)?;
        assemble(plan, &cores, scaling.exponent, budget)
    }

    /// The entries of each core, over 2^exponent in all. There are none for the zero train.
    fn cores_from_first_cut(
        &self,
        plan: Plan<'_>,
        Scaling { exponent, mut energy }: Scaling<T>,
        budget: &mut Budget<T>,
    ) -> Result<Vec<Vec<T>>> {
        let order = self.shape().len();
        let mut cores = reserved(order)?;
        let (mut rows, mut projected) = (plan.rows, Vec::new());
        for i in plan.first..order - 1 {
            let (entries, scale) = if i == plan.first {
                (self.data(), ldexp(T::one(), -exponent))
            } else {
                (&projected[..], T::one())
            };
            let cols = entries.len() / rows;
            let rest = Cut::of_dense(View::of(entries, rows, cols), scale, energy);
            let Split { frame, core, choice } = rest.split(plan.limits(i, budget))?;
            budget.pay(choice.dropped);
            if choice.rank == 0 {
                return Ok(Vec::new());
            }
            energy = scaled_sum_of_squares(T::one(), &core);
            cores.push(frame);
            (rows, projected) = (choice.rank * plan.length(i + 1), core);
        }
        cores.push(projected);
        Ok(cores)
    }
}

/// The train of the `cores` from the first cut on.
fn assemble<T: Scalar>(
    plan: Plan<'_>,
    cores: &[Vec<T>],
    exponent: i32,
    budget: Budget<T>,
) -> Result<Truncated<T, OwnedTrain<T>>> {
    let order = plan.bound.shape.len();
    let shape = Counts::from_fn(order, |i| plan.length(i));
    let mut rank = Counts::from_fn(order - 1, |_| 0);
    let mut width = 1;
    let bonds = if cores.is_empty() { 0 } else { order - 1 };
    for i in 0..bonds {
        width = match i.checked_sub(plan.first) {
            Some(cut) => cores[cut].len() / (width * shape[i]),
            None => plan.width(i + 1),
        };
        rank[i] = width;
    }
    let extent = Widths::given(&shape, &rank).extent();
    let mut memory = allocate(sum!(cores_len(extent), truncating_len(extent)))?;
    let mut scratch = Scratch::over(&mut memory);
    let mut x = CoresMut::take(order, &|i| shape[i], &|at| rank[at - 1], &mut scratch);
    x.shift(exponent);
    for (core, i) in cores.iter().zip(plan.first..) {
        x.entries(i).copy_from_slice(core);
    }
    OwnedTrain::truncated(train(&shape, &rank), |out| plan.finish(x, budget, out, scratch))
}
