//! Sparse matrices that act on the middle index of a stack of third-order blocks.

use super::simd::{Kernel, Lanes, dispatch};
use crate::scalar::{Scalar, precompiled};

/// A `weight` on the fibres with this middle `index` in this `block`.
#[derive(Clone, Copy)]
pub(crate) struct Share<T> {
    pub(crate) index: u32,
    pub(crate) block: u32,
    pub(crate) weight: T,
}

/// out[·, i, c, B] = Σ weight·source[·, index, c, block], over the shares of (i, B). Both are column-major.
pub(crate) struct Mixing<'a, T> {
    pub(crate) out: &'a mut [T],
    pub(crate) source: &'a [T],
    /// Those of one block of `source`. None is zero.
    pub(crate) dims: [usize; 3],
    /// The middle length of `out`.
    pub(crate) rows: usize,
    /// Where the shares of each i + rows·B start, and where the last ones end.
    pub(crate) starts: &'a [usize],
    pub(crate) shares: &'a [Share<T>],
}

precompiled!(pub(crate) fn mix(mixing: Mixing<'_, T>) = dispatch(mixing.dims[0], mixing));

impl<T: Scalar> Kernel<T> for Mixing<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        if self.dims[0] <= 2 * L::N {
            self.fibres::<L, 2>(lanes)
        } else {
            self.fibres::<L, 4>(lanes)
        }
    }
}

impl<T: Scalar> Mixing<'_, T> {
    #[inline(always)]
    fn fibres<L: Lanes<T>, const VECTORS: usize>(self, lanes: L) {
        let Self { out, source, dims: [len, n, slices], rows, starts, shares } = self;
        let block_len = len * n * slices;
        for c in 0..slices {
            let slice = &source[len * n * c..];
            for block in 0..(starts.len() - 1) / rows {
                let targets = out[len * rows * (c + slices * block)..].chunks_exact_mut(len);
                for (target, ends) in targets.zip(starts[rows * block..][..=rows].windows(2)) {
                    let own = &shares[ends[0]..ends[1]];
                    add_up::<T, L, VECTORS>(lanes, target, slice, block_len, own);
                }
            }
        }
    }
}

/// At a ragged end the vectors overlap.
#[inline(always)]
fn add_up<T: Scalar, L: Lanes<T>, const VECTORS: usize>(
    lanes: L,
    target: &mut [T],
    slice: &[T],
    block_len: usize,
    shares: &[Share<T>],
) {
    let len = target.len();
    for top in (0..len).step_by(VECTORS * L::N) {
        let places: [usize; VECTORS] = core::array::from_fn(|v| (top + v * L::N).min(len - L::N));
        let mut sums = [lanes.splat(T::zero()); VECTORS];
        for share in shares {
            let start = len * share.index as usize + block_len * share.block as usize;
            let (fibre, weight) = (&slice[start..][..len], lanes.splat(share.weight));
            for (sum, at) in sums.iter_mut().zip(places) {
                *sum = lanes.mul_add(weight, lanes.load(&fibre[at..]), *sum);
            }
        }
        for (sum, at) in sums.into_iter().zip(places) {
            lanes.store(&mut target[at..], sum);
        }
    }
}
