//! Householder reduction of a symmetric matrix to tridiagonal form, A = Q·T·Qᵀ.
//!
//! It works from the last column to the first, so the active block always starts at row 0, and
//! columns are padded with zeros, so no vector is ragged. The rank-two update of one step and the
//! matrix-vector product of the next share one pass over the block.

use crate::kernels::{
    HAS_VECTORS, IS_HOST, Kernel, Lanes, MAX_LANES, axpy, dispatch, dot, sum_of_squares,
};
use crate::linalg::reflectors::reflect_onto_last;
use crate::scalar::{Scalar, constant, precompiled};
use crate::workspace::{ALIGNMENT, Scratch, product, sum};

/// From this order on, a pass reads only the upper triangle.
const TRIANGULAR_ORDER: usize = 160;

/// The distance between columns of the padded matrix.
pub(super) const fn column_stride(n: usize) -> usize {
    if uses_vectors(n) { widest_stride(n) } else { n }
}

/// Below this order, masks and sums across lanes cost more than vectors save.
const fn uses_vectors(n: usize) -> bool {
    HAS_VECTORS && n > 8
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
    pub(super) reflectors: &'a mut [T],
    pub(super) taus: &'a mut [T],
}

impl<'a, T: Scalar> Reduction<'a, T> {
    /// `matrix` is full and padded, its largest entry is near 1, and one zero column follows it.
    pub(super) fn new(matrix: &'a mut [T], n: usize, scratch: &mut Scratch<'a, T>) -> Self {
        let [diagonal, coupling, taus] = [(); 3].map(|()| scratch.take(n));

        let mut reduction = Self { diagonal, coupling, reflectors: matrix, taus };
        let vectors = scratch.take_aligned(2 * column_stride(n));

        if uses_vectors(n) {
            reduce(Reduce { reduction: &mut reduction, vectors })
        } else {
            reduction.reduce_plainly(vectors)
        }
        reduction
    }

