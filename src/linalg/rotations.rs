//! Plane rotations of neighbouring columns, as the QR algorithm makes them.
//!
//! They come in *chains*, in which each hands one column on to the next. Chains are noted down, and
//! later applied together to one strip of rows after the other, which stays in the cache meanwhile.

use core::ops::Range;

use crate::kernels::{Access, Kernel, Lanes, Team, ViewMut, blocks, dispatch};
use crate::scalar::{Scalar, constant, from_count, precompiled, root, square};
use crate::workspace::{ALIGNMENT, Scratch};

/// Bytes in a column of a strip: two of the widest vectors.
const STRIP: usize = 128;
/// Chains that are noted at most. More would only crowd the cache.
const CHAINS: usize = 64;

/// QR steps for each value, at most. Two are the rule.
pub(super) const STEPS: usize = 30;
/// So many steps without progress double what counts as zero, up to so many times.
const PATIENCE: usize = 4;
const MOST_DOUBLINGS: usize = 6;

/// The least scratch for [`Rotations`] of n columns.
pub(super) const fn rotations_len<T>(n: usize) -> usize {
    n * STRIP / size_of::<T>() + ALIGNMENT + 2 * n
}

/// The cosine and sine that turn (x, y) into (length, 0), and that length. Entries are at most of order
/// 1, so one too small to square is far below rounding.
#[inline(always)]
pub(super) fn rotation<T: Scalar>(x: T, y: T) -> [T; 3] {
    let energy = square(x) + square(y);
    if energy < T::min_positive_value() / T::epsilon() {
        return [T::one(), T::zero(), x];
    }
    let length = root(energy);
    [x / length, y / length, length]
}

/// Finds the block on which the next QR step works.
pub(super) struct Splitting<T> {
    /// What counts as zero.
    pub(super) small: T,
    block: Range<usize>,
    stalled: usize,
}

impl<T: Scalar> Splitting<T> {
    /// For a matrix with so many `couplings`, and entries up to this `size`.
    pub(super) fn new(size: T, couplings: usize) -> Self {
        Self { small: constant::<T>(0.25) * T::epsilon() * size, block: 0..couplings, stalled: 0 }
    }

    /// The last run of `couplings` that do not count as zero.
    pub(super) fn next_block(&mut self, couplings: &[T]) -> Range<usize> {
        // Between equal values a shift cannot resolve a coupling of a few ε, which must then be let go.
        let doublings = (self.stalled / PATIENCE).min(MOST_DOUBLINGS);
        let small = self.small * from_count(1 << doublings);
        let couplings = &couplings[..self.block.end];
        let end = couplings.iter().rposition(|entry| entry.abs() > small).map_or(0, |k| k + 1);
        let start =
            couplings[..end].iter().rposition(|entry| entry.abs() <= small).map_or(0, |k| k + 1);
        self.stalled = if end == self.block.end { self.stalled + 1 } else { 0 };
        self.block = start..end;
        start..end
    }
}

/// The columns of a square matrix, and the rotations that they are owed.
pub(super) struct Rotations<'a, T> {
    matrix: ViewMut<'a, T>,
    strip: &'a mut [T],
    /// Each chain is its first column and its length, and then a cosine and a sine for each rotation.
    log: &'a mut [[T; 2]],
    used: usize,
}

impl<'a, T: Scalar> Rotations<'a, T> {
    pub(super) fn new(matrix: ViewMut<'a, T>, mut scratch: Scratch<'a, T>) -> Self {
        let n = matrix.view().cols();
        let strip = scratch.take_aligned(n * STRIP / size_of::<T>());
        let log = scratch.take(scratch.len().min(2 * n * CHAINS)).as_chunks_mut().0;
        Self { matrix, strip, log, used: 0 }
    }

    /// For the values alone. Needs scratch for 2·n + 2 scalars.
    pub(super) fn of_nothing(n: usize, mut scratch: Scratch<'a, T>) -> Self {
        let log = scratch.take(2 * n + 2).as_chunks_mut().0;
        Self { matrix: ViewMut::of(&mut [], 0, n), strip: &mut [], log, used: 0 }
    }

