//! What indexing and summing share: each core is rewritten, and those of the modes that go are
//! multiplied into their neighbours.

use core::ops::Range;

use super::compress::train_workspace;
use super::core_view::{Core, CoreMut};
use super::cores::CoresMut;
use super::shape::Counts;
use super::side::Side;
use super::transfer::Output;
use super::view::Train;
use crate::error::Result;
use crate::kernels::{View, ViewMut, are_moderate, multiply};
use crate::scalar::{Scalar, ensure_representable, normalize, rescale};
use crate::workspace::{Scratch, claim};

/// What is left of a train when some of its modes have gone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reduced<T, V, X> {
    /// No mode is left.
    Number(T),
    /// One is left, and these are its entries.
    Vector(V),
    /// Two or more are left, in their order.
    Train(X),
}

/// [`Reduced`], in a caller's buffer.
pub(crate) type ReducedIn<'o, T> = Reduced<T, &'o [T], Train<'o, T>>;

/// A way to rewrite the cores of a train.
pub(crate) trait Reduction<T> {
    /// The new length of a mode, or `None` if it goes. Its core then has one slice.
    fn length(&self, mode: usize) -> Option<usize>;

    /// Writes the new core over the power of two that it returns.
    fn write(
        &self,
        mode: usize,
        new: CoreMut<'_, T>,
        old: Core<'_, T>,
        scratch: Scratch<'_, T>,
    ) -> i32;
}

impl<T: Scalar> Train<'_, T> {
    /// The length of each rewritten core, for which the buffers are sized.
    pub(crate) fn lengths_under(&self, reduction: &dyn Reduction<T>) -> Counts {
        Counts::from_fn(self.shape.len(), |mode| reduction.length(mode).unwrap_or(1))
    }

    pub(crate) fn reduce<'o>(
        &self,
        reduction: &dyn Reduction<T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<ReducedIn<'o, T>> {
        let lengths = self.lengths_under(reduction);
        let mut scratch = Scratch::new(workspace, train_workspace(&lengths, self.rank))?;
        let goes = |mode: usize| reduction.length(mode).is_none();
        let left = (0..lengths.len()).filter(|&mode| !goes(mode)).count();
        if self.is_zero() {
            return zero(reduction, lengths.len(), out);
        }

        // Cores that are used as they are keep even those entries that add nothing to the norm.
        let mut memory = scratch.lend();
        let mut x = self.rewritten(reduction, &lengths, &mut memory);
        if left == lengths.len() || x.absorb(&goes, memory) {
            return x.write_reduced(left, out);
        }
        let mut x = self.rewritten(reduction, &lengths, &mut scratch);
        x.level(None, scratch.lend());
        x.absorb(&goes, scratch);
        x.write_reduced(left, out)
    }

    fn rewritten<'s>(
        &self,
        reduction: &dyn Reduction<T>,
        lengths: &[usize],
        scratch: &mut Scratch<'s, T>,
    ) -> CoresMut<'s, T> {
        let mut x =
            CoresMut::take(lengths.len(), &|i| lengths[i], &|at| self.rank[at - 1], scratch);
        for (mode, core) in self.cores().enumerate() {
            let exponent = reduction.write(mode, x.core(mode), core, scratch.lend());
            x.shift(exponent);
        }
        x
    }
}

/// What is left of the zero train of this `order`.
fn zero<'o, T: Scalar>(
    reduction: &dyn Reduction<T>,
    order: usize,
    out: &'o mut [T],
) -> Result<ReducedIn<'o, T>> {
    let lengths = || (0..order).filter_map(|mode| reduction.length(mode));
    let length = |mode: usize| lengths().nth(mode).unwrap_or(1);
    match lengths().count() {
        0 => Ok(Reduced::Number(T::zero())),
        1 => {
            let entries = claim("out", out, length(0))?;
            entries.fill(T::zero());
            Ok(Reduced::Vector(entries))
        }
        left => Output::new(left, &length, &|_| 0, out)?.fill(|_, _| {}).map(Reduced::Train),
    }
}

impl<T: Scalar> CoresMut<'_, T> {
    /// Removes the cores of the modes that go, but for one if all do. Returns whether every factor
    /// [was moderate](are_moderate), so that no product can have left the range.
    fn absorb(&mut self, goes: &dyn Fn(usize) -> bool, mut scratch: Scratch<'_, T>) -> bool {
        let mut is_safe = are_moderate(self.view().all());
        let mut end = self.order();
        while end > 0 {
            let start = (0..end).rev().find(|&mode| !goes(mode)).map_or(0, |kept| kept + 1);
            let run = start..if start == 0 { end.min(self.order() - 1) } else { end };
            if !run.is_empty() {
                is_safe &= self.pass_on(run.clone(), scratch.lend());
                self.remove(run);
            }
            end = start.saturating_sub(1);
        }
        is_safe
    }

    /// Multiplies a `run` of cores with one slice into the neighbour that it narrows.
    fn pass_on(&mut self, run: Range<usize>, mut scratch: Scratch<'_, T>) -> bool {
        let (rows, widest) = (self.view().width(run.start), self.view().widest());
        let [mut product, mut next] = [(); 2].map(|()| scratch.take(rows * widest));
        let (mut cols, mut is_safe) = (rows, true);
        for i in run.clone() {
            let matrix = self.view().wide(i);
            let mut target = ViewMut::of(next, rows, matrix.cols());
            if i == run.start {
                target.assign(matrix);
            } else {
                multiply(target, View::of(product, rows, cols), matrix);
            }
            cols = matrix.cols();
            core::mem::swap(&mut product, &mut next);
            self.shift(normalize(&mut product[..rows * cols]));
            is_safe &= are_moderate(&product[..rows * cols]);
        }
        let product = View::of(product, rows, cols);
        if run.end < self.order() && rows <= cols {
            is_safe &= are_moderate(self.entries(run.end));
            self.multiply_from_left(run.end, product, scratch);
        } else {
            self.multiply_from_right(run.start - 1, product, scratch);
        }
        is_safe
    }

    /// For cores that stand for so many `modes`.
    fn write_reduced<'o>(&mut self, modes: usize, out: &'o mut [T]) -> Result<ReducedIn<'o, T>> {
        if modes > 1 {
            if self.view().exponent() != 0 {
                self.normalize(0);
            }
            return self.view().write(Side::Left, 0, out).map(Reduced::Train);
        }
        let exponent = self.view().exponent();
        let entries = self.entries(0);
        rescale(entries, exponent);
        ensure_representable(entries)?;
        if modes == 0 {
            return Ok(Reduced::Number(entries[0]));
        }
        let out = claim("out", out, entries.len())?;
        out.copy_from_slice(entries);
        Ok(Reduced::Vector(out))
    }
}
