//! A train whose bonds are in the bases of their singular vectors, largest first.
//!
//! One core, the *centre*, holds the norm. Cutting a rank is then a matter of dropping last indices.

use crate::error::Result;
use crate::kernels::{View, positions, scale};
use crate::linalg::{Accuracy, Deflated, Leading, leading_len};
use crate::scalar::{Scalar, root, square};
use crate::train::Side;
use crate::train::cores::{Cores, CoresMut, moving_len};
use crate::train::shape::Extent;
use crate::workspace::{Scratch, max, product, sum};

/// The memory of a [`Spectrum`].
pub(super) const fn spectrum_len(extent: Extent) -> usize {
    product!(sum!(extent.order, 1), extent.width)
}

/// Scratch for [`orient`].
pub(super) const fn orienting_len(extent: Extent) -> usize {
    let Extent { core, width, rows, .. } = extent;
    let solving = sum!(core, leading_len(width, rows, width, 0));
    max(moving_len(extent), sum!(product!(2, width), product!(width, width), solving))
}

/// Brings any train into this form.
pub(super) fn orient<T: Scalar>(
    x: &mut CoresMut<'_, T>,
    centre: usize,
    mut scratch: Scratch<'_, T>,
) -> Result<()> {
    x.centre_on(centre, scratch.lend());
    if x.view().is_zero() {
        return Ok(());
    }
    let reference = crate::kernels::norm(x.view().entries(centre));
    let accuracy = Accuracy { reference, mild_cancellation: false };
    let widest = x.view().widest();
    let [inner, energies] = [(); 2].map(|()| scratch.take(widest));
    for side in Side::BOTH {
        inner.fill(T::one());
        // Outwards from the centre, each core has the singular values on its inner side as weights.
        for step in 0..side.position(centre, x.order() - 1) {
            let (i, mut scratch) =
                ([centre.wrapping_sub(step), centre + step][side], scratch.lend());
            let width = x.view().width(i + side as usize);
            let rotation = scratch.take(width * width);
            let mut memory = scratch.lend();
            let weighted = memory.take_copy(x.view().entries(i));
            let dims @ [left, n, right] = x.view().dims(i);
            weigh(weighted, dims, side.other(), inner);
            let unfolded = [
                View::of(weighted, left, n * right),
                View::of(weighted, left * n, right).transposed(),
            ];
            let task = Leading {
                matrix: Deflated::plain(unfolded[side], T::one()),
                known: None,
                accuracy,
                avoid: &[],
            };
            task.solve(rotation, &mut energies[..width], memory)?;
            let (rotation, before) = (View::of(rotation, width, width), i + side as usize - 1);
            x.multiply_from_right(before, rotation, scratch.lend());
            x.multiply_from_left(before + 1, rotation.transposed(), scratch);
            inner
                .iter_mut()
                .zip(&*energies)
                .for_each(|(value, &energy)| *value = root(energy.abs()));
        }
    }
    Ok(())
}

/// Multiplies a core by one weight for each index on `side`.
pub(super) fn weigh<T: Scalar>(
    core: &mut [T],
    [left, n, _]: [usize; 3],
    side: Side,
    weights: &[T],
) {
    if side == Side::Left {
        for fibre in core.chunks_exact_mut(left) {
            fibre.iter_mut().zip(weights).for_each(|(entry, &weight)| *entry *= weight);
        }
    } else {
        core.chunks_exact_mut(left * n)
            .zip(weights)
            .for_each(|(column, &weight)| scale(column, weight));
    }
}

/// The squared singular values of an oriented train at each width, over its power of two.
#[derive(Clone, Copy)]
pub(super) struct Spectrum<'a, T> {
    x: Cores<'a, T>,
    energies: &'a [T],
    stride: usize,
}

impl<'a, T: Scalar> Spectrum<'a, T> {
    pub(super) fn new<'s: 'a>(
        x: Cores<'a, T>,
        centre: usize,
        scratch: &mut Scratch<'s, T>,
    ) -> Self {
        let stride = x.widest();
        let energies = scratch.take_zeroed((x.order() + 1) * stride);
        let leftwards = (1..=centre).rev().map(|i| (i, Side::Left));
        for (i, side) in leftwards.chain((centre..x.order() - 1).map(|i| (i, Side::Right))) {
            let (core, outer) = (x.core(i).facing(side), i + side as usize);
            let inner = i + side.other() as usize;
            for [a, b] in positions([core.shape()[0], core.shape()[2]]) {
                let fibres = core.slice(2, b);
                let energy =
                    (0..fibres.cols()).fold(T::zero(), |sum, j| sum + square(fibres.at(a, j)));
                let weight = if i == centre { T::one() } else { energies[inner * stride + b] };
                energies[outer * stride + a] += weight * energy;
            }
        }
        Self { x, energies, stride }
    }

    pub(super) fn at(self, at: usize) -> &'a [T] {
        &self.energies[at * self.stride..][..self.x.width(at)]
    }

    /// How many of those at a width are above `energy`.
    pub(super) fn rank_above(self, at: usize, energy: T) -> usize {
        self.at(at).iter().rposition(|&own| own > energy).map_or(0, |last| last + 1)
    }

    /// The least of those that have at least `keep` above them at their bond.
    pub(super) fn weakest(self, keep: usize) -> Option<T> {
        (1..self.x.order()).filter_map(|at| self.at(at).get(keep..)?.last().copied()).reduce(T::min)
    }
}

/// `out` becomes the leading part of `x`.
pub(super) fn cut<T: Scalar>(
    x: Cores<'_, T>,
    width: &dyn Fn(usize) -> usize,
    out: &mut CoresMut<'_, T>,
) {
    let is_zero = (1..x.order()).any(|at| width(at) == 0);
    out.lay_out(&|i| x.length(i), &|at| if is_zero { 0 } else { width(at) });
    out.shift(x.exponent());
    for i in 0..x.order() {
        let [left, _, right] = out.view().dims(i);
        out.core(i).assign_scaled(T::one(), x.core(i).block(0..left, 0..right));
    }
}
