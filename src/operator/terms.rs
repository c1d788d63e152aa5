//! An operator of the least rank from a sum of Kronecker products.
//!
//! A pass from the left makes the parts before each bond independent, and one from the right those after
//! it. Then no narrower train has the same entries. The work is done in `f64`.

use super::factor::Factor;
use super::matrix::Operator;
use super::pattern::Pattern;
use super::reduction::Summed;
use super::suffixes::{Layer, Sum};
use crate::error::Result;
use crate::kernels::{axpy, scale};
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, constant, converted, defaults, larger, largest_magnitude, normalize};
use crate::train::host::{HeapCore, HeapCores};
use crate::train::shape::ensure_modes;
use crate::workspace::{allocate, collected, gathered, reserved};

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
        assemble(shape, &Sum::new(shape, terms)?, tolerance)
    }
}

fn assemble<T: Scalar>(shape: &[usize], sum: &Sum, tolerance: f64) -> Result<Operator<T>> {
    let mut layers = sum.layers(shape.len())?;
    layers.reverse();
    let patterns = gathered(layers.iter().zip(shape).map(|(layer, &n)| layer.pattern(n)))?;
    let from_left = |i: usize, carry: &HeapCore<f64>| follow(&layers[i], &patterns[i], carry);
    let Some(HeapCores { mut cores, exponent }) =
        reduce_all(shape.len(), sum.exponent, tolerance, from_left)?
    else {
        return Operator::zero(shape, shape);
    };
    // Each core is freed once it is used, as they can be large.
    let from_right = |i: usize, carry: &HeapCore<f64>| {
        Summed::product(carry, &cores.swap_remove(shape.len() - 1 - i).mirrored()?)
    };
    let Some(HeapCores { cores, exponent }) =
        reduce_all(shape.len(), exponent, tolerance, from_right)?
    else {
        return Operator::zero(shape, shape);
    };
    let cores = gathered(cores.into_iter().rev().map(|core| {
        let entries = collected(core.entries.iter().map(|&entry| constant(entry)))?;
        HeapCore { dims: core.dims, entries }.mirrored()
    }))?;
    Ok(Operator { values: OwnedTrain::from_heap(&HeapCores { cores, exponent })?, patterns })
}

/// One pass over a train whose cores are known by their products with a carry. `None` stands for zero.
fn reduce_all(
    order: usize,
    exponent: i32,
    tolerance: f64,
    mut times_core: impl FnMut(usize, &HeapCore<f64>) -> Result<Summed>,
) -> Result<Option<HeapCores<f64>>> {
    let mut train = HeapCores { cores: reserved(order)?, exponent };
    let mut carry = HeapCore::identity(1, 1)?;
    for i in 0..order {
        let [core, rest] = times_core(i, &carry)?.reduce(tolerance)?;
        if core.dims[2] == 0 {
            return Ok(None);
        }
        carry = rest;
        train.exponent += normalize(&mut carry.entries);
        train.cores.push(core);
    }
    scale(&mut train.cores[order - 1].entries, carry.entries[0]);
    Ok(Some(train))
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
