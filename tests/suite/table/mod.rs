//! Lookup tables with a proven worst error.

mod stored;
