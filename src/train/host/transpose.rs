//! Putting the modes in another order, by swapping neighbours.
//!
//! The modes are sorted by insertion, from the right. The norm travels with the mode that moves, so each
//! swap is one cut of an orthogonal form. The errors of the swaps need not be orthogonal, so their norms
//! are added. No bond on the way is wider than one of the result times one of the input.

use alloc::vec::Vec;

use super::draft::{Draft, tolerance_after};
use super::heap::{HeapCore, HeapCores};
use super::room::{DRAFT_COPIES, SPLIT_COPIES, ensure_fits};
use crate::error::{Error, Result, ensure_len};
use crate::kernels::{Matrix, View, sum_of_squares};
use crate::linalg::Limits;
use crate::scalar::{Scalar, constant, from_count, larger, ldexp, root, square};
use crate::train::core_view::CoreMut;
use crate::train::operators::multiply_mode;
use crate::train::shape::{Counts, Widths, ensure_axes};
use crate::train::truncation::{Truncated, Truncation};
use crate::train::view::Train;
use crate::workspace::{product, reserved};

/// A swap may always drop so many ε of the norm. Its rounding errors would else become rank.
const SWAP_NOISE: f64 = 12.0;
/// Only the work tells the rank of the result. If the most that it can reach would not fit, the work
/// ends at a bond that is so much wider than the input.
const MARGIN: usize = 128;

/// `x` with its mode `axes[i]` in place i.
pub(crate) fn transpose<T: Scalar>(
    x: Train<'_, T>,
    axes: &[usize],
    truncation: Truncation<'_, T>,
) -> Result<Draft<T>> {
    let order = x.shape.len();
    ensure_len("axes", order, axes.len())?;
    ensure_axes(axes, order)?;
    let shape = Counts::from_fn(order, |i| x.shape[axes[i]]);
    truncation.check(&shape)?;
    if x.is_zero() {
        return Draft::zero(&shape);
    }
    // Reading a train from its other end costs nothing, and turns every pair round.
    let mut places =
        Counts::from_fn(order, |mode| axes.iter().take_while(|&&axis| axis != mode).count());
    let is_reversed = 4 * inversions(&places) > order * (order - 1);
    if is_reversed {
        places.iter_mut().for_each(|place| *place = order - 1 - *place);
    }

    let (reversed, [norm, noise]) = HeapCores::reversed_orthogonal(x)?;
    if norm == T::zero() {
        return Draft::zero(&shape);
    }
    let mut train = reversed.mirrored()?;
    let bases = shorten_modes(&mut train.cores)?;
    let mut swaps = Swaps {
        room: Room::new(x, axes, Widths::within(&shape, truncation.max_rank)),
        left: inversions(&places),
        allowed: constant::<T>(0.5) * truncation.tolerance.min(T::one()) * norm,
        least: larger(
            constant::<T>(SWAP_NOISE) * T::epsilon() * norm,
            noise / root(from_count(order)),
        ),
        spent: T::zero(),
        noise: T::zero(),
    };
    let kept = swaps.sort(&mut train.cores, &mut places.clone())?;
    let missed = (swaps.spent + swaps.noise).min(norm + kept);
    let (discarded, error) = (ldexp(missed, train.exponent), missed / norm);
    for (mode, basis) in bases.iter().filter(|_| kept > T::zero()) {
        train.cores[places[*mode]] = times_mode(basis.tall(), &train.cores[places[*mode]])?;
    }
    if kept == T::zero() {
        train = HeapCores::zero(&shape)?;
    } else if is_reversed {
        train = train.mirrored()?;
    }
    let tolerance = tolerance_after(error, truncation.tolerance);
    Ok(Draft { cut: Truncated { train, discarded, error }, kept: kept / norm, tolerance })
}

/// A mode that is longer than its core has fibres is written in an orthonormal basis of those. Returns
/// such modes, with their bases.
fn shorten_modes<T: Scalar>(cores: &mut [HeapCore<T>]) -> Result<Vec<(usize, HeapCore<T>)>> {
    let mut bases = reserved(cores.len())?;
    for (mode, core) in cores.iter_mut().enumerate() {
        let [left, n, right] = core.dims;
        if n > left * right {
            let mut fibres = HeapCore::zeros([n, 1, left * right])?;
            CoreMut::stacked(&mut fibres.entries, core.dims).assign_scaled(T::one(), core.view());
            let basis = fibres.frame()?;
            *core = times_mode(basis.tall().transposed(), core)?;
            bases.push((mode, basis));
        }
    }
    Ok(bases)
}

