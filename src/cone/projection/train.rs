//! The blocks of a Y that is a train: each is a product of small matrices.

use super::blocks::{At, Blocks};
use super::directions::{Wanted, by_matrix_len};
use crate::error::Result;
use crate::kernels::{View, ViewMut, multiply, multiply_add, product_in, sum_of_squares};
use crate::linalg::{orthonormalize, project_off};
use crate::scalar::Scalar;
use crate::train::cores::{Cores, copy_core, cores_len, moving_len};
use crate::train::shape::Extent;
use crate::train::{Scaling, Side, Train, load};
use crate::workspace::{Scratch, max, product, sum};

pub(super) const fn train_blocks_len(bound: Extent, y: Extent) -> usize {
    let (k, p, n) = (bound.width, y.width, bound.mode);
    let kept = sum!(cores_len(y), product!(sum!(bound.order, 1), sum!(k, p), p));
    let stack = product!(sum!(k, p), n, p);
    let reducing = sum!(
        product!(sum!(k, p), p),
        y.core,
        product!(2, stack),
        product!(sum!(k, p), n, k),
        product!(k, p)
    );
    let solving = sum!(y.core, product!(3, k, n, p), by_matrix_len(product!(k, n), p, k));
    sum!(kept, max(moving_len(y), max(reducing, solving)))
}

pub(super) struct TrainBlocks<'a, T> {
    y: Cores<'a, T>,
    /// For each width, the k×p overlap of L or R with the cores of Y on the same side.
    overlaps: &'a mut [T],
    /// For each width, a p×p factor E: the far cores of Y, off B, have the Gram matrix Eᵀ·E.
    remainders: &'a mut [T],
    /// The largest k and the largest p.
    widest: [usize; 2],
}

impl<'a, T: Scalar> TrainBlocks<'a, T> {
    pub(super) fn new(
        y: Train<'_, T>,
        width: usize,
        scratch: &mut Scratch<'a, T>,
    ) -> (Self, Scaling<T>) {
        let widest @ [k, p] = [width, y.widths().extent().width];
        let mut y = load(y, Side::Left, scratch);
        y.centre_on(0, scratch.lend());
        let y = y.into_view();
        let [overlaps, remainders] =
            [k, p].map(|rows| scratch.take_zeroed((y.order() + 1) * rows * p));
        (overlaps[0], overlaps[y.order() * k * p]) = (T::one(), T::one());
        let scaling = Scaling { exponent: y.exponent(), energy: sum_of_squares(y.entries(0)) };
        (Self { y, overlaps, remainders, widest }, scaling)
    }

    /// The overlap at width `number` from the side of `at`.
    fn overlap(&self, at: At<'_, T>, number: usize) -> View<'_, T> {
        let bond = at.bond(number);
        let start = bond * self.widest[0] * self.widest[1];
        View::of(&self.overlaps[start..], at.near().width(number), self.y.width(bond))
    }

    /// factor·(core i of Y from `side`), with one column for each last index.
    fn seen<'s>(
        &self,
        factor: View<'_, T>,
        side: Side,
        i: usize,
        scratch: &mut Scratch<'s, T>,
    ) -> View<'s, T> {
        let core = self.y.core_from(side, i);
        let [left, n, right] = core.shape();
        let seen = scratch.take(factor.rows() * n * right);
        let core = View::of(copy_core(core, &mut scratch.lend()), left, n * right);
        multiply(ViewMut::of(seen, factor.rows(), n * right), factor, core);
        View::of(seen, factor.rows() * n, right)
    }

    /// Finds the remainders from core `end` back to the bond after this core. Each comes from a
    /// QR factorisation, so that nothing is squared.
    fn find_remainders(&mut self, at: At<'_, T>, end: usize, mut scratch: Scratch<'_, T>) {
        let ([k, p], far) = (self.widest, at.side.other());
        // The far cores of Y in an orthonormal basis that starts with B.
        let (state, first) = (scratch.take((k + p) * p), self.overlap(at, end + 1));
        let [mut rows, mut cols] = first.shape();
        ViewMut::of(state, rows, cols).assign(first);
        for core in (at.i + 1..=end).rev() {
            let (i, rank, mut scratch) = (at.order() - 1 - core, at.rank(core), scratch.lend());
            let stack = self.seen(View::of(state, rows, cols), far, i, &mut scratch);
            let (len, width) = (stack.rows(), stack.cols());
            let mut rest = ViewMut::of(scratch.take_copy(stack.as_frame()), len, width);
            let frame = at.frames.padded(far, i, rows, &mut scratch);
            (rows, cols) = (rank + width, width);
            state[..rows * cols].fill(T::zero());
            let mut next = ViewMut::of(state, rows, cols);
            project_off(frame, rest.lend(), next.block(0..rank, 0..cols));

            let free = width.min(len - rank);
            let basis = &mut rest.into_entries()[..len * free];
            if free < width {
                crate::kernels::Random::new(0).fill(basis);
            }
            orthonormalize(frame.as_frame(), basis, len);
            let basis = View::of(basis, len, free).transposed();
            multiply_add(next.block(rank..rank + free, 0..cols), T::one(), basis, stack);
            ViewMut::of(&mut self.remainders[core * p * p..], width, width)
                .assign(next.view().block(rank..rows, 0..cols));
        }
    }
}

impl<T: Scalar> Blocks<T> for TrainBlocks<'_, T> {
    fn absorb(&mut self, at: At<'_, T>, mut scratch: Scratch<'_, T>) {
        let seen = self.seen(self.overlap(at, at.i), at.side, at.i, &mut scratch);
        let (core, start) =
            (at.near().tall(at.i), at.bond(at.i + 1) * self.widest[0] * self.widest[1]);
        multiply(
            ViewMut::of(&mut self.overlaps[start..], core.cols(), seen.cols()),
            core.transposed(),
            seen,
        );
    }

    fn coefficient(&mut self, at: At<'_, T>, out: ViewMut<'_, T>, mut scratch: Scratch<'_, T>) {
        let seen = self.seen(self.overlap(at, at.i), at.side, at.i, &mut scratch);
        let far = self.overlap(at, at.i + 1).transposed().columns(0..out.view().cols());
        multiply(out, seen, far);
    }

    fn directions(
        &mut self,
        at: At<'_, T>,
        end: usize,
        wanted: Wanted<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<Option<T>> {
        // The first bond of a run finds the remainders of all.
        if end == at.i + 1 || at.spare(at.i) == 0 {
            self.find_remainders(at, end, scratch.lend());
        }
        let seen = self.seen(self.overlap(at, at.i), at.side, at.i, &mut scratch);
        let (width, start) = (seen.cols(), (at.i + 1) * self.widest[1].pow(2));
        let remainder = View::of(&self.remainders[start..], width, width);
        let block = product_in(seen, remainder.transposed(), &mut scratch);
        wanted.by_matrix(block, T::one(), View::of(&[], width, 0), scratch)
    }
}
