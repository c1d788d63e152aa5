//! Matrix products: picks the kernel that suits the operands' layouts.
//!
//! No operand is packed or copied, so a product needs no scratch.

mod inner;
mod operands;
mod outer;
mod scalar;
mod shared;

use super::simd::{HAS_VECTORS, MAX_LANES, Vectorized, dispatch};
use super::threads::Team;
use super::view::{View, ViewMut};
use crate::scalar::{Scalar, precompiled};
use crate::workspace::Scratch;
pub(crate) use inner::Inner;
pub(crate) use operands::Product;
pub(crate) use outer::{Outer, STREAMS};
pub(crate) use scalar::WINDOW;

/// c = a·b.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn multiply<T: Scalar>(c: ViewMut<'_, T>, a: View<'_, T>, b: View<'_, T>) {
    run_product(&mut Product { c, factor: T::one(), a, b, accumulate: false });
}

/// c += factor·a·b.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn multiply_add<T: Scalar>(
    c: ViewMut<'_, T>,
    factor: T,
    a: View<'_, T>,
    b: View<'_, T>,
) {
    run_product(&mut Product { c, factor, a, b, accumulate: true });
}

/// a·b, in memory taken from `scratch`.
pub(crate) fn product_in<'s, T: Scalar>(
    a: View<'_, T>,
    b: View<'_, T>,
    scratch: &mut Scratch<'s, T>,
) -> View<'s, T> {
    let mut c = ViewMut::take(a.rows(), b.cols(), scratch);
    multiply(c.lend(), a, b);
    c.into_view()
}

precompiled!(fn run_product(product: &mut Product<'_, T>) = product.run());

impl<T: Scalar> Product<'_, T> {
    #[inline(always)]
    fn run(&mut self)
    where
        T: Vectorized,
    {
        let [m, n, k] = self.shape();
        debug_assert_eq!((self.c.view().shape(), k), ([m, n], self.b.rows()));
        if m == 0 || n == 0 || (k == 0 && self.accumulate) {
            return;
        }
        if k == 0 {
            return (0..n).for_each(|j| (0..m).for_each(|i| *self.c.at(i, j) = T::zero()));
        }
        if Team::for_work([m, n, k]).is_some_and(|team| self.run_shared(team)) {
            return;
        }
        if !HAS_VECTORS {
            return self.run_scalar();
        }
        // An attempt to share may have transposed it.
        let [m, n, _] = self.shape();
        let (a, b, c) = (self.a.grid, self.b.grid, self.c.grid);
        // Rough cycles for each entry of c, with vectors along a dimension of length `len`.
        let cost = |possible: bool, len: usize, epilogue: usize| {
            let lanes = len.min(64 / size_of::<T>()).ilog2();
            if possible {
                (((k + 2) * MAX_LANES) >> lanes) + epilogue * MAX_LANES
            } else {
                usize::MAX
            }
        };
        let scatter = |contiguous: bool| if contiguous { 0 } else { 2 };
        let down = cost(a.has_contiguous_columns(), m, scatter(c.has_contiguous_columns()));
        let across = cost(b.has_contiguous_rows(), n, scatter(c.has_contiguous_rows()));
        let inner = cost(a.has_contiguous_rows() && b.has_contiguous_columns(), k, 4);
        if inner < down.min(across) {
            if m < n {
                self.transpose();
            }
            dispatch(k, Inner(self));
        } else if down.min(across) == usize::MAX {
            self.run_scalar();
        } else {
            if across < down {
                self.transpose();
            }
            dispatch(self.a.rows(), Outer(self));
        }
    }
}
