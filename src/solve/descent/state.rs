//! What a descent remembers between steps.

use super::options::DescentOptions;
use super::point::{Evaluations, Survey};
use super::progress::DescentStop;
use crate::scalar::{Scalar, larger};

/// Steps between attempts at rank reduction. Each one that fails doubles the wait.
pub(super) const FIRST_WAIT: usize = 8;

/// What the next conjugate direction needs of the last one, beside its unit vector.
#[derive(Clone, Copy, Debug)]
pub(super) struct Conjugate<T> {
    /// The norm of the preconditioned gradient, and that of the direction over it.
    pub(super) size: T,
    pub(super) stretch: T,
    /// The slope along the preconditioned gradient, and along the direction.
    pub(super) steepest: T,
    pub(super) descent: T,
    /// Whether the direction is the preconditioned gradient itself.
    pub(super) is_fresh: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct State<T> {
    pub(super) options: DescentOptions<T>,
    pub(super) steps: usize,
    pub(super) counts: Evaluations,
    pub(super) stop: Option<DescentStop>,
    /// What was found at the start, once it is known, and at the current point.
    pub(super) first: Option<Survey<T>>,
    pub(super) here: Survey<T>,
    /// Which of the points in the buffer is the current one.
    pub(super) current: usize,
    pub(super) largest_norm: T,
    /// The last step as a multiple of its direction: of a plain gradient, and of a preconditioned one.
    pub(super) multiples: [Option<T>; 2],
    pub(super) conjugate: Option<Conjugate<T>>,
    /// Steps since the rank last changed.
    pub(super) steps_at_rank: usize,
    pub(super) wait: usize,
    pub(super) next_reduction: usize,
}

impl<T: Scalar> State<T> {
    pub(super) fn new(options: DescentOptions<T>) -> Self {
        Self {
            options,
            steps: 0,
            counts: Evaluations::default(),
            stop: None,
            first: None,
            here: Survey::default(),
            current: 0,
            largest_norm: T::zero(),
            multiples: [None, Some(T::one())],
            conjugate: None,
            steps_at_rank: 0,
            wait: FIRST_WAIT,
            next_reduction: FIRST_WAIT,
        }
    }

    /// Whether the slope meets one of the caller's tolerances, or is zero.
    pub(super) fn is_flat(&self, survey: &Survey<T>) -> bool {
        let relative = self.options.tolerance * self.first.map_or(T::zero(), |first| first.slope);
        survey.slope <= larger(relative, self.options.absolute_tolerance)
    }

    /// How far the value has fallen since the start.
    pub(super) fn fall(&self) -> T {
        self.first.map_or(T::zero(), |first| first.value - self.here.value)
    }
}
