//! The core in which several trains differ. They share all their other cores.

use crate::error::Result;
use crate::kernels::{Random, View};
use crate::train::host::{HeapCore, matrix_product};
use crate::workspace::{collected, copied, gathered};

pub(super) struct Centre {
    /// That of each train, side by side.
    pub(super) cores: HeapCore<f64>,
    pub(super) count: usize,
}

impl Centre {
    /// Those of one train's core.
    fn dims(&self) -> [usize; 3] {
        let [left, n, all] = self.cores.dims;
        [left, n, all / self.count]
    }

    fn core(&self, number: usize) -> Result<HeapCore<f64>> {
        let len = self.cores.entries.len() / self.count;
        Ok(HeapCore {
            dims: self.dims(),
            entries: copied(&self.cores.entries[len * number..][..len])?,
        })
    }

    /// Replaces each core.
    pub(super) fn change(
        &mut self,
        new: impl Fn(HeapCore<f64>) -> Result<HeapCore<f64>>,
    ) -> Result<()> {
        let cores = gathered((0..self.count).map(|number| new(self.core(number)?)))?;
        self.cores = HeapCore::side_by_side(&cores)?;
        Ok(())
    }

    pub(super) fn combination(&self, weights: &[f64]) -> Result<HeapCore<f64>> {
        let all = View::of(&self.cores.entries, self.cores.entries.len() / self.count, self.count);
        Ok(HeapCore {
            dims: self.dims(),
            entries: matrix_product(all, View::of(weights, self.count, 1))?,
        })
    }

    /// A core in the span of the `frame` whose residual has the directions of all.
    pub(super) fn blend(
        &self,
        frame: &HeapCore<f64>,
        random: &mut Random,
    ) -> Result<HeapCore<f64>> {
        if self.count == 1 {
            return self.core(0);
        }
        let weights = collected((0..self.count).map(|_| 1.0_f64.copysign(random.signed())))?;
        frame.joined(&frame.coordinates_of(&self.combination(&weights)?)?)
    }
}
