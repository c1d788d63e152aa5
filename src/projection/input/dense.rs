//! The split of a dense Y. The blocks B are stored; D never is.

use super::dense_full::DenseInput;
use super::split::{Form, Input, Normal, Split, Splittable, Step};
use crate::cone::{Blocks, Factors, Frames};
use crate::error::Result;
use crate::kernels::{
    FAVOURS_SPEED, Job, View, ViewMut, add_gram, add_long_gram, mirror_lower, multiply, scale,
};
use crate::linalg::{
    Accuracy, Deflated, KnownGram, Leading, eigenvalue_sum, leading_len, project_off, remove_span,
};
use crate::projection::options::Options;
use crate::scalar::{Scalar, ldexp, root};
use crate::tensor::{Core, Side, Tensor, clamp_rank, train};
use crate::workspace::{Scratch, max, min, product, sum};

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

/// The memory of one side: the fields of [`SideState`], and the scratch of its steps.
struct SideLens {
    step: usize,
    w: usize,
    b_gram: usize,
    full_gram: usize,
    stepping: usize,
}

impl SideLens {
    /// The side is the one that comes first in the arguments.
    const fn new([n, n2, other]: [usize; 3], [k, k_other]: [usize; 2]) -> Self {
        let (step_cols, full_cols) = (product!(n2, k_other), product!(n2, other));
        let (step_short, full_short) = (min(n, step_cols), min(n, full_cols));
        let (lifted_frame, energies, weighing) =
            (product!(full_cols, k), k, product!(full_short, k_other));
        Self {
            step: product!(n, step_cols),
            w: product!(n, k),
            b_gram: product!(step_short, step_short),
            full_gram: product!(full_short, full_short),
            stepping: sum!(lifted_frame, energies, weighing, leading_len(n, full_cols, k, k)),
        }
    }

    #[inline(always)]
    const fn kept(&self) -> usize {
        sum!(self.step, self.w, self.b_gram, self.full_gram)
    }
}

pub struct DenseNormal<'a, T> {
    input: DenseInput<'a, T>,
    blocks: Blocks,
    accuracy: Accuracy<T>,
    sketch: bool,
    sides: [SideState<'a, T>; 2],
    scratch: Scratch<'a, T>,
}

struct SideState<'a, T> {
    /// [B, D·Ū].
    step: &'a mut [T],
    /// The rows and columns of B, and the columns of the step matrix.
    b_shape: [usize; 2],
    step_cols: usize,
    w: &'a mut [T],
    /// The Gram matrix of B, on the shorter side of the step matrix.
    b_gram: Lazy<'a, T>,
    /// The Gram matrix of [B, D], for the certificate.
    full_gram: Lazy<'a, T>,
}

/// Values that are computed when they are first needed.
struct Lazy<'a, T> {
    values: &'a mut [T],
    ready: bool,
}

