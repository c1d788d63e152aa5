//! The triangle of the QR factorisation of a carry times a core.

use alloc::vec::Vec;
use core::ops::Range;

use crate::error::Result;
use crate::kernels::{View, ViewMut, blocks};
use crate::linalg::{Deflated, Fold};
use crate::scalar::{ensure_representable, exponent, largest_magnitude, normalize, rescale};
use crate::train::host::HeapCore;
use crate::workspace::{Scratch, allocate, lengthen, product};

/// So many rows of a carry go through a core at a time. That bounds the memory, and the wait for an interrupt.
const BLOCK: usize = 128;
/// The scratch with which a triangle is found fastest, in its columns.
const FOLDING_COLUMNS: usize = 768;

/// Replaces the `carry` by a core with one slice and no more rows than columns. Times 2^result, its columns have
/// the inner products of those of the carry `times_core`.
pub(super) fn triangulate(
    carry: &mut HeapCore<f64>,
    times_core: &dyn Fn(&HeapCore<f64>) -> Result<HeapCore<f64>>,
) -> Result<i32> {
    let rows = carry.dims[0];
    let first = times_core(&rows_of(carry, 0..rows.min(BLOCK))?)?;
    let [_, n, cols] = first.dims;
    if product!(rows, n) <= cols {
        let whole = if rows <= BLOCK { first } else { times_core(carry)? };
        *carry = HeapCore { dims: [rows * n, 1, cols], ..whole };
        return Ok(normalize(&mut carry.entries));
    }
    let mut triangle = Triangle::new(cols)?;
    triangle.add(first)?;
    for block in blocks(rows, BLOCK).skip(1) {
        triangle.add(times_core(&rows_of(carry, block)?)?)?;
    }
    carry.dims = [cols, 1, cols];
    lengthen(&mut carry.entries, cols * cols)?;
    carry.entries.truncate(cols * cols);
    ViewMut::of(&mut carry.entries, cols, cols)
        .assign(View::of(&triangle.lower, cols, cols).transposed());
    Ok(triangle.exponent.unwrap_or(0))
}

fn rows_of(carry: &HeapCore<f64>, rows: Range<usize>) -> Result<HeapCore<f64>> {
    let (count, cols) = (rows.len(), carry.dims[2]);
    let mut part = HeapCore::zeros([count, 1, cols])?;
    ViewMut::of(&mut part.entries, count, cols).assign(carry.wide().block(rows, 0..cols));
    Ok(part)
}

struct Triangle {
    /// The transpose, over 2^exponent. That is the one of the largest entry so far.
    lower: Vec<f64>,
    exponent: Option<i32>,
    memory: Vec<f64>,
}

impl Triangle {
    fn new(cols: usize) -> Result<Self> {
        let memory = allocate(product!(cols.max(64), FOLDING_COLUMNS))?;
        Ok(Self { lower: allocate(product!(cols, cols))?, exponent: None, memory })
    }

    /// Takes in the rows of the tall unfolding.
    fn add(&mut self, mut block: HeapCore<f64>) -> Result<()> {
        ensure_representable(&block.entries)?;
        let largest = largest_magnitude(&block.entries);
        if largest == 0.0 {
            return Ok(());
        }
        let old = self.exponent.unwrap_or(exponent(largest));
        let new = *self.exponent.insert(old.max(exponent(largest)));
        rescale(&mut self.lower, old - new);
        rescale(&mut block.entries, -new);
        let columns = Deflated::plain(block.tall().transposed(), 1.0);
        let scratch = Scratch::over(&mut self.memory);
        Fold { a: &columns, negligible: 0.0 }.onto(&mut self.lower, block.dims[2], scratch);
        Ok(())
    }
}
