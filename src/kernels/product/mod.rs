//! Matrix products: picks the kernel that suits the operands' layouts.
//!
//! What is packed is packed on the stack, so a product needs no scratch.

mod fibres;
mod inner;
mod operands;
mod outer;
mod packed;
mod scalar;
mod shared;
mod structure;
mod tile;
mod upcoming;

use super::simd::{HAS_VECTORS, IS_HOST, MAX_LANES, Vectorized, dispatch};
use super::threads::Team;
use super::view::{View, ViewMut};
use crate::scalar::{Scalar, precompiled};
use crate::workspace::Scratch;
pub(crate) use fibres::{Fibres, SHORT};
pub(crate) use inner::Inner;
pub(crate) use operands::{Block, Product};
pub(crate) use outer::{Outer, STREAMS, Stack};
pub(crate) use packed::Packed;
pub(crate) use scalar::WINDOW;
pub(crate) use structure::{Structure, Triangle};

/// Packing pays from so many columns, which share each strip, so many terms and so many multiply-adds.
const PACKED_COLS: usize = 18;
const PACKED_TERMS: usize = 24;
const PACKED_WORK: usize = 1 << 15;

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

/// c = a·b, where a or b is triangular.
pub(crate) fn multiply_structured<T: Scalar>(
    c: ViewMut<'_, T>,
    a: View<'_, T>,
    b: View<'_, T>,
    structure: Structure,
) {
    let product = Product { c, factor: T::one(), a, b, accumulate: false };
    Block { product, structure, corner: [0, 0] }.run();
}

/// c = a·b for each pair in a `stack` of small matrices with contiguous columns, none of them empty.
pub(crate) fn multiply_stack<T: Scalar>(
    c: ViewMut<'_, T>,
    a: View<'_, T>,
    b: View<'_, T>,
    stack: Stack,
) {
    run_outer(Outer(&mut Product { c, factor: T::one(), a, b, accumulate: false }, stack));
}

impl<T: Scalar> Block<'_, T> {
    pub(super) fn run(&mut self) {
        if !self.run_large() {
            run_in_place(&mut self.product);
        }
    }

    /// Returns whether it computed the block, on several threads or by packing.
    fn run_large(&mut self) -> bool {
        let shape = self.product.shape();
        if !self.product.is_large() {
            return false;
        }
        if self.product.c.grid.row_stride > self.product.c.grid.col_stride {
            self.transpose();
        }
        if Team::for_work(shape).is_some_and(|team| self.run_shared(team)) {
            return true;
        }
        let is_packed = IS_HOST && self.product.is_worth_packing();
        if is_packed {
            run_packed(self);
        }
        is_packed
    }
}

precompiled!(fn run_packed(block: &mut Block<'_, T>) = {
    #[repr(align(64))]
    struct Strip([T; packed::STRIP / size_of::<T>()]);
    // More than one vector of rows fill the two that the lowest tile has.
    dispatch(block.product.a.rows() - 1, Packed { block, strip: &mut Strip([0.0; _]).0 })
});

#[inline(always)]
fn run_product<T: Scalar>(product: &mut Product<'_, T>) {
    if cfg!(target_os = "none") || !product.is_large() {
        return run_in_place(product);
    }
    let Product { ref mut c, factor, a, b, accumulate } = *product;
    let product = Product { c: c.lend(), factor, a, b, accumulate };
    Block { product, structure: Structure::Full, corner: [0, 0] }.run();
}

precompiled!(fn run_in_place(product: &mut Product<'_, T>) = product.run_in_place());

precompiled!(pub(super) fn contract_fibres(kernel: Fibres<'_, T>) = dispatch(kernel.factor.rows(), kernel));
precompiled!(fn run_outer(kernel: Outer<'_, '_, T>) = dispatch(kernel.0.a.rows(), kernel));

impl<T: Scalar> Product<'_, T> {
    #[inline(always)]
    fn is_large(&self) -> bool {
        let [m, n, k] = self.shape();
        m.saturating_mul(n).saturating_mul(k) >= PACKED_WORK
    }

    pub(super) fn is_worth_packing(&self) -> bool {
        let [m, n, k] = self.shape();
        let has_terms = k >= PACKED_TERMS || !self.a.grid.has_contiguous_columns();
        self.c.grid.row_stride == 1 && m > MAX_LANES && n >= PACKED_COLS && k > 0 && has_terms
    }

    /// For a vector or more of contiguous rows of a, and contiguous columns of b. Returns false unless
    /// they are short.
    fn run_as_fibres(&mut self) -> bool {
        let is_plain = !self.accumulate && self.factor == T::one() && self.c.grid.row_stride == 1;
        let suits = is_plain && self.a.cols() <= SHORT;
        if suits {
            let (block, strides) = (self.a.transposed(), [0, self.c.grid.col_stride]);
            contract_fibres(Fibres { block, factor: self.b, out: self.c.data, strides });
        }
        suits
    }

    #[inline(always)]
    fn run_in_place(&mut self)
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
        if !HAS_VECTORS {
            return self.run_scalar();
        }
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
            if !(IS_HOST && m.max(n) >= MAX_LANES && self.run_as_fibres()) {
                dispatch(k, Inner(self));
            }
        } else if down.min(across) == usize::MAX {
            self.run_scalar();
        } else {
            if across < down {
                self.transpose();
            }
            run_outer(Outer(self, Stack::SINGLE));
        }
    }
}
