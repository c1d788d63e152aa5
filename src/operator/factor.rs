//! The matrix that a term has on one axis.

use alloc::vec::Vec;

use crate::error::{Error, Result, ensure};
use crate::kernels::{Matrix, positions};
use crate::scalar::{Scalar, converted, ensure_representable};
use crate::train::Sparse;
use crate::train::shape::ensure_order_is;
use crate::workspace::collected;

/// A matrix of [`Operator::from_terms`](crate::nd::Operator::from_terms). `into` makes one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Factor<'a, T> {
    /// Its zeros cost nothing later on.
    Dense(Matrix<'a, T>),
    /// Of order two. The values of a repeated index add up.
    Sparse(Sparse<'a, T>),
}

impl<'a, T> From<Matrix<'a, T>> for Factor<'a, T> {
    fn from(matrix: Matrix<'a, T>) -> Self {
        Self::Dense(matrix)
    }
}

impl<'a, T> From<Sparse<'a, T>> for Factor<'a, T> {
    fn from(matrix: Sparse<'a, T>) -> Self {
        Self::Sparse(matrix)
    }
}

/// [row, column] and the value of all that is not zero, in the order of those places.
pub(super) type Entries = Vec<([usize; 2], f64)>;

impl<T: Scalar> Factor<'_, T> {
    /// For a `mode` of length n.
    pub(super) fn entries(self, mode: usize, n: usize) -> Result<Entries> {
        let ensure_square = |shape: &[usize]| {
            ensure_order_is(2, shape.len())?;
            let fits =
                |&given| ensure(given == n, Error::ModeMismatch { mode, expected: n, given });
            shape.iter().try_for_each(fits)
        };
        let mut entries: Entries = match self {
            Self::Dense(matrix) => {
                ensure_square(&matrix.shape())?;
                matrix.ensure_finite("a matrix of a term")?;
                let all = positions([n, n]).map(|[j, i]| ([i, j], converted(matrix.at(i, j))));
                collected(all.filter(|&(_, value)| value != 0.0))?
            }
            Self::Sparse(matrix) => {
                ensure_square(matrix.shape())?;
                let places = matrix.indices().as_chunks().0.iter().copied();
                collected(places.zip(matrix.values().iter().map(|&value| converted(value))))?
            }
        };
        entries.sort_unstable_by_key(|entry| entry.0);
        entries.dedup_by(|later, kept| {
            let is_repeat = later.0 == kept.0;
            if is_repeat {
                kept.1 += later.1;
            }
            is_repeat
        });
        entries.retain(|entry| entry.1 != 0.0);
        entries.iter().try_for_each(|entry| ensure_representable(&[entry.1]))?;
        Ok(entries)
    }
}