impl<T> Lazy<'_, T> {
    fn get(&mut self, fill: impl FnOnce(&mut [T])) -> &[T] {
        if !core::mem::replace(&mut self.ready, true) {
            fill(self.values);
        }
        self.values
    }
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
        let scaling = self.scale_for("y", |scale| {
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

impl<'a, T: Scalar> SideState<'a, T> {
    fn new(blocks: Blocks, side: Side, scratch: &mut Scratch<'a, T>) -> Self {
        let shape @ [n, n2, _] = side.first(blocks.shape);
        let lens = SideLens::new(shape, [blocks.bound[side], blocks.bound[side.other()]]);
        Self {
            step: scratch.take(lens.step),
            b_shape: [n, n2 * blocks.rank[side.other()]],
            step_cols: n2 * blocks.bound[side.other()],
            w: &mut scratch.take(lens.w)[..n * blocks.rank[side]],
            b_gram: Lazy { values: scratch.take(lens.b_gram), ready: false },
            full_gram: Lazy { values: scratch.take(lens.full_gram), ready: false },
        }
    }

    /// Y·X̄ = X·W2 + W·Mᵀ + B.
    #[cfg_attr(target_os = "none", inline(never))]
    fn remove_tangent(
        &mut self,
        frames: &Frames<'_, T>,
        side: Side,
        tangent: &mut Factors<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let ([n, cols], rank @ [r1, r2]) = (self.b_shape, frames.rank);
        let w2 = scratch.lend().take(cols * rank[side]);
        let along = ViewMut::of(w2, cols, rank[side]).transposed();
        project_off(frames.outer(side), ViewMut::of(self.step, n, cols), along);
        if side == Side::Left {
            let w2 = Core::stacked(w2, [r1, frames.shape[1], r2]);
            tangent.middle().block(0..r1, 0..r2).assign_scaled(T::one(), w2);
        }
        let along = ViewMut::of(tangent.w(side), n, rank[side]).transposed();
        project_off(frames.middle(side), ViewMut::of(self.step, n, cols).transposed(), along);
        tangent.project_w(frames, side, scratch);
        self.w.copy_from_slice(tangent.w(side));
    }

    /// The step matrix, and the Gram matrix of its B.
    fn with_b_gram(&mut self, scratch: Scratch<'_, T>) -> (View<'_, T>, KnownGram<'_, T>) {
        let [n, cols] = self.b_shape;
        let b = View::of(self.step, n, cols);
        let wide = if n > self.step_cols { b.transposed() } else { b };
        let gram = self.b_gram.get(|gram| {
            gram.fill(T::zero());
            add_long_gram(gram, T::one(), wide, 0, scratch);
        });
        (
            View::of(self.step, n, self.step_cols),
            KnownGram { cols, lower: View::of(gram, wide.rows(), wide.rows()) },
        )
    }

    /// out = Aᵀ·directions, where A is the first `cols` columns of the step matrix.
    fn link(&self, cols: usize, directions: &[T], out: &mut [T]) {
        let (n, spare) = (self.b_shape[0], directions.len() / self.b_shape[0]);
        multiply(
            ViewMut::of(out, cols, spare),
            View::of(self.step, n, cols).transposed(),
            View::of(directions, n, spare),
        );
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
            let ([n, cols], mut scratch) = (state.b_shape, self.scratch.lend());
            let other = View::of(
                other,
                side.other().of(self.blocks.shape),
                self.blocks.spare(side.other()),
            );
            let d = &mut state.step[n * cols..];
            let mut jobs = [None, None];
            jobs[side] =
                Some(Job { factor: other.scaled(self.input.scale, &mut scratch), out: &mut *d });
            self.input.y.contract(jobs, None);
            remove_span(
                self.input.frames.outer(side),
                ViewMut::of(d, n, state.step_cols - cols),
                scratch,
            );
        }
        DenseStep { normal: self, side }
    }

    fn is_exact(&self, side: Side) -> bool {
        !self.sketch || self.blocks.spare(side) == 0
    }

    fn link(&mut self, side: Side, directions: &[T], out: &mut [T]) {
        self.sides[side].link(self.sides[side].b_shape[1], directions, out);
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
        let ([n, n2, other], [_, cols]) = (side.first(self.blocks.shape), state.b_shape);
        let size = n.min(n2 * other);
        let full_gram = state.full_gram.get(|gram| {
            let mut scratch = scratch.lend();
            self.input
                .full_step(side, state.w, &mut scratch)
                .wide(&mut scratch)
                .gram(gram, scratch);
            mirror_lower(gram, size, size);
        });
        let gram = scratch.take_copy(full_gram);
        if size == n {
            scale(gram, share);
            add_gram(gram, T::one() - share, View::of(state.step, n, cols), 0);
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
        let (accuracy, avoid) = (normal.accuracy, normal.input.frames.outer[side]);
        let task = |step, known| Leading {
            matrix: Deflated::plain(step, T::one()),
            known,
            accuracy,
            avoid,
        };
        if FAVOURS_SPEED && normal.sketch {
            let step = View::of(state.step, state.b_shape[0], state.step_cols);
            task(step, None).sketch(LATER_PASSES, directions, energies, scratch)?;
        } else {
            let (step, known) = state.with_b_gram(scratch.lend());
            task(step, Some(known)).solve(directions, energies, scratch)?;
        }
        Ok(energies.iter().copied().sum())
    }

    fn link(&mut self, directions: &[T], out: &mut [T]) {
        let state = &self.normal.sides[self.side];
        state.link(state.step_cols, directions, out);
    }
}
