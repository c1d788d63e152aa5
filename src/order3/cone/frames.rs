//! The four frames of a base point, by side.

use crate::kernels::View;
use crate::order3::tensor::Linearization;
use crate::scalar::Scalar;
use crate::train::{Core, Side};

/// Public only because sealed traits mention it.
#[derive(Clone, Copy)]
pub struct Frames<'a, T> {
    pub(crate) shape: [usize; 3],
    pub(crate) rank: [usize; 2],
    pub(crate) outer: [&'a [T]; 2],
    pub(crate) middle: [&'a [T]; 2],
}

impl<'a, T: Scalar> Frames<'a, T> {
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn outer(&self, side: Side) -> View<'a, T> {
        View::of(self.outer[side], side.of(self.shape), self.rank[side])
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn middle(&self, side: Side) -> View<'a, T> {
        View::of(self.middle[side], self.shape[1] * self.rank[side.other()], self.rank[side])
    }

    /// The middle frame of `side`, as an r1×n2×r2 core.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn middle_core(&self, side: Side) -> Core<'a, T> {
        let shape = side.first([self.rank[0], self.shape[1], self.rank[1]]);
        Core::stacked(self.middle[side], shape).facing(side)
    }

    /// The map from (W1, W2, W3) to the tangent vector.
    pub(crate) fn linearization(&self) -> Linearization<'a, T> {
        Linearization {
            outer: Side::BOTH.map(|side| self.outer(side)),
            middle: Side::BOTH.map(|side| self.middle_core(side)),
        }
    }

    /// The dimension of the complement of the outer frame.
    pub(crate) fn room(&self, side: Side) -> usize {
        side.of(self.shape) - self.rank[side]
    }
}
