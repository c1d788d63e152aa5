//! The least rank of an operator.
//!
//! A pass from the left makes the parts before each bond independent, and one from the right those after
//! it. Then no narrower train has the same entries.

use alloc::vec::Vec;

use super::matrix::Operator;
use super::pattern::Pattern;
use super::reduction::Summed;
use crate::error::Result;
use crate::kernels::scale;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, constant, normalize};
use crate::train::host::{HeapCore, HeapCores};
use crate::workspace::{collected, gathered, reserved};

/// A carry, which has one slice, times the core with this number.
type TimesCore<'a> = &'a mut dyn FnMut(usize, &HeapCore<f64>) -> Result<Summed>;

/// A train over 2^exponent whose cores are known by their products with a carry.
pub(super) struct Unreduced<'a> {
    pub(super) times_core: TimesCore<'a>,
    pub(super) exponent: i32,
    /// That of [`Summed::reduce`].
    pub(super) tolerance: f64,
}

impl Unreduced<'_> {
    /// Both passes, for a train on these patterns. `None` stands for zero.
    pub(super) fn least<T: Scalar>(self, patterns: &[Pattern]) -> Result<Option<Operator<T>>> {
        let (order, tolerance) = (patterns.len(), self.tolerance);
        let Some(HeapCores { mut cores, exponent }) = self.pass(order)? else { return Ok(None) };
        // Each core is freed once it is used, as they can be large.
        let times_core = &mut |i: usize, carry: &HeapCore<f64>| {
            Summed::product(carry, &cores.swap_remove(order - 1 - i).mirrored()?)
        };
        let back = Unreduced { times_core, exponent, tolerance };
        let Some(HeapCores { cores, exponent }) = back.pass(order)? else { return Ok(None) };
        let cores = gathered(cores.into_iter().rev().map(|core| {
            let entries: Vec<T> = collected(core.entries.iter().map(|&entry| constant(entry)))?;
            HeapCore { dims: core.dims, entries }.mirrored()
        }))?;
        let patterns = gathered(patterns.iter().map(Pattern::try_clone))?;
        Ok(Some(Operator {
            values: OwnedTrain::from_heap(&HeapCores { cores, exponent })?,
            patterns,
        }))
    }

    fn pass(self, order: usize) -> Result<Option<HeapCores<f64>>> {
        let mut train = HeapCores { cores: reserved(order)?, exponent: self.exponent };
        let mut carry = HeapCore::identity(1, 1)?;
        for i in 0..order {
            let [core, rest] = (self.times_core)(i, &carry)?.reduce(self.tolerance)?;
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
}

impl Operator<f64> {
    /// A − `shift`·I, for a square A. Most operators have the identity among their parts, and keep their rank.
    /// `None` stands for zero.
    pub(crate) fn shifted(&self, shift: f64) -> Result<Option<Self>> {
        let sum = self.add_scaled(-shift, &Self::identity(&self.row_shape())?)?;
        let Some(HeapCores { cores, exponent }) = HeapCores::levelled(sum.values())? else {
            return Ok(None);
        };
        let times_core = &mut |i: usize, carry: &HeapCore<f64>| Summed::product(carry, &cores[i]);
        Unreduced { times_core, exponent, tolerance: f64::EPSILON }.least(&sum.patterns)
    }
}
