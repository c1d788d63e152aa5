//! Functions of real coordinates, as trains of coefficients.
//!
//! | Job | Files |
//! |---|---|
//! | A function in a basis, and what can be asked of it | `model`, `axis`, `legendre`, `degrees`, `evaluation`, `extremes` |
//! | One from calls | `approximation`, `nodes`, `judges` |
//! | One from measurements | `fit/` |
//!
//! The work is done in `f64`, whatever the caller's type.

mod approximation;
mod axis;
mod degrees;
mod evaluation;
mod extremes;
mod fit;
mod judges;
mod legendre;
mod model;
mod nodes;

pub use approximation::Approximation;
pub use evaluation::Outside;
pub use fit::{Fit, FitProblem, FitProgress};
pub use model::Surrogate;
