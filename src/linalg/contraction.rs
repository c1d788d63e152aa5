//! Both outer contractions of a dense tensor, and its norm, in one streaming pass.

use core::ops::Range;

use super::backend::dispatch;
use super::fibre_kernel::Fibres;
use super::matrix::{Matrix, MatrixMut, blocks};
use super::outer_kernel::STREAMS;
use super::product::{multiply, multiply_add};
use super::simd::HAS_VECTORS;
use super::vector::scaled_sum_of_squares;
use crate::scalar::{CompensatedSum, Scalar};

/// A block is a piece of about `RUN` scalars from each of `STREAMS` or more slices: few enough
/// streams for the memory system to follow, and small enough to be used again from the cache.
const RUN: usize = 2048;
const BLOCK: usize = STREAMS * RUN;
/// Fibres up to this length are too short to be summed one at a time.
const SHORT: usize = 16;

/// A factor F with one row for each index of an outer mode, and room for Y contracted with it: a
/// column-major tensor with the other outer mode first, then the middle one, then F's columns.
pub(crate) type Job<'a, T> = Option<(Matrix<'a, T>, &'a mut [T])>;

/// `y` is column-major. The jobs keep its first and its last mode. Returns ‖scale·Y‖² if a scale
/// is given, else zero.
pub(crate) fn contract<T: Scalar>(
    (y, shape): (&[T], [usize; 3]),
    jobs: [Job<'_, T>; 2],
    scale: Option<T>,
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
                contract_fibres(block, shape, [js.clone(), ks.clone()], (*factor, out));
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
) {
    let (out, cols) = (&mut out[ks.start + n3 * js.start..], factor.cols());
    if HAS_VECTORS && n1 <= SHORT && ks.len() >= n1 && factor.layout.has_contiguous_columns() {
        dispatch(n1, Fibres { block, factor, out, strides: [n3, n3 * n2] });
    } else if js.len() > ks.len() {
        for k in 0..ks.len() {
            let slice = Matrix::of(&block.data[block.layout.offset(0, k)..], n1, js.len());
            let out = MatrixMut::strided(&mut out[k..], [js.len(), cols], [n3, n3 * n2]);
            multiply(out, slice.transposed(), factor);
        }
    } else {
        for j in 0..js.len() {
            let out = MatrixMut::strided(&mut out[n3 * j..], [ks.len(), cols], [1, n3 * n2]);
            multiply(out, block.transposed().columns(j * n1..(j + 1) * n1), factor);
        }
    }
}
