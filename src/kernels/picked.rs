//! Short rows, each of which meets one of some small square matrices. All are padded with zeros to one
//! of a few widths, so that a product is unrolled and has no edges.

use super::simd::{Kernel, Lanes, dispatch};
use crate::scalar::{Scalar, precompiled};

/// Row p belongs to the row-major matrix number `picks[p]`.
#[derive(Clone, Copy)]
pub(crate) struct Picked<'a> {
    pub(crate) picks: &'a [u32],
    /// As [`Picked::width_for`] gives it.
    pub(crate) width: usize,
}

impl Picked<'_> {
    /// The length of a padded row of `len` values, unless they are too many.
    pub(crate) fn width_for(len: usize) -> Option<usize> {
        [2, 4, 8, 16].into_iter().find(|&width| width >= len)
    }

    /// `out[p]` += `rows[p]`·`matrices[picks[p]]`.
    pub(crate) fn add_products<T: Scalar>(self, rows: &[T], matrices: &[T], out: &mut [T]) {
        run(Work { picked: self, job: Job::Products, rows, others: matrices, out });
    }

    /// `matrices[picks[p]]` += `rows[p]`ᵀ·`others[p]`.
    pub(crate) fn add_outer_products<T: Scalar>(
        self,
        rows: &[T],
        others: &[T],
        matrices: &mut [T],
    ) {
        run(Work { picked: self, job: Job::OuterProducts, rows, others, out: matrices });
    }
}

enum Job {
    Products,
    OuterProducts,
}

struct Work<'a, T> {
    picked: Picked<'a>,
    job: Job,
    rows: &'a [T],
    others: &'a [T],
    out: &'a mut [T],
}

precompiled!(fn run(work: Work<'_, T>) = dispatch(usize::MAX, work));

impl<T: Scalar> Kernel<T> for Work<'_, T> {
    type Output = ();

    /// The compiler chooses the vectors, of which a row may fill only part of the widest.
    #[inline(always)]
    fn run<L: Lanes<T>>(self, _: L) {
        match self.picked.width {
            2 => self.at_width::<2>(),
            4 => self.at_width::<4>(),
            8 => self.at_width::<8>(),
            _ => self.at_width::<16>(),
        }
    }
}

impl<T: Scalar> Work<'_, T> {
    #[inline(always)]
    fn at_width<const W: usize>(self) {
        let (others, out) = (self.others.as_chunks::<W>().0, self.out.as_chunks_mut::<W>().0);
        let rows = self.picked.picks.iter().zip(self.rows.as_chunks::<W>().0);
        match self.job {
            Job::Products => {
                let matrices = others.as_chunks::<W>().0;
                for ((&pick, row), out) in rows.zip(out) {
                    let mut sum = *out;
                    for (&entry, line) in row.iter().zip(&matrices[pick as usize]) {
                        sum = plus_multiple(sum, entry, *line);
                    }
                    *out = sum;
                }
            }
            Job::OuterProducts => {
                let matrices = out.as_chunks_mut::<W>().0;
                for ((&pick, &row), &other) in rows.zip(others) {
                    for (entry, line) in row.into_iter().zip(&mut matrices[pick as usize]) {
                        *line = plus_multiple(*line, entry, other);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn plus_multiple<T: Scalar, const W: usize>(mut sum: [T; W], factor: T, term: [T; W]) -> [T; W] {
    for at in 0..W {
        sum[at] += factor * term[at];
    }
    sum
}
