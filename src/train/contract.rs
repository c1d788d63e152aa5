//! Contractions of whole trains: the norm, the inner product and the dense tensor.

use super::compress::train_workspace;
use super::cores::{Cores, cores_len};
use super::overlap::Overlap;
use super::shape::{Counts, Widths, ensure_same_shape, span, volume};
use super::side::Side;
use super::transfer::load;
use super::view::Train;
use crate::error::Result;
use crate::kernels::{IS_HOST, Order, View, ViewMut, multiply};
use crate::scalar::{
    Scalar, constant, ensure_representable, is_well_scaled, ldexp, normalize, representable,
    rescale, scaling_exponent,
};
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

/// These fail with [`BufferTooShort`](crate::Error::BufferTooShort) or
/// [`Overflow`](crate::Error::Overflow).
impl<T: Scalar> Train<'_, T> {
    /// The Frobenius norm. It comes from orthogonalised cores, so the norm of a difference of
    /// trains is accurate to ε, not √ε, of its terms. `workspace` has
    /// [`size::train_workspace`](train_workspace) scalars.
    pub fn norm_in(&self, workspace: &mut [T]) -> Result<T> {
        let (norm, exponent) = self.scaled_norm(workspace)?;
        representable(ldexp(norm, exponent))
    }

    /// The natural logarithm of the norm, in such a workspace. It serves where the norm is too large
    /// or too small for `T`, and is −∞ for the zero tensor.
    pub fn log_norm_in(&self, workspace: &mut [T]) -> Result<T> {
        let (norm, exponent) = self.scaled_norm(workspace)?;
        Ok(norm.ln() + constant(f64::from(exponent) * core::f64::consts::LN_2))
    }

    fn scaled_norm(&self, workspace: &mut [T]) -> Result<(T, i32)> {
        let mut scratch = self.scratch(workspace)?;
        let x = load(*self, Side::Left, &mut scratch);
        Ok(x.into_norm(self.widths().extent(), scratch))
    }

    /// The inner product with a train of the same shape, in such a workspace.
    pub fn dot_in(&self, other: Train<'_, T>, workspace: &mut [T]) -> Result<T> {
        ensure_same_shape(self.shape, other.shape)?;
        let wider = self.wider(other);
        let mut scratch = Scratch::new(workspace, train_workspace(self.shape, &wider))?;
        if self.is_zero() || other.is_zero() {
            return Ok(T::zero());
        }
        if let Some(dot) = self.dot_in_place(other, scratch.lend()) {
            return representable(dot);
        }
        let x = load(*self, Side::Left, &mut scratch).into_view();
        let y = load(other, Side::Left, &mut scratch).into_view();
        let mut overlap =
            Overlap::new(Widths::given(self.shape, &wider).extent().width, &mut scratch);
        overlap.exponent = x.exponent() + y.exponent();
        for i in 0..x.order() {
            overlap.advance([x.core(i), y.core(i)], Order::ColumnMajor, scratch.lend());
            overlap.normalize();
        }
        representable(overlap.value())
    }

    /// The inner product from the cores as they lie, with scratch for a core and a square of the width.
    /// Gives `None` if their scales are such that it may have lost digits.
    pub(crate) fn dot_in_place(
        &self,
        other: Train<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Option<T> {
        if !IS_HOST || self.order != other.order || self.is_zero() || other.is_zero() {
            return None;
        }
        let widest = self.rank.iter().chain(other.rank).fold(1, |widest, &width| widest.max(width));
        let mut overlap = Overlap::new(widest, &mut scratch);
        for (x, y) in self.cores().zip(other.cores()) {
            let halfway = overlap.advance([x, y], self.order, scratch.lend());
            if !(is_well_scaled(halfway) && overlap.keep_in_range(scratch.lend())) {
                return None;
            }
        }
        Some(overlap.value())
    }

    /// Writes all entries to the front of `out`. `workspace` has
    /// [`size::dense_workspace`](dense_workspace) scalars.
    ///
    /// # Errors
    /// Also [`SizeOverflow`](crate::Error::SizeOverflow) if there are too many entries to count.
    pub fn to_dense_in(&self, order: Order, out: &mut [T], workspace: &mut [T]) -> Result<()> {
        let out = claim("out", out, volume(self.shape))?;
        let mut scratch = Scratch::new(workspace, dense_workspace(self.shape, self.rank))?;
        let side = Side::fastest_in(order);
        let x = load(*self, side, &mut scratch).into_view();
        expand(x, side.position(halves(self.shape).0, x.order()), out, scratch)
    }

    pub(crate) fn wider(&self, other: Train<'_, T>) -> Counts {
        Counts::from_fn(self.rank.len(), |bond| self.rank[bond].max(other.rank[bond]))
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
    for i in 0..split {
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
    // A moderate power of two goes into a factor, and then no entry can overflow.
    let (width, is_moderate) =
        (x.width(split), exponent.abs() <= scaling_exponent(T::max_value()) / 2);
    if is_moderate {
        rescale(&mut left[..rows * width], exponent);
    }
    let (left, right) = (View::of(left, rows, width), View::of(right, width, cols));
    multiply(ViewMut::of(out, rows, cols), left, right);
    if is_moderate {
        return Ok(());
    }
    rescale(out, exponent);
    ensure_representable(out)
}
