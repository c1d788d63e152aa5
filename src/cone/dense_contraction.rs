//! One streaming pass over a dense Y.

use crate::linalg::{Matrix, MatrixMut, blocks, multiply, multiply_add, scaled_sum_of_squares};
use crate::scalar::{CompensatedSum, Scalar};
use crate::tensor::Tensor;

/// A block of Y is a piece of about `RUN` scalars from each of several slices: few enough streams
/// for the memory system to follow, and small enough to be used again from the cache.
const RUN: usize = 2048;
const BLOCK: usize = 16 * RUN;

/// For one side: the other side's factor F (n̄×c), and room for Y·F (n × n2·c).
pub(super) type Job<'a, T> = Option<(Matrix<'a, T>, &'a mut [T])>;

/// Does the jobs of both sides. Returns ‖scale·Y‖² if a scale is given, else zero.
pub(super) fn contract<T: Scalar>(
    y: Tensor<'_, T>,
    mut jobs: [Job<'_, T>; 2],
    scale: Option<T>,
) -> T {
    let side = y.fast_side();
    let [fast, n2, slow] = side.first(y.shape());
    let slices = (RUN / fast).clamp(1, n2);
    let mut energy = CompensatedSum::default();
    for js in blocks(n2, slices) {
        let run = js.start * fast..js.end * fast;
        for ks in blocks(slow, (BLOCK / run.len()).max(BLOCK / RUN)) {
            let block = Matrix::of(y.data(), fast * n2, slow).block(run.clone(), ks.clone());
            if let Some((factor, out)) = &mut jobs[side] {
                let cols = 0..factor.cols();
                let mut out = MatrixMut::of(out, fast * n2, cols.end);
                let (out, factor) =
                    (out.block(run.clone(), cols.clone()), factor.block(ks.clone(), cols));
                if ks.start == 0 {
                    multiply(out, block, factor)
                } else {
                    multiply_add(out, T::one(), block, factor)
                }
            }
            if let Some((factor, out)) =
                &mut jobs[side.other()].as_mut().filter(|job| job.0.cols() > 0)
            {
                for j in js.clone() {
                    let fibres =
                        block.block((j - js.start) * fast..(j - js.start + 1) * fast, 0..ks.len());
                    let out = &mut out[ks.start + slow * j..];
                    let out = MatrixMut::strided(out, [ks.len(), factor.cols()], [1, slow * n2]);
                    multiply(out, fibres.transposed(), *factor);
                }
            }
            if let Some(scale) = scale {
                let together = if js.len() == n2 { ks.len() } else { 1 };
                for k in ks.step_by(together) {
                    let piece = &y.data()[k * fast * n2 + run.start..][..together * run.len()];
                    energy.add(scaled_sum_of_squares(scale, piece));
                }
            }
        }
    }
    energy.total()
}
