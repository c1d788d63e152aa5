//! How fast a rank grows, and how memory follows it.

/// By half, so that a high rank takes few growths.
pub(super) fn grown(rank: usize) -> usize {
    rank + (rank / 2).max(1)
}

/// Moves `count` trains that start `old` scalars apart, so that they start `new` apart.
pub(super) fn move_apart<T: Copy>(trains: &mut [T], count: usize, old: usize, new: usize) {
    for number in (1..count).rev() {
        trains.copy_within(number * old..(number + 1) * old, number * new);
    }
}
