//! Carrying points through a train.
//!
//! The cores are read where they lie, as long as no product can underflow. Otherwise the slices that the
//! points meet are copied and balanced.

use core::iter::once;
use core::ops::Range;

use super::core_view::Core;
use super::cores::{Cores, CoresMut, Place, advance_rows, advancing_len, head_len};
use super::merged_end::{Allowance, MergedEnd};
use super::side::Side;
use super::view::Train;
use crate::error::Result;
use crate::kernels::{IS_HOST, Team, are_moderate};
use crate::scalar::{Scalar, ensure_representable, ldexp, normalize, root_epsilon};
use crate::workspace::{Scratch, product, sum};

/// Points that go through the train together, if there is no room for more.
pub(crate) const BATCH: usize = 1024;
/// From so many points on, the ends of the train are merged.
const MANY: usize = 256;

pub(crate) const fn batch_len(points: usize, width: usize) -> usize {
    let (rows, exponents) = (product!(2, points, width), points);
    sum!(rows, exponents, advancing_len(points, width))
}

/// The scratch for [`evaluate`], which is within the workspace that users are told.
pub(crate) fn evaluating_len<T: Scalar>(x: Train<'_, T>, points: usize) -> usize {
    let copied = |core: Core<'_, T>| {
        let [left, n, right] = core.shape();
        left * copied_slices(n, points) * right
    };
    let batch = batch_len(points.clamp(1, BATCH), x.widths().extent().width);
    sum!(head_len(x.shape.len()), x.cores().map(copied).sum(), batch)
}

/// Each point gets its two slices, unless that is more than a mode has.
fn copied_slices(n: usize, points: usize) -> usize {
    n.min(product!(2, points))
}

/// Writes the value at each point, which meets each mode at `place(point, mode)`.
pub(crate) fn evaluate<T: Scalar>(
    x: Train<'_, T>,
    place: impl Fn(usize, usize) -> Place<T> + Sync,
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Result<()> {
    if x.is_zero() || out.is_empty() {
        out.fill(T::zero());
        return Ok(());
    }
    let (count, width) = (out.len(), x.widths().extent().width);
    if IS_HOST {
        let is_on_grid = |point| (0..x.shape.len()).all(|i| place(point, i).fraction == T::zero());
        if count >= MANY && (0..count).all(is_on_grid) {
            evaluate_between_merged_ends(x, &place, out, scratch.lend());
        } else {
            let chain = Chain { cores: x.cores(), exponent: 0, width, is_balanced: false };
            chain.evaluate(&place, out, scratch.lend());
        }
        if ensure_representable(out).is_ok() {
            return Ok(());
        }
    }
    let copy = copy_slices(x, &place, count, &mut scratch).into_view();
    let place_in_copy = |point: usize, mode: usize| {
        let found = place(point, mode);
        if copy.length(mode) == x.shape[mode] { found } else { Place { slice: 2 * point, ..found } }
    };
    Chain::balanced(copy, width).evaluate(&place_in_copy, out, scratch);
    ensure_representable(out)
}

/// For points on the grid. See [`Chain::is_balanced`].
fn evaluate_between_merged_ends<T: Scalar>(
    x: Train<'_, T>,
    place: &(impl Fn(usize, usize) -> Place<T> + Sync),
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let (order, width, mut scratch) = (x.shape.len(), x.widths().extent().width, scratch.lend());
    let len = (scratch.len() - batch_len(MANY, width)) / 3;
    let mut most =
        Allowance { modes: order / 2, indices: out.len() / 2, len: len.min(out.len() / 2 * width) };
    let left = MergedEnd::new(x, Side::Left, &most, &mut scratch);
    most.modes = order - left.modes;
    let right = MergedEnd::new(x, Side::Right, &most, &mut scratch);
    let inner = order - left.modes - right.modes;
    let merged_place = |point: usize, side: Side, modes: usize| {
        let inwards = (0..modes).map(|i| side.position(i, order - 1));
        let slice = inwards.rev().fold(0, |slice, i| slice * x.shape[i] + place(point, i).slice);
        Place { slice, fraction: T::zero() }
    };
    let place_in_chain = |point: usize, i: usize| match i {
        0 => merged_place(point, Side::Left, left.modes),
        _ if i <= inner => place(point, left.modes + i - 1),
        _ => merged_place(point, Side::Right, right.modes),
    };
    let between = x.cores().skip(left.modes).take(inner);
    let cores = once(left.core).chain(between).chain(once(right.core));
    let chain =
        Chain { cores, exponent: left.exponent + right.exponent, width, is_balanced: false };
    chain.evaluate(&place_in_chain, out, scratch);
}

/// A balanced train of the [slices](copied_slices) that `count` points meet.
fn copy_slices<'s, T: Scalar>(
    x: Train<'_, T>,
    place: &dyn Fn(usize, usize) -> Place<T>,
    count: usize,
    scratch: &mut Scratch<'s, T>,
) -> CoresMut<'s, T> {
    let length = |mode: usize| copied_slices(x.shape[mode], count);
    let mut copy = CoresMut::take(x.shape.len(), &length, &|at| x.widths().at(at), scratch);
    for (mode, core) in x.cores().enumerate() {
        let mut target = copy.core(mode);
        if length(mode) == x.shape[mode] {
            target.assign_scaled(T::one(), core);
            continue;
        }
        for point in 0..count {
            for (slice, slot) in place(point, mode).slices().zip(2 * point..) {
                target.slice(1, slot).assign(core.slice(1, slice));
            }
        }
    }
    copy.balance(scratch.lend());
    copy
}

