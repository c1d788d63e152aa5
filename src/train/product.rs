//! The product of two trains, entry by entry.

use super::compress::train_workspace;
use super::core_view::{Core, CoreMut};
use super::shape::ensure_same_shape;
use super::side::Side;
use super::transfer::{Output, copy};
use super::view::Train;
use crate::error::Result;
use crate::kernels::are_moderate;
use crate::scalar::{Scalar, rescale};
use crate::workspace::{Scratch, product};

impl<T: Scalar> Train<'_, T> {
    /// The product with `other`, entry by entry. The widths multiply, and `out` has
    /// [`size::train`](crate::nd::size::train) scalars for their product. `workspace` has
    /// [`size::train_workspace`](train_workspace) scalars for the larger width at each bond.
    ///
    /// # Errors
    /// One that names a mode that differs, [`BufferTooShort`](crate::Error::BufferTooShort) or
    /// [`Overflow`](crate::Error::Overflow).
    pub fn product_in<'o>(
        &self,
        other: Train<'_, T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Train<'o, T>> {
        ensure_same_shape(self.shape, other.shape)?;
        let order = self.shape.len();
        let width = |at: usize| product!(self.rank[at - 1], other.rank[at - 1]);
        let output = Output::new(order, &|i| self.shape[i], &width, out)?;
        let mut scratch = Scratch::new(workspace, train_workspace(self.shape, &self.wider(other)))?;
        let mut factors = [*self, other].map(|x| copy(x, Side::Left, &mut scratch));
        if !factors.iter().all(|x| are_moderate(x.view().all())) {
            for x in &mut factors {
                x.level(None, scratch.lend());
            }
        }
        let [mut x, y] = factors;
        let mut exponent = x.view().exponent() + y.view().exponent();
        output.overwrite(|i, core| {
            let share = exponent / (order - i) as i32;
            exponent -= share;
            rescale(x.entries(i), share);
            multiply_slices(core, x.view().core(i), y.view().core(i));
        })
    }
}

/// Each slice of `out` is the Kronecker product of those of x and y, with the index of x fastest.
fn multiply_slices<T: Scalar>(mut out: CoreMut<'_, T>, x: Core<'_, T>, y: Core<'_, T>) {
    let ([left, n, right], [rows, _, cols]) = (x.shape(), y.shape());
    let mut fibres = out.entries().chunks_exact_mut(left.max(1));
    for column in 0..cols {
        for b in 0..right {
            for j in 0..n {
                let own = &x.data()[left * (j + n * b)..][..left];
                let factors = &y.data()[rows * (j + n * column)..][..rows];
                for (&factor, fibre) in factors.iter().zip(&mut fibres) {
                    for (entry, &value) in fibre.iter_mut().zip(own) {
                        *entry = factor * value;
                    }
                }
            }
        }
    }
}
