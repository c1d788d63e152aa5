//! What only a host does. Its memory follows the ranks that it finds.

mod beam;
mod draft;
mod extremes;
mod features;
mod heap;
mod limited;
mod loss;
mod operands;
mod reshape;
mod room;
mod sampled;
mod sketch;
mod terms;
mod transpose;
mod wide;

pub(crate) use draft::Draft;
pub(crate) use extremes::{Extreme, search, smallest};
pub(crate) use features::{Features, Surrounded, surrounding_len};
pub(crate) use heap::{HeapCore, HeapCores, matrix_product};
pub(crate) use operands::Operation;
pub(crate) use reshape::reshape;
pub(crate) use room::ensure_fits;
pub(crate) use sketch::{Rounding, sketch};
pub(crate) use terms::Terms;
pub(crate) use transpose::transpose;
pub(crate) use wide::Wide;
