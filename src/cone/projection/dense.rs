//! The blocks of a dense Y.
//!
//! One read of Y contracts all cores on one side of a middle core, and leaves a small *window*.
//! That serves every bond on the other side, so a sweep reads Y twice at any order. Only an opening
//! before the middle needs more, and streams Y in panels.

use core::ops::Range;

use super::blocks::{At, Blocks};
use super::dense_contraction::{Contraction, PIECE, merge};
use super::directions::{Wanted, by_gram_len, by_matrix_len};
use crate::error::Result;
use crate::kernels::{Team, View, ViewMut, add_long_gram, axpy, blocks};
use crate::scalar::{Scalar, ldexp};
use crate::train::shape::{Widths, middle_core, span, volume};
use crate::train::{Scaling, Side, Tensor};
use crate::workspace::{ALIGNMENT, Scratch, max, min, product, sum};

/// The columns of a panel of an opening: at least these, or as many as fill a piece.
const PANEL: usize = 256;

const fn panel_width(rows: usize) -> usize {
    max(PANEL, PIECE / max(rows, 1))
}

const fn window_len(bound: Widths<'_>) -> usize {
    let (shape, middle) = (bound.shape, middle_core(bound.shape));
    if shape.len() == 2 {
        return 0;
    }
    let left = product!(span(shape, 0, middle + 1), bound.at(middle + 1));
    max(left, product!(bound.at(middle), span(shape, middle, shape.len())))
}

pub(super) const fn dense_blocks_len(bound: Widths<'_>) -> usize {
    let (shape, k) = (bound.shape, bound.extent().width);
    let (order, middle) = (shape.len(), middle_core(shape));
    if volume(shape) == usize::MAX {
        return usize::MAX;
    }
    let outer = max(span(shape, 0, middle), span(shape, middle + 1, order));
    let inner =
        product!(k, max(span(shape, 1, middle + 1), span(shape, max(middle, 1), order - 1)));
    let merged = product!(max(max(outer, inner), shape[0]), k);
    let (mut solving, mut at) = (0, 1);
    while at < order {
        let left = product!(bound.at(at - 1), shape[at - 1]);
        let right = product!(shape[at], bound.at(at + 1));
        solving = max(solving, solving_len(order, [left, right, span(shape, at, order)], k));
        solving = max(solving, solving_len(order, [right, left, span(shape, 0, at)], k));
        at += 1;
    }
    let piece = max(merged, min(PIECE, product!(volume(shape), k)));
    sum!(window_len(bound), product!(2, merged), piece, solving)
}

/// For a bond with these rows, columns of the two-core block, and columns in all.
const fn solving_len(order: usize, [rows, block, all]: [usize; 3], k: usize) -> usize {
    let (short, cols) = (min(rows, all), max(block, min(rows, all)));
    let copies = if order == 2 { 0 } else { product!(2, rows, cols) };
    let explicit = sum!(copies, product!(2, max(cols, k), k), by_matrix_len(rows, cols, k));
    let panel = min(product!(short, all), max(PIECE, product!(short, max(PANEL, k))));
    let streamed = sum!(
        product!(short, sum!(short, k)),
        max(sum!(panel, panel, ALIGNMENT), by_gram_len(short, k))
    );
    max(explicit, streamed)
}

pub(super) struct DenseBlocks<'a, T> {
    y: Tensor<'a, T>,
    scale: T,
    /// For each side, the cores that lie beyond the middle core.
    outside: [usize; 2],
    window: &'a mut [T],
    /// The side that the window is contracted with.
    held: Option<Side>,
}

impl<'a, T: Scalar> DenseBlocks<'a, T> {
    pub(super) fn new(
        y: Tensor<'a, T>,
        bound: Widths<'_>,
        scratch: &mut Scratch<'a, T>,
    ) -> Result<(Self, Scaling<T>)> {
        let (scaling, order, middle) = (y.scaling("y")?, y.shape().len(), middle_core(y.shape()));
        let outside = if order == 2 { [order; 2] } else { [middle, order - 1 - middle] };
        let (scale, window) = (ldexp(T::one(), -scaling.exponent), scratch.take(window_len(bound)));
        Ok((Self { y, scale, outside, window, held: None }, scaling))
    }

