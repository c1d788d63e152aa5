//! Reading a table of `i16` in 32-bit integers alone, with no division.
//!
//! The design keeps Σ|row|·|column| below 2³¹ at every point, so no operation here wraps. They are
//! written as wrapping so that arrays from elsewhere cannot cause a panic.

use super::layout::{Arithmetic, ENTRY_BITS, Parts, Place, find_cell};
use crate::error::Result;

/// A fraction counts 2^−16, and so does a row that goes into a core.
pub(super) const FRACTION_BITS: i32 = 16;
pub(super) const ROW_BITS: i32 = 16;
/// What comes out of a core counts 2^−30, so that the difference of two such numbers fits.
pub(super) const PRODUCT_BITS: i32 = ROW_BITS + ENTRY_BITS - 1;

impl Arithmetic<i16> for i32 {
    type Between = u32;
    const ONE: Self = 1 << PRODUCT_BITS;

    fn narrow(row: &mut [Self]) {
        const SHIFT: i32 = PRODUCT_BITS - ROW_BITS;
        row.iter_mut().for_each(|entry| *entry = entry.wrapping_add(1 << (SHIFT - 1)) >> SHIFT);
    }

    fn plus_product(self, factor: Self, entry: i16) -> Self {
        self.wrapping_add(factor.wrapping_mul(entry.into()))
    }

    fn mix(low: Self, high: Self, fraction: u32) -> Self {
        // ⌊rise·fraction⌋, from the two halves of the rise.
        let rise = (high >> 1) - (low >> 1);
        let coarse = (rise >> FRACTION_BITS) * fraction as i32;
        let fine = (u32::from(rise as u16) * fraction) >> FRACTION_BITS;
        (low >> 1) + coarse + fine as i32
    }
}

/// ⌊2¹⁶·part/whole⌋ by long division, or 2¹⁶ − 1 if the part is the whole.
#[cfg_attr(target_os = "none", inline(never))]
fn fraction_of(mut part: u32, whole: u32) -> u32 {
    let mut fraction = 0;
    for _ in 0..FRACTION_BITS {
        (part, fraction) = (part << 1, fraction << 1);
        if part >= whole {
            (part, fraction) = (part - whole, fraction + 1);
        }
    }
    fraction
}

impl Parts<'_, i16> {
    /// Fills in `values`, and tells whether a coordinate was clamped. `rows` has room for two rows.
    pub(super) fn fixed_values(
        mut self,
        point: &[i32],
        (places, rows): (&mut [Place<u32>], &mut [i32]),
        values: &mut [i32],
    ) -> Result<bool> {
        let mut is_clamped = false;
        for ((&axis, &wanted), place) in self.axes.iter().zip(point).zip(&mut *places) {
            let breakpoints = self.take_breakpoints(axis)?;
            let at = wanted.max(breakpoints[0]).min(breakpoints[breakpoints.len() - 1]);
            let cell = find_cell(breakpoints, |breakpoint| breakpoint <= at);
            let past_start = |coordinate: i32| coordinate.wrapping_sub(breakpoints[cell]) as u32;
            let span = breakpoints.get(cell + 1).map_or(1, |&end| past_start(end));
            *place = Place { cell, between: fraction_of(past_start(at), span) };
            is_clamped |= at != wanted;
        }
        for (output, value) in self.outputs.iter().zip(values) {
            let product: i32 = self.take_product(output, places, rows)?;
            *value = output.fixed_offset.wrapping_add(product >> output.shift.min(31));
        }
        Ok(is_clamped)
    }
}
