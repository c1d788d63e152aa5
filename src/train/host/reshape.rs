//! Splitting and merging neighbouring modes, in one sweep.
//!
//! Read from the right, row-major order is the column-major order of the cores. The sweep holds one
//! core, merges the next ones into it until the next new length divides its own, and splits that off.

use super::heap::HeapCores;
use super::room::{SPLIT_COPIES, ensure_fits};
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
    let bound = Widths::within(shape, truncation.max_rank);
    let rank = expected_rank(x.widths(), bound);
    let (old, sizes) = HeapCores::reversed_orthogonal(x)?;
    let mut budget = Budget::new(truncation.tolerance, sizes, old.exponent);
    let new = if x.is_zero() { None } else { sweep(old, bound, rank, &mut budget)? };
    let train = new.map_or_else(|| HeapCores::zero(shape), |new| new.mirrored())?;
    Ok(Truncated::new(train, &budget))
}

/// A low guess at the new rank: an old bond keeps its width, and one within an old core has that of the
/// core's narrower side.
fn expected_rank(old: Widths<'_>, bound: Widths<'_>) -> Counts {
    // The first `merged` old modes have `spare` times the entries of the new ones so far.
    let (mut merged, mut spare) = (0, 1);
    let mut rank = Counts::from_fn(bound.shape.len() - 1, |_| 1);
    for (bond, width) in rank.iter_mut().enumerate() {
        while merged < old.shape.len() && spare % bound.shape[bond] != 0 {
            spare = product!(spare, old.shape[merged]);
            merged += 1;
        }
        spare /= bound.shape[bond];
        let before = if spare == 1 { merged } else { merged - 1 };
        *width = old.at(before).min(old.at(merged)).min(bound.at(bond + 1));
    }
    rank
}

/// The new cores, read from the right as the `old` ones are, or `None` if nothing is left. Each cut
/// corrects the expected `rank`, which must fit in memory.
fn sweep<T: Scalar>(
    old: HeapCores<T>,
    bound: Widths<'_>,
    mut rank: Counts,
    budget: &mut Budget<T>,
) -> Result<Option<HeapCores<T>>> {
    let (mut waiting, mut cores) = (old.cores, reserved(bound.shape.len())?);
    waiting.reverse();
    for (mode, &length) in bound.shape.iter().enumerate().rev() {
        ensure_fits::<T>(SPLIT_COPIES, Widths::given(bound.shape, &rank))?;
        // The held core is the last that waits. The first mode takes all that are left.
        let (mut merged, mut count) = (1, 0);
        while count < waiting.len() && (count == 0 || mode == 0 || merged % length != 0) {
            count += 1;
            merged = product!(merged, waiting[waiting.len() - count].dims[1]);
        }
        let (first, last) = (waiting.len() - count, waiting.len() - 1);
        let widths = [waiting[last].dims[0], waiting[first].dims[2]];
        ensure_fits::<T>(SPLIT_COPIES, Widths::given(&[1, merged, 1], &widths))?;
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
        rank[mode - 1] = core.dims[2];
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
