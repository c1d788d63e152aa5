//! The least-squares fit by a sum of one term for each mode, which is a train of rank 2.
//!
//! From few samples of a high order, growth finds no direction to start from: a product of many
//! factors that are all a little off explains nothing. Such sums are the tangent space at a constant,
//! so fitting them is a linear problem, and needs only a few samples for each index.

use super::conjugate::{Effort, Normal};
use super::fit::{Fit, set_ones, settle};
use super::penalty::Oriented;
use super::sampler::Sampler;
use super::surroundings::Surroundings;
use super::unshrunk::Unshrunk;
use crate::cone::Frames;
use crate::error::Result;
use crate::kernels::axpy;
use crate::scalar::{Scalar, constant};
use crate::train::cores::CoresMut;
use crate::train::shape::Widths;
use crate::workspace::Scratch;

/// Random samples make the equations well conditioned, so these reach rounding errors as a rule.
const ITERATIONS: usize = 48;

impl<T: Scalar> Fit<'_, T> {
    /// Becomes that fit of the fitted samples, cut to the `bound`.
    pub(super) fn set_additive(&mut self, bound: Widths<'_>) -> Result<()> {
        self.set_baseline(None)?;
        let (places, mean) =
            (self.samples.places, self.samples.values[0] - self.samples.sampled[0]);
        let mut scratch = Scratch::over(self.workspace);
        self.samples.activate(scratch.lend());
        self.samples.weigh();

        let [mut ones, mut terms] =
            [(); 2].map(|()| CoresMut::take_shaped(self.x.view(), &|_| 1, &mut scratch));
        set_ones(&mut ones, &self.samples);
        let mut memory = scratch.lend();
        let x = Oriented::new(ones.view(), places.centre(), &mut memory);
        let mut residual = CoresMut::take_like(x.x, &mut memory);
        let sampler = Sampler::new(&self.samples, Surroundings::of(x.x), &mut memory);
        sampler.pull_back(self.samples.sampled, &mut residual, memory.lend());
        let prior = &mut Unshrunk { x, held: None };
        let effort = Effort { iterations: ITERATIONS, forcing: constant::<T>(16.0) * T::epsilon() };
        let mut normal = Normal { x, sampler, samples: &mut self.samples, prior };
        normal.solve(&mut residual, &mut terms, effort, memory);
        axpy(terms.entries(0), mean, ones.view().entries(0));

        let frames = Frames { left: ones.view(), right: ones.view() };
        let mut sum = frames.block_train(terms.view(), None, &mut scratch);
        sum.round(&|at| bound.at(at), T::epsilon(), scratch.lend())?;
        if settle(&mut sum, places.centre(), scratch)? {
            self.x.copy_from(sum.view());
        }
        self.measure();
        Ok(())
    }
}
