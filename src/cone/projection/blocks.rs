//! What a pass needs from Y, whatever form Y has.

use super::directions::Wanted;
use crate::cone::frames::Frames;
use crate::error::Result;
use crate::kernels::ViewMut;
use crate::scalar::Scalar;
use crate::train::Side;
use crate::train::cores::Cores;
use crate::workspace::Scratch;

/// Where a pass stands: at core `i`, counted from `side`.
#[derive(Clone, Copy)]
pub(super) struct At<'a, T> {
    pub(super) side: Side,
    pub(super) i: usize,
    pub(super) frames: Frames<'a, T>,
    /// The cores `[X U; 0 Z]` of L = [A, N] and of R = [B; M], each read from its own side.
    pub(super) chains: [Cores<'a, T>; 2],
}

impl<'a, T: Scalar> At<'a, T> {
    /// The cores of the side that the pass comes from.
    pub(super) fn near(self) -> Cores<'a, T> {
        self.chains[self.side]
    }

    pub(super) fn order(self) -> usize {
        self.frames.order()
    }

    /// The mode of core `i` from this side.
    pub(super) fn mode(self, i: usize) -> usize {
        self.side.position(i, self.order() - 1)
    }

    /// Width `at` from this side, counted from the left.
    pub(super) fn bond(self, at: usize) -> usize {
        self.side.position(at, self.order())
    }

    /// The rank at width `at` from this side.
    pub(super) fn rank(self, at: usize) -> usize {
        self.frames.rank_from(self.side, at)
    }

    pub(super) fn spare(self, at: usize) -> usize {
        self.near().width(at) - self.rank(at)
    }

    /// The last core of the run of bonds with new directions that follows this core.
    pub(super) fn end_of_run(self) -> usize {
        (self.i + 1..self.order()).find(|&core| self.spare(core + 1) == 0).unwrap_or(self.i)
    }
}

/// Y, contracted with L over the cores before a pass and with R over those after it.
pub(super) trait Blocks<T> {
    /// Notes that the near core has its final form for this pass.
    fn absorb(&mut self, at: At<'_, T>, scratch: Scratch<'_, T>);

    /// The first columns of Lᵀ·Y·Rᵀ, with this core's mode left open. It comes after the core's
    /// [`directions`](Self::directions), if it has any.
    fn coefficient(&mut self, at: At<'_, T>, out: ViewMut<'_, T>, scratch: Scratch<'_, T>);

    /// Finds the directions of P·Lᵀ·Y·Rᵀ·Q, with the cores up to `end` left open. Returns the
    /// term of β, if that is wanted and can be proven.
    fn directions(
        &mut self,
        at: At<'_, T>,
        end: usize,
        wanted: Wanted<'_, T>,
        scratch: Scratch<'_, T>,
    ) -> Result<Option<T>>;

    /// Whether all directions so far are certain to be the leading ones.
    fn is_exact(&self) -> bool {
        true
    }
}
