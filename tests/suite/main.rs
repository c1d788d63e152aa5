//! The tests that can share a process.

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

mod any_order;
mod completion;
mod completion_options;
mod descent;
mod equations;
mod errors;
mod errors_any_order;
mod evaluation;
#[cfg(feature = "faer")]
mod faer;
mod few_samples;
mod golden;
mod hard_inputs;
mod high_ranks;
mod honest_reports;
mod layers;
mod long_trains;
mod many_modes;
mod npy_files;
mod ordinary_data;
mod ordinary_objectives;
mod properties;
mod range_ends;
mod reuse;
pub mod search;
mod sparse_routes;
mod sparse_steps;
mod spectra;
mod stepping;
mod stiefel;
#[cfg(feature = "serde")]
mod stored;
#[cfg(feature = "rayon")]
mod threads;
mod tolerances;
mod working_ranks;
