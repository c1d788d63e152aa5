//! What lies to the right of each bond, as a factor L whose L·Lᵀ is its Gram matrix. That is all that
//! a norm or a cut needs of it, so no orthonormal core is formed. For a host.

use super::layout::Cores;
use super::orthogonal::bulk;
use crate::kernels::{
    Structure, Triangle, View, ViewMut, as_indices_mut, multiply_structured, sum_of_squares,
};
use crate::linalg::{Deflated, Fold, GramFactor, Purpose};
use crate::scalar::{Scalar, constant, larger, normalize, root, root_epsilon, square};
use crate::workspace::Scratch;

/// The factor 2^exponent·`matrix`, with one row for each index of its bond.
#[derive(Clone, Copy)]
pub(super) struct Factor<'a, T> {
    pub(super) matrix: View<'a, T>,
    pub(super) exponent: i32,
    is_triangular: bool,
}

impl<T: Scalar> Factor<'_, T> {
    /// tall·L, in memory taken from `scratch`.
    pub(super) fn after<'s>(&self, tall: View<'_, T>, scratch: &mut Scratch<'s, T>) -> &'s mut [T] {
        let [rows, cols] = [tall.rows(), self.matrix.cols()];
        let product = scratch.take(rows * cols);
        let structure =
            if self.is_triangular { Structure::Right(Triangle::Lower) } else { Structure::Full };
        multiply_structured(ViewMut::of(product, rows, cols), tall, self.matrix, structure);
        product
    }
}

/// The words that describe a factor in memory.
const START: usize = 0;
const ROWS: usize = 1;
const COLS: usize = 2;
const EXPONENT: usize = 3;
const IS_TRIANGULAR: usize = 4;
const WORDS: usize = 5;

/// The factor at each width from 0 to the order. The first is the norm, and the last is 1.
pub(super) struct Factors<'a, T> {
    head: &'a mut [[u32; WORDS]],
    data: &'a mut [T],
    /// The largest factor by which cancellation in a core has magnified the rounding errors.
    pub(super) cancellation: T,
}

/// What the factors must get right.
#[derive(Clone, Copy)]
pub(super) struct Fidelity<T> {
    purpose: Purpose,
    /// A row that the rows before it give to this share of its norm gets no column of its own.
    negligible: T,
}

impl<T: Scalar> Fidelity<T> {
    pub(super) fn for_norm() -> Self {
        Self { purpose: Purpose::Norm, negligible: T::zero() }
    }

    /// Rounding errors count as rank only at a tolerance of zero.
    pub(super) fn for_rounding(tolerance: T) -> Self {
        let noise = constant::<T>(8.0) * T::epsilon();
        Self {
            purpose: Purpose::Cut,
            negligible: if tolerance > T::zero() { noise } else { tolerance },
        }
    }
}

/// The memory that [`Factors`] keep. Building them takes a core and a width more, and is faster
/// with three squares of the width.
pub(super) fn factors_len<T: Scalar>(x: Cores<'_, T>) -> usize {
    let entries = |i: usize| x.width(i) * x.width(i).min(x.wide(i).cols());
    WORDS * (x.order() + 1) + (0..x.order()).map(entries).sum::<usize>() + 1
}

impl<'a, T: Scalar> Factors<'a, T> {
    /// For a balanced train that is not zero.
    pub(super) fn new(
        x: Cores<'_, T>,
        fidelity: Fidelity<T>,
        scratch: &mut Scratch<'a, T>,
    ) -> Self {
        let (order, head_len) = (x.order(), WORDS * (x.order() + 1));
        let head = as_indices_mut(scratch.take(head_len)).as_chunks_mut().0;
        let data = scratch.take(factors_len(x) - head_len);
        head[order] = [0, 1, 1, 0, 0];
        data[0] = T::one();
        let mut factors = Self { head, data, cancellation: T::one() };
        for i in (0..order).rev() {
            factors.extend(x, i, fidelity, scratch.lend());
        }
        factors
    }