    /// The cores on each side that are contracted if those from this one to `end` stay open.
    fn closed(at: At<'_, T>, end: usize) -> [usize; 2] {
        let mut closed = [at.i; 2];
        closed[at.side.other()] = at.order() - 1 - end;
        closed
    }

    /// The contraction of Y with the first `closed` cores of each side, from a window if one serves.
    fn contraction<'s>(
        &'s mut self,
        at: At<'_, T>,
        closed: [usize; 2],
        scratch: &mut Scratch<'s, T>,
    ) -> Contraction<'s, T> {
        let (fast, serves) =
            (self.y.fast_side(), |side: &Side| closed[*side] >= self.outside[*side]);
        let Some(side) = self.held.filter(serves).or(Side::BOTH.into_iter().find(serves)) else {
            return prepare(at, fast, (self.y.data(), self.scale), [[0; 2], closed], scratch);
        };
        let mut done = [0; 2];
        done[side] = self.outside[side];
        if self.held.replace(side) != Some(side) {
            let mut scratch = scratch.lend();
            let whole =
                prepare(at, fast, (self.y.data(), self.scale), [[0; 2], done], &mut scratch);
            whole.write(0..whole.shape[1], self.window, scratch);
        }
        prepare(at, fast, (self.window, T::one()), [done, closed], scratch)
    }
}

/// Merges the cores of each side that are `closed` but not yet `done` in `data`.
fn prepare<'s, T: Scalar>(
    at: At<'_, T>,
    fast: Side,
    (data, mut scale): (&'s [T], T),
    [done, closed]: [[usize; 2]; 2],
    scratch: &mut Scratch<'s, T>,
) -> Contraction<'s, T> {
    // The slow end is contracted first, so it takes the scale.
    let [last, first] = [fast.other(), fast].map(|side| {
        let (chain, cores) = (at.chains[side], done[side]..closed[side]);
        let len = cores.clone().fold(chain.width(cores.start), |len, i| len * chain.length(i));
        let frame = (!cores.is_empty()).then(|| {
            merge(chain, cores, side == fast, core::mem::replace(&mut scale, T::one()), scratch)
        });
        (len, frame)
    });
    let open = closed[fast]..at.order() - closed[fast.other()];
    let middle = open.map(|i| at.chains[fast].length(i)).product();
    Contraction { data, shape: [first.0, middle, last.0], frames: [first.1, last.1], scale }
}

/// The block with a row for each (a, j) of this core, for a `part` of the later open modes. Its
/// columns are in the order of a merged far side.
fn panel<'s, T: Scalar>(
    y: &Contraction<'_, T>,
    (n, from_fast_side): (usize, bool),
    part: Range<usize>,
    scratch: &mut Scratch<'s, T>,
) -> View<'s, T> {
    let [first, last] = y.ends();
    let out = scratch.take(first * n * part.len() * last);
    if from_fast_side {
        y.write(n * part.start..n * part.end, out, scratch.lend());
        return View::of(out, first * n, part.len() * last);
    }
    let (later, len) = (y.shape[1] / n, first * part.len() * last);
    if part.len() == later && scratch.len() >= out.len() + y.piece_len() {
        // A slice alone may be too thin to fill a vector, or to be shared.
        let mut scratch = scratch.lend();
        let (whole, rows) = (scratch.take(out.len()), first * later);
        y.write(0..n * later, whole, scratch);
        for (j, slice) in out.chunks_exact_mut(len.max(1)).enumerate() {
            ViewMut::of(slice, rows, last)
                .assign(View::of(whole, rows * n, last).block(j * rows..(j + 1) * rows, 0..last));
        }
    } else {
        for j in 0..n {
            y.write(
                j * later + part.start..j * later + part.end,
                &mut out[j * len..],
                scratch.lend(),
            );
        }
    }
    View::of(out, first * part.len(), last * n).transposed()
}

