//! What only a host does. Its memory follows the ranks that it finds.

mod room;

pub(crate) use room::ensure_fits;