    /// Room for the cosine c and sine s of each i in `pairs`, in turn, for which columns (i, i + 1) =
    /// (x, y) become (c·x + s·y, c·y − s·x).
    pub(super) fn chain(&mut self, pairs: Range<usize>) -> &mut [[T; 2]] {
        if self.used + pairs.len() >= self.log.len() {
            self.apply();
        }
        self.log[self.used] = [pairs.start, pairs.len()].map(from_count);
        let first = self.used + 1;
        self.used = first + pairs.len();
        &mut self.log[first..self.used]
    }

    /// Applies what is still owed, and sorts the columns by falling `values`.
    pub(super) fn finish(mut self, values: &mut [T]) {
        self.apply();
        let n = values.len();
        for j in 0..n {
            let largest = (j..n).fold(j, |best, k| if values[k] > values[best] { k } else { best });
            values.swap(j, largest);
            self.matrix.swap_columns(j, largest);
        }
    }

    fn apply(&mut self) {
        let log = &self.log[..core::mem::take(&mut self.used)];
        let [rows, cols] = self.matrix.view().shape();
        let mut reached = cols..0;
        for (first, chain) in chains(log) {
            reached = reached.start.min(first)..reached.end.max(first + chain.len() + 1);
        }
        if reached.is_empty() || rows == 0 {
            return;
        }
        let mut target = self.matrix.block(0..rows, reached.clone());
        let len = self.strip.len();
        let task = |_, band: ViewMut<'_, T>, own: &mut [T]| {
            rotate(band, log, reached.start, Scratch::over(own).take_aligned(len));
        };
        let is_shared = Team::for_work([rows, log.len(), 4]).is_some_and(|team| {
            team.share_rows(target.lend(), Access::Update, len + ALIGNMENT, &task)
        });
        if !is_shared {
            rotate(target, log, reached.start, self.strip);
        }
    }
}

/// The first column and the rotations of each chain.
#[inline(always)]
fn chains<T: Scalar>(mut log: &[[T; 2]]) -> impl Iterator<Item = (usize, &[[T; 2]])> {
    core::iter::from_fn(move || {
        let [first, len] = log.split_off_first()?.map(|count| count.to_usize().unwrap_or(0));
        Some((first, log.split_off(..len)?))
    })
}

/// Applies the chains to `matrix`, whose first column has the number `offset`.
fn rotate<T: Scalar>(mut matrix: ViewMut<'_, T>, log: &[[T; 2]], offset: usize, strip: &mut [T]) {
    let ([rows, cols], height) = (matrix.view().shape(), STRIP / size_of::<T>());
    for rows in blocks(rows, height) {
        if rows.len() < height {
            strip.fill(T::zero());
        }
        let (shape, mut band) = ([rows.len(), cols], matrix.block(rows, 0..cols));
        ViewMut::strided(strip, shape, [1, height]).assign(band.view());
        rotate_strip(RotateStrip { strip, log, offset });
        band.assign(ViewMut::strided(strip, shape, [1, height]).view());
    }
}

precompiled!(fn rotate_strip(kernel: RotateStrip<'_, T>) = dispatch(STRIP, kernel));

struct RotateStrip<'a, T> {
    strip: &'a mut [T],
    log: &'a [[T; 2]],
    offset: usize,
}

impl<T: Scalar> Kernel<T> for RotateStrip<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let height = STRIP / size_of::<T>();
        let vectors = height / L::N;
        for (first, chain) in chains(self.log) {
            let columns = &mut self.strip[(first - self.offset) * height..];
            let (mut done, later) = columns.split_at_mut(height);
            let mut carried = [lanes.splat(T::zero()); STRIP / size_of::<f32>()];
            for (v, carried) in carried[..vectors].iter_mut().enumerate() {
                *carried = lanes.load(&done[v * L::N..]);
            }
            for (&[cosine, sine], column) in chain.iter().zip(later.chunks_exact_mut(height)) {
                let (c, s) = (lanes.splat(cosine), lanes.splat(sine));
                for (v, x) in carried[..vectors].iter_mut().enumerate() {
                    let y = lanes.load(&column[v * L::N..]);
                    lanes.store(&mut done[v * L::N..], lanes.mul_add(c, *x, lanes.mul(s, y)));
                    *x = lanes.mul_sub(s, *x, lanes.mul(c, y));
                }
                done = column;
            }
            for (v, &carried) in carried[..vectors].iter().enumerate() {
                lanes.store(&mut done[v * L::N..], carried);
            }
        }
    }
}