    pub(super) fn at(&self, at: usize) -> Factor<'_, T> {
        let words = self.head[at];
        let [start, rows, cols] = [START, ROWS, COLS].map(|word| words[word] as usize);
        Factor {
            matrix: View::of(&self.data[start..][..rows * cols], rows, cols),
            exponent: words[EXPONENT].cast_signed(),
            is_triangular: words[IS_TRIANGULAR] == 1,
        }
    }

    /// The norm of the cores over 2^exponent, and that exponent.
    pub(super) fn norm(&self) -> (T, i32) {
        let Factor { matrix, exponent, .. } = self.at(0);
        (root(sum_of_squares(matrix.as_frame())), exponent)
    }

    /// Whether each bond's factor is square, with squared pivots above the `level` for its exponent.
    pub(super) fn have_pivots_above(&self, level: &dyn Fn(i32) -> T) -> bool {
        (1..self.head.len() - 1).all(|at| {
            let Factor { matrix, exponent, .. } = self.at(at);
            let level = level(exponent);
            matrix.rows() == matrix.cols()
                && (0..matrix.rows()).all(|j| square(matrix.at(j, j)) > level)
        })
    }

    /// Finds the factor before core i from the one after it.
    fn extend(
        &mut self,
        x: Cores<'_, T>,
        i: usize,
        fidelity: Fidelity<T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let (after, rows) = (self.at(i + 1), x.width(i));
        let start = self.head[i + 1][START] as usize + after.matrix.as_frame().len();
        let whole = after.after(x.tall(i), &mut scratch);
        let energy = larger(sum_of_squares(whole), T::min_positive_value());
        let cancellation = root(bulk(x.tall(i), after.matrix) / energy);
        let mut exponent = after.exponent;
        if energy < root_epsilon() {
            exponent += normalize(whole);
        }

        let wide = View::of(whole, rows, whole.len() / rows);
        let is_triangular = wide.cols() >= rows;
        // Rows that are dependent at one bond tend to be so at the next.
        let may_be_independent = !after.is_triangular || after.matrix.rows() == after.matrix.cols();
        let target = &mut self.data[start..][..rows * rows.min(wide.cols())];
        let cols = if !is_triangular {
            target.copy_from_slice(wide.as_frame());
            wide.cols()
        } else if may_be_independent
            && by_gram_matrix(wide, fidelity.purpose, target, scratch.lend())
        {
            rows
        } else {
            by_folding(wide, fidelity.negligible, target, scratch)
        };
        exponent += normalize(&mut target[..rows * cols]);
        let [start, rows, cols] = [start, rows, cols].map(|count| count as u32);
        self.head[i] = [start, rows, cols, exponent.cast_unsigned(), is_triangular.into()];
        self.cancellation = larger(self.cancellation, cancellation);
    }
}

/// Writes the triangle of `wide`, if its rows are far from dependent.
fn by_gram_matrix<T: Scalar>(
    wide: View<'_, T>,
    purpose: Purpose,
    lower: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> bool {
    let Some(factor) = GramFactor::new(wide, purpose, &mut scratch) else { return false };
    lower.copy_from_slice(factor.lower.as_frame());
    true
}

/// Writes the triangle of `wide` without its zero columns, and returns how many are left: at least one.
fn by_folding<T: Scalar>(
    wide: View<'_, T>,
    negligible: T,
    lower: &mut [T],
    scratch: Scratch<'_, T>,
) -> usize {
    let rows = wide.rows();
    lower.fill(T::zero());
    Fold { a: &Deflated::plain(wide, T::one()), negligible }.onto(lower, rows, scratch);
    let mut cols = 0;
    for j in 0..rows {
        if lower[j * rows..][j..rows].iter().any(|&entry| entry != T::zero()) {
            lower.copy_within(j * rows..(j + 1) * rows, cols * rows);
            cols += 1;
        }
    }
    cols.max(1)
}
