//! The public face of a completion.

use super::fit::{Fit, Model, Tangents};
use super::memory::{Memory, completion};
use super::options::CompletionOptions;
use super::progress::Progress;
use super::samples::{Samples, hold_out};
use super::schedule::Schedule;
use crate::error::{Error, Result, ensure};
use crate::kernels::scale;
use crate::scalar::{Scalar, largest_magnitude, ldexp};
use crate::tensor::{Counts, Pattern, Repeats, Sparse, Train, clamp_rank, train};
use crate::workspace::{Scratch, Storage, claim};

/// A completion in progress. Call [`run`](Self::run), or [`step`](Self::step) as time allows.
///
/// It starts from zero and alternates conjugate gradients at a fixed rank with steps along the
/// tangent cone that raise the rank, judges each rank on held-out samples, and ends with a fit on
/// all of them. To stop early, stop calling it: [`train`](Self::train) is always valid.
///
/// ```
/// use ttcone::{Completion, CompletionOptions, Sparse, size};
///
/// // Two thirds of the entries of a tensor of rank (1, 1).
/// let value = |[i, j, k]: [usize; 3]| ((1 + i) * (2 + j) * (3 + k)) as f64;
/// let all = (0..216).map(|n| [n % 6, n / 6 % 6, n / 36]);
/// let indices: Vec<_> = all.filter(|[i, j, k]| (i + j * j + k) % 3 != 0).collect();
/// let values: Vec<_> = indices.iter().map(|&index| value(index)).collect();
/// let samples = Sparse::new([6, 6, 6], &indices, &values)?;
///
/// let mut buffer = vec![0.0; size::completion([6, 6, 6], [2, 2], values.len())];
/// let mut completion = Completion::new_in(samples, [2, 2], &CompletionOptions::default(), &mut buffer)?;
/// assert_eq!(completion.run()?.rank, [1, 1]);
/// assert!((completion.train().entry([3, 0, 0])? - value([3, 0, 0])).abs() < 1e-6);
/// # Ok::<(), ttcone::Error>(())
/// ```
#[derive(Debug)]
pub struct Completion<'a, T> {
    buffer: Storage<'a, T>,
    shape: [usize; 3],
    counts: Counts,
    empty_slices: [usize; 3],
    /// The samples are divided by their largest magnitude, which is the product of these. Split
    /// between the outer cores, it can neither overflow nor underflow there.
    units: [T; 2],
    model: Model<T>,
    schedule: Schedule<T>,
}

impl<'a, T: Scalar> Completion<'a, T> {
    /// Prepares the completion of `samples` with a rank of at most `bound`, in a `buffer` of
    /// [`size::completion`](completion) scalars. Samples that repeat an index are averaged.
    ///
    /// # Errors
    /// [`Error::NoSamples`], [`Error::BufferTooShort`], or an error that names an option.
    pub fn new_in(
        samples: Sparse<'_, T>,
        bound: [usize; 2],
        options: &CompletionOptions<T>,
        buffer: &'a mut [T],
    ) -> Result<Self> {
        let buffer = claim(
            "completion",
            buffer,
            completion(samples.shape(), bound, samples.values().len()),
        )?;
        Self::build(samples, bound, options, Storage::Borrowed(buffer))
    }

    pub(crate) fn build(
        samples: Sparse<'_, T>,
        bound: [usize; 2],
        options: &CompletionOptions<T>,
        mut buffer: Storage<'a, T>,
    ) -> Result<Self> {
        options.check()?;
        ensure(!samples.values().is_empty(), Error::NoSamples)?;
        let (shape, bound) = (samples.shape(), clamp_rank(samples.shape(), bound));
        let memory = Memory::new(&mut buffer, shape, bound, samples.values().len());
        let mut scratch = Scratch::over(memory.workspace);
        let (counts, exponent) =
            Pattern::sort(samples, Repeats::Average, memory.pattern, memory.values, scratch.lend());
        let empty_slices = Pattern::new(memory.pattern, shape, counts).empty_slices(scratch);

        let values = &mut memory.values[..counts.entries];
        let largest = largest_magnitude(values).max(T::one());
        values.iter_mut().for_each(|value| *value /= largest);
        let norms = hold_out(values, options, memory.weights, memory.residual);

        let schedule = Schedule::new(*options, bound, norms);
        let model = Model { rank: [0, 0], errors: norms, last_gradient: None };
        Ok(Self {
            buffer,
            shape,
            counts,
            empty_slices,
            units: [ldexp(largest, exponent / 2), ldexp(T::one(), exponent - exponent / 2)],
            model,
            schedule,
        })
    }

    /// Takes one step, which costs a bounded number of passes over the samples. After the end it
    /// does nothing.
    ///
    /// # Errors
    /// [`Error::NoConvergence`] or [`Error::Overflow`], should the fit diverge.
    pub fn step(&mut self) -> Result<Progress<T>> {
        let (shape, len) = (self.shape, self.counts.entries);
        let memory = Memory::new(&mut self.buffer, shape, self.schedule.bound, self.counts.given);
        let Memory {
            result,
            current,
            trial,
            best,
            gradient,
            direction,
            base,
            vectors,
            workspace,
            ..
        } = memory;
        let samples = Samples {
            pattern: Pattern::new(memory.pattern, shape, self.counts),
            values: &memory.values[..len],
            weights: &mut memory.weights[..len],
            residual: &mut memory.residual[..len],
            sampled: &mut memory.sampled[..len],
        };
        let mut fit =
            Fit { shape, model: &mut self.model, samples, current, trial, direction, workspace };
        let outcome =
            self.schedule.advance(&mut fit, &mut Tangents { base, vectors, gradient }, best);
        let (rank @ [r1, r2], [n1, _, n3]) = (fit.model.rank, shape);
        result.copy_from_slice(fit.current);
        scale(&mut result[..n1 * r1], self.units[0]);
        scale(&mut result[..train(shape, rank)][train(shape, rank) - r2 * n3..], self.units[1]);
        outcome.map(|()| self.progress())
    }

    /// Steps until the end.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn run(&mut self) -> Result<Progress<T>> {
        // Every step counts towards `max_steps`.
        while self.progress().stop.is_none() {
            self.step()?;
        }
        Ok(self.progress())
    }

    /// The state after the last step.
    pub fn progress(&self) -> Progress<T> {
        self.schedule.progress(&self.model, self.empty_slices)
    }

    /// The current train.
    pub fn train(&self) -> Train<'_, T> {
        Train::packed(&self.buffer, self.shape, self.model.rank)
    }
}
