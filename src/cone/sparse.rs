//! The split of a sparse Y. Its steps are matrix-free.

use super::base::Frames;
use super::factors::{Factors, Layout};
use super::options::Options;
use super::search::search_len;
use super::sparse_operator::{Operator, operator_len};
use super::sparse_tangent::{sparse_tangent_len, write_tangent};
use super::split::{Input, Normal, Split, Splittable};
use crate::error::Result;
use crate::linalg::{Lanczos, Matrix, is_exhaustive, lanczos_len, sum_of_squares};
use crate::scalar::{Scalar, constant};
use crate::tensor::{Pattern, Repeats, Side, Sparse, clamp_rank, pattern_len, sorting_len};
use crate::workspace::{Scratch, max, product, sum};

/// The workspace of a projection of a [`Sparse`] tensor with this many entries.
pub const fn sparse_projection_workspace(
    shape: [usize; 3],
    bound: [usize; 2],
    entries: usize,
) -> usize {
    let working = max(sorting_len(entries), sorted_split_len(shape, bound, entries));
    sum!(search_len(shape, bound), pattern_len(shape, entries), entries, working)
}

/// The workspace of a projection of a [`Sorted`] tensor.
pub(crate) const fn sorted_workspace(
    shape: [usize; 3],
    bound: [usize; 2],
    entries: usize,
) -> usize {
    sum!(search_len(shape, bound), sorted_split_len(shape, bound, entries))
}

const fn sorted_split_len(
    shape @ [n1, _, n3]: [usize; 3],
    bound: [usize; 2],
    entries: usize,
) -> usize {
    let bound @ [k1, k2] = clamp_rank(shape, bound);
    let solving = sum!(max(product!(n1, k1), product!(n3, k2)), lanczos_len(max(n1, n3)));
    max(sparse_tangent_len(shape, bound), sum!(operator_len(shape, bound, entries), solving))
}

/// A sparse tensor that is sorted and well scaled.
#[derive(Clone, Copy)]
pub(crate) struct Sorted<'a, T> {
    pub(crate) pattern: Pattern<'a>,
    pub(crate) values: &'a [T],
}

pub struct SparseNormal<'a, T> {
    operator: Operator<'a, T>,
    frames: Frames<'a, T>,
    layout: Layout,
    /// ‖Y‖.
    norm: T,
    /// ‖W‖² of each side.
    w_energy: [T; 2],
    iterations: usize,
    /// Whether the step matrix is [B, D].
    all_of_d: bool,
    scratch: Scratch<'a, T>,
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

    fn workspace_len(&self, bound: [usize; 2]) -> usize {
        sparse_projection_workspace(self.shape(), bound, self.values().len())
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
        let (counts, exponent) =
            Pattern::sort(self, Repeats::Add, (memory, values), scratch.lend());
        let y = Sorted {
            pattern: Pattern::new(memory, self.shape(), counts),
            values: &values[..counts.entries],
        };
        Ok(Split { exponent, ..y.split_off_tangent(frames, options, tangent, scratch)? })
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

    fn workspace_len(&self, bound: [usize; 2]) -> usize {
        sorted_workspace(self.pattern.shape, bound, self.values.len())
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
        let (layout, y, energy) =
            (tangent.layout, (self.pattern, self.values), sum_of_squares(self.values));
        write_tangent(y, &frames, tangent, scratch.lend());
        let w = Side::BOTH.map(|side| {
            Matrix::of(scratch.take_copy(tangent.w(side)), side.of(layout.shape), layout.rank[side])
        });
        let normal = SparseNormal {
            operator: Operator::new(y, frames, (w, layout.bound), &mut scratch),
            frames,
            layout,
            norm: energy.sqrt(),
            w_energy: Side::BOTH.map(|side| sum_of_squares(tangent.w(side))),
            iterations: options.sparse_iterations,
            all_of_d: false,
            scratch,
        };
        Ok(Split { normal, exponent: 0, energy })
    }
}

