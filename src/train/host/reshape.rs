//! Splitting and merging neighbouring modes, in one sweep.
//!
//! Read from the right, row-major order is the column-major order of the cores. The sweep holds one
//! core, merges the next ones into it until the next new length divides its own, and splits that off.

use super::heap::HeapCores;
use super::room::ensure_fits;
use crate::error::{Error, Result, ensure};
use crate::linalg::Limits;
use crate::scalar::Scalar;
use crate::train::cores::Budget;
use crate::train::shape::{Counts, Widths, ensure_modes};
use crate::train::truncation::{Truncated, Truncation};
use crate::train::view::Train;
use crate::workspace::{product, reserved};

/// `x` in another `shape`.
pub(crate) fn reshape<T: Scalar>(
    x: Train<'_, T>,
    shape: &[usize],
    truncation: Truncation<'_, T>,
) -> Result<Truncated<T, HeapCores<T>>> {
    ensure_modes(shape)?;
    truncation.check(shape)?;
    ensure(have_one_size(x.shape, shape), Error::SizeMismatch)?;
    let (old, sizes) = HeapCores::reversed_orthogonal(x)?;
    let mut budget = Budget::new(truncation.tolerance, sizes, old.exponent);
    let bound = Widths::within(shape, truncation.max_rank);
    let new = if x.is_zero() { None } else { sweep(old, bound, &mut budget)? };
    let train = new.map_or_else(|| HeapCores::zero(shape), |new| new.mirrored())?;
    Ok(Truncated::new(train, &budget))
}

/// The new cores, read from the right as the `old` ones are, or `None` if nothing is left.
fn sweep<T: Scalar>(
    old: HeapCores<T>,
    bound: Widths<'_>,
    budget: &mut Budget<T>,
) -> Result<Option<HeapCores<T>>> {
    let (mut waiting, mut cores) = (old.cores, reserved(bound.shape.len())?);
    waiting.reverse();
    for (mode, &length) in bound.shape.iter().enumerate().rev() {
        // The held core is the last that waits. The first mode takes all that are left.
        let (mut merged, mut count) = (1, 0);
        while count < waiting.len() && (count == 0 || mode == 0 || merged % length != 0) {
            count += 1;
            merged = product!(merged, waiting[waiting.len() - count].dims[1]);
        }
        let (first, last) = (waiting.len() - count, waiting.len() - 1);
        let widths = [waiting[last].dims[0], waiting[first].dims[2]];
        ensure_fits::<T>(Widths::given(&[1, merged, 1], &widths))?;
        let mut held = waiting.remove(last);
        for next in waiting.drain(first..).rev() {
            held = held.joined(&next)?;
        }
        if mode == 0 {
            cores.push(held);
            break;
        }
        let limits = Limits { most: bound.at(mode), share: budget.share(mode) };
        let ([core, rest], dropped) = held.split(length, limits)?;
        budget.pay(dropped);
        if rest.entries.is_empty() {
            return Ok(None);
        }
        cores.push(core);
        waiting.push(rest);
    }
    Ok(Some(HeapCores { cores, exponent: old.exponent }))
}

/// Whether two shapes have as many entries. Their common factors are cancelled, as no integer holds the
/// products.
fn have_one_size(old: &[usize], new: &[usize]) -> bool {
    let (mut old, mut new) = (Counts::of(old), Counts::of(new));
    for a in old.iter_mut() {
        for b in new.iter_mut() {
            let common = greatest_common_divisor(*a, *b);
            (*a, *b) = (*a / common, *b / common);
        }
    }
    old.iter().chain(new.iter()).all(|&rest| rest == 1)
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
