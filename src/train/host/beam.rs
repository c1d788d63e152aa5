//! The most promising first indices of a train, carried from mode to mode.

use alloc::vec::Vec;
use core::cmp::Ordering;

use crate::error::{Error, Result, ensure};
use crate::kernels::{View, ViewMut, blocks, multiply};
use crate::scalar::{Scalar, root, square};
use crate::train::cores::{Cores, advance_rows_on_grid, advancing_len};
use crate::train::shape::Counts;
use crate::workspace::{Scratch, allocate, copied, product, reserved, sum};

/// The candidates that are scored together.
const BLOCK: usize = 1024;

/// The scratch of a beam of so many indices, in a train of this width.
pub(super) fn beam_len(indices: usize, width: usize) -> usize {
    sum!(product!(indices, width), advancing_len(indices, width), 2 * BLOCK)
}

/// What each slice of a core holds in store for a row.
#[derive(Clone, Copy)]
pub(super) struct Outlook<'a, T> {
    /// A row times column j is what slice j adds to its mean.
    pub(super) gains: View<'a, T>,
    /// Matrices of that shape. The squares of a row times their columns j add up to its variance.
    pub(super) spread: &'a [T],
    /// The square of the number of deviations that a score counts.
    pub(super) boldness: T,
}

/// A way to go on from one index of the beam.
#[derive(Clone, Copy)]
struct Candidate<T> {
    score: T,
    /// The mean of the entries that it can reach, less that of the train.
    mean: T,
    /// Its parent in the beam, and its slice.
    place: (usize, usize),
}

/// The `count` best candidates so far, and some more.
struct Shortlist<T> {
    candidates: Vec<Candidate<T>>,
    count: usize,
    /// A score that so many have reached.
    least: T,
}

impl<T: Scalar> Shortlist<T> {
    fn new(count: usize) -> Result<Self> {
        Ok(Self { candidates: reserved(2 * count)?, count, least: T::neg_infinity() })
    }

    /// The score is mean + √hope. Most fall short, which shows without a root. So does NaN.
    #[inline(always)]
    fn offer(&mut self, mean: T, hope: T, place: (usize, usize)) {
        if (mean > self.least && hope >= T::zero()) || hope > square(self.least - mean) {
            self.candidates.push(Candidate { score: mean + root(hope), mean, place });
            if self.candidates.len() == 2 * self.count {
                self.shorten();
            }
        }
    }

    /// Ties go to the lowest index.
    fn shorten(&mut self) {
        let best_first = |a: &Candidate<T>, b: &Candidate<T>| {
            b.score.partial_cmp(&a.score).unwrap_or(Ordering::Equal).then(a.place.cmp(&b.place))
        };
        if self.candidates.len() > self.count {
            self.least = self.candidates.select_nth_unstable_by(self.count - 1, best_first).1.score;
            self.candidates.truncate(self.count);
        }
    }
}

pub(super) struct Beam<T> {
    /// The indices that it keeps on the way, and at the last mode.
    width: usize,
    finalists: usize,
    /// The candidates that were kept at each mode.
    steps: Vec<Vec<Candidate<T>>>,
    /// The product of the slices of each of the last ones, and its mean.
    rows: Vec<T>,
    means: Vec<T>,
}

impl<T: Scalar> Beam<T> {
    pub(super) fn new(width: usize, finalists: usize, x: Cores<'_, T>) -> Result<Self> {
        let finalists = finalists.min(width);
        let rows = copied(&[T::one()])?;
        Ok(Self { width, finalists, steps: reserved(x.order())?, rows, means: allocate(width)? })
    }

    /// Goes on through core i.
    pub(super) fn advance(
        &mut self,
        x: Cores<'_, T>,
        i: usize,
        outlook: Outlook<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let [left, _, right] = x.dims(i);
        let mut list =
            Shortlist::new(if i + 1 == x.order() { self.finalists } else { self.width })?;
        self.offer_all(&mut list, outlook, scratch.lend());
        list.shorten();
        let mut kept = list.candidates;
        ensure(!kept.is_empty(), Error::Overflow)?;
        kept.sort_unstable_by_key(|candidate| candidate.place);

        let parents = scratch.take(kept.len() * left);
        for (at, Candidate { mean, place: (parent, _), .. }) in kept.iter().enumerate() {
            self.means[at] = *mean;
            parents[at * left..][..left].copy_from_slice(&self.rows[parent * left..][..left]);
        }
        self.rows = allocate(kept.len() * right)?;
        advance_rows_on_grid(x.core(i), |at| kept[at].place.1, parents, &mut self.rows, scratch);
        self.steps.push(kept);
        Ok(())
    }

    /// Offers every slice for every index of the beam.
    fn offer_all(
        &self,
        list: &mut Shortlist<T>,
        outlook: Outlook<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let [left, n] = outlook.gains.shape();
        let parents = self.rows.len() / left;
        let mut rows = ViewMut::take(parents, left, &mut scratch);
        rows.assign(View::of(&self.rows, left, parents).transposed());
        let [terms, variances] = [(); 2].map(|()| scratch.take(BLOCK));
        for slices in blocks(n, BLOCK / parents) {
            let times_rows = |terms: &mut [T], matrix: View<'_, T>| {
                multiply(
                    ViewMut::of(terms, parents, slices.len()),
                    rows.view(),
                    matrix.columns(slices.clone()),
                );
            };
            let variances = &mut variances[..parents * slices.len()];
            variances.fill(T::zero());
            for matrix in outlook.spread.chunks_exact(left * n) {
                times_rows(terms, View::of(matrix, left, n));
                for (variance, &term) in variances.iter_mut().zip(&*terms) {
                    *variance += square(term);
                }
            }
            times_rows(terms, outlook.gains);
            let columns = terms.chunks_exact(parents).zip(variances.chunks_exact(parents));
            for (slice, (gains, variances)) in slices.zip(columns) {
                let outlooks = gains.iter().zip(variances).zip(&self.means);
                for (parent, ((&gain, &variance), &mean)) in outlooks.enumerate() {
                    list.offer(mean + gain, outlook.boldness * variance, (parent, slice));
                }
            }
        }
    }

    /// Those of the candidates that are kept at the last mode.
    pub(super) fn indices(&self) -> impl Iterator<Item = Counts> {
        (0..self.steps.last().map_or(0, Vec::len)).map(|mut at| {
            let mut index = Counts::from_fn(self.steps.len(), |_| 0);
            for (slot, step) in index.iter_mut().zip(&self.steps).rev() {
                (at, *slot) = step[at].place;
            }
            index
        })
    }
}
