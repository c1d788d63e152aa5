//! A dense equation, by Gaussian elimination with partial pivoting.

use core::ops::Range;

use crate::error::{Interrupt, Result};
use crate::kernels::{View, ViewMut, axpy, blocks, multiply_add, scale};
use crate::scalar::largest_magnitude;
use crate::workspace::allocate;

/// Columns that are eliminated together, before one product brings the others up to date.
const PANEL: usize = 32;

/// `augmented` is the column-major [A, b] with n rows. Leaves x in place of b. An unknown whose pivot is no
/// more than a rounding error becomes zero.
pub(crate) fn solve_dense(augmented: &mut [f64], n: usize, interrupt: Interrupt) -> Result<()> {
    let noise = f64::EPSILON * largest_magnitude(&augmented[..n * n]);
    let mut upper = allocate(PANEL * (n + 1))?;
    for panel in blocks(n, PANEL) {
        interrupt.check()?;
        let (own, later) = augmented[n * panel.start..].split_at_mut(n * panel.len());
        let pivots = eliminate(own, n, panel.clone(), noise);
        for (column, upper) in later.chunks_exact_mut(n).zip(upper.chunks_exact_mut(panel.len())) {
            for (j, &pivot) in panel.clone().zip(&pivots) {
                column.swap(j, pivot);
            }
            for (j, lower) in panel.clone().zip(own.chunks_exact(n)) {
                let (head, tail) = column[..panel.end].split_at_mut(j + 1);
                axpy(tail, -head[j], &lower[j + 1..panel.end]);
            }
            upper.copy_from_slice(&column[panel.clone()]);
        }
        let (below, cols) = (panel.end..n, n + 1 - panel.end);
        let lower = View::of(own, n, panel.len()).block(below.clone(), 0..panel.len());
        let mut later = ViewMut::of(later, n, cols);
        multiply_add(later.block(below, 0..cols), -1.0, lower, View::of(&upper, panel.len(), cols));
    }
    let (triangle, x) = augmented.split_at_mut(n * n);
    for (j, column) in triangle.chunks_exact(n).enumerate().rev() {
        let (earlier, own) = x.split_at_mut(j);
        own[0] = if column[j].abs() > noise { own[0] / column[j] } else { 0.0 };
        axpy(earlier, -own[0], &column[..j]);
    }
    Ok(())
}

/// Factors the `columns` of a `panel`, and returns the row that has been swapped with each of its rows.
fn eliminate(columns: &mut [f64], n: usize, panel: Range<usize>, noise: f64) -> [usize; PANEL] {
    let mut pivots = [0; PANEL];
    for (at, j) in panel.enumerate() {
        let own = &columns[n * at..][j..n];
        let size = largest_magnitude(own);
        pivots[at] = j + own.iter().position(|entry| entry.abs() == size).unwrap_or(0);
        for column in columns.chunks_exact_mut(n) {
            column.swap(j, pivots[at]);
        }
        let (own, later) = columns[n * at..].split_at_mut(n);
        let inverse = if size > noise { own[j].recip() } else { 0.0 };
        scale(&mut own[j + 1..], inverse);
        for column in later.chunks_exact_mut(n) {
            let (head, tail) = column.split_at_mut(j + 1);
            axpy(tail, -head[j], &own[j + 1..]);
        }
    }
    pivots
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::{Random, multiply};

    #[test]
    fn a_planted_solution_is_found_across_panels_and_past_a_zero_diagonal() {
        for n in [2, 5, PANEL, PANEL + 1, 3 * PANEL + 7] {
            let (mut augmented, mut x) = (alloc::vec![0.0; n * (n + 1)], alloc::vec![0.0; n]);
            let mut random = Random::new(n as u32);
            random.fill(&mut x);
            let (a, b) = augmented.split_at_mut(n * n);
            random.fill(a);
            a.iter_mut().step_by(n + 1).for_each(|entry| *entry = 0.0);
            multiply(ViewMut::of(b, n, 1), View::of(a, n, n), View::of(&x, n, 1));
            solve_dense(&mut augmented, n, Interrupt(None)).unwrap();
            axpy(&mut x, -1.0, &augmented[n * n..]);
            assert!(largest_magnitude(&x) < 1e-11, "{n}");
        }
    }
}
