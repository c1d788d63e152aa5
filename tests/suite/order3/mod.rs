//! The third-order types, and the paper's projection.

mod algebra;
mod golden;
mod hard_inputs;
mod high_ranks;
mod properties;
mod range_ends;
mod reuse;
pub mod search;
mod sparse_steps;
mod stepping;
