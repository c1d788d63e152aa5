//! The search for the largest or the smallest entry. It is a heuristic: the problem is NP-hard.
//!
//! A beam of first indices grows mode by mode (as in Chertkov and others, 2022). The [moments](crate::train::moments)
//! of the other side tell the mean and the deviation of the entries that each can still reach. A bold beam
//! keeps those whose mean plus some deviations is best, and a cautious one goes by the mean alone. Both run
//! from both ends, and what they find is improved along one mode at a time. An offset changes no choice.

use alloc::vec::Vec;

use super::beam::{Beam, Outlook, beam_len};
use super::heap::matrix_product;
use crate::error::Result;
use crate::kernels::{View, ViewMut, multiply};
use crate::scalar::{Scalar, constant};
use crate::train::cores::{Cores, CoresMut};
use crate::train::moments::{Distribution, Moments, times_moments};
use crate::train::shape::Counts;
use crate::train::side::Side;
use crate::train::transfer::copy;
use crate::train::variance::variance_workspace;
use crate::train::view::Train;
use crate::train::weights::ModeWeights;
use crate::workspace::{Scratch, allocate, append, copied, sum};

/// The indices that the bold beam and the cautious one keep.
const BOLD_WIDTH: usize = 128;
const CAUTIOUS_WIDTH: usize = 32;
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
    let mut best = (T::neg_infinity(), Counts::from_fn(x.shape.len(), |_| 0));
    if x.is_zero() {
        return Ok(best.1);
    }
    let (mut memory, mut found) = (allocate(search_len(x))?, Vec::new());
    let beams = Beams { x, extreme, count: 1 };
    beams.run(Side::Right, &mut found, &mut memory)?;
    let cores = beams.run(Side::Left, &mut found, &mut memory)?;
    for mut index in found {
        let value = improve(cores.view(), &mut index)?;
        best = if value > best.0 { (value, index) } else { best };
    }
    Ok(best.1)
}

/// The indices of small entries, up to `count` from each beam. `x` has no rank of zero.
pub(crate) fn smallest<T: Scalar>(x: Train<'_, T>, count: usize) -> Result<Vec<Counts>> {
    let (mut memory, mut found) = (allocate(search_len(x))?, Vec::new());
    for side in [Side::Right, Side::Left] {
        Beams { x, extreme: Extreme::Smallest, count }.run(side, &mut found, &mut memory)?;
    }
    Ok(found)
}

fn search_len<T: Scalar>(x: Train<'_, T>) -> usize {
    sum!(variance_workspace(x.shape, x.rank), beam_len(BOLD_WIDTH, x.widths().extent().width))
}

/// Each beam is to end with `count` indices.
struct Beams<'a, T> {
    x: Train<'a, T>,
    extreme: Extreme,
    count: usize,
}

impl<T: Scalar> Beams<'_, T> {
    /// Adds those from one `side` that have not been `found`. Returns the levelled train whose largest entries
    /// they have sought.
    fn run<'m>(
        &self,
        side: Side,
        found: &mut Vec<Counts>,
        memory: &'m mut [T],
    ) -> Result<CoresMut<'m, T>> {
        let (order, mut scratch) = (self.x.shape.len(), Scratch::over(memory));
        let mut cores = copy(self.x, side, &mut scratch);
        if let Extreme::Smallest = self.extreme {
            cores.entries(0).iter_mut().for_each(|entry| *entry = -*entry);
        }
        cores.level(None, scratch.lend());
        for index in run_beams(cores.view(), self.count, scratch)?.iter().flat_map(Beam::indices) {
            let index = Counts::from_fn(order, |mode| index[side.position(mode, order - 1)]);
            if !found.contains(&index) {
                append(found, [index])?;
            }
        }
        Ok(cores)
    }
}

/// The bold beam and the cautious one, at the end of a levelled train.
fn run_beams<'a, T: Scalar>(
    x: Cores<'a, T>,
    count: usize,
    mut scratch: Scratch<'a, T>,
) -> Result<[Beam<T>; 2]> {
    let moments = Moments::new(x, None, &mut scratch);
    let (mut bold, mut cautious) =
        (Beam::new(BOLD_WIDTH, count, x)?, Beam::new(CAUTIOUS_WIDTH, count, x)?);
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
        let spread = if i + 1 == x.order() { &[] } else { spread };
        let outlook = Outlook {
            gains: View::of(gains, left, n),
            spread,
            boldness: constant(2.0 * log_count),
        };
        bold.advance(x, i, outlook, scratch.lend())?;
        cautious.advance(x, i, Outlook { spread: &[], ..outlook }, scratch)?;
    }
    Ok([bold, cautious])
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
