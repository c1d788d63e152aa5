//! Asking memory for the next block of an operand, bit by bit, while this one is at work.

use crate::kernels::simd::prefetch_far;
use crate::kernels::view::View;
use crate::scalar::Scalar;

/// A block, as contiguous runs of scalars.
pub(super) struct Upcoming<'a, T> {
    data: &'a [T],
    run: usize,
    stride: usize,
    runs_left: usize,
    /// Where the current run starts, and how much of it has been asked for.
    start: usize,
    done: usize,
    lines_at_once: usize,
}

impl<'a, T: Scalar> Upcoming<'a, T> {
    const LINE: usize = 64 / size_of::<T>();

    /// All of `block` is asked for in so many `steps`.
    pub(super) fn new(block: View<'a, T>, steps: usize) -> Self {
        let View { data, grid } =
            if block.grid.row_stride == 1 { block } else { block.transposed() };
        let runs_left = if grid.row_stride == 1 && grid.rows > 0 { grid.cols } else { 0 };
        let lines_at_once = (runs_left * grid.rows.div_ceil(Self::LINE)).div_ceil(steps);
        let (run, stride) = (grid.rows, grid.col_stride);
        Self { data, run, stride, runs_left, start: 0, done: 0, lines_at_once }
    }

    #[inline(always)]
    pub(super) fn step(&mut self) {
        for _ in 0..self.lines_at_once {
            if self.runs_left == 0 {
                return;
            }
            self.done += Self::LINE;
            prefetch_far(self.data, self.start + self.done.min(self.run) - 1);
            if self.done >= self.run {
                self.start += self.stride;
                self.done = 0;
                self.runs_left -= 1;
            }
        }
    }
}
