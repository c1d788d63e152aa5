//! The scalar types, and work on single values and plain slices of them.

mod arithmetic;
mod checks;
mod powers;
mod precompiled;
pub(crate) mod sealed;
mod sums;

#[cfg(feature = "alloc")]
pub(crate) use arithmetic::converted;
pub(crate) use arithmetic::{constant, digest, from_count, larger, root, root_epsilon, square};
pub(crate) use checks::{
    ensure_finite, ensure_norm_fits, ensure_representable, ensure_tolerance, representable,
};
pub(crate) use powers::{
    exponent, is_well_scaled, largest_magnitude, ldexp, normalize, rescale, scaling_exponent,
};
pub(crate) use precompiled::precompiled;
pub use sealed::Scalar;
pub(crate) use sealed::defaults;
pub(crate) use sums::{CompensatedSum, add_compensated, total};
