//! The kernel for contracting short contiguous fibres. A vector's worth of inner products is summed
//! in one tree of shuffles, which costs far less than summing each vector alone.

use crate::kernels::simd::{IS_HOST, Kernel, Lanes, MAX_LANES, prefetch};
use crate::kernels::view::View;
use crate::scalar::Scalar;

/// Fibres up to this length are too short to be summed one at a time.
pub(crate) const SHORT: usize = if IS_HOST { 2 * MAX_LANES - 1 } else { MAX_LANES };

/// out(k, j, c) = Σᵢ block(i + len·j, k)·factor(i, c), where `factor` has len rows.
///
/// Both matrices need contiguous columns. A vector must fit in len and in the columns of `block`.
pub(crate) struct Fibres<'a, T> {
    pub(crate) block: View<'a, T>,
    pub(crate) factor: View<'a, T>,
    pub(crate) out: &'a mut [T],
    /// Those of j and c in `out`.
    pub(crate) strides: [usize; 2],
}

impl<T: Scalar> Kernel<T> for Fibres<'_, T> {
    type Output = ();
    const MAY_BE_SHORT: bool = true;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        match L::N {
            1 => self.groups::<L, 1>(lanes),
            2 => self.groups::<L, 2>(lanes),
            4 => self.groups::<L, 4>(lanes),
            8 => self.groups::<L, 8>(lanes),
            _ => self.groups::<L, MAX_LANES>(lanes),
        }
    }
}

impl<T: Scalar> Fibres<'_, T> {
    #[inline(always)]
    fn groups<L: Lanes<T>, const N: usize>(self, lanes: L) {
        let Self { block, factor, out, strides } = self;
        let ([rows, slices], len) = (block.shape(), factor.rows());
        let stride = block.grid.col_stride;
        assert!(len >= N);
        // Ragged ends overlap the vector before them.
        let mask = lanes.last((len - 1) % N + 1);
        for k in (0..slices).step_by(N).map(|k| k.min(slices - N)) {
            let mut group = [&block.data[..rows]; N];
            for (i, slice) in group.iter_mut().enumerate() {
                *slice = &block.data[(k + i) * stride..][..rows];
            }
            // After the last slices of a tensor come the next fibres of its first ones.
            let is_last = (k + N) * stride >= block.data.len();
            let ahead = if is_last { rows } else { (k + N) * stride };
            for j in 0..rows / len {
                let mut fibres = group;
                for fibre in &mut fibres {
                    *fibre = &fibre[j * len..][..len];
                }
                for line in (j * len..(j + 1) * len).step_by(64 / size_of::<T>()) {
                    for i in 0..N {
                        prefetch(block.data, ahead + i * stride + line);
                    }
                }
                let mut target = k + j * strides[0];
                for c in 0..factor.cols() {
                    let column = &factor.data[c * factor.grid.col_stride..][..len];
                    let end = lanes.mul(mask, lanes.load(&column[len - N..]));
                    let mut sums = [end; N];
                    for (sum, fibre) in sums.iter_mut().zip(fibres) {
                        *sum = lanes.mul(end, lanes.load(&fibre[len - N..]));
                    }
                    let mut p = 0;
                    while p < len - N {
                        let weights = lanes.load(&column[p..]);
                        for (sum, fibre) in sums.iter_mut().zip(fibres) {
                            *sum = lanes.mul_add(weights, lanes.load(&fibre[p..]), *sum);
                        }
                        p += N;
                    }
                    lanes.store(&mut out[target..], sum_each(lanes, sums));
                    prefetch(out, target + 128 / size_of::<T>());
                    target += strides[1];
                }
            }
        }
    }
}

/// Lane i of the result is the sum of the lanes of vector i.
#[inline(always)]
fn sum_each<T: Scalar, L: Lanes<T>, const N: usize>(
    lanes: L,
    mut vectors: [L::Vector; N],
) -> L::Vector {
    fold::<T, L, 1>(lanes, &mut vectors);
    fold::<T, L, 2>(lanes, &mut vectors);
    fold::<T, L, 4>(lanes, &mut vectors);
    fold::<T, L, 8>(lanes, &mut vectors);
    vectors[0]
}

/// Merges the partial sums of vectors that are `D` apart into the first of each pair.
#[inline(always)]
fn fold<T, L: Lanes<T>, const D: usize>(lanes: L, vectors: &mut [L::Vector]) {
    for pair in vectors.chunks_exact_mut(2 * D) {
        let [low, high] = lanes.exchange::<D>(pair[0], pair[D]);
        pair[0] = lanes.add(low, high);
    }
}
