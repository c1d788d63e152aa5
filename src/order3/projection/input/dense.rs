//! The split of a dense Y. The blocks B are stored; D never is.

use super::dense_full::DenseInput;
use super::dense_side::{SideLens, SideState};
use super::split::{Form, Input, Normal, Split, Splittable, Step};
use crate::cone::projection::Options;
use crate::error::Result;
use crate::kernels::{FAVOURS_SPEED, IS_HOST, Job, View, ViewMut, add_gram, mirror_lower, scale};
use crate::linalg::{Accuracy, Deflated, Leading, eigenvalue_sum, orthonormalize};
use crate::order3::cone::{Blocks, Factors, Frames};
use crate::order3::tensor::{Tensor, clamp_rank, train};
use crate::scalar::{Scalar, ldexp, root};
use crate::train::{Scaling, Side};
use crate::workspace::{Scratch, max, sum};

/// Passes of subspace iteration in a sketched opening step, and in each later one.
const OPENING_PASSES: usize = 3;
const LATER_PASSES: usize = 3;

#[inline(always)]
pub(crate) const fn dense_split_len(shape @ [n1, n2, n3]: [usize; 3], bound: [usize; 2]) -> usize {
    let bound @ [k1, k2] = clamp_rank(shape, bound);
    let (left, right) = (SideLens::new(shape, bound), SideLens::new([n3, n2, n1], [k2, k1]));
    // The scaled frames and W2, which are as large as a train.
    let contracting = train(shape, bound);
    sum!(left.kept(), right.kept(), max(contracting, max(left.stepping, right.stepping)))
}

pub struct DenseNormal<'a, T> {
    input: DenseInput<'a, T>,
    blocks: Blocks,
    accuracy: Accuracy<T>,
    sketch: bool,
    sides: [SideState<'a, T>; 2],
    scratch: Scratch<'a, T>,
}

impl<T: Scalar> Input<T> for Tensor<'_, T> {}

impl<T: Scalar> Splittable<T> for Tensor<'_, T> {
    type Normal<'w>
        = DenseNormal<'w, T>
    where
        Self: 'w;

    fn input_shape(&self) -> [usize; 3] {
        self.shape()
    }

    fn form(&self) -> Form {
        Form::Dense
    }

    fn split_len(&self, bound: [usize; 2]) -> usize {
        dense_split_len(self.shape(), bound)
    }

    fn split_off_tangent<'w>(
        self,
        frames: Frames<'w, T>,
        options: &Options<'_, T>,
        tangent: &mut Factors<'_, T>,
        mut scratch: Scratch<'w, T>,
    ) -> Result<Split<T, DenseNormal<'w, T>>>
    where
        Self: 'w,
    {
        let blocks = tangent.blocks;
        let mut sides = Side::BOTH.map(|side| SideState::new(blocks, side, &mut scratch));
        // One pass puts Y·X̄ where each B belongs, and measures Y.
        let scaling = Scaling::find("y", self.data(), |scale| {
            let (mut scratch, [left, right]) = (scratch.lend(), &mut sides);
            let [x1, x3] = Side::BOTH.map(|side| frames.outer(side).scaled(scale, &mut scratch));
            self.contract(
                [
                    Some(Job { factor: x3, out: left.step }),
                    Some(Job { factor: x1, out: right.step }),
                ],
                Some(scale),
            )
        })?;
        for side in Side::BOTH {
            sides[side].remove_tangent(&frames, side, tangent, scratch.lend());
        }
        let removed = tangent.energy();
        let normal = DenseNormal {
            input: DenseInput { y: self, scale: ldexp(T::one(), -scaling.exponent), frames },
            blocks,
            accuracy: Accuracy {
                reference: root(scaling.energy),
                mild_cancellation: removed <= scaling.energy - removed,
            },
            sketch: FAVOURS_SPEED && options.sketch,
            sides,
            scratch,
        };
        Ok(Split { normal, scaling })
    }
}

impl<'a, T: Scalar> Normal<T> for DenseNormal<'a, T> {
    type Step<'s>
        = DenseStep<'s, 'a, T>
    where
        Self: 's;

    fn opening_step(&mut self, side: Side, directions: &mut [T]) -> Result<Option<T>> {
        if directions.is_empty() {
            return Ok(Some(T::zero()));
        }
        let mut scratch = self.scratch.lend();
        let energies = scratch.take(self.blocks.spare(side));
        let matrix = self.input.full_step(side, self.sides[side].w, &mut scratch);
        let task = Leading {
            matrix,
            known: None,
            accuracy: self.accuracy,
            avoid: self.input.frames.outer[side],
        };
        if FAVOURS_SPEED && self.sketch {
            return task.sketch(OPENING_PASSES, directions, energies, scratch).map(|()| None);
        }
        task.solve(directions, energies, scratch)?;
        Ok(Some(energies.iter().copied().sum()))
    }

