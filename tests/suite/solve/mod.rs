//! The solvers.

mod completion;
mod descent;
mod properties;