impl<T: Scalar> SparseNormal<'_, T> {
    /// Runs `task` on the Gram matrix of [B, √share·D], or of [B, D·Ū] without a share.
    fn solve(
        &mut self,
        side: Side,
        share: Option<T>,
        task: impl FnOnce(Lanczos<'_, T>, Scratch<'_, T>) -> Result<T>,
    ) -> Result<T> {
        let (Layout { shape, rank, bound }, operator) = (self.layout, &mut self.operator);
        let width = if share.is_some() { rank[side.other()] } else { bound[side.other()] };
        let share = share.unwrap_or(T::zero());
        let mut apply = |x: &[T], out: &mut [T]| {
            out.fill(T::zero());
            if share > T::zero() {
                operator.add_full_gram(side, share, x, out);
            }
            if share < T::one() {
                operator.add_step_gram(side, width, T::one() - share, x, out);
            }
        };
        let (norm, subtracted) = (self.norm, share * self.w_energy[side]);
        let noise = |value: T| {
            constant::<T>(2.0)
                * T::epsilon()
                * (norm * (value.sqrt() + T::epsilon() * norm) + subtracted)
        };
        let (n, avoid, iterations) = (side.of(shape), self.frames.outer[side], self.iterations);
        task(
            Lanczos { apply: &mut apply, n, avoid, iterations, noise: &noise },
            self.scratch.lend(),
        )
    }
}

impl<T: Scalar> Normal<T> for SparseNormal<'_, T> {
    fn fix(&mut self, side: Side, other: Option<&[T]>) {
        self.all_of_d = other.is_none();
        if let Some(other) = other {
            self.operator.set_directions(side.other(), other);
        }
    }

    fn leading(&mut self, side: Side, directions: &mut [T]) -> Result<T> {
        // An iteration that is cut short could end below the old directions, and η must not fall.
        let compare = !self.is_exact(side) && sum_of_squares(directions) > T::zero();
        self.solve(side, self.all_of_d.then(T::one), |mut lanczos, mut scratch| {
            let old = scratch.take_copy(directions);
            let captured = lanczos.leading(directions, scratch.lend())?;
            let before = if compare { lanczos.energy(old, scratch) } else { T::zero() };
            // Directions that are off by √ε lose only ε of energy, so a tie goes to the new ones.
            if before - captured <= constant::<T>(16.0) * (lanczos.noise)(captured) {
                return Ok(captured);
            }
            directions.copy_from_slice(old);
            Ok(before)
        })
    }

    fn is_exact(&self, side: Side) -> bool {
        is_exhaustive(self.frames.room(side), self.layout.spare(side))
    }

    fn link(&mut self, side: Side, directions: &[T], out: &mut [T]) {
        let [n, n2, _] = side.first(self.layout.shape);
        let Some(rows) = out.len().checked_div(self.layout.spare(side)).filter(|&rows| rows > 0)
        else {
            return;
        };
        for (direction, column) in directions.chunks_exact(n).zip(out.chunks_exact_mut(rows)) {
            column.copy_from_slice(self.operator.transposed_times(side, rows / n2, direction));
        }
    }

    fn ceiling(&mut self, side: Side, share: T) -> T {
        let (n, spare) = (side.of(self.layout.shape), self.layout.spare(side));
        if self.is_exact(side) {
            let top = self.solve(side, Some(share), |mut lanczos, mut scratch| {
                lanczos.leading(scratch.take_zeroed(n * spare), scratch)
            });
            // Infinity is an upper bound too.
            return top.unwrap_or(T::infinity());
        }
        // Lanczos bounds eigenvalues only from below.
        let bounds = self.scratch.lend().take_zeroed(n);
        self.operator.add_row_bounds(side, bounds);
        bounds.select_nth_unstable_by(spare, |a, b| {
            b.partial_cmp(a).unwrap_or(core::cmp::Ordering::Equal)
        });
        bounds[..spare].iter().copied().sum()
    }
}
