//! The weights of the points of a mode, as a quadrature rule or as probabilities.

use crate::error::{Error, Result, ensure, ensure_len};
use crate::scalar::{Scalar, ensure_finite, exponent, from_count, largest_magnitude, ldexp, total};

/// What weights are for, which decides the values that they may have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Any.
    Sum,
    /// Any whose total is not zero.
    Mean,
    /// Those of a mean, if none is negative.
    Probabilities,
}

/// Checks that the `weights` are one list for each of these `modes`.
pub(crate) fn ensure_weights<T: Scalar>(
    weights: Option<&[&[T]]>,
    shape: &[usize],
    modes: impl ExactSizeIterator<Item = usize>,
    role: Role,
) -> Result<()> {
    let Some(lists) = weights else { return Ok(()) };
    ensure_len("weights", modes.len(), lists.len())?;
    for (at, (mode, list)) in modes.zip(lists).enumerate() {
        let (expected, given) = (shape[mode], list.len());
        ensure(expected == given, Error::ModeMismatch { mode, expected, given })?;
        ensure_finite("weights", list)?;
        let negative = list.iter().position(|&weight| weight < T::zero());
        if let Some(index) = negative.filter(|_| role == Role::Probabilities) {
            return Err(Error::NegativeWeight { index });
        }
        // Weights of both signs may cancel, and leave only their rounding errors.
        let has_total = ModeWeights::new(weights, at, given).total.abs() > T::epsilon();
        ensure(role == Role::Sum || has_total, Error::ZeroWeights { mode })?;
    }
    Ok(())
}

/// The weights of one mode, over the power of two that brings the largest near 1.
#[derive(Clone, Copy)]
pub(crate) struct ModeWeights<'a, T> {
    /// `None` stands for ones.
    given: Option<&'a [T]>,
    pub(crate) exponent: i32,
    pub(crate) total: T,
}

impl<'a, T: Scalar> ModeWeights<'a, T> {
    /// List `at` of the `weights`, which have been checked, for a mode of this `length`.
    pub(crate) fn new(weights: Option<&[&'a [T]]>, at: usize, length: usize) -> Self {
        let Some(given) = weights.map(|lists| lists[at]) else {
            return Self { given: None, exponent: 0, total: from_count(length) };
        };
        let exponent = exponent(largest_magnitude(given));
        let total = total(given.iter().map(|&weight| ldexp(weight, -exponent)));
        Self { given: Some(given), exponent, total }
    }

    pub(crate) fn at(&self, j: usize) -> T {
        self.given.map_or(T::one(), |given| ldexp(given[j], -self.exponent))
    }

    /// The share of point j in the total.
    pub(crate) fn probability(&self, j: usize) -> T {
        self.at(j) / self.total
    }
}
