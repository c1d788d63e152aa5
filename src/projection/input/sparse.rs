//! The split of a sparse Y. Its steps are matrix-free.

use super::sparse_operator::{Operator, operator_len};
use super::split::{Form, Input, Normal, Split, Splittable, Step};
use crate::cone::{Blocks, Factors, Frames};
use crate::error::Result;
use crate::kernels::{View, sum_of_squares};
use crate::linalg::{Lanczos, is_exhaustive, lanczos_len};
use crate::projection::options::Options;
use crate::scalar::{Scalar, constant};
use crate::tensor::{
    Pattern, Repeats, Scaling, Side, Sorted, Sparse, clamp_rank, pattern_len, pull_back,
    pull_back_len, sorting_len,
};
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

pub(crate) const fn sorted_split_len(
    shape @ [n1, _, n3]: [usize; 3],
    bound: [usize; 2],
    entries: usize,
) -> usize {
    let bound @ [k1, k2] = clamp_rank(shape, bound);
    let old_directions = max(product!(n1, k1), product!(n3, k2));
    let solving = sum!(old_directions, lanczos_len(max(n1, n3)));
    max(pull_back_len(shape, bound), sum!(operator_len(shape, bound, entries), solving))
}

pub struct SparseNormal<'a, T> {
    operator: Operator<'a, T>,
    frames: Frames<'a, T>,
    blocks: Blocks,
    /// ‖Y‖.
    norm: T,
    /// ‖W‖² of each side.
    w_energy: [T; 2],
    iterations: usize,
    tolerance: T,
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

    fn form(&self) -> Form {
        Form::Sparse { entries: self.values().len() }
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
        let (counts, exponent) = Pattern::sort(self, Repeats::Add, memory, values, scratch.lend());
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
            scratch,
        };
        Ok(Split { normal, scaling: Scaling { exponent: 0, energy } })
    }
}

/// Which matrix an iteration works on.
#[derive(Clone, Copy)]
enum Columns<T> {
    /// [B, √share·D].
    Full { share: T },
    /// [B, D·Ū], for the Ū that the operator holds.
    Step,
}

impl<T: Scalar> SparseNormal<'_, T> {
    /// Improves `directions` towards the leading left singular vectors. Returns their energy.
    /// Without directions, it finds the energy alone.
    fn leading(
        &mut self,
        side: Side,
        columns: Columns<T>,
        directions: Option<&mut [T]>,
    ) -> Result<T> {
        let exact = self.is_exact(side);
        let (Blocks { shape, rank, bound }, operator) = (self.blocks, &mut self.operator);
        let (share, width) = match columns {
            Columns::Full { share } => (share, rank[side.other()]),
            Columns::Step => (T::zero(), bound[side.other()]),
        };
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
        let mut lanczos = Lanczos {
            apply: &mut apply,
            n: side.of(shape),
            avoid: self.frames.outer[side],
            iterations: self.iterations,
            tolerance: self.tolerance,
            noise: &noise,
        };

        let mut scratch = self.scratch.lend();
        let Some(directions) = directions else {
            return lanczos
                .leading(scratch.take_zeroed(lanczos.n * self.blocks.spare(side)), scratch);
        };
        let old = scratch.take_copy(directions);
        let captured = lanczos.leading(directions, scratch.lend())?;
        // An iteration that is cut short could end below the old directions, and η must not fall.
        let before = if exact || sum_of_squares(old) == T::zero() {
            T::zero()
        } else {
            lanczos.energy(old, scratch)
        };
        // Directions that are off by √ε lose only ε of energy, so a tie goes to the new ones.
        if before - captured <= constant::<T>(16.0) * noise(captured) {
            return Ok(captured);
        }
        directions.copy_from_slice(old);
        Ok(before)
    }

    /// out = Aᵀ·directions, where A is the first n2·`width` columns of [B, D·Ū].
    fn link_over(&mut self, side: Side, width: usize, directions: &[T], out: &mut [T]) {
        let [n, n2, _] = side.first(self.blocks.shape);
        for (direction, column) in
            directions.chunks_exact(n).zip(out.chunks_exact_mut((n2 * width).max(1)))
        {
            column.copy_from_slice(self.operator.transposed_times(side, width, direction));
        }
    }
}

/// The side whose step matrix the operator is set up for.
pub struct SparseStep<'s, 'a, T> {
    normal: &'s mut SparseNormal<'a, T>,
    side: Side,
}

impl<T: Scalar> Step<T> for SparseStep<'_, '_, T> {
    fn leading(&mut self, directions: &mut [T]) -> Result<T> {
        self.normal.leading(self.side, Columns::Step, Some(directions))
    }

    fn link(&mut self, directions: &[T], out: &mut [T]) {
        self.normal.link_over(
            self.side,
            self.normal.blocks.bound[self.side.other()],
            directions,
            out,
        );
    }
}

impl<'a, T: Scalar> Normal<T> for SparseNormal<'a, T> {
    type Step<'s>
        = SparseStep<'s, 'a, T>
    where
        Self: 's;

    fn opening_step(&mut self, side: Side, directions: &mut [T]) -> Result<Option<T>> {
        let captured = self.leading(side, Columns::Full { share: T::one() }, Some(directions))?;
        Ok(Some(if self.is_exact(side) { captured } else { self.ceiling(side, T::one()) }))
    }

    fn step(&mut self, side: Side, other: &[T]) -> SparseStep<'_, 'a, T> {
        self.operator.set_directions(side.other(), other);
        SparseStep { normal: self, side }
    }

    fn is_exact(&self, side: Side) -> bool {
        is_exhaustive(self.frames.room(side), self.blocks.spare(side))
    }

    fn link(&mut self, side: Side, directions: &[T], out: &mut [T]) {
        self.link_over(side, self.blocks.rank[side.other()], directions, out);
    }

    fn ceiling_of_b(&mut self, side: Side) -> T {
        self.ceiling(side, T::zero())
    }

    fn ceiling(&mut self, side: Side, share: T) -> T {
        let (n, spare) = (side.of(self.blocks.shape), self.blocks.spare(side));
        if self.is_exact(side) {
            // Infinity is an upper bound too.
            return self.leading(side, Columns::Full { share }, None).unwrap_or(T::infinity());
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
