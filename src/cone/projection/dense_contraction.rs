//! Contracting the first and the last modes of a column-major tensor with merged cores.

use core::ops::Range;

use crate::kernels::{Team, View, ViewMut, blocks, multiply, product_in};
use crate::scalar::Scalar;
use crate::train::cores::Cores;
use crate::workspace::Scratch;

/// Entries of a half-contracted piece, which should stay in the cache.
pub(super) const PIECE: usize = 32 * 1024;

/// The `cores` as one matrix, with a column for each last index. In a row, the first index of the
/// first core runs fastest if `forwards`, and slowest if not. It takes its own size of scratch, and
/// needs as much again.
pub(super) fn merge<'s, T: Scalar>(
    chain: Cores<'_, T>,
    cores: Range<usize>,
    forwards: bool,
    factor: T,
    scratch: &mut Scratch<'s, T>,
) -> View<'s, T> {
    let mut rows = chain.width(cores.start);
    let sizes = cores.clone().scan(rows, |rows, i| {
        *rows *= chain.length(i);
        Some(*rows * chain.width(i + 1))
    });
    let len = sizes.fold(rows * rows, usize::max);
    let merged = scratch.take(len);
    let earlier = scratch.lend().take(len);
    merged[..rows * rows].fill(T::zero());
    merged[..rows * rows].iter_mut().step_by(rows + 1).for_each(|one| *one = factor);
    for i in cores.clone() {
        let [left, n, right] = chain.dims(i);
        earlier[..rows * left].copy_from_slice(&merged[..rows * left]);
        let earlier = View::of(earlier, rows, left);
        if forwards {
            multiply(ViewMut::of(merged, rows, n * right), earlier, chain.wide(i));
        } else {
            for b in 0..right {
                let column = ViewMut::of(&mut merged[b * n * rows..], n, rows);
                multiply(column, chain.core(i).slice(2, b).transposed(), earlier.transposed());
            }
        }
        rows *= n;
    }
    View::of(merged, rows, chain.width(cores.end))
}

/// A tensor seen as first × middle × last, and the frames for its ends. An end with no frame stays.
pub(super) struct Contraction<'a, T> {
    pub(super) data: &'a [T],
    pub(super) shape: [usize; 3],
    pub(super) frames: [Option<View<'a, T>>; 2],
    /// Applied only where there is no frame at all, since a frame can carry it.
    pub(super) scale: T,
}

impl<T: Scalar> Contraction<'_, T> {
    /// The lengths of the two ends in the result.
    pub(super) fn ends(&self) -> [usize; 2] {
        [0, 1].map(|end| self.frames[end].map_or(self.shape[2 * end], |frame| frame.cols()))
    }

    /// The scratch for [`write`](Self::write).
    pub(super) fn piece_len(&self) -> usize {
        let has_both_frames = self.frames.iter().all(Option::is_some);
        if has_both_frames { PIECE.max(self.shape[0] * self.ends()[1]) } else { 0 }
    }

    /// Writes the result for a part of the middle, column-major.
    pub(super) fn write(&self, part: Range<usize>, out: &mut [T], scratch: Scratch<'_, T>) {
        let ([first, _, last], [left, right]) = (self.shape, self.ends());
        let shifted = |own: Range<usize>| part.start + own.start..part.start + own.end;
        let task = |range: Range<usize>, own: &mut [T]| {
            let (result, rest) = own.split_at_mut(left * range.len() * right);
            self.write_alone(shifted(range), result, Scratch::over(rest));
        };
        let mut merge = |range: Range<usize>, own: &[T]| {
            let (rows, mut target) =
                (left * range.len(), ViewMut::of(out, left * part.len(), right));
            target
                .block(left * range.start..left * range.end, 0..right)
                .assign(View::of(own, rows, right));
        };
        let room = |len: usize| left * len * right + self.piece_len();
        let work = [first * last, part.len(), if self.frames[1].is_some() { right } else { left }];
        let team = Team::for_work(work)
            .filter(|team| part.len() >= 4 * team.size() && self.frames[0].is_some());
        if !team.is_some_and(|team| team.split(part.len(), &room, &task, &mut merge)) {
            self.write_alone(part, out, scratch);
        }
    }

    fn write_alone(&self, part: Range<usize>, out: &mut [T], mut scratch: Scratch<'_, T>) {
        let ([first, middle, last], [left, right]) = (self.shape, self.ends());
        if left * right == 0 {
            return;
        }
        let slab = |piece: Range<usize>| {
            let start = first * (part.start + piece.start);
            View::strided(&self.data[start..], [first * piece.len(), last], [1, first * middle])
        };
        let Some(frame) = self.frames[0] else {
            let (mut target, whole) =
                (ViewMut::of(out, first * part.len(), right), slab(0..part.len()));
            return match self.frames[1] {
                Some(frame) => multiply(target, whole, frame),
                None => target.assign_scaled(self.scale, whole),
            };
        };
        let step =
            if self.frames[1].is_some() { (PIECE / (first * right)).max(1) } else { part.len() };
        for piece in blocks(part.len(), step) {
            let mut scratch = scratch.lend();
            let half = match self.frames[1] {
                Some(frame) => product_in(slab(piece.clone()), frame, &mut scratch),
                None => slab(piece.clone()),
            };
            for c in 0..right {
                let target = &mut out[left * (piece.start + part.len() * c)..];
                let column = View::of(half.columns(c..c + 1).as_frame(), first, piece.len());
                multiply(ViewMut::of(target, left, piece.len()), frame.transposed(), column);
            }
        }
    }
}