    /// The textbook form, which is shorter and faster without vectors.
    fn reduce_plainly(&mut self, room: &mut [T]) {
        let n = self.diagonal.len();
        for k in (0..n).rev() {
            let (block, column) = self.reflectors.split_at_mut(k * n);
            self.diagonal[k] = column[k];
            if k < 2 {
                self.coupling[k] = if k == 0 { T::zero() } else { column[0] };
                continue;
            }
            let (u, w) = (&mut column[..k], &mut room[..k]);
            let (last, tau) =
                reflect_onto_last(u[k - 1], sum_of_squares(&u[..k - 1]), &mut self.coupling[k]);
            (u[k - 1], self.taus[k]) = (last, tau);
            if tau == T::zero() {
                continue;
            }
            // w = −τ·A·u + (τ²/2)·(uᵀ·A·u)·u, and then A += u·wᵀ + w·uᵀ.
            let mut overlap = T::zero();
            for j in 0..k {
                w[j] = -tau
                    * block[j * n..][..k]
                        .iter()
                        .zip(&*u)
                        .fold(T::zero(), |sum, (&a, &u)| sum + a * u);
                overlap += u[j] * w[j];
            }
            let along_u = constant::<T>(-0.5) * tau * overlap;
            axpy(w, along_u, u);
            for j in 0..k {
                let (uj, wj) = (u[j], w[j]);
                block[j * n..][..k]
                    .iter_mut()
                    .zip(u.iter().zip(&*w))
                    .for_each(|(entry, (&u, &w))| *entry += u * wj + w * uj);
            }
        }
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
    /// Room for two padded columns.
    vectors: &'a mut [T],
}

impl<T: Scalar> Kernel<T> for Reduce<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self { reduction: Reduction { diagonal, coupling, reflectors, taus }, vectors } = self;
        let stride = column_stride(diagonal.len());
        vectors.fill(T::zero());
        // The block is still owed the update A += v·wᵀ + w·vᵀ, with v the previous reflector.
        let (w, y) = vectors.split_at_mut(stride);
        for k in (0..diagonal.len()).rev() {
            let height = k.next_multiple_of(L::N);
            let (block, rest) = reflectors.split_at_mut(k * stride);
            let (u, v) = rest.split_at_mut(stride);
            let (vk, wk) = (v[k], w[k]);
            diagonal[k] = u[k] + constant::<T>(2.0) * vk * wk;
            if k == 0 {
                (coupling[0], taus[0]) = (T::zero(), T::zero());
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
            let (last, tau) = reflect_onto_last(head, lanes.sum(energy), &mut coupling[k]);
            (u[k - 1], taus[k]) = (last, tau);

            let pass = Pass { stride, order: k, u, v, w };
            let mut top = 0;
            if IS_HOST && diagonal.len() >= TRIANGULAR_ORDER {
                pass.upper_triangle(lanes, block, y);
                top = height;
            }
            while top + 4 * L::N <= height {
                pass.rows::<L, 4>(lanes, block, y, top);
                top += 4 * L::N;
            }
            while top + 2 * L::N <= height {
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
    order: usize,
    u: &'a [T],
    v: &'a [T],
    w: &'a [T],
}

impl<T: Scalar> Pass<'_, T> {
    /// The whole pass, on the upper triangle and the square blocks of vectors along the diagonal.
    #[inline(always)]
    fn upper_triangle<L: Lanes<T>>(&self, lanes: L, block: &mut [T], y: &mut [T]) {
        y.fill(T::zero());
        let paired = if const { L::N >= 2 } { self.order - self.order % 2 } else { 0 };
        for j in (0..paired).step_by(2) {
            let (first, second) = block[j * self.stride..].split_at_mut(self.stride);
            let mut pair = [self.column(lanes, j), self.column(lanes, j + 1)];
            let above = j - j % L::N;
            let entries = first.chunks_exact_mut(L::N).zip(second.chunks_exact_mut(L::N));
            let rows = y[..above].chunks_exact_mut(L::N).zip(self.rows_of_vectors::<L>());
            for ((y, vectors), (first, second)) in rows.zip(entries) {
                let vectors = load_all(lanes, vectors);
                let total = pair[0].update(lanes, first, vectors, lanes.load(y));
                lanes.store(y, pair[1].update(lanes, second, vectors, total));
            }
            let [left, right] = pair;
            y[j] += self.finish(lanes, left, first, above);
            y[j + 1] += self.finish(lanes, right, second, above);
        }
        for j in paired..self.order {
            let (entries, mut column) = (&mut block[j * self.stride..], self.column(lanes, j));
            let above = j - j % L::N;
            let rows = y[..above].chunks_exact_mut(L::N).zip(self.rows_of_vectors::<L>());
            for ((y, vectors), entries) in rows.zip(entries.chunks_exact_mut(L::N)) {
                lanes.store(
                    y,
                    column.update(lanes, entries, load_all(lanes, vectors), lanes.load(y)),
                );
            }
            y[j] += self.finish(lanes, column, entries, above);
        }
    }

    #[inline(always)]
    fn rows_of_vectors<L: Lanes<T>>(&self) -> impl Iterator<Item = (&[T], (&[T], &[T]))> {
        let others = self.v.chunks_exact(L::N).zip(self.w.chunks_exact(L::N));
        self.u.chunks_exact(L::N).zip(others)
    }

    #[inline(always)]
    fn column<L: Lanes<T>>(&self, lanes: L, j: usize) -> Column<L::Vector> {
        let [u, v, w] = [lanes.splat(self.u[j]), lanes.splat(self.v[j]), lanes.splat(self.w[j])];
        Column { u, v, w, sum: lanes.splat(T::zero()) }
    }

    /// Updates a column's part of the diagonal block, which begins at `top`. Returns its product with u.
    #[inline(always)]
    fn finish<L: Lanes<T>>(
        &self,
        lanes: L,
        mut column: Column<L::Vector>,
        entries: &mut [T],
        top: usize,
    ) -> T {
        let vectors = load_all(lanes, (&self.u[top..], (&self.v[top..], &self.w[top..])));
        column.update(lanes, &mut entries[top..], vectors, column.sum);
        lanes.sum(column.sum)
    }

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
        for ((&u, &v), &w) in self.u[..self.order].iter().zip(self.v).zip(self.w) {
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

/// A column's own entries of u, v and w, and its product with u so far.
struct Column<V> {
    u: V,
    v: V,
    w: V,
    sum: V,
}

impl<V: Copy> Column<V> {
    /// Updates some `entries`, given their rows of u, v and w. Returns their rows of `y`, with their
    /// part added.
    #[inline(always)]
    fn update<T, L: Lanes<T, Vector = V>>(
        &mut self,
        lanes: L,
        entries: &mut [T],
        [u, v, w]: [V; 3],
        y: V,
    ) -> V {
        let new = lanes.mul_add(w, self.v, lanes.mul_add(v, self.w, lanes.load(entries)));
        lanes.store(entries, new);
        self.sum = lanes.mul_add(new, u, self.sum);
        lanes.mul_add(new, self.u, y)
    }
}

#[inline(always)]
fn load_all<T, L: Lanes<T>>(lanes: L, (u, (v, w)): (&[T], (&[T], &[T]))) -> [L::Vector; 3] {
    [lanes.load(u), lanes.load(v), lanes.load(w)]
}
