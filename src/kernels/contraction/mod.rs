//! Both outer contractions of a dense tensor, and its norm, in one streaming pass.

use core::ops::Range;

mod shared;

use super::product::{Fibres, SHORT, STREAMS, contract_fibres, multiply, multiply_add};
use super::simd::{FAVOURS_SPEED, HAS_VECTORS, IS_HOST, MAX_LANES};
use super::threads::Team;
use super::vector::scaled_sum_of_squares;
use super::view::{View, ViewMut, blocks};
use crate::scalar::{CompensatedSum, Scalar, total};

/// A block is a piece of about `RUN` scalars from each of `STREAMS` or more slices: few enough
/// streams for the memory system to follow, and small enough to be used again from the cache.
const RUN: usize = 2048;
const BLOCK: usize = STREAMS * RUN;
/// With so many columns in a factor, its arithmetic takes longer than reading Y.
const WIDE: usize = 18;

/// Y contracted with `factor`, which has one row for each index of an outer mode. `out` is a
/// column-major tensor with the other outer mode first, then the middle one, then factor's columns.
pub(crate) struct Job<'a, T> {
    pub(crate) factor: View<'a, T>,
    pub(crate) out: &'a mut [T],
}

/// What one pass over the column-major tensor `y` computes.
pub(crate) struct Contraction<'a, T> {
    pub(crate) y: &'a [T],
    pub(crate) shape: [usize; 3],
    pub(crate) keep_first: Option<Job<'a, T>>,
    pub(crate) keep_last: Option<Job<'a, T>>,
    /// Asks for ‖scale·Y‖².
    pub(crate) scale: Option<T>,
}

impl<T: Scalar> Contraction<'_, T> {
    /// Returns ‖scale·Y‖², or zero without a scale.
    pub(crate) fn run(self) -> T {
        let Self { y, shape: [n1, n2, n3], keep_first, keep_last, scale } = self;
        let [mut keep_first, mut keep_last] =
            [keep_first, keep_last].map(|job| job.filter(|job| job.factor.cols() > 0));
        if !FAVOURS_SPEED {
            // With no cache to fit, all is one block.
            let block = Block {
                entries: View::of(y, n1 * n2, n3),
                shape: [n1, n2, n3],
                js: 0..n2,
                ks: 0..n3,
            };
            block.contract(&mut keep_first, &mut keep_last);
            return scale.map_or(T::zero(), |scale| scaled_sum_of_squares(scale, y));
        }
        let mut jobs = [keep_first, keep_last];
        let cols = jobs.iter().flatten().map(|job| job.factor.cols()).sum::<usize>();
        let slab = Slab { slices: View::of(y, n1 * n2, n3), shape: [n1, n2, n3], scale };
        let shared = Team::for_work([y.len(), cols + 2, 1])
            .and_then(|team| slab.run_shared(team, &mut jobs));
        shared.unwrap_or_else(|| slab.run(&mut jobs))
    }
}

/// A tensor whose slices along the last mode may lie apart.
#[derive(Clone, Copy)]
struct Slab<'a, T> {
    slices: View<'a, T>,
    shape: [usize; 3],
    scale: Option<T>,
}

