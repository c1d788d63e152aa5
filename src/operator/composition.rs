//! The product of two operators. In each of its bonds, the index of the first runs fastest.

use alloc::vec::Vec;

use super::matrix::{Operator, lengths};
use super::pattern::{Entry, Pattern};
use crate::error::Result;
use crate::kernels::{View, positions};
use crate::owned::OwnedTrain;
use crate::scalar::Scalar;
use crate::train::host::{HeapCore, HeapCores, ensure_fits, matrix_product};
use crate::train::shape::{Counts, Widths, ensure_same_shape};
use crate::workspace::{append, collected, gathered, product};

/// The cores, their working form and the result.
const COPIES: usize = 3;

/// A core, and the pattern that it is on.
type Patterned<'a, T> = (&'a Pattern, &'a HeapCore<T>);

impl<T: Scalar> Operator<T> {
    /// The product A·`other`. The ranks multiply.
    ///
    /// # Errors
    /// One that names a mode that differs, [`RankTooLarge`](crate::Error::RankTooLarge) or
    /// [`Overflow`](crate::Error::Overflow).
    pub fn compose(&self, other: &Self) -> Result<Self> {
        ensure_same_shape(&self.column_shape(), &other.row_shape())?;
        let levelled = (HeapCores::levelled(self.values())?, HeapCores::levelled(other.values())?);
        let (Some(a), Some(b)) = levelled else {
            return Self::zero(&self.row_shape(), &other.column_shape());
        };
        let pairs = self.patterns.iter().zip(&other.patterns);
        let patterns = gathered(pairs.map(|(a, b)| pattern_of_product(a, b)))?;
        let width = |bond: usize| product!(self.rank()[bond], other.rank()[bond]);
        let rank = Counts::from_fn(patterns.len() - 1, width);
        ensure_fits::<T>(COPIES, Widths::given(&lengths(&patterns), &rank))?;

        let cores = gathered(patterns.iter().enumerate().map(|(mode, pattern)| {
            let first = (&self.patterns[mode], &a.cores[mode]);
            let second = (&other.patterns[mode], &b.cores[mode]);
            let [left, right] = [0, 2].map(|end| first.1.dims[end] * second.1.dims[end]);
            let mut core = HeapCore::zeros([left, pattern.len(), right])?;
            if [first.0, second.0].iter().all(|own| own.favours_dense(own.len())) {
                multiply_matrices(first, second, (pattern, &mut core))?;
            } else {
                multiply_entries(first, second, (pattern, &mut core))?;
            }
            Ok(core)
        }))?;
        let values = HeapCores { cores, exponent: a.exponent + b.exponent };
        Ok(Self { patterns, values: OwnedTrain::from_heap(&values)? })
    }
}

/// The part of a list that lies in one `column`. The list is in the order of the columns.
fn in_column<V>(all: &[V], column: usize, column_of: impl Fn(&V) -> usize) -> &[V] {
    let rest = &all[all.partition_point(|item| column_of(item) < column)..];
    &rest[..rest.partition_point(|item| column_of(item) == column)]
}

fn pattern_of_product(a: &Pattern, b: &Pattern) -> Result<Pattern> {
    let (first, mut places) = (collected(a.places())?, Vec::new());
    // The last column that each row has been met in.
    let mut met = collected((0..a.shape[0]).map(|_| usize::MAX))?;
    for [inner, column] in b.places() {
        for &[row, _] in in_column(&first, inner, |place| place[1]) {
            if met[row] != column {
                met[row] = column;
                append(&mut places, [[row, column]])?;
            }
        }
    }
    Pattern::new([a.shape[0], b.shape[1]], places.into_iter())
}

fn multiply_matrices<T: Scalar>(
    (a_pattern, a): Patterned<'_, T>,
    (b_pattern, b): Patterned<'_, T>,
    (pattern, core): (&Pattern, &mut HeapCore<T>),
) -> Result<()> {
    let ([left, len, _], [rows, columns], inner) = (core.dims, pattern.shape, a_pattern.shape[1]);
    let bonds = |own: &HeapCore<T>| positions([own.dims[0], own.dims[2]]);
    let firsts = gathered(bonds(a).map(|own| a_pattern.matrix(a, own)))?;
    for [c, d] in bonds(b) {
        let Some(second) = b_pattern.matrix(b, [c, d])? else { continue };
        for (own, first) in bonds(a).zip(&firsts) {
            let Some(first) = first else { continue };
            let matrix =
                matrix_product(View::of(first, rows, inner), View::of(&second, inner, columns))?;
            let start = own[0] + a.dims[0] * c + left * len * (own[1] + a.dims[2] * d);
            for (entry, [i, j]) in
                core.entries[start..].iter_mut().step_by(left).zip(pattern.places())
            {
                *entry = matrix[i + rows * j];
            }
        }
    }
    Ok(())
}

fn multiply_entries<T: Scalar>(
    (a_pattern, a): Patterned<'_, T>,
    (b_pattern, b): Patterned<'_, T>,
    (pattern, core): (&Pattern, &mut HeapCore<T>),
) -> Result<()> {
    let [left, len, _] = core.dims;
    let (first, second) = (a_pattern.entries(a)?, b_pattern.entries(b)?);
    let column_of = |entry: &Entry<T>| entry.place[1];
    // The position of each row in the column at hand.
    let mut found = collected((0..pattern.shape[0]).map(|_| 0))?;
    let mut places = pattern.places().enumerate().peekable();
    for outer in &second {
        let [inner, column] = outer.place;
        while let Some((position, [row, _])) = places.next_if(|(_, place)| place[1] <= column) {
            found[row] = position;
        }
        let corner = [a.dims[0] * outer.bonds[0], a.dims[2] * outer.bonds[1]];
        for &Entry { place: [row, _], bonds, value } in in_column(&first, inner, column_of) {
            let fibre = found[row] + len * (corner[1] + bonds[1]);
            core.entries[corner[0] + bonds[0] + left * fibre] += value * outer.value;
        }
    }
    Ok(())
}
