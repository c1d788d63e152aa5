//! Lookup tables with a proven worst error. docs/lookup-tables.md has the proof.
//!
//! | Job | Where |
//! |---|---|
//! | What a table stores, and the walk through its cores | `layout` |
//! | Its two kinds of arithmetic | `float`, `fixed` |
//! | A table on a chip, and one on a host | `stored`, `owned` |
//! | Finding a table | `design` |
//! | Writing it as C or Rust, or as bytes | `export`, `saved` |

#[cfg(feature = "alloc")]
mod design;
#[cfg(feature = "alloc")]
mod export;
mod fixed;
mod float;
mod layout;
#[cfg(feature = "alloc")]
mod owned;
#[cfg(feature = "alloc")]
mod saved;
mod stored;

pub use layout::{StoredAxis, StoredEntry, StoredOutput};
pub use stored::{Reading, StoredTable};
#[cfg(feature = "alloc")]
pub use {
    design::{TableOptions, TableOutput, table},
    layout::TableStorage,
    owned::Table,
};
