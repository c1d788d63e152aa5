//! Compensated sums.

use super::sealed::Scalar;

/// total += term, where `lost` carries the rounding error to the next addition (Kahan).
#[inline(always)]
pub(crate) fn add_compensated<T: Scalar>(total: &mut T, lost: &mut T, term: T) {
    let term = term - *lost;
    let sum = *total + term;
    (*total, *lost) = (sum, (sum - *total) - term);
}

/// A sum whose error does not grow with the number of terms.
#[derive(Clone, Copy, Default)]
pub(crate) struct CompensatedSum<T> {
    total: T,
    lost: T,
}

impl<T: Scalar> CompensatedSum<T> {
    #[inline(always)]
    pub(crate) fn add(&mut self, term: T) {
        add_compensated(&mut self.total, &mut self.lost, term);
    }

    #[inline(always)]
    pub(crate) fn total(self) -> T {
        self.total
    }
}

pub(crate) fn total<T: Scalar>(terms: impl Iterator<Item = T>) -> T {
    let mut sum = CompensatedSum::default();
    terms.for_each(|term| sum.add(term));
    sum.total()
}
