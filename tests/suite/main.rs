//! The tests that can share a process.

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

mod completion;
mod errors;
mod golden;
mod hard_inputs;
pub mod npy_files;
mod properties;
mod range_ends;
pub mod search;
mod stepping;
mod stiefel;
