//! The calls of any order. `exports` and `sizes` hold the C functions, and the other files their bodies.

#![allow(clippy::too_many_arguments, reason = "they are those of the C functions")]
#![allow(unsafe_op_in_unsafe_fn, reason = "every line relies on the caller's pointers")]

mod completion;
mod cone;
mod exports;
mod sizes;
mod trains;
mod types;
