//! Matrix views, vectors and products: the only door to faer and pulp.
//!
//! Routines here trust their callers: shapes agree, values are finite and scaled, and scratch is
//! long enough.

mod bundle;
#[cfg(feature = "alloc")]
mod columnwise;
mod contraction;
mod copy;
#[cfg(feature = "faer")]
mod faer;
mod gram;
mod indexed;
mod matrix;
#[cfg(feature = "alloc")]
mod mixing;
mod norm;
mod picked;
mod product;
mod random;
mod simd;
mod small_products;
mod symmetric;
mod table;
#[cfg(test)]
mod tests;
mod threads;
mod vector;
mod view;

pub(crate) use bundle::{BUNDLE, Entries, Row, Sums};
#[cfg(feature = "alloc")]
pub(crate) use columnwise::{add_row_dots, pair_columns};
pub(crate) use contraction::{Contraction, Job};
pub(crate) use copy::copy_scaled;
pub(crate) use gram::{add_gram, add_long_gram, mirror_lower};
pub(crate) use indexed::{Runs, as_counts_mut, as_indices, as_indices_mut, counts_len};
pub use matrix::{Matrix, MatrixMut};
#[cfg(feature = "alloc")]
pub(crate) use mixing::{Mixing, Share, mix};
pub(crate) use norm::{norm, reflector};
pub(crate) use picked::Picked;
pub(crate) use product::{
    Stack, Structure, Triangle, multiply, multiply_add, multiply_stack, multiply_structured,
    product_in,
};
pub(crate) use random::Random;
pub use simd::SimdLevel;
pub(crate) use simd::{
    FAVOURS_SPEED, HAS_VECTORS, IS_HOST, Kernel, Lanes, MAX_LANES, OnHost, Vectorized, dispatch,
    prefetch,
};
pub(crate) use small_products::{OuterProduct, RowProducts, add_outer_products};
pub(crate) use symmetric::symmetric_product;
pub(crate) use table::{Table, table_len};
pub(crate) use threads::{Access, Team};
#[cfg(feature = "rayon")]
pub use threads::{with_pool, with_threads};
pub(crate) use vector::{are_moderate, axpy, dot, scale, scaled_sum_of_squares, sum_of_squares};
pub use view::Order;
pub(crate) use view::{View, ViewMut, blocks, positions};
