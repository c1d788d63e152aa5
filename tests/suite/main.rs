//! The tests of the public API. They are one program, so that the library's generic code is compiled once.

#[path = "../../examples/support/mod.rs"]
pub mod examples;
#[path = "../support/mod.rs"]
pub mod support;

/// Makes one `f32` and one `f64` test of each generic function.
macro_rules! in_both_precisions {
    ($($name:ident),* $(,)?) => {
        mod single {
            $(#[test] fn $name() { super::$name::<f32>() })*
        }
        mod double {
            $(#[test] fn $name() { super::$name::<f64>() })*
        }
    };
}

mod cone;
mod cross;
mod equations;
mod error;
mod harness;
mod kernels;
mod layers;
mod linalg;
mod npy_files;
mod operator;
pub mod order3;
mod owned;
mod solve;
mod stiefel;
mod surrogate;
mod table;
mod train;
mod workspace;
