//! An operator from a sum of Kronecker products. The work is done in `f64`.

use super::factor::Factor;
use super::least::Unreduced;
use super::matrix::Operator;
use super::pattern::Pattern;
use super::reduction::Summed;
use super::suffixes::{Layer, Sum};
use crate::error::Result;
use crate::kernels::axpy;
use crate::scalar::{Scalar, converted, defaults, larger, largest_magnitude};
use crate::train::host::HeapCore;
use crate::train::shape::ensure_modes;
use crate::workspace::{allocate, gathered};

impl<T: Scalar> Operator<T> {
    /// The sum of the `terms`, at the least rank. A term lists some axes, each with its square matrix, and
    /// has the identity on the others.
    ///
    /// Parts count as dependent only if they cancel to rounding errors, so a term is kept however few
    /// entries it acts on.
    ///
    /// # Errors
    /// One that names the shape, an axis or a matrix, or [`Overflow`](crate::Error::Overflow).
    pub fn from_terms<'a>(
        shape: &[usize],
        terms: &[impl AsRef<[(usize, Factor<'a, T>)]>],
    ) -> Result<Self> {
        ensure_modes(shape)?;
        // The errors of the elimination, or else those of the given entries.
        let tolerance =
            larger(defaults::<f64>().rank_tolerance, 2.0 * converted::<T, f64>(T::epsilon()));
        let sum = Sum::new(shape, terms)?;
        let layers = sum.layers(shape.len())?;
        let patterns = gathered(layers.iter().zip(shape).map(|(layer, &n)| layer.pattern(n)))?;
        let times_core =
            &mut |i: usize, carry: &HeapCore<f64>| follow(&layers[i], &patterns[i], carry);
        let least = Unreduced { times_core, exponent: sum.exponent, tolerance }.least(&patterns)?;
        least.map_or_else(|| Self::zero(shape, shape), Ok)
    }
}

/// `carry` has a column for each group before the layer, and the result one for each group after it.
fn follow(layer: &Layer<'_>, pattern: &Pattern, carry: &HeapCore<f64>) -> Result<Summed> {
    let (left, len) = (carry.dims[0], pattern.len());
    let mut core = HeapCore::zeros([left, len, layer.groups])?;
    let mut bulk = allocate(layer.groups)?;
    for link in &layer.links {
        let source = &carry.entries[left * link.from..][..left];
        bulk[link.to] = larger(bulk[link.to], link.weight.abs() * largest_magnitude(source));
        let mut add = |place: [usize; 2], value: f64| {
            let start = left * (pattern.position(place) + len * link.to);
            axpy(&mut core.entries[start..][..left], link.weight * value, source);
        };
        match link.matrix {
            Some(entries) => entries.iter().for_each(|&(place, value)| add(place, value)),
            None => (0..pattern.shape[0]).for_each(|i| add([i, i], 1.0)),
        }
    }
    Ok(Summed { core, bulk })
}
