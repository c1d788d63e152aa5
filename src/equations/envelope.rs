//! LU factors of many matrices with one envelope, with no pivoting. Each entry is a vector with one number
//! for each matrix.

use alloc::vec::Vec;
use core::ops::Range;

use crate::error::Result;
use crate::kernels::{View, add_row_dots};
use crate::workspace::{collected, reserved};

/// Row i and column i are zero before `first[i]`, and so are those of the factors. For each i in turn are
/// stored its column above the diagonal, its row before that, and the diagonal entry.
pub(super) struct Envelope {
    first: Vec<usize>,
    starts: Vec<usize>,
}

impl Envelope {
    pub(super) fn new(n: usize, places: impl Iterator<Item = [usize; 2]>) -> Result<Self> {
        let mut first = collected(0..n)?;
        for [i, j] in places {
            first[i.max(j)] = first[i.max(j)].min(i.min(j));
        }
        let mut starts = reserved(n + 1)?;
        starts.push(0);
        for i in 0..n {
            starts.push(usize::saturating_add(starts[i], 2 * (i - first[i]) + 1));
        }
        Ok(Self { first, starts })
    }

    pub(super) fn len(&self) -> usize {
        self.starts[self.first.len()]
    }

    /// Where an entry is stored, if it is.
    pub(super) fn slot(&self, [i, j]: [usize; 2]) -> Option<usize> {
        let slot = || if i < j { self.upper(i, j) } else { self.lower(i, j) };
        (i.min(j) >= self.first[i.max(j)]).then(slot)
    }

    fn upper(&self, i: usize, j: usize) -> usize {
        self.starts[j] + i - self.first[j]
    }

    fn lower(&self, i: usize, j: usize) -> usize {
        self.starts[i] + (i - self.first[i]) + (j - self.first[i])
    }

    /// Turns the matrices, less `shift`·I, into −L, U and the reciprocals of the pivots. `invert` gives those.
    pub(super) fn factor(
        &self,
        entries: &mut [f64],
        shift: f64,
        mut invert: impl FnMut(f64) -> f64,
    ) {
        let count = entries.len() / self.len();
        // Entry `slot` gains row i of −L times column j of U.
        let update = |entries: &mut [f64], slot: usize, [i, j]: [usize; 2]| {
            let inner = self.first[i].max(self.first[j])..i.min(j);
            let (done, own) = entries.split_at_mut(count * slot);
            let row = vectors(done, count, self.lower(i, inner.start), &inner);
            let column = vectors(done, count, self.upper(inner.start, j), &inner);
            add_row_dots(&mut own[..count], row, column);
        };
        for i in 0..self.first.len() {
            for j in self.first[i]..i {
                update(entries, self.upper(j, i), [j, i]);
                update(entries, self.lower(i, j), [i, j]);
                let (done, own) = entries.split_at_mut(count * self.lower(i, j));
                for (entry, inverse) in
                    own[..count].iter_mut().zip(&done[count * self.lower(j, j)..])
                {
                    *entry *= -inverse;
                }
            }
            update(entries, self.lower(i, i), [i, i]);
            for pivot in &mut entries[count * self.lower(i, i)..][..count] {
                *pivot = invert(*pivot - shift);
            }
        }
    }

    /// Solves for `x`, which has one vector for each row, and negates it.
    pub(super) fn solve_negated(&self, factors: &[f64], x: &mut [f64]) {
        let count = x.len() / self.first.len();
        for (i, &first) in self.first.iter().enumerate() {
            let (done, own) = x.split_at_mut(count * i);
            let row = vectors(factors, count, self.lower(i, first), &(first..i));
            add_row_dots(&mut own[..count], row, vectors(done, count, first, &(first..i)));
        }
        for (j, &first) in self.first.iter().enumerate().rev() {
            let (earlier, own) = x[..count * (j + 1)].split_at_mut(count * j);
            for (entry, inverse) in own.iter_mut().zip(&factors[count * self.lower(j, j)..]) {
                *entry *= -inverse;
            }
            for (i, target) in (first..).zip(earlier[count * first..].chunks_exact_mut(count)) {
                let entry = View::of(&factors[count * self.upper(i, j)..], count, 1);
                add_row_dots(target, entry, View::of(own, count, 1));
            }
        }
    }
}

/// As many vectors as `inner` is long, from a `slot` on.
fn vectors<'a>(all: &'a [f64], count: usize, slot: usize, inner: &Range<usize>) -> View<'a, f64> {
    View::of(&all[count * slot..], count, inner.len())
}
