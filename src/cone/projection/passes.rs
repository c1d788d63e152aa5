//! One pass over the bonds, from either side.

use super::blocks::{At, Blocks};
use super::directions::Wanted;
use crate::cone::frames::Frames;
use crate::error::{Interrupt, Result};
use crate::kernels::Random;
use crate::linalg::{orthonormalize, project_off_fully, remove_span};
use crate::scalar::Scalar;
use crate::train::Side;
use crate::train::cores::CoresMut;
use crate::workspace::Scratch;

/// Where a pass takes its directions from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// It keeps those that it has.
    Keep,
    /// All later modes of the run, as the other side has no directions yet.
    Opening,
    /// The two-core block, with the other side's directions held.
    Refining,
    Random(u32),
}

/// The cores `[X 0; 0 0]` of the frames from `side`, with room for new directions up to `width`.
pub(crate) fn extended_frames<'s, T: Scalar>(
    frames: Frames<'_, T>,
    side: Side,
    width: &dyn Fn(usize) -> usize,
    scratch: &mut Scratch<'s, T>,
) -> CoresMut<'s, T> {
    let order = frames.order();
    let length = |i: usize| frames.left.length(side.position(i, order - 1));
    let mut chain = CoresMut::take(order, &length, &|at| width(side.position(at, order)), scratch);
    for i in 0..order - 1 {
        let core = frames.of(side).core_from(side, i);
        let [left, _, right] = core.shape();
        chain.core(i).block(0..left, 0..right).assign_scaled(T::one(), core);
    }
    chain
}

/// Turns the coefficient Lᵀ·Y·Bᵀ in the first columns of core i of `vector` into `[W; V]`.
pub(crate) fn finish_coefficient<T: Scalar>(
    frames: Frames<'_, T>,
    (side, i): (Side, usize),
    vector: &mut CoresMut<'_, T>,
    mut scratch: Scratch<'_, T>,
) {
    let ([left, right], width) =
        ([i, i + 1].map(|at| frames.rank_from(side, at)), vector.view().width(i));
    if i + 1 < frames.order() {
        let mut scratch = scratch.lend();
        let frame = frames.padded(side, i, width, &mut scratch);
        project_off_fully(frame, &mut vector.entries(i)[..frame.rows() * right], right, scratch);
    }
    if width > left {
        let rows = frames.far_rows(side, i, &mut scratch);
        let mut core = vector.wide(i);
        // The second pass removes the rounding errors of the first.
        for _ in 0..2 {
            remove_span(rows, core.block(left..width, 0..rows.rows()).transposed(), scratch.lend());
        }
    }
}

pub(super) struct Passes<'a, T> {
    pub(super) y: &'a mut dyn Blocks<T>,
    /// ‖Y‖.
    pub(super) reference: T,
    pub(super) interrupt: Interrupt,
    pub(super) frames: Frames<'a, T>,
    pub(super) chains: [CoresMut<'a, T>; 2],
    pub(super) scratch: Scratch<'a, T>,
}

impl<T: Scalar> Passes<'_, T> {
    pub(super) fn at(&self, side: Side) -> At<'_, T> {
        At {
            side,
            i: 0,
            frames: self.frames,
            chains: [self.chains[0].view(), self.chains[1].view()],
        }
    }

    /// Renews the directions of `side`, and writes the best vector for them to `found`, read from
    /// that side. An opening pass returns β, if it can prove one.
    pub(super) fn run(
        &mut self,
        side: Side,
        pass: Pass,
        mut found: Option<&mut CoresMut<'_, T>>,
    ) -> Result<Option<T>> {
        let (frames, mut beta) = (self.frames, Some(T::zero()));
        if let Some(found) = &mut found {
            found.copy_from(self.chains[side].view());
        }
        for i in 0..frames.order() {
            self.interrupt.check()?;
            if pass != Pass::Keep && self.at(side).spare(i + 1) > 0 {
                let ceiling = self.renew(side, i, pass)?;
                beta = beta.zip(ceiling).map(|(beta, ceiling)| beta + ceiling);
            }
            if let Some(found) = &mut found {
                let at =
                    At { i, side, frames, chains: [self.chains[0].view(), self.chains[1].view()] };
                let mut core = found.tall(i);
                let coefficient = core.block(0..core.view().rows(), 0..at.rank(i + 1));
                self.y.coefficient(at, coefficient, self.scratch.lend());
                finish_coefficient(frames, (side, i), found, self.scratch.lend());
            }
            if i + 1 == frames.order() {
                break;
            }
            let at = At { i, side, frames, chains: [self.chains[0].view(), self.chains[1].view()] };
            if let Some(found) = &mut found {
                let start = at.near().tall(i).rows() * at.rank(i + 1);
                found.entries(i)[start..].copy_from_slice(&at.near().entries(i)[start..]);
            }
            self.y.absorb(at, self.scratch.lend());
        }
        Ok(beta)
    }

    fn renew(&mut self, side: Side, i: usize, pass: Pass) -> Result<Option<T>> {
        let at = At {
            i,
            side,
            frames: self.frames,
            chains: [self.chains[0].view(), self.chains[1].view()],
        };
        let mut scratch = self.scratch.lend();
        let frame = at.near().tall(i).columns(0..at.rank(i + 1));
        let (start, out) = (frame.as_frame().len(), scratch.take(frame.rows() * at.spare(i + 1)));
        let mut ceiling = None;
        if let Pass::Random(seed) = pass {
            Random::keyed([seed, i as u32]).fill(out);
            orthonormalize(frame.as_frame(), out, frame.rows());
        } else {
            let is_opening = pass == Pass::Opening;
            let end = if is_opening { at.end_of_run() } else { i + 1 };
            let wanted = Wanted {
                frame,
                rank: at.rank(i),
                width: at.near().width(i),
                out,
                ceiling: is_opening,
                reference: self.reference,
                interrupt: self.interrupt,
            };
            ceiling = self.y.directions(at, end, wanted, scratch)?;
        }
        self.chains[side].entries(i)[start..].copy_from_slice(out);
        Ok(ceiling)
    }
}
