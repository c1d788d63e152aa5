//! What a descent remembers between steps.

use super::options::DescentOptions;
use super::point::Survey;
use super::probe::Evaluations;
use super::progress::DescentStop;
use crate::scalar::{Scalar, defaults};
use crate::solve::conjugate::Conjugate;

/// Steps between attempts at rank reduction. Each one that fails doubles the wait.
pub(super) const FIRST_WAIT: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct State<T> {
    pub(super) options: DescentOptions<T>,
    pub(super) steps: usize,
    pub(super) counts: Evaluations,
    pub(super) stop: Option<DescentStop>,
    /// The value and the slope at the start, once they are known.
    pub(super) first: Option<Survey<T>>,
    pub(super) largest_norm: T,
    /// The last step, as a multiple of the direction in units of the first slope.
    pub(super) step: Option<T>,
    pub(super) conjugate: Conjugate<T>,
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
            largest_norm: T::zero(),
            step: None,
            conjugate: Conjugate::default(),
            wait: FIRST_WAIT,
            next_reduction: FIRST_WAIT,
        }
    }

    /// Directions are divided by this, so that their squares stay in range.
    pub(super) fn unit(&self) -> T {
        self.first
            .map_or(T::one(), |first| if first.slope.is_normal() { first.slope } else { T::one() })
    }

    pub(super) fn is_flat(&self, survey: &Survey<T>) -> bool {
        survey.slope <= self.options.tolerance * self.first.map_or(T::zero(), |first| first.slope)
    }

    /// Differences in value up to this are rounding errors.
    pub(super) fn slack(&self, value: T) -> T {
        let fallen = self.first.map_or(T::zero(), |first| first.value - value);
        defaults::<T>().rank_tolerance * value.abs().max(fallen)
    }
}