    fn step(&mut self, side: Side, other: &[T]) -> DenseStep<'_, 'a, T> {
        let state = &mut self.sides[side];
        if !other.is_empty() && self.blocks.spare(side) > 0 {
            let other = View::of(
                other,
                side.other().of(self.blocks.shape),
                self.blocks.spare(side.other()),
            );
            let contract = |out: &mut [T], mut scratch: Scratch<'_, T>| {
                let (mut jobs, mut scratch) = ([None, None], scratch.lend());
                jobs[side] =
                    Some(Job { factor: other.scaled(self.input.scale, &mut scratch), out });
                self.input.y.contract(jobs, None);
            };
            state.renew_step(self.input.frames.outer(side), contract, self.scratch.lend());
            if IS_HOST {
                let may_help = self.blocks.spare(side) > 1 && !self.sketch;
                state.mirror_step(self.blocks.shape[1], may_help, self.scratch.lend());
            }
        }
        DenseStep { normal: self, side }
    }

    fn is_exact(&self, side: Side) -> bool {
        !self.sketch || self.blocks.spare(side) == 0
    }

    fn link(&mut self, side: Side, directions: &[T], out: &mut [T]) {
        let state = &self.sides[side];
        state.link(state.b_shape[1], directions, out, self.scratch.lend());
    }

    fn ceiling_of_b(&mut self, side: Side) -> T {
        let mut scratch = self.scratch.lend();
        match self.blocks.spare(side) {
            0 => T::zero(),
            spare => {
                eigenvalue_sum(self.sides[side].with_b_gram(scratch.lend()).1.lower, spare, scratch)
            }
        }
    }

    fn ceiling(&mut self, side: Side, share: T) -> T {
        if self.blocks.spare(side) == 0 || share == T::zero() {
            return self.ceiling_of_b(side);
        }
        let (state, spare) = (&mut self.sides[side], self.blocks.spare(side));
        let mut scratch = self.scratch.lend();
        let [n, n2, other] = side.first(self.blocks.shape);
        let mut size = n.min(n2 * other);
        let full_gram = state.full_gram.get(|gram| {
            let mut scratch = scratch.lend();
            self.input
                .full_step(side, state.w, &mut scratch)
                .wide(&mut scratch)
                .gram(gram, scratch);
            mirror_lower(gram, size, size);
        });
        let mut gram = scratch.take_copy(full_gram);
        if size == n {
            if IS_HOST && state.has_own_coordinates() {
                size = state.b_shape[0];
                let mut scratch = scratch.lend();
                let mut half = ViewMut::take(size, n, &mut scratch);
                state.rotate(View::of(gram, n, n), half.lend(), scratch.lend());
                gram = &mut gram[..size * size];
                state.rotate(half.view().transposed(), ViewMut::of(gram, size, size), scratch);
            }
            scale(gram, share);
            add_gram(gram, T::one() - share, state.b(), 0);
        } else {
            self.input.weigh_tall(side, root(share), gram, scratch.lend());
        }
        eigenvalue_sum(View::of(gram, size, size), spare, scratch)
    }
}

/// The side whose stored step matrix is up to date.
pub struct DenseStep<'s, 'a, T> {
    normal: &'s mut DenseNormal<'a, T>,
    side: Side,
}

impl<T: Scalar> Step<T> for DenseStep<'_, '_, T> {
    fn leading(&mut self, directions: &mut [T]) -> Result<T> {
        if directions.is_empty() {
            return Ok(T::zero());
        }
        let (normal, side) = (&mut *self.normal, self.side);
        let (state, mut scratch) = (&mut normal.sides[side], normal.scratch.lend());
        let energies = scratch.take(normal.blocks.spare(side));
        let (accuracy, frame) = (normal.accuracy, normal.input.frames.outer[side]);
        let is_sketch = normal.sketch;
        let mut solve =
            |state: &mut SideState<'_, T>, avoid, out: &mut [T], mut scratch: Scratch<'_, T>| {
                if FAVOURS_SPEED && is_sketch {
                    let matrix = Deflated::plain(state.step_matrix(), T::one());
                    let task = Leading { matrix, known: None, accuracy, avoid };
                    return task.sketch(LATER_PASSES, out, energies, scratch);
                }
                let (step, known) = state.with_b_gram(scratch.lend());
                let matrix = Deflated::plain(step, T::one());
                Leading { matrix, known: Some(known), accuracy, avoid }
                    .solve(out, energies, scratch)
            };
        if IS_HOST && state.has_own_coordinates() {
            let (rows, count) = (state.b_shape[0], normal.blocks.spare(side));
            let (n, rotated) = (directions.len() / count, scratch.take(rows * count));
            if is_sketch {
                let guesses = View::of(directions, n, count);
                state.rotate(guesses, ViewMut::of(rotated, rows, count), scratch.lend());
            }
            solve(state, &[], rotated, scratch.lend())?;
            state.unrotate(rotated, directions, scratch);
            if rows == n {
                orthonormalize(frame, directions, n);
            }
        } else {
            solve(state, frame, directions, scratch)?;
        }
        Ok(energies.iter().copied().sum())
    }

    fn link(&mut self, directions: &[T], out: &mut [T]) {
        let state = &self.normal.sides[self.side];
        state.link(state.step_cols, directions, out, self.normal.scratch.lend());
    }
}
