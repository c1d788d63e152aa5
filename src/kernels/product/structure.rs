//! Triangles in a product c = a·b, which spare it half of its terms.

use core::ops::Range;

/// The half of a matrix, with the diagonal, that is not zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Triangle {
    Lower,
    Upper,
}

/// What a kernel may skip, but need not. So a triangular operand must hold its zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Structure {
    Full,
    /// a is triangular.
    Left(Triangle),
    /// b is triangular.
    Right(Triangle),
    /// Only the lower triangle of a column-major c is wanted.
    Symmetric,
}

impl Structure {
    /// That of cᵀ = bᵀ·aᵀ.
    pub(super) fn transposed(self) -> Self {
        match self {
            Self::Left(Triangle::Lower) => Self::Right(Triangle::Upper),
            Self::Left(Triangle::Upper) => Self::Right(Triangle::Lower),
            Self::Right(Triangle::Lower) => Self::Left(Triangle::Upper),
            Self::Right(Triangle::Upper) => Self::Left(Triangle::Lower),
            Self::Full | Self::Symmetric => Self::Full,
        }
    }

    /// The terms, out of k, that a block of c needs. It has none only if it is not wanted.
    #[inline(always)]
    pub(super) fn terms(self, rows: &Range<usize>, cols: &Range<usize>, k: usize) -> Range<usize> {
        match self {
            Self::Left(Triangle::Lower) => 0..rows.end.min(k),
            Self::Left(Triangle::Upper) => rows.start.min(k - 1)..k,
            Self::Right(Triangle::Lower) => cols.start.min(k - 1)..k,
            Self::Right(Triangle::Upper) => 0..cols.end.min(k),
            Self::Symmetric if rows.end <= cols.start => 0..0,
            Self::Full | Self::Symmetric => 0..k,
        }
    }
}
