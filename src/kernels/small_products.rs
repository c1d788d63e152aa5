//! One small product for each of many entries of a sparse tensor, where gathering the entries for a
//! matrix product would take longer than the arithmetic.

use super::simd::{IS_HOST, Kernel, Lanes, dispatch};
use super::vector::dot;
use super::view::next_group;
use crate::scalar::{Scalar, precompiled};

/// The terms that are collected for one call of the kernel.
const QUEUE: usize = if IS_HOST { 64 } else { 1 };

/// weight·down·acrossᵀ, for the block of a column-major matrix that begins at `start`.
#[derive(Clone, Copy)]
pub(crate) struct OuterProduct<'a, T> {
    pub(crate) start: usize,
    pub(crate) weight: T,
    pub(crate) down: &'a [T],
    pub(crate) across: &'a [T],
}

/// Adds `terms`, whose `down` all have one length, to a matrix with columns `stride` apart.
#[inline(always)]
pub(crate) fn add_outer_products<'a, T: Scalar>(
    out: &mut [T],
    stride: usize,
    terms: impl Iterator<Item = OuterProduct<'a, T>>,
) {
    let mut queue = [OuterProduct { start: 0, weight: T::zero(), down: &[], across: &[] }; QUEUE];
    let mut len = 0;
    // `for_each` runs nested iterators as nested loops.
    terms.for_each(|term| {
        queue[len] = term;
        len += 1;
        if len == QUEUE {
            run_outer(OuterProducts { out, stride, terms: &queue });
            len = 0;
        }
    });
    if len > 0 {
        run_outer(OuterProducts { out, stride, terms: &queue[..len] });
    }
}

/// Row p of `out` becomes row p of `rows` times the matrix number `picks[p]`. The `matrices` are
/// row-major, and have this `shape`.
pub(crate) struct RowProducts<'a, T> {
    pub(crate) matrices: &'a [T],
    pub(crate) shape: [usize; 2],
    pub(crate) picks: &'a [u32],
    pub(crate) rows: &'a [T],
    pub(crate) out: &'a mut [T],
}

impl<T: Scalar> RowProducts<'_, T> {
    pub(crate) fn compute(self) {
        let [left, right] = self.shape;
        if right > 1 {
            return run_rows(self);
        }
        for ((row, out), &pick) in self.rows.chunks_exact(left).zip(self.out).zip(self.picks) {
            *out = dot(row, &self.matrices[pick as usize * left..][..left]);
        }
    }
}

precompiled!(fn run_outer(kernel: OuterProducts<'_, T>) = dispatch(kernel.terms[0].down.len(), kernel));
precompiled!(fn run_rows(kernel: RowProducts<'_, T>) = dispatch(kernel.shape[1], kernel));

/// Work along a contiguous direction, a band of a few vectors at a time. The last vector of the last
/// band may overlap the one before.
trait Bands<T>: Sized {
    fn band<L: Lanes<T>, const VECTORS: usize>(&mut self, lanes: L, first: usize, len: usize);

    #[inline(always)]
    fn all_bands<L: Lanes<T>>(mut self, lanes: L, len: usize) {
        let mut first = 0;
        while first < len {
            let most = if const { L::N == 1 } { 1 } else { 3 };
            let vectors = next_group((len - first).div_ceil(L::N), most);
            let own = (len - first).min(vectors * L::N);
            match vectors {
                2 if const { L::N > 1 } => self.band::<L, 2>(lanes, first, own),
                3 if const { L::N > 1 } => self.band::<L, 3>(lanes, first, own),
                _ => self.band::<L, 1>(lanes, first, own),
            }
            first += own;
        }
    }
}

/// Where each vector of a band of this length starts.
#[inline(always)]
fn starts<T, L: Lanes<T>, const VECTORS: usize>(len: usize) -> [usize; VECTORS] {
    assert!(len >= L::N && len > (VECTORS - 1) * L::N);
    let mut starts = [len - L::N; VECTORS];
    for (v, start) in starts[..VECTORS - 1].iter_mut().enumerate() {
        *start = v * L::N;
    }
    starts
}

pub(super) struct OuterProducts<'a, T> {
    pub(super) out: &'a mut [T],
    pub(super) stride: usize,
    pub(super) terms: &'a [OuterProduct<'a, T>],
}

impl<T: Scalar> Kernel<T> for OuterProducts<'_, T> {
    type Output = ();
    const MAY_BE_SHORT: bool = true;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let len = self.terms[0].down.len();
        self.all_bands(lanes, len);
    }
}

impl<T: Scalar> Bands<T> for OuterProducts<'_, T> {
    #[inline(always)]
    fn band<L: Lanes<T>, const VECTORS: usize>(&mut self, lanes: L, first: usize, len: usize) {
        let starts = starts::<T, L, VECTORS>(len);
        for term in self.terms {
            let (down, mut scaled) =
                (&term.down[first..][..len], [lanes.splat(term.weight); VECTORS]);
            for v in 0..VECTORS {
                scaled[v] = lanes.mul(scaled[v], lanes.load(&down[starts[v]..]));
            }
            let mut top = term.start + first;
            for &entry in term.across {
                let (column, mut sums) = (&mut self.out[top..top + len], scaled);
                // All loads come before the stores, so overlapping vectors write equal values.
                for v in 0..VECTORS {
                    let old = lanes.load(&column[starts[v]..]);
                    sums[v] = lanes.mul_add(scaled[v], lanes.splat(entry), old);
                }
                for v in 0..VECTORS {
                    lanes.store(&mut column[starts[v]..], sums[v]);
                }
                top += self.stride;
            }
        }
    }
}

impl<T: Scalar> Kernel<T> for RowProducts<'_, T> {
    type Output = ();
    const MAY_BE_SHORT: bool = true;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let len = self.shape[1];
        self.all_bands(lanes, len);
    }
}

impl<T: Scalar> Bands<T> for RowProducts<'_, T> {
    #[inline(always)]
    fn band<L: Lanes<T>, const VECTORS: usize>(&mut self, lanes: L, first: usize, len: usize) {
        let ([left, right], starts) = (self.shape, starts::<T, L, VECTORS>(len));
        let rows = self.rows.chunks_exact(left).zip(self.out.chunks_exact_mut(right));
        for ((row, out), &pick) in rows.zip(self.picks) {
            let mut sums = [lanes.splat(T::zero()); VECTORS];
            let mut at = pick as usize * left * right + first;
            for &entry in row {
                let line = &self.matrices[at..at + len];
                for v in 0..VECTORS {
                    sums[v] =
                        lanes.mul_add(lanes.load(&line[starts[v]..]), lanes.splat(entry), sums[v]);
                }
                at += right;
            }
            let out = &mut out[first..first + len];
            for v in 0..VECTORS {
                lanes.store(&mut out[starts[v]..], sums[v]);
            }
        }
    }
}
