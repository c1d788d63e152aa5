//! An operator from a sum of Kronecker products. The work is done in `f64`.

use super::factor::Factor;
use super::layer::Layer;
use super::least::Pass;
use super::matrix::Operator;
use super::pattern::Pattern;
use super::suffixes::Sum;
use crate::error::Result;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, converted, defaults, larger};
use crate::train::Truncation;
use crate::train::shape::ensure_modes;
use crate::workspace::gathered;

/// Errors add up over the bonds, to about so many times those of one.
const GROWTH: f64 = 32.0;
/// A part that is less independent than this may be nothing but errors that a weak pivot has magnified.
const DOUBTFUL: f64 = 1e-8;
/// Where terms are less even than this, a small error in the Frobenius norm can be a large one in their entries.
const EVEN: f64 = 1e-3;

impl<T: Scalar> Operator<T> {
    /// The sum of the `terms`, at the least rank. A term lists some axes, each with its square matrix, and
    /// has the identity on the others.
    ///
    /// Parts count as dependent if they cancel to about 10⁻¹² of their entries, or to the rounding errors of
    /// `f32`. A term is kept however few entries it acts on.
    ///
    /// # Errors
    /// One that names the shape, an axis or a matrix, or [`Overflow`](crate::Error::Overflow).
    pub fn from_terms<'a>(
        shape: &[usize],
        terms: &[impl AsRef<[(usize, Factor<'a, T>)]>],
    ) -> Result<Self> {
        ensure_modes(shape)?;
        let sum = Sum::new(shape, terms)?;
        let layers = sum.layers(shape.len())?;
        let patterns = gathered(layers.iter().zip(shape).map(|(layer, &n)| layer.pattern(n)))?;
        match least_train(&sum, &layers, &patterns)? {
            Some(values) => Ok(Self { patterns, values }),
            None => Self::zero(shape, shape),
        }
    }
}

/// Elimination never drops too much, but may keep a part that is only rounding errors. Where it is in doubt, a
/// wider tolerance may show a gap. Couplings that fall smoothly have none, and are left to an SVD.
fn least_train<T: Scalar>(
    sum: &Sum,
    layers: &[Layer<'_>],
    patterns: &[Pattern],
) -> Result<Option<OwnedTrain<T>>> {
    let (own, given) = (defaults::<f64>().rank_tolerance, 2.0 * converted::<T, f64>(T::epsilon()));
    let is_clear = |pass: &Pass| pass.independence >= larger(DOUBTFUL, GROWTH * given);
    let Some(strict) = Pass::both(layers, patterns, larger(own, given))? else { return Ok(None) };
    if is_clear(&strict) || sum.evenness(patterns) < EVEN {
        return strict.train(sum.exponent).map(Some);
    }
    if let Some(wider) = Pass::both(layers, patterns, larger(GROWTH * own, given))?.filter(is_clear)
    {
        return wider.train(sum.exponent).map(Some);
    }
    let whole = strict.train::<f64>(sum.exponent)?;
    let tolerance = larger(own, 0.5 * given) * libm::sqrt(layers.len() as f64);
    let cut = whole.view().round(Truncation::default().tolerance(tolerance))?.train;
    // The SVD fills the cores and rounds their entries, so it must gain something.
    if cut.rank() == whole.rank() {
        return strict.train(sum.exponent).map(Some);
    }
    cut.view().astype().map(Some)
}
