//! Matrices in train form.
//!
//! An operator is kept as a train whose mode k runs over the places (row, column) at which its core k is
//! not zero. So a sum, a rounding or a norm is that of a train, and a banded matrix costs only its bands.
//!
//! | Job | Files |
//! |---|---|
//! | The type, and its dense forms | `matrix`, `pattern`, `dense`, `stored` |
//! | Making one | `terms`, `factor`, `suffixes`, `layer`, `differences` |
//! | Its least rank | `least`, `skeleton`, `elimination`, `sparse` |
//! | With another operator | `algebra`, `composition` |
//! | With a train | `action`, `image`, `shift`, `ordering` |

mod action;
mod algebra;
mod composition;
mod dense;
mod differences;
mod elimination;
mod factor;
mod image;
mod layer;
mod least;
mod matrix;
mod ordering;
mod pattern;
mod shift;
mod skeleton;
mod sparse;
#[cfg(feature = "serde")]
mod stored;
mod suffixes;
mod terms;

pub(crate) use action::{Action, Actions};
pub use differences::{Boundary, Difference};
pub use factor::Factor;
pub use matrix::Operator;
pub(crate) use pattern::Pattern;
