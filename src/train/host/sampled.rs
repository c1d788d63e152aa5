//! A quick look at the rank of a sum or a product, through some rows and columns of an unfolding.

use alloc::vec::Vec;

use super::heap::{HeapCore, matrix_product};
use super::operands::{Operands, Operation};
use crate::error::Result;
use crate::kernels::{Random, View, ViewMut, norm};
use crate::linalg::remove_span;
use crate::scalar::{Scalar, larger, root_epsilon};
use crate::train::core_view::Core;
use crate::train::cores::{advance_rows_on_grid, advancing_len};
use crate::train::shape::Widths;
use crate::train::side::Side;
use crate::workspace::{Scratch, allocate, product};

/// The columns that are tried against the span of the others.
const TRIED: usize = 16;

/// Whether `limit` random columns of the widest unfolding leave more than `tolerance` of a few others.
pub(super) fn has_rank_above<T: Scalar>(
    operands: &Operands<T>,
    limit: usize,
    tolerance: T,
    random: &mut Random,
) -> Result<bool> {
    let (shape, rank) = (operands.trains[0].shape(), operands.rank());
    let widths = Widths::within(&shape, &rank);
    let centrality = |at: usize| at.min(shape.len() - at);
    let at = (1..shape.len()).max_by_key(|&at| (widths.at(at), centrality(at))).unwrap_or(1);
    let mut samples = sample(operands, at, [product!(2, limit), limit + TRIED], random)?;
    let rows = samples.dims[0];
    let mut tried = HeapCore::copy_of(samples.view().block(0..rows, limit..limit + TRIED))?.entries;
    samples.dims[2] = limit;
    samples.entries.truncate(rows * limit);

    let (whole, mut memory) = (norm(&tried), allocate(limit * TRIED)?);
    remove_span(
        samples.frame()?.tall(),
        ViewMut::of(&mut tried, rows, TRIED),
        Scratch::over(&mut memory),
    );
    Ok(norm(&tried) > larger(tolerance, root_epsilon()) * whole)
}

/// Random rows and columns of the unfolding at width `at`, as a core with one slice.
fn sample<T: Scalar>(
    operands: &Operands<T>,
    at: usize,
    [rows, cols]: [usize; 2],
    random: &mut Random,
) -> Result<HeapCore<T>> {
    let mut samples = HeapCore::zeros([rows, 1, cols])?;
    let is_product = operands.operation == Operation::Product;
    samples.entries.fill(if is_product { T::one() } else { T::zero() });
    let key = random.below(u32::MAX as usize) as u32;
    for x in &operands.trains {
        let (before, after) = x.cores.split_at(at);
        let left = random_rows(before.iter().map(HeapCore::view), rows, key)?;
        let mirrored = after.iter().rev().map(|core| core.view().facing(Side::Right));
        let right = random_rows(mirrored, cols, !key)?;
        let width = after[0].dims[0];
        let own = matrix_product(
            View::of(&left, width, rows).transposed(),
            View::of(&right, width, cols),
        )?;
        for (sample, value) in samples.entries.iter_mut().zip(own) {
            *sample = if is_product { *sample * value } else { *sample + value };
        }
    }
    Ok(samples)
}

/// The products of the slices at `count` indices, which the `key` decides, one after the other.
fn random_rows<'a, T: Scalar>(
    cores: impl Iterator<Item = Core<'a, T>>,
    count: usize,
    key: u32,
) -> Result<Vec<T>> {
    let mut rows = allocate(count)?;
    rows.fill(T::one());
    for (i, core) in cores.enumerate() {
        let [left, n, right] = core.shape();
        let pick = |row: usize| Random::keyed([key, i as u32, row as u32]).below(n);
        let mut next = allocate(product!(count, right))?;
        let mut memory = allocate(advancing_len(count, left.max(right)))?;
        advance_rows_on_grid(core, pick, &rows, &mut next, Scratch::over(&mut memory));
        rows = next;
    }
    Ok(rows)
}
