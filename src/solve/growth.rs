//! How fast a rank grows.

/// By half, so that a high rank takes few growths.
pub(super) fn grown(rank: usize) -> usize {
    rank + (rank / 2).max(1)
}
