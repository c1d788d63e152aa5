//! Gaussian elimination with full pivoting, which reveals the rank of a matrix and the rows that span it.

use alloc::vec::Vec;

use crate::error::Result;
use crate::kernels::{axpy, scale};
use crate::scalar::{larger, largest_magnitude, ldexp, normalize};
use crate::workspace::{allocate, append, copied, reserved};

/// A column-major matrix A = L·U + R, with one column of L for each pivot so far.
pub(super) struct Elimination {
    rows: usize,
    /// R, over 2^exponent.
    residual: Vec<f64>,
    exponent: i32,
    lower: Vec<f64>,
    /// The row and the column of each pivot.
    pub(super) pivots: Vec<[usize; 2]>,
}

impl Elimination {
    pub(super) fn new(mut matrix: Vec<f64>, rows: usize) -> Result<Self> {
        let exponent = normalize(&mut matrix);
        let pivots = reserved(rows.min(matrix.len() / rows))?;
        Ok(Self { rows, residual: matrix, exponent, lower: Vec::new(), pivots })
    }

    /// The largest magnitude in each column of R.
    pub(super) fn largest(&self) -> impl Iterator<Item = f64> {
        let columns = self.residual.chunks_exact(self.rows);
        columns.map(|column| ldexp(largest_magnitude(column), self.exponent))
    }

    /// The entry of R that is largest once it is multiplied by the favour of its row and of its column.
    /// Only those above the `threshold` of their column take part.
    pub(super) fn find(
        &self,
        [rows, cols]: [&[f64]; 2],
        threshold: &dyn Fn(usize) -> f64,
    ) -> Option<[usize; 2]> {
        let merit = |j: usize| {
            let threshold = ldexp(threshold(j), -self.exponent).max(f64::MIN_POSITIVE);
            move |(entry, favour): (&f64, &f64)| {
                if entry.abs() > threshold { entry.abs() * favour } else { 0.0 }
            }
        };
        let columns = self.residual.chunks_exact(self.rows);
        let mut best = (0.0, 0, 0.0);
        for (j, (column, favour)) in columns.zip(cols).enumerate() {
            let own = column.iter().zip(rows).map(merit(j)).fold(0.0, larger);
            if own * favour > best.0 {
                best = (own * favour, j, own);
            }
        }
        let (found, j, own) = best;
        let mut merits = self.residual[j * self.rows..].iter().zip(rows).map(merit(j));
        merits.position(|merit| found > 0.0 && merit == own).map(|i| [i, j])
    }

    /// Makes an entry that is not zero the next pivot. Its row and its column of R become zero.
    pub(super) fn eliminate(&mut self, [i, j]: [usize; 2]) -> Result<()> {
        let start = self.lower.len();
        append(&mut self.lower, self.residual[j * self.rows..][..self.rows].iter().copied())?;
        let lower = &mut self.lower[start..];
        scale(lower, lower[i].recip());
        lower[i] = 1.0;
        for column in self.residual.chunks_exact_mut(self.rows) {
            axpy(column, -column[i], lower);
        }
        self.residual[j * self.rows..][..self.rows].fill(0.0);
        append(&mut self.pivots, [[i, j]])
    }

    /// The first `rows` rows of G = L·L(pivot rows)⁻¹, for which A − R = G·A(pivot rows).
    pub(super) fn interpolation(&self, rows: usize) -> Result<Vec<f64>> {
        let mut matrix = allocate(rows * self.pivots.len())?;
        for (step, lower) in self.lower.chunks_exact(self.rows).enumerate().rev() {
            let (own, later) = matrix[step * rows..].split_at_mut(rows);
            own.copy_from_slice(&lower[..rows]);
            for (column, &[i, _]) in later.chunks_exact(rows).zip(&self.pivots[step + 1..]) {
                axpy(own, -lower[i], column);
            }
        }
        Ok(matrix)
    }

    /// The median magnitude of R outside the rows and the columns of the pivots, for a square matrix.
    pub(super) fn median(&self) -> Result<f64> {
        let mut sizes = copied(&self.residual)?;
        let (len, left) = (sizes.len(), (self.rows - self.pivots.len()).pow(2));
        let by_size = |a: &f64, b: &f64| a.abs().total_cmp(&b.abs());
        Ok(ldexp(sizes.select_nth_unstable_by(len - 1 - left / 2, by_size).1.abs(), self.exponent))
    }
}
