//! What the frames of a pass miss, as a random probe sees it.
//!
//! The parts that they miss are orthogonal, so the shares of the energy that they keep multiply.

use super::draft::tolerance_after;
use super::heap::HeapCore;
use crate::error::Result;
use crate::kernels::{ViewMut, norm};
use crate::linalg::project_off;
use crate::scalar::{Scalar, constant, larger, root, square};
use crate::train::cores::{bulk, rounding_level};
use crate::workspace::allocate;

/// What the probe measures is taken to be up to so many times too low. The passes get a like part of the
/// tolerance.
const CAUTION: f64 = 4.0;

pub(super) struct Loss<T> {
    /// The logarithm of the share of the energy that all frames keep.
    log_kept: T,
    /// The relative rounding errors without cancellation, and with it.
    level: T,
    noise: T,
}

impl<T: Scalar> Loss<T> {
    pub(super) fn none(order: usize) -> Self {
        let level = rounding_level(order);
        Self { log_kept: T::zero(), level, noise: level }
    }

    /// Counts what `frame` misses of the core that was `seen`. It is measured, and not found as a
    /// difference of energies, so it holds down to rounding errors.
    pub(super) fn measure(
        &mut self,
        seen: &HeapCore<T>,
        frame: &HeapCore<T>,
        probe: &HeapCore<T>,
    ) -> Result<()> {
        let mut probed = seen.against(probe)?;
        let ([rows, cols], whole) = (probed.tall().shape(), norm(&probed.entries));
        let terms = root(bulk(seen.tall(), probe.wide().transposed()));
        self.noise = larger(self.noise, self.level * terms / whole);
        let mut along = allocate(frame.dims[2] * cols)?;
        let along = ViewMut::of(&mut along, frame.dims[2], cols);
        project_off(frame.tall(), ViewMut::of(&mut probed.entries, rows, cols), along);
        if whole > T::zero() {
            let missed = square(norm(&probed.entries) / whole);
            self.log_kept += (-missed.min(T::one() - T::epsilon())).ln_1p();
        }
        Ok(())
    }

    /// The relative error of the pass.
    pub(super) fn error(&self) -> T {
        root(self.log_kept.exp_m1().abs())
    }

    /// The share of the norm that is kept.
    pub(super) fn kept(&self) -> T {
        (self.log_kept * constant(0.5)).exp()
    }

    pub(super) fn suits(&self, tolerance: T) -> bool {
        self.error() <= larger(tolerance / constant(CAUTION * CAUTION), self.noise)
    }

    /// Whether it is near the rounding errors, and no less than the error of a `narrower` pass.
    pub(super) fn is_stuck(&self, narrower: T) -> bool {
        self.error() <= constant::<T>(CAUTION) * self.noise
            && self.error() + self.error() > narrower
    }

    /// What is left of a tolerance for the last rounding. As in any other, what cancellation has left
    /// below the rounding errors goes too.
    pub(super) fn rest_of(&self, tolerance: T) -> T {
        if tolerance == T::zero() {
            return tolerance;
        }
        tolerance_after(constant::<T>(CAUTION) * self.error(), tolerance)
            .max(self.noise.min(constant(2.0)))
    }
}
