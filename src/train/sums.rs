//! Sums and means over some modes of a train, or over all.

use super::core_view::{Core, CoreMut};
use super::reduce::{Reduced, Reduction};
use super::shape::ensure_axes;
use super::view::Train;
use super::weights::{ModeWeights, Role, ensure_weights};
use crate::error::Result;
use crate::kernels::{View, ViewMut, blocks, multiply};
use crate::scalar::{Scalar, add_compensated, exponent, largest_magnitude, ldexp};
use crate::workspace::Scratch;

/// The slices that are added plainly. The sums of such blocks are compensated.
const BLOCK: usize = 32;

/// A sum or a mean whose axes and weights suit a shape.
pub(crate) struct Summation<'a, T> {
    shape: &'a [usize],
    /// `None` stands for all, in their order.
    axes: Option<&'a [usize]>,
    weights: Option<&'a [&'a [T]]>,
    role: Role,
}

impl<'a, T: Scalar> Summation<'a, T> {
    pub(crate) fn new(
        shape: &'a [usize],
        axes: Option<&'a [usize]>,
        weights: Option<&'a [&'a [T]]>,
        role: Role,
    ) -> Result<Self> {
        ensure_axes(axes.unwrap_or_default(), shape.len())?;
        let modes = (0..axes.unwrap_or(shape).len()).map(|at| axes.map_or(at, |axes| axes[at]));
        ensure_weights(weights, shape, modes, role)?;
        Ok(Self { shape, axes, weights, role })
    }

    /// The place of a mode among those that are summed.
    fn place(&self, mode: usize) -> Option<usize> {
        self.axes.map_or(Some(mode), |axes| axes.iter().position(|&axis| axis == mode))
    }
}

impl<T: Scalar> Reduction<T> for Summation<'_, T> {
    fn length(&self, mode: usize) -> Option<usize> {
        self.place(mode).is_none().then_some(self.shape[mode])
    }

    fn write(
        &self,
        mode: usize,
        mut new: CoreMut<'_, T>,
        old: Core<'_, T>,
        scratch: Scratch<'_, T>,
    ) -> i32 {
        let Some(place) = self.place(mode) else {
            new.assign_scaled(T::one(), old);
            return 0;
        };
        let weights = ModeWeights::new(self.weights, place, self.shape[mode]);
        let shift = shift_for_sums(old);
        add_slices(new.entries(), old, &|j| ldexp(weights.at(j), -shift), scratch);
        if self.role == Role::Sum {
            return shift + weights.exponent;
        }
        // Dividing last makes the mean of ones exactly one.
        let power = exponent(weights.total);
        let divisor = ldexp(weights.total, -power);
        new.entries().iter_mut().for_each(|entry| *entry /= divisor);
        shift - power
    }
}

/// The power of two to take out of a core, so that a sum of 2³² slices neither overflows nor is subnormal.
fn shift_for_sums<T: Scalar>(core: Core<'_, T>) -> i32 {
    let (own, most) = (exponent(largest_magnitude(core.data())), exponent(T::max_value()));
    own.clamp(2 - most, 0) + (own + 34 - most).max(0)
}

/// Adds Σⱼ weight(j)·X(j) to the column-major `sums`, which are zero.
fn add_slices<T: Scalar>(
    sums: &mut [T],
    core: Core<'_, T>,
    weight: &dyn Fn(usize) -> T,
    mut scratch: Scratch<'_, T>,
) {
    let [left, n, _] = core.shape();
    let (lost, terms) = (scratch.take_zeroed(sums.len()), scratch.take(left));
    for block in blocks(n, BLOCK) {
        let mut weights = [T::zero(); BLOCK];
        for (slot, j) in weights.iter_mut().zip(block.clone()) {
            *slot = weight(j);
        }
        let weights = View::of(&weights, block.len(), 1);
        let columns = sums.chunks_exact_mut(left).zip(lost.chunks_exact_mut(left));
        for (b, (sums, lost)) in columns.enumerate() {
            multiply(ViewMut::of(terms, left, 1), core.slice(2, b).columns(block.clone()), weights);
            for ((sum, lost), &term) in sums.iter_mut().zip(lost).zip(&*terms) {
                add_compensated(sum, lost, term);
            }
        }
    }
}

impl<T: Scalar, V, X> Reduced<T, V, X> {
    /// For a sum over all modes.
    pub(crate) fn number(self) -> T {
        if let Self::Number(number) = self { number } else { T::nan() }
    }
}

/// `weights` has one list for each summed mode, in the order of `axes`, and `None` stands for ones. A
/// sum multiplies by them, as a quadrature rule does. A mean also divides by their totals.
///
/// `workspace` has [`size::train_workspace`](crate::nd::size::train_workspace) scalars, and `out`
/// [`size::train`](crate::nd::size::train), or the entries of a vector that is left of the zero train. These fail with an error that names an axis or the weights, or
/// with [`BufferTooShort`](crate::Error::BufferTooShort) or [`Overflow`](crate::Error::Overflow).
impl<T: Scalar> Train<'_, T> {
    /// The sum of all entries.
    pub fn sum_in(&self, weights: Option<&[&[T]]>, workspace: &mut [T]) -> Result<T> {
        let sum = Summation::new(self.shape, None, weights, Role::Sum)?;
        self.reduce(&sum, &mut [], workspace).map(Reduced::number)
    }

    /// The mean of all entries.
    pub fn mean_in(&self, weights: Option<&[&[T]]>, workspace: &mut [T]) -> Result<T> {
        let mean = Summation::new(self.shape, None, weights, Role::Mean)?;
        self.reduce(&mean, &mut [], workspace).map(Reduced::number)
    }

    /// The sum over the modes `axes`.
    pub fn sum_over_in<'o>(
        &self,
        axes: &[usize],
        weights: Option<&[&[T]]>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Reduced<T, &'o [T], Train<'o, T>>> {
        self.reduce(&Summation::new(self.shape, Some(axes), weights, Role::Sum)?, out, workspace)
    }

    /// The mean over the modes `axes`.
    pub fn mean_over_in<'o>(
        &self,
        axes: &[usize],
        weights: Option<&[&[T]]>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Reduced<T, &'o [T], Train<'o, T>>> {
        self.reduce(&Summation::new(self.shape, Some(axes), weights, Role::Mean)?, out, workspace)
    }
}
