//! Whether a train would fit in memory, before any work is spent on it.

use core::hint::black_box;

use crate::error::{Error, Result, ensure};
use crate::train::cores::cores_len;
use crate::train::shape::Widths;
use crate::workspace::reserved;

/// Fails unless the working form can index such cores, and the allocator grants them in one piece.
pub(crate) fn ensure_fits<T>(widths: Widths<'_>) -> Result<()> {
    let extent = widths.extent();
    // The compiler would drop an allocation that is never used.
    let fits = black_box(reserved::<T>(cores_len(extent))).is_ok();
    ensure(fits, Error::RankTooLarge { rank: extent.width })
}

/// Some results have a rank far below the most that they can have, and only the work tells. If that most
/// would not fit, the work goes on up to this rank, for inputs of this `width`.
pub(super) fn unproven_limit(width: usize) -> usize {
    width.saturating_add(128)
}
