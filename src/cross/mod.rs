//! Cross approximation: a train that interpolates a function on the fibres through a few pivots
//! (Oseledets and Tyrtyshnikov, 2010).
//!
//! | Job | Files |
//! |---|---|
//! | The public face | `solver`, `options`, `progress` |
//! | The values that have been paid for | `calls` |
//! | The train | `skeleton`, `pivots` |
//! | Where it errs | `probes`, `scouts`, `pool` |
//! | Whether noise is the cause | `witness` |
//! | The stages, and what decides between them | `engine`, `trials`, `noise`, `course` |
//!
//! All work between the calls is done in `f64`. The train is judged in the caller's type.

pub(crate) mod calls;
mod course;
pub(crate) mod engine;
mod noise;
mod options;
mod pivots;
mod pool;
pub(crate) mod probes;
mod progress;
mod scouts;
mod skeleton;
mod solver;
mod trials;
mod witness;

pub use options::CrossOptions;
pub use progress::{CrossProgress, CrossStop};
pub use solver::Cross;
