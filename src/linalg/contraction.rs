//! Both outer contractions of a dense tensor, and its norm, in one streaming pass.

use core::ops::Range;

use super::matrix::{Matrix, MatrixMut, blocks};
use super::outer_kernel::STREAMS;
use super::product::{multiply, multiply_add};
use super::simd::HAS_VECTORS;
use super::vector::scaled_sum_of_squares;
use crate::scalar::{CompensatedSum, Scalar};
use crate::workspace::{ALIGNMENT, Scratch, max, min, product};

/// A block is a piece of about `RUN` scalars from each of `STREAMS` or more slices: few enough
/// streams for the memory system to follow, and small enough to be used again from the cache.
const RUN: usize = 2048;
const BLOCK: usize = STREAMS * RUN;
/// Fibres up to this length are too short for inner products, so their block is transposed.
const SHORT: usize = 16;
/// Slices transposed at a time: whole tiles, and no power of two, which would crowd the cache.
const TRANSPOSED: usize = 144;

pub(crate) const fn contraction_len([n1, n2, n3]: [usize; 3]) -> usize {
    if max(n1, n3) > SHORT { min(product!(n1, n2, n3), BLOCK) + ALIGNMENT } else { 0 }
}

/// A factor F with one row for each index of an outer mode, and room for Y contracted with it: a
/// column-major tensor with the other outer mode first, then the middle one, then F's columns.
pub(crate) type Job<'a, T> = Option<(Matrix<'a, T>, &'a mut [T])>;

/// `y` is column-major. The jobs keep its first and its last mode. Returns ‖scale·Y‖² if a scale
/// is given, else zero.
pub(crate) fn contract<T: Scalar>(
    (y, shape): (&[T], [usize; 3]),
    jobs: [Job<'_, T>; 2],
    scale: Option<T>,
    mut scratch: Scratch<'_, T>,
) -> T {
    let [n1, n2, n3] = shape;
    let [mut keep_first, mut keep_last] =
        jobs.map(|job| job.filter(|(factor, _)| factor.cols() > 0));
    let whole_slices = keep_first.is_none() && n1 > SHORT;
    let mut energy = CompensatedSum::default();
    for js in blocks(n2, if whole_slices { n2 } else { (RUN / n1).max(1) }) {
        let run = js.start * n1..js.end * n1;
        for ks in blocks(n3, (BLOCK / run.len()).max(if whole_slices { 1 } else { STREAMS })) {
            let block = Matrix::of(y, n1 * n2, n3).block(run.clone(), ks.clone());
            if let Some((factor, out)) = &mut keep_first {
                let cols = 0..factor.cols();
                let mut out = MatrixMut::of(out, n1 * n2, cols.end);
                let (out, factor) =
                    (out.block(run.clone(), cols.clone()), factor.block(ks.clone(), cols));
                if ks.start == 0 {
                    multiply(out, block, factor)
                } else {
                    multiply_add(out, T::one(), block, factor)
                }
            }
            if let Some((factor, out)) = &mut keep_last {
                contract_fibres(
                    block,
                    shape,
                    [js.clone(), ks.clone()],
                    (*factor, out),
                    scratch.lend(),
                );
            }
            if let Some(scale) = scale {
                let together = if js.len() == n2 { ks.len() } else { 1 };
                for k in ks.step_by(together) {
                    let piece = &y[k * n1 * n2 + run.start..][..together * run.len()];
                    energy.add(scaled_sum_of_squares(scale, piece));
                }
            }
        }
    }
    energy.total()
}

/// out(k, j, :) = Y(:, j, k)ᵀ·factor for the fibres of one block.
fn contract_fibres<T: Scalar>(
    block: Matrix<'_, T>,
    [n1, n2, n3]: [usize; 3],
    [js, ks]: [Range<usize>; 2],
    (factor, out): (Matrix<'_, T>, &mut [T]),
    mut scratch: Scratch<'_, T>,
) {
    let (out, cols) = (&mut out[ks.start + n3 * js.start..], factor.cols());
    let by_slices = |fibres: Matrix<'_, T>, out: &mut [T]| {
        for j in 0..js.len() {
            let out = MatrixMut::strided(&mut out[n3 * j..], [fibres.rows(), cols], [1, n3 * n2]);
            multiply(out, fibres.columns(j * n1..(j + 1) * n1), factor);
        }
    };
    if HAS_VECTORS && n1 <= SHORT && ks.len() > SHORT {
        let memory = scratch.take_aligned(ks.len().min(TRANSPOSED) * block.rows());
        for part in blocks(ks.len(), TRANSPOSED) {
            let mut copy = MatrixMut::of(memory, part.len(), block.rows());
            copy.assign(block.columns(part.clone()).transposed());
            by_slices(copy.view(), &mut out[part.start..]);
        }
    } else if js.len() > ks.len() {
        for k in 0..ks.len() {
            let slice = Matrix::of(&block.data[block.layout.offset(0, k)..], n1, js.len());
            let out = MatrixMut::strided(&mut out[k..], [js.len(), cols], [n3, n3 * n2]);
            multiply(out, slice.transposed(), factor);
        }
    } else {
        by_slices(block.transposed(), out);
    }
}
