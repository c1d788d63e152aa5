//! The options of a cross approximation.

use crate::error::{Error, Interrupt, Result, ensure};
use crate::scalar::{Scalar, defaults, ensure_tolerance};
use crate::train::shape::ensure_bonds;

/// With no limit on the calls, a run ends before their points take more than so many coordinates.
const MOST_COORDINATES: usize = 1 << 28;

/// What a [`Cross`](crate::nd::Cross) or an [`Approximation`](crate::nd::Approximation) aims at, and what
/// it may spend.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct CrossOptions<'a, T> {
    pub(crate) tolerance: T,
    pub(crate) bound: &'a [usize],
    max_calls: Option<usize>,
    pub(crate) seed: u32,
    pub(crate) interrupt: Interrupt,
}

impl<T: Scalar> Default for CrossOptions<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a, T: Scalar> CrossOptions<'a, T> {
    /// The default, for a `const`.
    pub const fn new() -> Self {
        Self {
            tolerance: defaults().millionth,
            bound: &[usize::MAX],
            max_calls: None,
            seed: 0,
            interrupt: Interrupt(None),
        }
    }

    /// The error to reach, over the norm of the function. The default is 10⁻⁶.
    pub const fn tolerance(self, tolerance: T) -> Self {
        Self { tolerance, ..self }
    }

    /// The most that the rank may be, at each bond or once for all. The default is no bound.
    pub const fn bound(self, bound: &'a [usize]) -> Self {
        Self { bound, ..self }
    }

    /// The most points that are asked for. Known ones do not count. The default is 2²⁸ over the order,
    /// so that they fit in memory.
    pub const fn max_calls(self, max_calls: usize) -> Self {
        Self { max_calls: Some(max_calls), ..self }
    }

    /// Chooses the probes.
    pub const fn seed(self, seed: u32) -> Self {
        Self { seed, ..self }
    }

    /// Makes `ask` fail with [`Error::Interrupted`] once `is_due` returns `true`. It is asked during the
    /// work between two batches, which is long only when noise is smoothed. The next `ask` goes on from there.
    pub const fn interrupt(self, is_due: fn() -> bool) -> Self {
        Self { interrupt: Interrupt(Some(is_due)), ..self }
    }

    pub(crate) fn call_limit(&self, order: usize) -> usize {
        self.max_calls.unwrap_or(MOST_COORDINATES / order)
    }

    pub(crate) fn check(&self, shape: &[usize]) -> Result<()> {
        ensure_tolerance("tolerance", self.tolerance)?;
        ensure_bonds("bound", shape, self.bound)?;
        ensure(!self.bound.contains(&0), Error::ZeroLimit { name: "bound" })?;
        ensure(self.max_calls != Some(0), Error::ZeroLimit { name: "max_calls" })
    }
}