/// Adds the Gram matrix of the rows of the whole block, panel by panel.
fn add_block_gram<T: Scalar>(
    gram: &mut [T],
    y: &Contraction<'_, T>,
    reading @ (n, from_fast_side): (usize, bool),
    scratch: Scratch<'_, T>,
) {
    let [first, last] = y.ends();
    let (near, far) = if from_fast_side { (first, last) } else { (last, first) };
    let (rows, later) = (near * n, y.shape[1] / n);
    let step = (panel_width(rows) / far).max(1);
    let add = |range: Range<usize>, gram: &mut [T], mut scratch: Scratch<'_, T>| {
        for part in blocks(range.len(), step) {
            let (part, mut memory) =
                (range.start + part.start..range.start + part.end, scratch.lend());
            let panel = panel(y, reading, part, &mut memory);
            add_long_gram(gram, T::one(), panel, 0, memory);
        }
    };
    let task = |range: Range<usize>, own: &mut [T]| {
        let (gram, rest) = own.split_at_mut(rows * rows);
        add(range, gram, Scratch::over(rest));
    };
    let room = rows * rows + 2 * rows * step * far + ALIGNMENT + y.piece_len();
    let mut merge = |_, own: &[T]| axpy(gram, T::one(), &own[..rows * rows]);
    let team =
        Team::for_work([rows, rows, later * far]).and_then(|team| team.at_most(later / step));
    if !team.is_some_and(|team| team.split(later, &|_| room, &task, &mut merge)) {
        add(0..later, gram, scratch);
    }
}

impl<T: Scalar> Blocks<T> for DenseBlocks<'_, T> {
    fn absorb(&mut self, at: At<'_, T>, _: Scratch<'_, T>) {
        if self.held == Some(at.side) && at.i < self.outside[at.side] && at.spare(at.i + 1) > 0 {
            self.held = None;
        }
    }

    fn coefficient(&mut self, at: At<'_, T>, mut out: ViewMut<'_, T>, mut scratch: Scratch<'_, T>) {
        let [rows, cols] = out.view().shape();
        if rows * cols > 0 {
            let reading = (at.near().length(at.i), at.side == self.y.fast_side());
            let mut scratch = scratch.lend();
            let y = self.contraction(at, Self::closed(at, at.i), &mut scratch);
            out.assign(panel(&y, reading, 0..1, &mut scratch).columns(0..cols));
        }
    }

    fn directions(
        &mut self,
        at: At<'_, T>,
        end: usize,
        wanted: Wanted<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<Option<T>> {
        let (near, closed, mut scratch) = (at.near(), Self::closed(at, end), scratch.lend());
        let reading @ (_, from_fast_side) = (near.length(at.i), at.side == self.y.fast_side());
        let later: usize = (at.i + 1..=end).map(|i| near.length(i)).product();
        let (rows, cols) = (wanted.frame.rows(), later * near.width(end + 1));
        if end == at.i + 1 || rows > cols {
            let far = closed[at.side.other()]..at.order() - 1 - at.i;
            let far =
                merge(at.chains[at.side.other()], far, !from_fast_side, T::one(), &mut scratch);
            let (block, scale) = if closed == [0, 0] {
                let whole = View::of(self.y.data(), rows, cols);
                let mirrored = View::of(self.y.data(), cols, rows).transposed();
                (if from_fast_side { whole } else { mirrored }, self.scale)
            } else {
                let y = self.contraction(at, closed, &mut scratch);
                (panel(&y, reading, 0..later, &mut scratch), T::one())
            };
            return wanted.by_matrix(block, scale, far.columns(0..at.rank(at.i + 1)), scratch);
        }

        let mut coefficient = ViewMut::take(rows, at.rank(at.i + 1), &mut scratch);
        self.coefficient(at, coefficient.lend(), scratch.lend());
        let gram = scratch.take_zeroed(rows * rows);
        let mut memory = scratch.lend();
        let y = self.contraction(at, closed, &mut memory);
        add_block_gram(gram, &y, reading, memory);
        wanted.by_gram(gram, coefficient.view(), scratch)
    }
}
