//! The parts of a descent's one buffer: what it keeps, then its workspace.

use super::point::{Point, Survey, point_len};
use crate::cone::{cone_vector, cone_vector_workspace};
use crate::projection::{Form, projection_workspace, transport_workspace};
use crate::scalar::Scalar;
use crate::solve::iterate::{Iterate, setting_len};
use crate::tensor::{clamp_rank, train};
use crate::workspace::{Scratch, max, product, sum};

/// The buffer of a [`Descent`](super::Descent) whose gradients have this form.
pub const fn descent(shape: [usize; 3], bound: [usize; 2], gradient: Form) -> usize {
    let bound = clamp_rank(shape, bound);
    sum!(
        kept_len(shape, bound),
        max(stepping_len(shape, bound), projection_workspace(shape, bound, gradient))
    )
}

/// The fields of [`Memory`].
pub(super) const fn kept_len(shape: [usize; 3], bound: [usize; 2]) -> usize {
    let (points, trains) = (product!(3, point_len(shape, bound)), product!(2, train(shape, bound)));
    sum!(points, trains, product!(3, cone_vector(shape, bound)))
}

/// The workspace of all but the projection of the gradient.
pub(super) const fn stepping_len(shape: [usize; 3], bound: [usize; 2]) -> usize {
    let moving = sum!(
        train(shape, bound),
        max(cone_vector_workspace(shape, bound), setting_len(shape, bound))
    );
    max(moving, transport_workspace(shape, bound, bound))
}

pub(super) struct Memory<'a, T> {
    /// It comes first, for the caller's view.
    pub(super) current: Point<'a, T>,
    /// The best point of this step so far.
    pub(super) next: Point<'a, T>,
    /// A truncation of the current point.
    pub(super) lowered: Point<'a, T>,
    /// The last point of a line search, and its best.
    pub(super) trial: Iterate<'a, T>,
    pub(super) kept: Iterate<'a, T>,
    /// The conjugate direction at the current point.
    pub(super) direction: &'a mut [T],
    pub(super) vectors: [&'a mut [T]; 2],
}

impl<'a, T: Scalar> Memory<'a, T> {
    pub(super) fn new(
        buffer: &'a mut [T],
        shape: [usize; 3],
        bound: [usize; 2],
        current: Survey<T>,
    ) -> Self {
        let mut memory = Scratch::over(buffer);
        let [current, next, lowered] =
            [current; 3].map(|survey| Point::new(shape, bound, survey, &mut memory));
        let [trial, kept] =
            [(); 2].map(|()| Iterate::zero(shape, memory.take(train(shape, bound))));
        let [direction, vectors @ ..] = [(); 3].map(|()| memory.take(cone_vector(shape, bound)));
        Self { current, next, lowered, trial, kept, direction, vectors }
    }
}
