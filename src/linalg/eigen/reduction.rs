//! Householder reduction of a symmetric matrix to tridiagonal form, A = Q·T·Qᵀ.
//!
//! It works from the last column to the first, so the active block always starts at row 0, and
//! columns are padded with zeros, so no vector is ragged. The rank-two update of one step and the
//! matrix-vector product of the next share one pass over the block.

use crate::kernels::{HAS_VECTORS, Kernel, Lanes, MAX_LANES, axpy, dispatch, dot};
use crate::scalar::{Scalar, constant, precompiled, root, square};
use crate::workspace::{ALIGNMENT, Scratch, product, sum};

/// The distance between columns of the padded matrix.
pub(super) const fn column_stride(n: usize) -> usize {
    if HAS_VECTORS { widest_stride(n) } else { n }
}

/// The same for sizes, which must not depend on the CPU.
pub(super) const fn widest_stride(n: usize) -> usize {
    product!(n.div_ceil(MAX_LANES), MAX_LANES)
}

pub(super) const fn reduction_len(n: usize) -> usize {
    sum!(product!(3, n), product!(2, widest_stride(n)), ALIGNMENT)
}

/// T and Q = Hₙ₋₁⋯H₁, where Hₖ = I − τₖ·u·uᵀ and u is the first k entries of column k.
pub(super) struct Reduction<'a, T> {
    pub(super) diagonal: &'a mut [T],
    /// Entry k couples k − 1 and k. Entry 0 is zero.
    pub(super) coupling: &'a mut [T],
    reflectors: &'a mut [T],
    taus: &'a mut [T],
}

impl<'a, T: Scalar> Reduction<'a, T> {
    /// `matrix` is full and padded, its largest entry is near 1, and one zero column follows it.
    pub(super) fn new(matrix: &'a mut [T], n: usize, scratch: &mut Scratch<'a, T>) -> Self {
        let [diagonal, coupling, taus] = [(); 3].map(|()| scratch.take_zeroed(n));
        let mut reduction = Self { diagonal, coupling, reflectors: matrix, taus };
        let vectors = scratch.take_aligned(2 * column_stride(n));
        vectors.fill(T::zero());
        reduce(Reduce { reduction: &mut reduction, vectors });
        reduction
    }

    /// vector = Q·vector.
    pub(super) fn apply_q(&self, vector: &mut [T]) {
        let stride = column_stride(vector.len());
        for k in 2..vector.len() {
            let (u, head) = (&self.reflectors[k * stride..][..k], &mut vector[..k]);
            axpy(head, -self.taus[k] * dot(u, head), u);
        }
    }
}

precompiled!(fn reduce(kernel: Reduce<'_, '_, T>)
    = dispatch(kernel.reduction.diagonal.len().next_power_of_two(), kernel));

struct Reduce<'a, 'b, T> {
    reduction: &'a mut Reduction<'b, T>,
    /// Two zeroed, padded columns.
    vectors: &'a mut [T],
}

