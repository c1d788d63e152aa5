//! Lookup tables with a proven worst error.

mod fixed;
mod float;
mod layout;
mod stored;

pub use layout::{StoredAxis, StoredEntry, StoredOutput};
pub use stored::{Reading, StoredTable};
