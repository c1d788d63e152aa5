//! Multiplying a train out into the dense tensor.

use super::core_view::{Core, CoreMut};
use super::cores::{Cores, cores_len};
use super::shape::{Widths, span, volume};
use super::side::Side;
use super::transfer::load;
use super::view::Train;
use crate::error::Result;
use crate::kernels::{Order, View, ViewMut, blocks, multiply, product_in};
use crate::scalar::{Scalar, ensure_representable, normalize, rescale, scaling_exponent};
use crate::workspace::{Scratch, claim, max, product, sum};

/// The workspace of [`Train::to_dense_in`], for a train of this width.
pub const fn dense_workspace(shape: &[usize], rank: &[usize]) -> usize {
    let extent = Widths::given(shape, rank).extent();
    if volume(shape) == usize::MAX || cores_len(extent) == usize::MAX {
        return usize::MAX;
    }
    let half = product!(halves(shape).1, extent.width);
    sum!(cores_len(extent), product!(3, half))
}

/// The mode at which the entries divide most evenly, and the larger of the two parts.
const fn halves(shape: &[usize]) -> (usize, usize) {
    let (mut best, mut at) = ((1, usize::MAX), 1);
    while at < shape.len() {
        let larger = max(span(shape, 0, at), span(shape, at, shape.len()));
        if larger < best.1 {
            best = (at, larger);
        }
        at += 1;
    }
    best
}

impl<T: Scalar> Train<'_, T> {
    /// Writes all entries to the front of `out`. `workspace` has
    /// [`size::dense_workspace`](dense_workspace) scalars.
    ///
    /// # Errors
    /// [`BufferTooShort`](crate::Error::BufferTooShort), [`Overflow`](crate::Error::Overflow), or
    /// [`SizeOverflow`](crate::Error::SizeOverflow) if there are too many entries to count.
    pub fn to_dense_in(&self, order: Order, out: &mut [T], workspace: &mut [T]) -> Result<()> {
        let out = claim("out", out, volume(self.shape))?;
        let mut scratch = Scratch::new(workspace, dense_workspace(self.shape, self.rank))?;
        let side = Side::fastest_in(order);
        let x = load(*self, side, &mut scratch).into_view();
        expand(x, side.position(halves(self.shape).0, x.order()), out, scratch)
    }
}

/// The column-major tensor, as the product of the cores before `split` and those from it on.
fn expand<T: Scalar>(
    x: Cores<'_, T>,
    split: usize,
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Result<()> {
    if x.is_zero() {
        out.fill(T::zero());
        return Ok(());
    }
    let len = scratch.len() / 3;
    let [mut left, mut right, mut spare] = [(); 3].map(|()| scratch.take(len));
    (left[0], right[0]) = (T::one(), T::one());
    let (mut rows, mut cols, mut exponent) = (1, 1, x.exponent());
    for i in 0..split - 1 {
        let [width, len] = x.wide(i).shape();
        multiply(ViewMut::of(spare, rows, len), View::of(left, rows, width), x.wide(i));
        exponent += normalize(&mut spare[..rows * len]);
        core::mem::swap(&mut left, &mut spare);
        rows *= x.length(i);
    }
    for i in (split..x.order()).rev() {
        let [len, width] = x.tall(i).shape();
        multiply(ViewMut::of(spare, len, cols), x.tall(i), View::of(right, width, cols));
        exponent += normalize(&mut spare[..len * cols]);
        core::mem::swap(&mut right, &mut spare);
        cols *= x.length(i);
    }
    let left = View::of(left, rows, x.width(split - 1));
    let right = View::of(right, x.width(split), cols);
    Sandwich { left, middle: x.core(split - 1), right, exponent }.write(out, Scratch::over(spare))
}

/// 2^exponent·left·middle·right, for a column-major core and entries that are not far above 1.
pub(crate) struct Sandwich<'a, T> {
    pub(crate) left: View<'a, T>,
    pub(crate) middle: Core<'a, T>,
    pub(crate) right: View<'a, T>,
    pub(crate) exponent: i32,
}

impl<T: Scalar> Sandwich<'_, T> {
    /// Writes the column-major tensor. It needs scratch for a column of `right`, and is fastest with
    /// room for left·middle.
    pub(crate) fn write(self, out: &mut [T], mut scratch: Scratch<'_, T>) -> Result<()> {
        let Self { left, middle, right, mut exponent } = self;
        let (rows, [width, n, next]) = (left.rows(), middle.shape());
        if scratch.len() < product!(rows, n, next) {
            self.write_slices(out, scratch);
        } else {
            let half = scratch.take(rows * n * next);
            let wide = View::of(middle.data(), width, n * next);
            multiply(ViewMut::of(half, rows, n * next), left, wide);
            exponent += normalize(half);
            // A moderate power of two goes into a factor, and then no entry can overflow.
            let is_moderate = exponent.abs() <= scaling_exponent(T::max_value()) / 2;
            if is_moderate {
                rescale(half, exponent);
            }
            let half = View::of(half, rows * n, next);
            multiply(ViewMut::of(out, rows * n, right.cols()), half, right);
            if is_moderate {
                return Ok(());
            }
        }
        rescale(out, exponent);
        ensure_representable(out)
    }

    /// Without the power of two, and for as many rows of `left` at a time as scratch allows.
    fn write_slices(&self, out: &mut [T], mut scratch: Scratch<'_, T>) {
        let Self { left, middle, right, .. } = *self;
        let (n, cols) = (middle.shape()[1], right.cols());
        let mut dense = CoreMut::ordered(out, [left.rows(), n, cols], Order::ColumnMajor);
        for rows in blocks(left.rows(), scratch.len() / right.rows()) {
            let part = left.block(rows.clone(), 0..left.cols());
            for j in 0..n {
                let mut scratch = scratch.lend();
                let half = product_in(part, middle.slice(1, j), &mut scratch);
                multiply(dense.slice(1, j).block(rows.clone(), 0..cols), half, right);
            }
        }
    }
}
