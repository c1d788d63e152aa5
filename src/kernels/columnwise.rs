//! Products of columns, entry by entry. All matrices here have contiguous columns.

use super::simd::{Kernel, Lanes, dispatch};
use super::view::View;
use crate::scalar::{Scalar, precompiled};

precompiled!(
    /// Column i + j·(columns of a) of `out` becomes column i of `a` times column j of `b`.
    pub(crate) fn pair_columns(out: &mut [T], a: View<'_, T>, b: View<'_, T>)
        = dispatch(a.rows().max(1), Pairs { out, a, b })
);

precompiled!(
    /// Adds the inner product of each row of `a` with that of `b`.
    pub(crate) fn add_row_dots(out: &mut [T], a: View<'_, T>, b: View<'_, T>)
        = dispatch(a.rows().max(1), RowDots { out, a, b })
);

#[inline(always)]
fn column<T: Scalar>(matrix: View<'_, T>, j: usize) -> &[T] {
    &matrix.data[j * matrix.grid.col_stride..][..matrix.rows()]
}

struct Pairs<'a, T> {
    out: &'a mut [T],
    a: View<'a, T>,
    b: View<'a, T>,
}

impl<T: Scalar> Kernel<T> for Pairs<'_, T> {
    type Output = ();

    /// The compiler uses the vectors of this level.
    #[inline(always)]
    fn run<L: Lanes<T>>(self, _: L) {
        let Self { out, a, b } = self;
        for j in 0..b.cols() {
            for i in 0..a.cols() {
                let out = &mut out[(i + j * a.cols()) * a.rows()..][..a.rows()];
                for ((out, &a), &b) in out.iter_mut().zip(column(a, i)).zip(column(b, j)) {
                    *out = a * b;
                }
            }
        }
    }
}

struct RowDots<'a, T> {
    out: &'a mut [T],
    a: View<'a, T>,
    b: View<'a, T>,
}

impl<T: Scalar> Kernel<T> for RowDots<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, _: L) {
        let Self { out, a, b } = self;
        for j in 0..a.cols() {
            for ((out, &a), &b) in out.iter_mut().zip(column(a, j)).zip(column(b, j)) {
                *out += a * b;
            }
        }
    }
}
