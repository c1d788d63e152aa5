//! What the local problems of a sweep are asked for.

use crate::scalar::{Scalar, converted, defaults, larger, square};

/// The part of the tolerance that all sites together aim at.
const AIM: f64 = 0.4;
/// What a site is asked for at first, and the most iterations that it ever gets.
const FIRST_REDUCTION: f64 = 0.03;
const FIRST_ITERATIONS: usize = 30;
const MOST_ITERATIONS: usize = 240;
/// What a site is asked for where the bound holds the residual up.
const BOUND_REDUCTION: f64 = 0.3;
/// A sweep or an iteration that leaves more than this share of its residual is held back by something.
const SLOW: f64 = 0.5;
/// How much finer the work becomes after a slow sweep. The square of that again after one with no gain.
const REFINEMENT: f64 = 4.0;

#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The relative residual that one cut may add.
    tolerance: f64,
    /// The relative error of a core below which work is wasted.
    precision: f64,
    /// The share of its residual to which a site is solved, unless the tolerance comes first.
    reduction: f64,
    pub(super) iterations: usize,
    pub(super) is_first: bool,
    /// Whether a sweep has been slow.
    is_raised: bool,
}

/// What a residual is measured against.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// That of the right-hand side, or of the eigenvalue.
    pub(super) scale: f64,
    /// ‖A‖·‖x‖.
    pub(super) terms: f64,
}

impl Effort {
    pub(super) fn new<T: Scalar>(tolerance: T, order: usize) -> Self {
        Self {
            tolerance: AIM * converted::<T, f64>(tolerance).min(1.0) / libm::sqrt(order as f64),
            // Well below the rounding to `T`, so that it adds nothing to that.
            precision: larger(f64::EPSILON, converted::<T, f64>(T::epsilon()) / 16.0),
            reduction: FIRST_REDUCTION,
            iterations: FIRST_ITERATIONS,
            is_first: true,
            is_raised: false,
        }
    }

    /// The residual that a cut may add.
    pub(super) fn allowed(&self, sizes: Sizes) -> f64 {
        larger(self.tolerance * sizes.scale, self.precision * sizes.terms)
    }

    /// The residual to which a site is solved from its `first` one.
    pub(super) fn goal(&self, first: f64, sizes: Sizes) -> f64 {
        larger(self.reduction * first, 0.5 * self.allowed(sizes))
    }

    /// Whether an iteration has `left` so much of the `first` residual that another way should be tried.
    pub(super) fn has_failed(&self, [first, left]: [f64; 2], sizes: Sizes) -> bool {
        let is_far = left
            > larger(2.0 * self.goal(first, sizes), defaults::<f64>().rank_tolerance * sizes.terms);
        is_far && (self.is_raised || left > SLOW * first)
    }

    /// For a sweep whose cuts to the bound will undo finer work.
    pub(super) fn under_bound(self) -> Self {
        Self { reduction: BOUND_REDUCTION, ..self }
    }

    /// For the sweep after one that has left this `ratio` of the residual.
    pub(super) fn after(mut self, ratio: f64, is_stuck: bool) -> Self {
        self.is_first = false;
        if ratio > SLOW {
            self.tolerance /= REFINEMENT;
            self.reduction /= REFINEMENT;
            self.is_raised = true;
        }
        if is_stuck {
            self.iterations = MOST_ITERATIONS.min(2 * self.iterations);
            self.tolerance /= square(REFINEMENT);
        }
        self
    }
}