impl<T: Scalar> Slab<'_, T> {
    fn run(self, [keep_first, keep_last]: &mut [Option<Job<'_, T>>; 2]) -> T {
        let Self { slices, shape: [n1, n2, n3], scale } = self;
        let mut jobs = keep_first.iter().chain(keep_last.iter());
        if IS_HOST && n1 > MAX_LANES && jobs.any(|job| job.factor.cols() >= WIDE) {
            return self.run_whole(keep_first, keep_last);
        }
        let whole_slices = keep_first.is_none() && !fills_vectors(n1, n3) && n1 > MAX_LANES;
        let mut energy = CompensatedSum::default();
        for js in blocks(n2, if whole_slices { n2 } else { (RUN / n1).max(1) }) {
            let run = js.start * n1..js.end * n1;
            for ks in blocks(n3, (BLOCK / run.len()).max(if whole_slices { 1 } else { STREAMS })) {
                let entries = slices.block(run.clone(), ks.clone());
                let block = Block { entries, shape: [n1, n2, n3], js: js.clone(), ks: ks.clone() };
                block.contract(keep_first, keep_last);
                if let Some(scale) = scale {
                    let together = if run.len() == slices.grid.col_stride { ks.len() } else { 1 };
                    for k in (0..ks.len()).step_by(together) {
                        let piece =
                            &entries.data[entries.grid.offset(0, k)..][..together * run.len()];
                        energy.add(scaled_sum_of_squares(scale, piece));
                    }
                }
            }
        }
        energy.total()
    }

    /// All as one block, whose products are large enough to be packed.
    fn run_whole(
        self,
        keep_first: &mut Option<Job<'_, T>>,
        keep_last: &mut Option<Job<'_, T>>,
    ) -> T {
        let Self { slices, shape: shape @ [_, n2, n3], scale } = self;
        let block = Block { entries: slices, shape, js: 0..n2, ks: 0..n3 };
        block.contract(keep_first, keep_last);
        let energy = |scale| total(slices.lines().map(|slice| scaled_sum_of_squares(scale, slice)));
        scale.map_or(T::zero(), energy)
    }
}

/// Whether so many slices, with fibres of this length, suit [`Fibres`].
fn fills_vectors(len: usize, slices: usize) -> bool {
    len <= SHORT && slices >= len.min(MAX_LANES)
}

/// Y(:, js, ks), with one column for each k.
struct Block<'a, T> {
    entries: View<'a, T>,
    shape: [usize; 3],
    js: Range<usize>,
    ks: Range<usize>,
}

impl<T: Scalar> Block<'_, T> {
    #[inline(always)]
    fn contract(&self, keep_first: &mut Option<Job<'_, T>>, keep_last: &mut Option<Job<'_, T>>) {
        keep_first.iter_mut().for_each(|job| self.contract_last_mode(job));
        keep_last.iter_mut().for_each(|job| self.contract_first_mode(job));
    }

    /// out(i, j, :) += Y(i, j, ks)·factor(ks, :).
    fn contract_last_mode(&self, job: &mut Job<'_, T>) {
        let ([n1, n2, _], cols) = (self.shape, job.factor.cols());
        let mut out = ViewMut::of(job.out, n1 * n2, cols);
        let out = out.block(self.js.start * n1..self.js.end * n1, 0..cols);
        let factor = job.factor.block(self.ks.clone(), 0..cols);
        if self.ks.start == 0 {
            multiply(out, self.entries, factor);
        } else {
            multiply_add(out, T::one(), self.entries, factor);
        }
    }

    /// out(k, j, :) = Y(:, j, k)ᵀ·factor.
    fn contract_first_mode(&self, job: &mut Job<'_, T>) {
        let (&Self { entries: block, shape: [n1, n2, n3], ref js, ref ks }, factor) =
            (self, job.factor);
        let (out, cols) = (&mut job.out[ks.start + n3 * js.start..], factor.cols());
        let is_narrow = cols < WIDE || n1 <= MAX_LANES;
        if HAS_VECTORS
            && is_narrow
            && fills_vectors(n1, ks.len())
            && factor.grid.has_contiguous_columns()
        {
            contract_fibres(Fibres { block, factor, out, strides: [n3, n3 * n2] });
        } else if FAVOURS_SPEED && js.len() > ks.len() && !(IS_HOST && ks.len().min(cols) >= WIDE) {
            for k in 0..ks.len() {
                let slice = View::of(&block.data[block.grid.offset(0, k)..], n1, js.len());
                let out = ViewMut::strided(&mut out[k..], [js.len(), cols], [n3, n3 * n2]);
                multiply(out, slice.transposed(), factor);
            }
        } else {
            for j in 0..js.len() {
                let out = ViewMut::strided(&mut out[n3 * j..], [ks.len(), cols], [1, n3 * n2]);
                multiply(out, block.transposed().columns(j * n1..(j + 1) * n1), factor);
            }
        }
    }
}
