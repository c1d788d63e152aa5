//! Whether a train would fit in memory, before any work is spent on it.

use core::hint::black_box;

use crate::error::{Error, Result, ensure};
use crate::train::cores::cores_len;
use crate::train::shape::Widths;
use crate::workspace::{product, reserved};

/// Making a draft and rounding it takes the memory of up to so many such trains.
pub(super) const DRAFT_COPIES: usize = 8;
/// The same for joining cores and splitting them again.
pub(super) const SPLIT_COPIES: usize = 4;

/// Fails unless the working form can index such cores, and the allocator grants so many `copies` of them.
/// They are asked for in one piece: a system may grant any number of smaller ones that it cannot supply.
pub(crate) fn ensure_fits<T>(copies: usize, widths: Widths<'_>) -> Result<()> {
    let extent = widths.extent();
    // The compiler would drop an allocation that is never used.
    let fits = black_box(reserved::<T>(product!(copies, cores_len(extent)))).is_ok();
    ensure(fits, Error::RankTooLarge { rank: extent.width })
}