/// The train 2^exponent·core₀·core₁⋯, which is at most `width` wide.
pub(crate) struct Chain<I> {
    cores: I,
    exponent: i32,
    width: usize,
    /// If it is not, a batch in which a product may have underflowed gets NaN.
    is_balanced: bool,
}

impl Chain<()> {
    pub(crate) fn balanced<'a, T: Scalar>(
        x: Cores<'a, T>,
        width: usize,
    ) -> Chain<impl Iterator<Item = Core<'a, T>> + Clone + Sync> {
        let cores = (0..x.order()).map(move |i| x.core(i));
        Chain { cores, exponent: x.exponent(), width, is_balanced: true }
    }
}

impl<'a, T: Scalar, I: Iterator<Item = Core<'a, T>> + Clone + Sync> Chain<I> {
    fn evaluate(
        &self,
        place: &(impl Fn(usize, usize) -> Place<T> + Sync),
        out: &mut [T],
        scratch: Scratch<'_, T>,
    ) {
        let (count, width) = (out.len(), self.width);
        // The more points share a slice, the faster their product is.
        let (fixed, each) = (batch_len(0, width), batch_len(1, width) - batch_len(0, width));
        let most = (scratch.len() - fixed) / each;
        let run = |first: usize, out: &mut [T], mut scratch: Scratch<'_, T>| {
            let size = out.len().div_ceil(out.len().div_ceil(most));
            for (batch, values) in out.chunks_mut(size).enumerate() {
                let place = |point: usize, mode: usize| place(first + batch * size + point, mode);
                self.evaluate_batch(place, values, scratch.lend());
            }
        };
        let team = Team::for_entries(count * self.cores.clone().count(), width * width);
        let task = |points: Range<usize>, own: &mut [T]| {
            let (values, rest) = own.split_at_mut(points.len());
            run(points.start, values, Scratch::over(rest));
        };
        let room = |points: usize| points + batch_len(points.min(most), width);
        let mut merge = |points: Range<usize>, own: &[T]| {
            out[points.clone()].copy_from_slice(&own[..points.len()])
        };
        if !team.is_some_and(|team| team.split(count, &room, &task, &mut merge)) {
            run(0, out, scratch);
        }
    }

    /// Writes the value at each point, with [`batch_len`] scratch.
    pub(crate) fn evaluate_batch(
        &self,
        place: impl Fn(usize, usize) -> Place<T>,
        values: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) {
        let count = values.len();
        let [mut rows, mut next] = [(); 2].map(|()| scratch.take(count * self.width));
        let exponents = scratch.take_zeroed(count);
        rows[..count].fill(T::one());
        let least = root_epsilon::<T>().powi(2);
        let is_trusted = !IS_HOST || self.is_balanced;
        for (i, core) in self.cores.clone().enumerate() {
            let ([left, _, right], place) = (core.shape(), |point| place(point, i));
            advance_rows(core, place, &rows[..count * left], next, scratch.lend());
            let new_rows = &mut next[..count * right];
            let mut is_safe =
                is_trusted || (meets_moderate_slices(core, place, count) && are_moderate(new_rows));
            // A long product would leave the range, although the entry does not.
            for (row, exponent) in new_rows.chunks_exact_mut(right).zip(&mut *exponents) {
                let size = row[0].abs();
                if !(size > least && size * least < T::one()) {
                    *exponent += T::from(normalize(row)).unwrap_or_default();
                    is_safe &= is_trusted || are_moderate(row);
                }
            }
            if !is_safe {
                return values.fill(T::nan());
            }
            core::mem::swap(&mut rows, &mut next);
        }
        for ((value, &row), exponent) in values.iter_mut().zip(&*rows).zip(exponents) {
            *value = ldexp(row, self.exponent + exponent.to_i32().unwrap_or(0));
        }
    }
}

/// Whether all that `count` points meet of a core [is moderate](are_moderate).
fn meets_moderate_slices<T: Scalar>(
    core: Core<'_, T>,
    place: impl Fn(usize) -> Place<T>,
    count: usize,
) -> bool {
    if count >= core.shape()[1] {
        return are_moderate(core.data());
    }
    let mut slices = (0..count).flat_map(|point| place(point).slices());
    slices.all(|slice| core.slice(1, slice).lines().all(are_moderate))
}
