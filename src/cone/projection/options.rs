//! The options of a projection.

use crate::error::{Error, Interrupt, Result, ensure};
use crate::kernels::Matrix;
use crate::scalar::{Scalar, defaults, ensure_tolerance};

/// How hard to search. The default is Algorithm 1 with up to 20 sweeps and a tolerance of 10⁻⁶.
///
/// No option changes the size of a buffer.
///
/// ```
/// # use ttcone::Options;
/// let quick = Options::<f32>::default().max_sweeps(1);
/// let thorough = Options::default().max_sweeps(200).tolerance(1e-12).both_orders(true);
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Options<'a, T> {
    pub(crate) max_sweeps: usize,
    pub(crate) tolerance: T,
    pub(crate) both_orders: bool,
    pub(crate) extra_starts: usize,
    /// U1 and V3.
    pub(crate) warm_start: Option<[Matrix<'a, T>; 2]>,
    pub(crate) tight_certificate: bool,
    pub(crate) target: Option<T>,
    pub(crate) sparse_iterations: usize,
    pub(crate) sketch: bool,
    pub(crate) interrupt: Interrupt,
}

impl<T: Scalar> Default for Options<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Scalar> Options<'_, T> {
    /// The default, for a `const`.
    pub const fn new() -> Self {
        Self {
            max_sweeps: 20,
            tolerance: defaults().millionth,
            both_orders: false,
            extra_starts: 0,
            warm_start: None,
            tight_certificate: false,
            target: None,
            sparse_iterations: 200,
            sketch: false,
            interrupt: Interrupt(None),
        }
    }

    /// The most sweeps from each start. One is enough for the angle inequality.
    pub const fn max_sweeps(self, max_sweeps: usize) -> Self {
        Self { max_sweeps, ..self }
    }

    /// Stops once a sweep raises η by no more than `tolerance`·η. Zero never stops early.
    ///
    /// The iterations within a step on a large sparse Y stop by their gain too. With zero they
    /// converge to rounding errors.
    pub const fn tolerance(self, tolerance: T) -> Self {
        Self { tolerance, ..self }
    }

    /// Also starts with the step that Algorithm 1 would take second, and keeps the better result.
    pub const fn both_orders(self, both_orders: bool) -> Self {
        Self { both_orders, ..self }
    }

    /// Also starts from this many pseudo-random directions, the same in every call, to escape
    /// local maxima.
    pub const fn extra_starts(self, extra_starts: usize) -> Self {
        Self { extra_starts, ..self }
    }

    /// Starts from the [`u1`](crate::ConeVector::u1) and [`v3`](crate::ConeVector::v3) of an
    /// earlier projection, at this or a nearby point, in place of the costly first step.
    ///
    /// Surplus directions are ignored and missing ones made up. The angle inequality rests on
    /// that first step, so [`Report::omega`](crate::Report::omega) is then `None` unless the
    /// certificate proves it. With [`both_orders`](Self::both_orders), both full starts run too.
    pub const fn warm_start<'b>(self, u1: Matrix<'b, T>, v3: Matrix<'b, T>) -> Options<'b, T> {
        Options {
            max_sweeps: self.max_sweeps,
            tolerance: self.tolerance,
            both_orders: self.both_orders,
            extra_starts: self.extra_starts,
            warm_start: Some([u1, v3]),
            tight_certificate: self.tight_certificate,
            target: self.target,
            sparse_iterations: self.sparse_iterations,
            sketch: self.sketch,
            interrupt: self.interrupt,
        }
    }

    /// For a dense Y, replaces each exact step by a few passes of subspace iteration, so that the
    /// time is linear in every mode.
    ///
    /// [`Report::omega`](crate::Report::omega) is then `None` unless the certificate proves it.
    /// Other forms of Y, and bare-metal targets without vectors, ignore this option.
    pub const fn sketch(self, sketch: bool) -> Self {
        Self { sketch, ..self }
    }

    /// Tightens the certificate by a line search. It costs about as much as two first steps.
    pub const fn tight_certificate(self, tight_certificate: bool) -> Self {
        Self { tight_certificate, ..self }
    }

    /// Stops after the first sweep whose certificate reaches `level`, from 0 to 1.
    pub const fn stop_at_certificate(self, level: T) -> Self {
        Self { target: Some(level), ..self }
    }

    /// For a sparse Y, the most passes over its entries for one direction in one step. The
    /// default is 200. A side with up to 32 dimensions beside the base point's is always solved.
    pub const fn sparse_iterations(self, sparse_iterations: usize) -> Self {
        Self { sparse_iterations, ..self }
    }

    /// Fails with [`Error::Interrupted`] once `is_due` returns `true`. It is asked on the calling thread
    /// within a sweep, which may be long: between the iterations on a sparse Y, and at each bond in
    /// [`nd`](crate::nd). To end between sweeps with the best result so far, use `project_while`.
    pub const fn interrupt(self, is_due: fn() -> bool) -> Self {
        Self { interrupt: Interrupt(Some(is_due)), ..self }
    }

    // Inlined, the checks of options that a firmware never sets cost it no flash.
    #[inline(always)]
    pub(crate) fn check(&self) -> Result<()> {
        ensure(self.max_sweeps > 0, Error::ZeroLimit { name: "max_sweeps" })?;
        ensure(self.sparse_iterations > 0, Error::ZeroLimit { name: "sparse_iterations" })?;
        ensure_tolerance("tolerance", self.tolerance)?;
        let reachable = self.target.is_none_or(|level| level >= T::zero() && level <= T::one());
        ensure(reachable, Error::InvalidFraction { name: "stop_at_certificate" })
    }

    /// U1 and V3ᵀ.
    pub(crate) fn warm_directions(&self) -> Option<[Matrix<'_, T>; 2]> {
        self.warm_start.map(|[u1, v3]| [u1, v3.transposed()])
    }
}