fn times_mode<T: Scalar>(matrix: View<'_, T>, core: &HeapCore<T>) -> Result<HeapCore<T>> {
    let mut product = HeapCore::zeros([core.dims[0], matrix.rows(), core.dims[2]])?;
    multiply_mode(product.view_mut(), Matrix::of(matrix), core.view());
    Ok(product)
}

fn inversions(places: &[usize]) -> usize {
    let later_but_less = |i: usize| places[i..].iter().filter(|&&place| place < places[i]).count();
    (0..places.len()).map(later_but_less).sum()
}

/// How wide a bond may become on the way.
struct Room {
    /// A wider bond is cut to this.
    most: usize,
    /// A wider one is a sign that the result will not fit.
    limit: usize,
    /// The largest rank that the result can have.
    rank: usize,
}

impl Room {
    fn new<T: Scalar>(x: Train<'_, T>, axes: &[usize], bound: Widths<'_>) -> Self {
        // A new bond carries every old one that joins a mode before it to a mode after it.
        let rank = Counts::from_fn(x.rank.len(), |bond| {
            let is_before = |mode: usize| axes[..=bond].contains(&mode);
            let crossing = (0..x.rank.len()).filter(|&old| is_before(old) != is_before(old + 1));
            crossing.fold(1, |width, old| product!(width, x.rank[old])).min(bound.at(bond + 1))
        });
        let (widths, widest) = (Widths::given(bound.shape, &rank), x.widths().extent().width);
        let fits = ensure_fits::<T>(DRAFT_COPIES, widths).is_ok();
        let limit = if fits { usize::MAX } else { widest + MARGIN };
        let rank = widths.extent().width;
        Self { most: product!(rank, widest).min(limit.saturating_add(1)), limit, rank }
    }
}

struct Swaps<T> {
    room: Room,
    /// How many are still to come.
    left: usize,
    /// The norm that all may drop, and that each may.
    allowed: T,
    least: T,
    /// The sum of the dropped norms above the least. Smaller ones are `noise`, and add up in squares.
    spent: T,
    noise: T,
}

impl<T: Scalar> Swaps<T> {
    /// Sorts cores, whose last holds the norm, by their `places`. Returns the norm that is left.
    fn sort(&mut self, cores: &mut [HeapCore<T>], places: &mut [usize]) -> Result<T> {
        let mut centre = cores.len() - 1;
        for start in (0..cores.len() - 1).rev() {
            let passed = places[start..].iter().filter(|&&place| place < places[start]).count();
            if passed == 0 {
                continue;
            }
            for i in (start + 1..centre).rev() {
                move_left(&mut cores[i..i + 2])?;
            }
            for i in start..start + passed {
                self.swap(&mut cores[i..i + 2])?;
                places.swap(i, i + 1);
                if cores[i].entries.is_empty() {
                    return Ok(T::zero());
                }
            }
            centre = start + passed;
        }
        Ok(root(sum_of_squares(&cores[centre].entries)))
    }

    /// Swaps a pair of cores that holds the norm, and leaves that in the second.
    fn swap(&mut self, pair: &mut [HeapCore<T>]) -> Result<()> {
        let ([left, n, _], [_, m, right]) = (pair[0].dims, pair[1].dims);
        let too_large = Error::RankTooLarge { rank: self.room.rank };
        ensure_fits::<T>(SPLIT_COPIES, Widths::given(&[1, product!(n, m), 1], &[left, right]))
            .map_err(|_| too_large)?;
        let joined = pair[0].joined(&pair[1])?;
        let mut swapped = HeapCore::zeros(joined.dims)?;
        for (at, fibre) in joined.entries.chunks_exact(left).enumerate() {
            let [i, j, b] = [at % n, at / n % m, at / n / m];
            swapped.entries[left * (j + m * (i + n * b))..][..left].copy_from_slice(fibre);
        }
        let share = larger((self.allowed - self.spent) / from_count(self.left), self.least);
        let limits = Limits { most: self.room.most, share: square(share) };
        let ([first, second], dropped) =
            swapped.split_up_to(self.room.limit, m, limits)?.ok_or(too_large)?;
        (pair[0], pair[1]) = (first, second);
        if root(dropped) > self.least {
            self.spent += root(dropped);
        } else {
            self.noise = self.noise.hypot(root(dropped));
        }
        self.left -= 1;
        Ok(())
    }
}

/// Moves the norm from the second core of a pair to the first.
fn move_left<T: Scalar>(pair: &mut [HeapCore<T>]) -> Result<()> {
    let old = pair[1].mirrored()?;
    let frame = old.frame()?;
    pair[0] = pair[0].joined(&frame.coordinates_of(&old)?.mirrored()?)?;
    pair[1] = frame.mirrored()?;
    Ok(())
}