impl<T: Scalar> Kernel<T> for Reduce<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self { reduction: Reduction { diagonal, coupling, reflectors, taus }, vectors } = self;
        let stride = column_stride(diagonal.len());
        // The block is still owed the update A += v·wᵀ + w·vᵀ, with v the previous reflector.
        let (w, y) = vectors.split_at_mut(stride);
        for k in (0..diagonal.len()).rev() {
            let height = k.next_multiple_of(L::N);
            let (block, rest) = reflectors.split_at_mut(k * stride);
            let (u, v) = rest.split_at_mut(stride);
            let (vk, wk) = (v[k], w[k]);
            diagonal[k] = u[k] + constant::<T>(2.0) * vk * wk;
            if k == 0 {
                break;
            }
            let head = u[k - 1] + v[k - 1] * wk + w[k - 1] * vk;
            let mut energy = lanes.splat(T::zero());
            for i in (0..height).step_by(L::N) {
                let entries =
                    lanes.mul_add(lanes.load(&v[i..]), lanes.splat(wk), lanes.load(&u[i..]));
                let entries = lanes.mul_add(lanes.load(&w[i..]), lanes.splat(vk), entries);
                let entries = keep_first(lanes, entries, k - 1 - i);
                energy = lanes.mul_add(entries, entries, energy);
                lanes.store(&mut u[i..], entries);
            }
            let energy = lanes.sum(energy);
            let (mut tau, mut last) = (T::zero(), T::zero());
            coupling[k] = head;
            if energy > square(T::epsilon() * constant(0.125)) {
                let length = root(square(head) + energy);
                coupling[k] = if head > T::zero() { -length } else { length };
                last = head - coupling[k];
                tau = -(coupling[k] * last).recip();
            }
            (u[k - 1], taus[k]) = (last, tau);

            let pass = Pass { stride, u: &u[..k], v, w };
            let mut top = 0;
            while HAS_VECTORS && top + 4 * L::N <= height {
                pass.rows::<L, 4>(lanes, block, y, top);
                top += 4 * L::N;
            }
            while HAS_VECTORS && top + 2 * L::N <= height {
                pass.rows::<L, 2>(lanes, block, y, top);
                top += 2 * L::N;
            }
            while top < height {
                pass.rows::<L, 1>(lanes, block, y, top);
                top += L::N;
            }

            // w = −τ·y + (τ²/2)·(uᵀy)·u.
            let mut overlap = lanes.splat(T::zero());
            for i in (0..height).step_by(L::N) {
                overlap = lanes.mul_add(lanes.load(&u[i..]), lanes.load(&y[i..]), overlap);
            }
            let along_u = lanes.splat(constant::<T>(0.5) * tau * (tau * lanes.sum(overlap)));
            for i in (0..height).step_by(L::N) {
                let along_y = lanes.mul(lanes.splat(-tau), lanes.load(&y[i..]));
                let entries = lanes.mul_add(along_u, lanes.load(&u[i..]), along_y);
                lanes.store(&mut w[i..], keep_first(lanes, entries, k - i));
            }
        }
    }
}

/// Zeroes the lanes from `count` on.
#[inline(always)]
fn keep_first<T: Scalar, L: Lanes<T>>(lanes: L, vector: L::Vector, count: usize) -> L::Vector {
    if count >= L::N {
        return vector;
    }
    let mask =
        lanes.mul_add(lanes.last(L::N - count), lanes.splat(-T::one()), lanes.splat(T::one()));
    lanes.mul(vector, mask)
}

/// A += v·wᵀ + w·vᵀ, then y = A·u.
struct Pass<'a, T> {
    stride: usize,
    u: &'a [T],
    v: &'a [T],
    w: &'a [T],
}

impl<T: Scalar> Pass<'_, T> {
    #[inline(always)]
    fn rows<L: Lanes<T>, const VECTORS: usize>(
        &self,
        lanes: L,
        block: &mut [T],
        y: &mut [T],
        top: usize,
    ) {
        let zero = lanes.splat(T::zero());
        let [mut v_rows, mut w_rows, mut sums] = [[zero; VECTORS]; 3];
        for i in 0..VECTORS {
            v_rows[i] = lanes.load(&self.v[top + i * L::N..]);
            w_rows[i] = lanes.load(&self.w[top + i * L::N..]);
        }
        let mut start = top;
        for ((&u, &v), &w) in self.u.iter().zip(self.v).zip(self.w) {
            let column = &mut block[start..][..VECTORS * L::N];
            let (u, v, w) = (lanes.splat(u), lanes.splat(v), lanes.splat(w));
            for i in 0..VECTORS {
                let entries = lanes.mul_add(v_rows[i], w, lanes.load(&column[i * L::N..]));
                let entries = lanes.mul_add(w_rows[i], v, entries);
                lanes.store(&mut column[i * L::N..], entries);
                sums[i] = lanes.mul_add(entries, u, sums[i]);
            }
            start += self.stride;
        }
        for (i, sum) in sums.into_iter().enumerate() {
            lanes.store(&mut y[top + i * L::N..], sum);
        }
    }
}
