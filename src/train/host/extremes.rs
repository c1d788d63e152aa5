//! The search for the largest or the smallest entry. It is a heuristic: the problem is NP-hard.
//!
//! A beam of first indices grows mode by mode (as in Chertkov and others, 2022). The [moments](crate::train::moments)
//! of the other side tell the mean and the deviation of the entries that each can still reach. A bold beam
//! keeps those whose mean plus some deviations is best, and a cautious one goes by the mean alone. Both run
//! from both ends, and what they find is improved along one mode at a time. An offset changes no choice.

use alloc::vec::Vec;
use core::cmp::Ordering;

use super::heap::matrix_product;
use crate::error::{Error, Result, ensure};
use crate::kernels::{View, ViewMut, blocks, multiply};
use crate::scalar::{Scalar, constant, root, square};
use crate::train::cores::{Cores, advance_rows_on_grid, advancing_len};
use crate::train::moments::{Distribution, Moments, times_moments};
use crate::train::shape::Counts;
use crate::train::side::Side;
use crate::train::transfer::copy;
use crate::train::variance::variance_workspace;
use crate::train::view::Train;
use crate::train::weights::ModeWeights;
use crate::workspace::{Scratch, allocate, copied, reserved, sum};

/// The indices that the bold beam and the cautious one keep.
const BOLD_WIDTH: usize = 128;
const CAUTIOUS_WIDTH: usize = 16;
/// The candidates that are scored together.
const BLOCK: usize = 2048;
/// The most sweeps that improve an index.
const SWEEPS: usize = 32;

/// Which extreme is sought.
#[derive(Clone, Copy)]
pub(crate) enum Extreme {
    Largest,
    Smallest,
}

/// The index of the best entry that the search finds.
pub(crate) fn search<T: Scalar>(x: Train<'_, T>, extreme: Extreme) -> Result<Counts> {
    let order = x.shape.len();
    let mut best = (T::neg_infinity(), Counts::from_fn(order, |_| 0));
    if x.is_zero() {
        return Ok(best.1);
    }
    let beams_len = sum!(advancing_len(BOLD_WIDTH, x.widths().extent().width), 2 * BLOCK);
    let mut memory = allocate(sum!(variance_workspace(x.shape, x.rank), beams_len))?;
    let mut found = reserved(4)?;
    for side in [Side::Right, Side::Left] {
        let mut scratch = Scratch::over(&mut memory);
        let mut cores = copy(x, side, &mut scratch);
        if let Extreme::Smallest = extreme {
            cores.entries(0).iter_mut().for_each(|entry| *entry = -*entry);
        }
        cores.level(None, scratch.lend());
        for index in run_beams(cores.view(), scratch)? {
            found.push(Counts::from_fn(order, |mode| index[side.position(mode, order - 1)]));
        }
        if side == Side::Left {
            found.sort_unstable_by(|a, b| a.cmp(b));
            found.dedup();
            for mut index in found.drain(..) {
                let value = improve(cores.view(), &mut index)?;
                best = if value > best.0 { (value, index) } else { best };
            }
        }
    }
    Ok(best.1)
}

/// The best index of the bold beam and of the cautious one, for a levelled train.
fn run_beams<'a, T: Scalar>(x: Cores<'a, T>, mut scratch: Scratch<'a, T>) -> Result<[Counts; 2]> {
    let moments = Moments::new(x, None, &mut scratch);
    let (mut bold, mut cautious) = (Beam::new(BOLD_WIDTH, x)?, Beam::new(CAUTIOUS_WIDTH, x)?);
    for i in 0..x.order() {
        let ([left, n, _], mut scratch) = (x.dims(i), scratch.lend());
        let whole = times_moments(x.core(i), moments.at(i + 1), &mut scratch);
        let distribution = Distribution::new(ModeWeights::new(None, i, n), n, &mut scratch);
        let mean = moments.at(i + 1).columns(0..1);
        distribution.write_deviations(&mut whole[..left * n], x.core(i), mean, scratch.lend());
        // The largest of N Gaussian numbers lies about √(2·ln N) deviations above their mean.
        let log_count: f64 =
            (i + 1..x.order()).map(|later| libm::log(x.length(later) as f64)).sum();
        let (gains, spread) = whole.split_at(left * n);
        let outlook = Outlook {
            gains: View::of(gains, left, n),
            spread,
            boldness: constant(2.0 * log_count),
        };
        bold.advance(x, i, outlook, scratch.lend())?;
        cautious.advance(x, i, Outlook { spread: &[], ..outlook }, scratch)?;
    }
    Ok([bold.best(), cautious.best()])
}

/// What each slice of a core holds in store for a row.
#[derive(Clone, Copy)]
struct Outlook<'a, T> {
    /// A row times column j is what slice j adds to its mean.
    gains: View<'a, T>,
    /// Matrices of that shape. The squares of a row times their columns j add up to its variance.
    spread: &'a [T],
    /// The square of the number of deviations that a score counts.
    boldness: T,
}

/// A way to go on from one index of the beam.
#[derive(Clone, Copy)]
struct Candidate<T> {
    score: T,
    /// The mean of the entries that it can reach, less that of the train.
    mean: T,
    parent: usize,
    slice: usize,
}

