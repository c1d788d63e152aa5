//! Minimising the caller's own function over the tensors of bounded rank, at any order.
//!
//! `solver` (any order) and `third_order` are the public faces of one `engine`. A `walk` takes its
//! steps, with a `heading` and a `search` for each, and `reduction` tries lower ranks. A `point` holds what is known
//! at a train, from the `function`.

pub(crate) mod check;
mod engine;
mod function;
mod heading;
mod options;
mod paper_route;
mod point;
pub(crate) mod preconditioner;
mod progress;
mod reduction;
mod search;
pub(crate) mod solver;
mod state;
pub(crate) mod third_order;
mod walk;

pub use check::GradientCheck;
pub use options::DescentOptions;
pub use progress::{DescentProgress, DescentStop};
