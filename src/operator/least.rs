//! The least rank of a sum of terms.
//!
//! A pass from the left makes the parts before each bond independent, and one from the right those after
//! it. Then no narrower train has the same entries.

use alloc::vec::Vec;

use super::layer::Layer;
use super::pattern::Pattern;
use super::skeleton::Skeleton;
use super::sparse::SparseCore;
use crate::error::Result;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, constant, converted, exponent, larger, representable};
use crate::train::host::{HeapCore, HeapCores, ensure_fits};
use crate::train::shape::{Counts, Widths};
use crate::workspace::{Scratch, allocate, append, copied, gathered, reserved};

/// The cores so far, times a carry.
pub(super) struct Pass {
    cores: Vec<SparseCore>,
    carry: SparseCore,
    /// The least of any [`Skeleton`] so far.
    pub(super) independence: f64,
}

impl Pass {
    /// Both passes, with the `tolerance` of a [`Skeleton`]. The result is read from the right. `None` stands
    /// for zero.
    pub(super) fn both(
        layers: &[Layer<'_>],
        patterns: &[Pattern],
        tolerance: f64,
    ) -> Result<Option<Self>> {
        let mut pass = Self { cores: Vec::new(), carry: SparseCore::one()?, independence: 1.0 };
        // For each core and each index of its left bond, the size of all that follows.
        let mut tails = reserved(layers.len())?;
        let mut heads = copied(&[1.0])?;
        for (layer, pattern) in layers.iter().zip(patterns) {
            tails.push(pass.sizes_after(&layer.tails)?);
            heads = layer.heads(&heads)?;
            pass.advance(layer.after(&pass.carry, pattern)?, &heads, tolerance)?;
        }
        for (core, sizes) in core::mem::take(&mut pass.cores).into_iter().zip(tails).rev() {
            pass.advance(pass.carry.joined(&core.mirrored()?)?, &sizes, tolerance)?;
        }
        Ok((pass.carry.left > 0).then_some(pass))
    }

    /// Takes in the product of the carry and the next core, whose columns have these `sizes`.
    fn advance(&mut self, product: SparseCore, sizes: &[f64], tolerance: f64) -> Result<()> {
        let Skeleton { core, carry, independence } = Skeleton::new(product, sizes, tolerance)?;
        self.carry = carry;
        self.independence = self.independence.min(independence);
        append(&mut self.cores, [core])
    }

    /// The size of all that follows each row of the carry, from that after each column.
    fn sizes_after(&self, tails: &[f64]) -> Result<Vec<f64>> {
        let mut sizes = allocate(self.carry.left)?;
        for ([a, _, b], value) in self.carry.entries() {
            sizes[a] = larger(sizes[a], value.abs() * tails[b]);
        }
        Ok(sizes)
    }

    /// 2^`power` times the train, read from the left again. The memory of its zeros is not even touched.
    pub(super) fn train<T: Scalar>(&self, power: i32) -> Result<OwnedTrain<T>> {
        let order = self.cores.len();
        let shape = Counts::from_fn(order, |mode| self.cores[order - 1 - mode].slices);
        let rank = Counts::from_fn(order - 1, |bond| self.cores[order - 1 - bond].left);
        let widths = Widths::given(&shape, &rank);
        ensure_fits::<T>(1, widths)?;
        // The last carry is a power of two. It is shared among as many cores as `T` needs.
        let ones = gathered((0..order).map(|_| HeapCore::<T>::ones([1; 3])))?;
        let exponent = power + exponent(self.carry.columns[0].at(0));
        let scales = OwnedTrain::from_heap(&HeapCores { cores: ones, exponent })?;

        let mut all = allocate(widths.extent().total)?;
        let mut memory = Scratch::over(&mut all);
        for (core, scale) in self.cores.iter().rev().zip(scales.view().cores()) {
            let (left, scale) = (core.columns.len(), converted::<T, f64>(scale.data()[0]));
            let entries = memory.take(left * core.rows());
            for ([b, slice, a], value) in core.entries() {
                entries[a + left * (slice + core.slices * b)] =
                    representable(constant(scale * value))?;
            }
        }
        OwnedTrain::from_parts(&shape, &rank, all)
    }
}