impl<T: Scalar> Candidate<T> {
    /// The best first. Ties go to the lowest index.
    fn rank(&self, other: &Self) -> Ordering {
        let by_index = || (self.parent, self.slice).cmp(&(other.parent, other.slice));
        other.score.partial_cmp(&self.score).unwrap_or(Ordering::Equal).then_with(by_index)
    }
}

struct Beam<T> {
    width: usize,
    /// The candidates that were kept at each mode.
    steps: Vec<Vec<Candidate<T>>>,
    /// The product of the slices of each of the last ones, and its mean.
    rows: Vec<T>,
    means: Vec<T>,
}

impl<T: Scalar> Beam<T> {
    fn new(width: usize, x: Cores<'_, T>) -> Result<Self> {
        Ok(Self {
            width,
            steps: reserved(x.order())?,
            rows: copied(&[T::one()])?,
            means: allocate(width)?,
        })
    }

    fn advance(
        &mut self,
        x: Cores<'_, T>,
        i: usize,
        outlook: Outlook<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let ([left, _, right], is_last) = (x.dims(i), i + 1 == x.order());
        let kept = self.choose(if is_last { 1 } else { self.width }, outlook, scratch.lend())?;
        let mut parents = reserved(kept.len() * left)?;
        for (candidate, mean) in kept.iter().zip(&mut self.means) {
            *mean = candidate.mean;
            parents.extend_from_slice(&self.rows[candidate.parent * left..][..left]);
        }
        self.rows = allocate(kept.len() * right)?;
        advance_rows_on_grid(x.core(i), |at| kept[at].slice, &parents, &mut self.rows, scratch);
        self.steps.push(kept);
        Ok(())
    }

    /// The `count` best candidates.
    fn choose(
        &self,
        count: usize,
        outlook: Outlook<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<Vec<Candidate<T>>> {
        let [left, n] = outlook.gains.shape();
        let rows = View::of(&self.rows, left, self.rows.len() / left).transposed();
        let (parents, mut least) = (rows.rows(), T::neg_infinity());
        let mut kept = reserved(count + BLOCK)?;
        let [terms, variances] = [(); 2].map(|()| scratch.take(BLOCK));
        for slices in blocks(n, BLOCK / parents) {
            let len = parents * slices.len();
            variances[..len].fill(T::zero());
            for matrix in outlook.spread.chunks_exact(left * n) {
                let columns = View::of(matrix, left, n).columns(slices.clone());
                multiply(ViewMut::of(terms, parents, slices.len()), rows, columns);
                for (variance, &term) in variances[..len].iter_mut().zip(&*terms) {
                    *variance += square(term);
                }
            }
            multiply(
                ViewMut::of(terms, parents, slices.len()),
                rows,
                outlook.gains.columns(slices.clone()),
            );
            let columns = terms.chunks_exact(parents).zip(variances.chunks_exact(parents));
            for (slice, (gains, variances)) in slices.zip(columns) {
                for (parent, (&gain, &variance)) in gains.iter().zip(variances).enumerate() {
                    // Most fall short, which shows without a root. So does NaN, which would not sort.
                    let (mean, hope) = (self.means[parent] + gain, outlook.boldness * variance);
                    if (mean > least && hope >= T::zero()) || hope > square(least - mean) {
                        kept.push(Candidate { score: mean + root(hope), mean, parent, slice });
                    }
                }
            }
            if kept.len() > count {
                least = kept.select_nth_unstable_by(count - 1, Candidate::rank).1.score;
                kept.truncate(count);
            }
        }
        ensure(!kept.is_empty(), Error::Overflow)?;
        kept.sort_unstable_by_key(|candidate| (candidate.parent, candidate.slice));
        Ok(kept)
    }

    /// The index of the one candidate that is kept at the last mode.
    fn best(&self) -> Counts {
        let (mut index, mut at) = (Counts::from_fn(self.steps.len(), |_| 0), 0);
        for (slot, step) in index.iter_mut().zip(&self.steps).rev() {
            (*slot, at) = (step[at].slice, step[at].parent);
        }
        index
    }
}

/// Moves an index to the best place along each mode in turn, until it stays. Returns its entry.
fn improve<T: Scalar>(x: Cores<'_, T>, index: &mut [usize]) -> Result<T> {
    let (order, width) = (x.order(), x.widest());
    let (mut columns, mut value) = (allocate((order + 1) * width)?, T::zero());
    columns[order * width] = T::one();
    for _ in 0..SWEEPS {
        for i in (0..order).rev() {
            let (slice, (own, after)) =
                (x.core(i).slice(1, index[i]), columns[i * width..].split_at_mut(width));
            multiply(ViewMut::of(own, slice.rows(), 1), slice, View::of(after, slice.cols(), 1));
        }
        let (mut row, mut has_moved) = (copied(&[T::one()])?, false);
        for (i, place) in index.iter_mut().enumerate() {
            let [left, n, right] = x.dims(i);
            let rows = matrix_product(View::of(&row, 1, left), x.wide(i))?;
            let rows = View::of(&rows, n, right);
            let fibre = matrix_product(rows, View::of(&columns[(i + 1) * width..], right, 1))?;
            let best = (0..n).fold(*place, |best, j| if fibre[j] > fibre[best] { j } else { best });
            has_moved |= best != *place;
            (*place, value) = (best, fibre[best]);
            row = allocate(right)?;
            ViewMut::of(&mut row, 1, right).assign(rows.row(best));
        }
        if !has_moved {
            break;
        }
    }
    Ok(value)
}
