//! The split of a sparse Y: it is sorted, and its tangent part is pulled back from the entries.

use super::sparse_operator::{Operator, operator_len};
use super::sparse_steps::SparseNormal;
use super::split::{Form, Input, Split, Splittable};
use crate::cone::projection::Options;
use crate::error::Result;
use crate::kernels::{View, sum_of_squares};
use crate::linalg::lanczos_len;
use crate::order3::cone::{Factors, Frames};
use crate::order3::tensor::{Sparse, clamp_rank, pull_back, pull_back_len};
use crate::scalar::{Scalar, constant};
use crate::train::pattern::{Pattern, Repeats, Sorted, pattern_len, sorting_len};
use crate::train::{Scaling, Side};
use crate::workspace::{Scratch, max, product, sum};

/// A step's iterations stop once a few of them gain less than this many times the tolerance of the
/// sweeps, which go on from where they ended.
const STEP_TOLERANCE: f64 = 1000.0;

pub(crate) const fn sparse_split_len(
    shape: [usize; 3],
    bound: [usize; 2],
    entries: usize,
) -> usize {
    let (pattern, values) = (pattern_len(shape, entries), entries);
    sum!(pattern, values, max(sorting_len(entries), sorted_split_len(shape, bound, entries)))
}

const fn sorted_split_len(
    shape @ [n1, _, n3]: [usize; 3],
    bound: [usize; 2],
    entries: usize,
) -> usize {
    let bound @ [k1, k2] = clamp_rank(shape, bound);
    let old_directions = max(product!(n1, k1), product!(n3, k2));
    let solving = sum!(old_directions, lanczos_len(max(n1, n3)));
    max(pull_back_len(shape, bound), sum!(operator_len(shape, bound, entries), solving))
}

impl<T: Scalar> Input<T> for Sparse<'_, T> {}

impl<T: Scalar> Splittable<T> for Sparse<'_, T> {
    type Normal<'w>
        = SparseNormal<'w, T>
    where
        Self: 'w;

    fn input_shape(&self) -> [usize; 3] {
        self.shape()
    }

    fn form(&self) -> Form {
        Form::Sparse { entries: self.values().len() }
    }

    fn as_sparse(&self) -> Option<Sparse<'_, T>> {
        Some(*self)
    }

    fn split_len(&self, bound: [usize; 2]) -> usize {
        sparse_split_len(self.shape(), bound, self.values().len())
    }

    fn split_off_tangent<'w>(
        self,
        frames: Frames<'w, T>,
        options: &Options<'_, T>,
        tangent: &mut Factors<'_, T>,
        mut scratch: Scratch<'w, T>,
    ) -> Result<Split<T, SparseNormal<'w, T>>>
    where
        Self: 'w,
    {
        let given = self.values().len();
        let (memory, values) =
            (scratch.take(pattern_len(self.shape(), given)), scratch.take(given));
        let entries = (
            [given, self.shape()[1]],
            |at: usize| self.indices()[at],
            |at: usize| self.values()[at],
        );
        let (counts, exponent) =
            Pattern::sort(entries, Repeats::Add, memory, values, scratch.lend());
        let y = Sorted {
            pattern: Pattern::new(memory, self.shape(), counts),
            values: &values[..counts.entries],
        };
        let Split { normal, scaling } = y.split_off_tangent(frames, options, tangent, scratch)?;
        Ok(Split { normal, scaling: Scaling { exponent, ..scaling } })
    }
}

impl<T: Scalar> Input<T> for Sorted<'_, T> {}

impl<T: Scalar> Splittable<T> for Sorted<'_, T> {
    type Normal<'w>
        = SparseNormal<'w, T>
    where
        Self: 'w;

    fn input_shape(&self) -> [usize; 3] {
        self.pattern.shape
    }

    fn form(&self) -> Form {
        Form::Sparse { entries: self.values.len() }
    }

    fn split_len(&self, bound: [usize; 2]) -> usize {
        sorted_split_len(self.pattern.shape, bound, self.values.len())
    }

    fn split_off_tangent<'w>(
        self,
        frames: Frames<'w, T>,
        options: &Options<'_, T>,
        tangent: &mut Factors<'_, T>,
        mut scratch: Scratch<'w, T>,
    ) -> Result<Split<T, SparseNormal<'w, T>>>
    where
        Self: 'w,
    {
        let (blocks, energy) = (tangent.blocks, sum_of_squares(self.values));
        pull_back(self, frames.linearization(), tangent.tangent_parts(), scratch.lend());
        Side::BOTH.into_iter().for_each(|side| tangent.project_w(&frames, side, scratch.lend()));
        let w = Side::BOTH.map(|side| {
            View::of(scratch.take_copy(tangent.w(side)), side.of(blocks.shape), blocks.rank[side])
        });
        let normal = SparseNormal {
            operator: Operator::new(self, frames, w, blocks.bound, &mut scratch),
            frames,
            blocks,
            norm: energy.sqrt(),
            w_energy: Side::BOTH.map(|side| sum_of_squares(tangent.w(side))),
            iterations: options.sparse_iterations,
            tolerance: constant::<T>(STEP_TOLERANCE) * options.tolerance,
            interrupt: options.interrupt,
            scratch,
        };
        Ok(Split { normal, scaling: Scaling { exponent: 0, energy } })
    }
}
