//! The steps of a sparse Y, by matrix-free iterations.

use super::sparse_operator::{Operator, bundle_gram_len};
use super::split::{Normal, Step};
use crate::error::{Interrupt, Result};
use crate::kernels::{FAVOURS_SPEED, sum_of_squares};
use crate::linalg::{BlockLanczos, Lanczos, block_lanczos_len, block_lanczos_room, is_exhaustive};
use crate::order3::cone::{Blocks, Frames};
use crate::scalar::{Scalar, constant};
use crate::train::Side;
use crate::workspace::{Scratch, sum};

/// A step with a tighter tolerance than this, or fewer iterations, treats one direction at a time.
const LEAST_BUNDLE_TOLERANCE: f64 = 1e-5;
const FEWEST_BUNDLE_ITERATIONS: usize = 64;

pub struct SparseNormal<'a, T> {
    pub(super) operator: Operator<'a, T>,
    pub(super) frames: Frames<'a, T>,
    pub(super) blocks: Blocks,
    /// ‖Y‖.
    pub(super) norm: T,
    /// ‖W‖² of each side.
    pub(super) w_energy: [T; 2],
    pub(super) iterations: usize,
    pub(super) tolerance: T,
    pub(super) interrupt: Interrupt,
    pub(super) scratch: Scratch<'a, T>,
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
    fn leading(&mut self, side: Side, columns: Columns<T>, directions: &mut [T]) -> Result<T> {
        let mut iterations = self.iterations;
        let is_weighted = matches!(columns, Columns::Full { share } if share < T::one());
        if !is_weighted && self.suits_bundles(side) {
            let width = matches!(columns, Columns::Step).then_some(self.blocks.bound[side.other()]);
            if let Some(energy) = self.leading_in_bundles(side, width, directions)? {
                return Ok(energy);
            }
            iterations /= 2;
        }
        self.leading_in_turn(side, columns, iterations, Some(directions))
    }

    /// Bundles serve a loose tolerance, in scratch that many entries leave to spare.
    fn suits_bundles(&self, side: Side) -> bool {
        let (shape, spare) = (side.first(self.blocks.shape), self.blocks.spare(side));
        let (energies, applying) = (spare, bundle_gram_len(shape, self.blocks.rank[side]));
        FAVOURS_SPEED
            && self.tolerance >= constant(LEAST_BUNDLE_TOLERANCE)
            && self.iterations >= FEWEST_BUNDLE_ITERATIONS
            && !self.is_exact(side)
            && self.frames.room(side) >= block_lanczos_room(spare)
            && self.scratch.len() >= sum!(energies, applying, block_lanczos_len(shape[0], spare))
    }

    /// Improves all directions at once, in half of the iterations at most. Returns their energy,
    /// unless rounding errors may hide the weakest. The matrix is [B, D·Ū] of this `width`, or else [B, D].
    fn leading_in_bundles(
        &mut self,
        side: Side,
        width: Option<usize>,
        directions: &mut [T],
    ) -> Result<Option<T>> {
        let (Blocks { shape, rank, .. }, mut scratch) = (self.blocks, self.scratch.lend());
        let energies = scratch.take(self.blocks.spare(side));
        let applying = scratch.take(bundle_gram_len(side.first(shape), rank[side]));
        let mut apply = |x: &[T], out: &mut [T]| {
            self.operator.bundle_gram(side, width, x, out, Scratch::over(applying));
        };
        let mut lanczos = BlockLanczos {
            apply: &mut apply,
            n: side.of(shape),
            avoid: self.frames.outer[side],
            iterations: self.iterations / 2,
            tolerance: self.tolerance / constant(2.0),
            interrupt: self.interrupt,
        };
        lanczos.leading(directions, energies, scratch)?;
        // Errors of size ε·g move a vector by ε·g/σ, which must be within 16 ε·‖Y‖.
        let (g, weakest) = (energies[0] + self.w_energy[side], energies[energies.len() - 1]);
        let accurate = g <= constant::<T>(16.0) * self.norm * weakest.max(T::zero()).sqrt();
        Ok(accurate.then(|| energies.iter().copied().sum()))
    }

    /// Improves one direction after another. Without directions, it finds the energy alone.
    fn leading_in_turn(
        &mut self,
        side: Side,
        columns: Columns<T>,
        iterations: usize,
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
            iterations,
            tolerance: self.tolerance,
            noise: &noise,
            interrupt: self.interrupt,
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
        self.normal.leading(self.side, Columns::Step, directions)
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
        let captured = self.leading(side, Columns::Full { share: T::one() }, directions)?;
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
            let energy = self.leading_in_turn(side, Columns::Full { share }, self.iterations, None);
            return energy.unwrap_or(T::infinity());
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
