//! Splitting and merging neighbouring modes, in one sweep.
//!
//! Read from the right, row-major order is the column-major order of the cores. The sweep splits the old
//! cores into pieces of the new ones, and cuts each new bond. The pieces are merged last, so that no long
//! core is factorised, or formed before the whole is known to fit.

use alloc::vec::Vec;

use super::heap::{HeapCore, HeapCores};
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
    let (HeapCores { cores, exponent }, sizes) = HeapCores::reversed_orthogonal(x)?;
    let mut budget = Budget::new(truncation.tolerance, sizes, exponent);
    let bound = Widths::within(shape, truncation.max_rank);
    let pieces = if x.is_zero() { None } else { sweep(cores, bound, &mut budget)? };
    let train = match pieces {
        Some(pieces) => HeapCores { cores: merge(pieces, shape)?, exponent }.mirrored()?,
        None => HeapCores::zero(shape)?,
    };
    Ok(Truncated::new(train, &budget))
}

/// Neighbouring cores that together make one.
type Pieces<T> = Vec<HeapCore<T>>;

/// The pieces of each new core, read from the right as the old ones that are `waiting`, or `None` if
/// nothing is left.
fn sweep<T: Scalar>(
    mut waiting: Vec<HeapCore<T>>,
    bound: Widths<'_>,
    budget: &mut Budget<T>,
) -> Result<Option<Vec<Pieces<T>>>> {
    let mut modes = reserved(bound.shape.len())?;
    for (mode, &length) in bound.shape.iter().enumerate().rev() {
        let (mut pieces, mut missing) = (reserved(waiting.len() + 1)?, length);
        // Each piece but the last uses up a waiting core.
        while missing > 1 || pieces.is_empty() {
            let held = take_next(&mut waiting, missing)?;
            let part = held.dims[1].min(missing);
            missing /= part;
            let limits = if missing == 1 && mode > 0 {
                Limits { most: bound.at(mode), share: budget.share(mode) }
            } else {
                Limits { most: usize::MAX, share: T::zero() }
            };
            let ([piece, rest], dropped) = held.split(part, limits)?;
            budget.pay(dropped);
            if rest.entries.is_empty() {
                return Ok(None);
            }
            pieces.push(piece);
            waiting.insert(0, rest);
        }
        if mode == 0 {
            pieces.append(&mut waiting);
        }
        modes.push(pieces);
    }
    Ok(Some(modes))
}

/// Joins the first `waiting` cores, until their length is a multiple of the `missing` one, or a factor
/// above 1.
fn take_next<T: Scalar>(waiting: &mut Vec<HeapCore<T>>, missing: usize) -> Result<HeapCore<T>> {
    let suits = |length: usize| {
        length.is_multiple_of(missing) || (length > 1 && missing.is_multiple_of(length))
    };
    let (mut length, mut count) = (waiting[0].dims[1], 1);
    while count < waiting.len() && !suits(length) {
        length = product!(length, waiting[count].dims[1]);
        count += 1;
    }
    let widths = [waiting[0].dims[0], waiting[count - 1].dims[2]];
    ensure_fits::<T>(SPLIT_COPIES, Widths::given(&[1, length, 1], &widths))?;
    join(waiting.drain(..count))
}

/// The cores of the new `shape`, from their pieces. Their rank is known before any is formed.
fn merge<T: Scalar>(modes: Vec<Pieces<T>>, shape: &[usize]) -> Result<Vec<HeapCore<T>>> {
    let rank = Counts::from_fn(shape.len() - 1, |bond| modes[shape.len() - 1 - bond][0].dims[0]);
    ensure_fits::<T>(SPLIT_COPIES, Widths::given(shape, &rank))?;
    let mut cores = reserved(shape.len())?;
    for pieces in modes {
        cores.push(join(pieces.into_iter())?);
    }
    Ok(cores)
}

/// One core for several. From the last, so that no product of orthonormal pieces is larger than the whole.
fn join<T: Scalar>(mut cores: impl DoubleEndedIterator<Item = HeapCore<T>>) -> Result<HeapCore<T>> {
    let last = cores.next_back().ok_or(Error::SizeMismatch)?;
    cores.try_rfold(last, |rest, core| core.joined(&rest))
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
