//! What only the types that allocate can do.

#[cfg(feature = "serde")]
mod stored;
