//! The options of the sweeping solvers.

use crate::error::{Error, Interrupt, Result, ensure};
use crate::scalar::{Scalar, defaults, ensure_tolerance};
use crate::train::Train;
use crate::train::shape::{ensure_bonds, ensure_same_shape};

/// What [`solve`](crate::nd::solve) and [`eigsh`](crate::nd::eigsh) aim at, and what they may spend.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct SweepOptions<'a, T> {
    pub(super) tolerance: T,
    pub(super) bound: &'a [usize],
    pub(super) start: &'a [Train<'a, T>],
    pub(super) max_sweeps: usize,
    pub(super) seed: u32,
    pub(super) follows_cone: bool,
    pub(super) interrupt: Interrupt,
}

impl<T: Scalar> Default for SweepOptions<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a, T: Scalar> SweepOptions<'a, T> {
    /// The default, for a `const`.
    pub const fn new() -> Self {
        Self {
            tolerance: defaults().millionth,
            bound: &[usize::MAX],
            start: &[],
            max_sweeps: 50,
            seed: 0,
            follows_cone: true,
            interrupt: Interrupt(None),
        }
    }

    /// The relative residual to reach. The default is 10⁻⁶.
    pub const fn tolerance(self, tolerance: T) -> Self {
        Self { tolerance, ..self }
    }

    /// The most that the rank of each train may be, at each bond or once for all. The default is no bound.
    pub const fn bound(self, bound: &'a [usize]) -> Self {
        Self { bound, ..self }
    }

    /// A guess at the solution, or at some of the eigenvectors. It may have any rank and any scale.
    pub const fn start(self, start: &'a [Train<'a, T>]) -> Self {
        Self { start, ..self }
    }

    /// The most sweeps, each to the last core and back. The default is 50.
    pub const fn max_sweeps(self, max_sweeps: usize) -> Self {
        Self { max_sweeps, ..self }
    }

    /// Chooses the sketches, and the start of [`eigsh`](crate::nd::eigsh).
    pub const fn seed(self, seed: u32) -> Self {
        Self { seed, ..self }
    }

    /// Widens the bonds along random directions in place of the cone's. It serves comparisons.
    pub const fn random_directions(self, are_random: bool) -> Self {
        Self { follows_cone: !are_random, ..self }
    }

    /// Ends the run as [`Cancelled`](crate::nd::SweepStop::Cancelled) once `is_due` returns `true`, or with
    /// [`Error::Interrupted`] during the first sweep. It is asked before each product on a core.
    pub const fn interrupt(self, is_due: fn() -> bool) -> Self {
        Self { interrupt: Interrupt(Some(is_due)), ..self }
    }

    /// For so many trains of this `shape`.
    pub(super) fn check(&self, shape: &[usize], count: usize) -> Result<()> {
        ensure_tolerance("tolerance", self.tolerance)?;
        ensure_bonds("bound", shape, self.bound)?;
        ensure(!self.bound.contains(&0), Error::ZeroLimit { name: "bound" })?;
        ensure(self.max_sweeps > 0, Error::ZeroLimit { name: "max_sweeps" })?;
        let given = self.start.len();
        ensure(given <= count, Error::TooManyVectors { name: "start", room: count, given })?;
        self.start.iter().try_for_each(|x| ensure_same_shape(shape, x.shape()))
    }
}
