//! Rank-adaptive tensor completion at any order: finds a train, and its rank, from samples.
//!
//! | Job | Files |
//! |---|---|
//! | The public faces, over one `engine` | `solver` (any order), `order3`, `problem`, `options`, `progress` |
//! | Points off the grid, for `Regression` | `scattered`, `degrees` |
//! | The data | `loading`, `places`, `tree`, `samples`, `hold_out`, `slices` |
//! | The objective and its derivatives | `sampler`, `sampling`, `centre`, `tail`, `merging`, `surroundings`, `penalty`, `curvature` |
//! | Changes of the train | `fit`, `additive`, `newton`, `conjugate`, `unshrunk`, `directions` |
//! | Decisions | `schedule`, `search`, `level`, `judge` |
//! | What is said of the result | `findings`, `loose` |
//! | The result | `present`, `blend`, `time`, `lost_runs`, `lost_series` |
//!
//! The samples are scaled to at most 2, and the train is held divided by the root of the number of
//! entries. So its norm is the root mean square of its entries, at any order.

mod additive;
pub(crate) mod blend;
mod centre;
mod conjugate;
mod curvature;
#[cfg(feature = "alloc")]
mod degrees;
mod directions;
mod engine;
mod extras;
mod findings;
mod fit;
mod hold_out;
mod judge;
mod level;
mod loading;
mod loose;
mod lost_runs;
mod lost_series;
mod memory;
mod merging;
mod newton;
mod options;
pub(crate) mod order3;
mod penalty;
mod places;
mod present;
mod problem;
mod progress;
mod sampler;
mod samples;
mod sampling;
#[cfg(feature = "alloc")]
pub(crate) mod scattered;
mod schedule;
mod search;
mod slices;
pub(crate) mod solver;
mod surroundings;
mod tail;
#[cfg(test)]
mod tests;
mod time;
mod tree;
mod units;
mod unshrunk;
mod work;

pub use options::CompletionOptions;
pub use progress::{CompletionStop, Progress, Verdict};
#[cfg(feature = "alloc")]
pub(crate) use {
    judge::shows_gain,
    problem::ensure_sample_weights,
    samples::{ninth_decile, outlier_limit, trust},
};
