//! What an eigenvalue solver is asked for.

use crate::scalar::{Scalar, ldexp};

/// Which eigenpairs to find, largest first, and room for them.
pub(crate) struct Eigenpairs<'a, T> {
    pub(crate) count: usize,
    /// Whether, given the first and the last of `count` values, the rest of `values` is to be filled too.
    pub(crate) wants_more: &'a dyn Fn([T; 2]) -> bool,
    pub(crate) values: &'a mut [T],
    /// Empty, or one column for each value.
    pub(crate) vectors: &'a mut [T],
}

impl<'a, T: Scalar> Eigenpairs<'a, T> {
    pub(super) fn all(values: &'a mut [T], vectors: &'a mut [T]) -> Self {
        Self { count: values.len(), wants_more: &|_| false, values, vectors }
    }

    /// `wants_more`, for values that are still divided by 2^exponent.
    pub(super) fn wants_more_at(&self, exponent: i32) -> bool {
        let ends = [self.values[0], self.values[self.count - 1]];
        (self.wants_more)(ends.map(|value| ldexp(value, exponent)))
    }
}
