//! The public face of a cross approximation.

use core::fmt;

use super::engine::{Engine, Event};
use super::options::CrossOptions;
use super::progress::CrossProgress;
use crate::error::{Error, Result, ensure};
use crate::scalar::Scalar;
use crate::train::shape::ensure_indices;
use crate::train::{Sparse, Train};

/// Builds the train of a function of indices, from as few of its values as it can.
///
/// The caller drives the loop, and may evaluate a batch anywhere and in any order. No point is asked
/// for twice, and the same options and values give the same run.
///
/// ```
/// use ttcone::nd::{Cross, CrossOptions, CrossStop};
///
/// // 10¹² entries. The sine of a sum has rank 2.
/// let function = |index: &[usize]| (0.1 * index.iter().sum::<usize>() as f64).sin();
/// let mut cross = Cross::new(&[10; 12], &CrossOptions::new().tolerance(1e-9))?;
/// while let Some(batch) = cross.ask()? {
///     let values: Vec<f64> = batch.chunks(12).map(function).collect();
///     cross.tell(&values)?;
/// }
/// assert_eq!(cross.progress().stop, Some(CrossStop::Converged));
/// assert_eq!(cross.train().rank(), [2; 11]);
/// # Ok::<(), ttcone::Error>(())
/// ```
pub struct Cross<T: 'static> {
    engine: Engine<T>,
}

impl<T: Scalar> Cross<T> {
    /// For a tensor of this `shape`.
    ///
    /// # Errors
    /// One that names the shape or an option.
    pub fn new(shape: &[usize], options: &CrossOptions<'_, T>) -> Result<Self> {
        Engine::new(shape, options).map(|engine| Self { engine })
    }

    /// Gives values that need not be asked for, such as the [`samples`](Self::samples) of an earlier run.
    /// With the same options, this run then repeats that one for free, and goes on where it ended.
    ///
    /// # Errors
    /// One that names an index or a value, or [`Error::AlreadyStarted`] after any hint or batch.
    pub fn add_known(&mut self, indices: &[usize], values: &[T]) -> Result<()> {
        let is_idle = !self.engine.has_started() && self.engine.calls.batch_len() == 0;
        ensure(is_idle, Error::AlreadyStarted)?;
        ensure_indices(self.engine.shape(), indices, values.len())?;
        self.engine.calls.give(indices, values)
    }

    /// Names points that matter, such as a narrow peak. The train must meet them, and is tested around them.
    ///
    /// # Errors
    /// One that names an index, or [`Error::AlreadyStarted`] after the first batch.
    pub fn add_hints(&mut self, indices: &[usize]) -> Result<()> {
        ensure(!self.engine.has_started(), Error::AlreadyStarted)?;
        let shape = self.engine.shape();
        ensure_indices(shape, indices, indices.len().div_ceil(shape.len()))?;
        self.engine.add_hints(indices)
    }

    /// The next batch, with one index after the other, or `None` at the end. It is never empty, and stays
    /// the same until its values are told.
    ///
    /// # Errors
    /// [`Error::Interrupted`], after which it may be called again. [`Error::OutOfMemory`] and
    /// [`Error::Overflow`] end the run, but leave its train and its samples.
    pub fn ask(&mut self) -> Result<Option<&[usize]>> {
        // The passes are bounded.
        loop {
            match self.engine.advance()? {
                Event::Batch => return Ok(Some(self.engine.calls.batch())),
                Event::Pass => {}
                Event::End(_) => return Ok(None),
            }
        }
    }

    /// Takes one value for each point of the batch.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], or [`Error::NotFinite`] with the number of the point in the batch.
    /// The batch then still waits.
    pub fn tell(&mut self, values: &[T]) -> Result<()> {
        self.engine.calls.tell(values)
    }

    /// The best train so far. It interpolates, so rounding it to the tolerance may lower its rank.
    pub fn train(&self) -> Train<'_, T> {
        self.engine.best()
    }

    /// The state of the run.
    pub fn progress(&self) -> CrossProgress<T> {
        self.engine.progress()
    }

    /// All values that were known or have been told, at their indices.
    pub fn samples(&self) -> Sparse<'_, T> {
        let (indices, values) = self.engine.calls.samples();
        Sparse { shape: self.engine.shape(), indices, values }
    }
}

impl<T: Scalar> fmt::Debug for Cross<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cross")
            .field("shape", &self.engine.shape())
            .field("progress", &self.progress())
            .finish_non_exhaustive()
    }
}
