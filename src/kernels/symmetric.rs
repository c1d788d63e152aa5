//! The product of a symmetric matrix and a vector, which reads the lower triangle once.

use super::simd::{Kernel, Lanes, dispatch};
use super::view::blocks;
use crate::scalar::{Scalar, precompiled};

/// Columns that share each load and store of the result.
const COLS: usize = 4;

// y = A·x, where `lower` is column-major.
precompiled!(pub(crate) fn symmetric_product(y: &mut [T], lower: &[T], x: &[T])
    = dispatch(x.len(), SymmetricProduct { y, lower, x }));

struct SymmetricProduct<'a, T> {
    y: &'a mut [T],
    lower: &'a [T],
    x: &'a [T],
}

impl<T: Scalar> Kernel<T> for SymmetricProduct<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self { y, lower, x } = self;
        let (n, zero) = (x.len(), lanes.splat(T::zero()));
        y.fill(T::zero());
        for cols in blocks(n, COLS) {
            // Whole vectors cover the rows from `top` on.
            let top = cols.end + (n - cols.end) % L::N;
            for j in cols.clone() {
                y[j] += lower[j + j * n] * x[j];
                for i in j + 1..top {
                    y[i] += lower[i + j * n] * x[j];
                    y[j] += lower[i + j * n] * x[i];
                }
            }
            if top == n {
                continue;
            }
            let (mut columns, mut weights) = ([&x[top..]; COLS], [zero; COLS]);
            for c in 0..COLS {
                columns[c] = &lower[(cols.start + c) * n..][top..n];
                weights[c] = lanes.splat(x[cols.start + c]);
            }
            let mut sums = [zero; COLS];
            let rows = y[top..n].chunks_exact_mut(L::N).zip(x[top..].chunks_exact(L::N));
            for (at, (y, x)) in rows.enumerate() {
                let (mut total, x) = (lanes.load(y), lanes.load(x));
                for c in 0..COLS {
                    let entries = lanes.load(&columns[c][at * L::N..]);
                    total = lanes.mul_add(entries, weights[c], total);
                    sums[c] = lanes.mul_add(entries, x, sums[c]);
                }
                lanes.store(y, total);
            }
            for (j, sum) in cols.zip(sums) {
                y[j] += lanes.sum(sum);
            }
        }
    }
}
