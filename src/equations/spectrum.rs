//! The lowest eigenpairs of a small symmetric matrix of any sign.

use alloc::vec::Vec;

use crate::error::Result;
use crate::kernels::{View, positions};
use crate::linalg::{eigen_len, leading_eigenpairs, orthonormalize};
use crate::scalar::{ensure_representable, larger, ldexp, normalize};
use crate::workspace::{Scratch, allocate, collected, product, sum};

/// The spare scratch that opens the eigensolver's fast routes, in columns.
const FAST_COLUMNS: usize = 256;

pub(super) struct Spectrum {
    /// Lowest first.
    pub(super) values: Vec<f64>,
    pub(super) vectors: Vec<f64>,
}

impl Spectrum {
    /// So many pairs of the symmetric part of a square `matrix`.
    pub(super) fn lowest(matrix: View<'_, f64>, count: usize) -> Result<Self> {
        // They are the leading pairs of ceiling·I − matrix. An offset is taken off first.
        let (n, offset) = (matrix.rows(), matrix.at(0, 0));
        let mut flipped = collected(positions([n, n]).map(|[i, j]| {
            if i == j {
                offset - matrix.at(i, i)
            } else {
                -0.5 * (matrix.at(i, j) + matrix.at(j, i))
            }
        }))?;
        ensure_representable(&flipped)?;
        let exponent = normalize(&mut flipped);
        let reach = |column: &[f64]| column.iter().map(|entry| entry.abs()).sum();
        let ceiling = flipped.chunks_exact(n).map(reach).fold(1.0, larger);
        for entry in flipped.iter_mut().step_by(n + 1) {
            *entry += ceiling;
        }

        let (mut values, mut vectors) = (allocate(count)?, allocate(product!(n, count))?);
        let mut memory = allocate(sum!(eigen_len(n), product!(n, FAST_COLUMNS)))?;
        let scratch = Scratch::over(&mut memory);
        leading_eigenpairs(View::of(&flipped, n, n), &mut values, &mut vectors, scratch)?;
        orthonormalize(&[], &mut vectors, n);
        for value in &mut values {
            *value = offset + ldexp(ceiling - *value, exponent);
        }
        Ok(Self { values, vectors })
    }
}
