//! The lowest eigenpairs of a symmetric operator.
//!
//! All eigenvectors share their frames, and differ only in the core at hand (Dolgov, Khoromskij, Oseledets
//! and Savostyanov, 2014). So they stay orthogonal, and a repeated value is found like any other.

use alloc::vec::Vec;

use super::beam::beam;
use super::course::{Course, Outcome, PATIENCE};
use super::levels::Levels;
use super::options::SweepOptions;
use super::progress::{SweepProgress, SweepStop};
use super::site::Desk;
use super::starts::{lowest_combinations, starts};
use super::sweep::{LOCAL_VECTORS, Sweep};
use super::system::System;
use super::verdict::Verdict;
use super::yardstick::Yardstick;
use crate::error::{Error, Result, ensure};
use crate::kernels::Random;
use crate::operator::Operator;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, converted, larger};
use crate::train::cores::rounding_level;
use crate::train::host::ensure_fits;
use crate::train::shape::{Widths, ensure_same_shape, volume};

/// So much of an operator may be skew, as in the computed inverse of a symmetric matrix.
const ASYMMETRY: f64 = 1e-11;

/// The result of [`eigsh`], with the lowest value first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Eigenpairs<T> {
    /// The Rayleigh quotient λ of each train.
    pub values: Vec<T>,
    /// They have norm 1, and are orthogonal to about their residuals.
    pub trains: Vec<OwnedTrain<T>>,
    /// ‖A·X − λ·X‖ over its scale.
    pub residuals: Vec<T>,
    /// |λ|, unless that is near zero. It is then the root mean square of all eigenvalues of A. Near zero is
    /// below 10⁻¹² times that, or 32 ε in `f32`.
    pub scales: Vec<T>,
    /// Each goes to the last core and back.
    pub sweeps: usize,
    /// Why they ended.
    pub stop: SweepStop,
}

/// The `k` lowest eigenpairs of a symmetric A, with repeated values as often as they occur.
///
/// The search is local, and a small residual proves a pair, but not that none is lower.
///
/// ```
/// use ttcone::nd::{Boundary, Difference, Operator, SweepOptions, eigsh};
///
/// // A ring of 2¹⁰ points has a constant mode, and then a sine and a cosine.
/// let ring = Operator::difference(&[10], 0, Difference::Second, 1.0, Boundary::Periodic)?;
/// let pairs = eigsh(&ring.scaled(-1.0)?, 3, &SweepOptions::new())?;
/// let first = 2.0 - 2.0 * (std::f64::consts::TAU / 1024.0).cos();
/// assert!(pairs.values.iter().zip([0.0, first, first]).all(|(a, b)| (a - b).abs() < 1e-12));
/// # Ok::<(), ttcone::Error>(())
/// ```
///
/// # Errors
/// One that names a mode that differs or an option, [`Error::AsymmetricOperator`], [`Error::ZeroOperator`],
/// [`Error::TooManyVectors`], or [`Error::Overflow`] if a value is beyond the range of `T`.
pub fn eigsh<T: Scalar>(
    a: &Operator<T>,
    k: usize,
    options: &SweepOptions<'_, T>,
) -> Result<Eigenpairs<T>> {
    eigsh_while(a, k, options, |_| true)
}

/// [`eigsh`], which calls `watch` after each sweep, and ends if that returns `false`.
pub fn eigsh_while<T: Scalar>(
    a: &Operator<T>,
    k: usize,
    options: &SweepOptions<'_, T>,
    mut watch: impl FnMut(&SweepProgress<T>) -> bool,
) -> Result<Eigenpairs<T>> {
    let shape = a.row_shape();
    ensure_same_shape(&shape, &a.column_shape())?;
    ensure(k > 0, Error::ZeroLimit { name: "k" })?;
    ensure(
        k <= volume(&shape),
        Error::TooManyVectors { name: "k", room: volume(&shape), given: k },
    )?;
    options.check(&shape, k)?;
    ensure_fits::<f64>(LOCAL_VECTORS, Widths::within(&shape, &[k]))?;
    let a = a.astype::<f64>()?;
    let system = System::new(&a, None, options.interrupt)?.ok_or(Error::ZeroOperator)?;
    ensure_symmetric::<T>(&a)?;
    let mut desk = Desk::new(&system, options.interrupt);
    let mut random = Random::keyed([options.seed, 1]);
    let found = beam(&system, k, &mut desk, &mut random)?;
    let starts = starts(&a, &system, found, options)?;
    let mut sweep = Sweep::new(&system, desk, &starts, k, options)?;
    sweep.combine_starts(k, lowest_combinations)?;
    let mut course = Course::new(options, &mut watch);
    let mut levels = Levels {
        a: &a,
        bound: options.bound,
        yardstick: Yardstick::new(&system, options.tolerance),
        random,
    };
    let ended = course.follow(sweep, &mut levels, PATIENCE);
    let Outcome { best, sweeps, stop } = course.finish(ended)?;
    let Verdict { trains, values, scales, residuals, .. } = best;
    Ok(Eigenpairs { values, trains, residuals, scales, sweeps, stop })
}

fn ensure_symmetric<T: Scalar>(a: &Operator<f64>) -> Result<()> {
    let skew = a.add_scaled(-1.0, &a.transposed()?)?;
    let share = libm::exp(skew.values().log_norm()? - a.values().log_norm()?);
    let noise = 32.0 * converted::<T, f64>(rounding_level(a.values().ndim()));
    ensure(share <= larger(noise, ASYMMETRY), Error::AsymmetricOperator)
}
