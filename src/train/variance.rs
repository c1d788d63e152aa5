//! The variance of a train's entries, and the share of each mode in it.
//!
//! With [l, B] the moments left of a core and [m, C] those right of it, and D(j) a slice less the mean of
//! all, the mean square of lᵀ·D(j)·m is the variance that the mode causes alone. That of all
//! [l, B]ᵀ·D(j)·[m, C] is the variance that it takes part in (Sobol, 1993; Homma and Saltelli, 1996).

use super::core_view::Core;
use super::cores::{Cores, copy_core, cores_len, rounding_level};
use super::moments::{Distribution, Moments, moments_len, view_moments, write_end};
use super::shape::Widths;
use super::side::Side;
use super::transfer::copy;
use super::view::Train;
use super::weights::{ModeWeights, Role, ensure_weights};
use crate::error::{Error, Result, ensure};
use crate::kernels::{Order, View, norm, product_in, scaled_sum_of_squares};
use crate::scalar::{Scalar, larger, ldexp, representable, square};
use crate::workspace::{Scratch, claim, product, sum};

/// The workspace of the variance, the standard deviation and the Sobol indices of a [`Train`].
pub const fn variance_workspace(shape: &[usize], rank: &[usize]) -> usize {
    let extent = Widths::given(shape, rank).extent();
    let moments = product!(sum!(extent.order, 3), moments_len(extent.width));
    sum!(cores_len(extent), moments, extent.mode, product!(6, extent.core))
}

/// The shares of the variance that belong to each mode, from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sobol<V> {
    /// What the mode explains alone. These add up to at most 1.
    pub first: V,
    /// What it takes part in, alone or with others. These add up to at least 1.
    pub total: V,
}

/// `weights` has one list for each mode: the probabilities of its points, in any scale. `None` makes
/// them all alike. The time is linear in the order.
///
/// `workspace` has [`size::variance_workspace`](variance_workspace) scalars. These fail with an error that
/// names the weights, or with [`BufferTooShort`](Error::BufferTooShort) or [`Overflow`](Error::Overflow).
impl<T: Scalar> Train<'_, T> {
    /// The variance of the entries.
    pub fn var_in(&self, weights: Option<&[&[T]]>, workspace: &mut [T]) -> Result<T> {
        representable(square(self.std_in(weights, workspace)?))
    }

    /// Their standard deviation.
    pub fn std_in(&self, weights: Option<&[&[T]]>, workspace: &mut [T]) -> Result<T> {
        let Some((x, mut scratch)) = self.levelled(weights, workspace)? else {
            return Ok(T::zero());
        };
        representable(ldexp(Moments::new(x, weights, &mut scratch).deviation(), x.exponent()))
    }

    /// The Sobol indices, in two scalars of `out` for each mode.
    ///
    /// # Errors
    /// Also [`NoVariance`](Error::NoVariance).
    pub fn sobol_in<'o>(
        &self,
        weights: Option<&[&[T]]>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Sobol<&'o [T]>> {
        let order = self.shape.len();
        let (first, total) = claim("out", out, 2 * order)?.split_at_mut(order);
        let (x, mut scratch) = self.levelled(weights, workspace)?.ok_or(Error::NoVariance)?;
        let right = Moments::new(x, weights, &mut scratch);
        // The left parts are near 1, so the right ones tell the size of the terms of an entry.
        let bulk = (0..order).map(|at| norm(right.at(at).as_frame())).fold(T::zero(), larger);
        ensure(right.deviation() > rounding_level::<T>(order) * bulk, Error::NoVariance)?;

        let [mut left, mut next] = [(); 2].map(|()| scratch.take(moments_len(x.widest())));
        write_end(left);
        for i in 0..order {
            let ([rows, n, cols], mut scratch) = (x.dims(i), scratch.lend());
            let distribution = Distribution::new(ModeWeights::new(weights, i, n), n, &mut scratch);
            let sides = [view_moments(left, rows), right.at(i + 1)];
            [first[i], total[i]] =
                shares(x.core(i), &distribution, sides, right.deviation(), scratch.lend());
            let mirrored = copy_core(x.core(i).facing(Side::Right), &mut scratch);
            let mirrored = Core::ordered(mirrored, [cols, n, rows], Order::ColumnMajor);
            distribution.extend(next, mirrored, sides[0], scratch);
            core::mem::swap(&mut left, &mut next);
        }
        Ok(Sobol { first, total })
    }

    /// The working form, and the rest of the workspace. The zero train has none.
    fn levelled<'w>(
        &self,
        weights: Option<&[&[T]]>,
        workspace: &'w mut [T],
    ) -> Result<Option<(Cores<'w, T>, Scratch<'w, T>)>> {
        ensure_weights(weights, self.shape, 0..self.shape.len(), Role::Probabilities)?;
        let mut scratch = Scratch::new(workspace, variance_workspace(self.shape, self.rank))?;
        let mut x = copy(*self, Side::Left, &mut scratch);
        x.level(weights, scratch.lend());
        Ok((!self.is_zero()).then(|| (x.into_view(), scratch)))
    }
}

/// The first-order and the total index of the mode of a core, between the moments of its two sides.
fn shares<T: Scalar>(
    core: Core<'_, T>,
    distribution: &Distribution<'_, T>,
    [left, right]: [View<'_, T>; 2],
    deviation: T,
    mut scratch: Scratch<'_, T>,
) -> [T; 2] {
    let [rows, n, _] = core.shape();
    let whole = scratch.take(rows * n * right.cols());
    distribution.write_deviations(whole, core, right, scratch.lend());
    distribution.weigh(whole, rows);
    let deviations = View::of(whole, rows, n * right.cols());
    let mut share = |left: View<'_, T>, deviations: View<'_, T>| {
        let mut scratch = scratch.lend();
        let terms = product_in(left.transposed(), deviations, &mut scratch);
        scaled_sum_of_squares(deviation.recip(), terms.as_frame()).min(T::one())
    };
    let alone = share(left.columns(0..1), deviations.columns(0..n));
    [alone, share(left, deviations).max(alone)]
}
