//! What only a host does. Its memory follows the ranks that it finds.

mod draft;
mod heap;
mod reshape;
mod room;
mod transpose;

pub(crate) use draft::Draft;
pub(crate) use heap::HeapCores;
pub(crate) use reshape::reshape;
pub(crate) use room::ensure_fits;
pub(crate) use transpose::transpose;
