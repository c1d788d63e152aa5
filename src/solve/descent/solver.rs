//! The public face of a descent.

use core::fmt;

use super::memory::{Memory, kept_len, stepping_len};
use super::objective::Objective;
use super::options::DescentOptions;
use super::point::Survey;
use super::progress::DescentProgress;
use super::state::State;
use super::walk::Walk;
use crate::error::Result;
use crate::scalar::Scalar;
use crate::solve::iterate::{Iterate, starting_len};
use crate::tensor::{Train, clamp_rank};
use crate::workspace::{Scratch, Storage, claim, sum};

/// A minimisation in progress, of an [`Objective`] over the tensors of bounded rank. Call
/// [`run`](Self::run), or [`step`](Self::step) as time allows.
///
/// It grows the rank along the tangent cone, takes conjugate directions while the rank holds, and
/// finds its own step lengths. It borrows the objective only for a call, so it can be kept in a
/// struct or a static. Pass the same function each time.
///
/// ```
/// use ttcone::{Descent, DescentOptions, Error, Form, Gradient, Objective, Order, Tensor, Train, size};
///
/// const SHAPE: [usize; 3] = [2, 3, 4];
///
/// /// ½·‖X − A‖², where A counts from 0 to 23.
/// struct Distance([f64; 24]);
///
/// impl Objective<f64> for Distance {
///     type Error = Error;
///
///     fn value(&mut self, x: Train<'_, f64>) -> Result<f64, Error> {
///         for (at, misfit) in self.0.iter_mut().enumerate() {
///             *misfit = x.entry([at / 12, at / 4 % 3, at % 4])? - at as f64;
///         }
///         Ok(self.0.iter().map(|misfit| 0.5 * misfit * misfit).sum())
///     }
///
///     fn gradient(&mut self, x: Train<'_, f64>) -> Result<Gradient<'_, f64>, Error> {
///         self.value(x)?;
///         Tensor::new(&self.0, SHAPE, Order::RowMajor).map(Gradient::Dense)
///     }
/// }
///
/// let mut buffer = [0.0; size::descent(SHAPE, [2, 3], Form::Dense)];
/// let mut descent = Descent::new_in(Train::zero(SHAPE)?, [2, 3], &DescentOptions::new(), &mut buffer)?;
/// let progress = descent.run(&mut Distance([0.0; 24]))?;
/// assert!(progress.rank == [2, 2] && progress.value < 1e-9);
/// # Ok::<(), Error>(())
/// ```
pub struct Descent<'a, T> {
    kept: Storage<'a, T>,
    workspace: Storage<'a, T>,
    shape: [usize; 3],
    bound: [usize; 2],
    current: Survey<T>,
    state: State<T>,
}

impl<'a, T: Scalar> Descent<'a, T> {
    /// Prepares a descent from `start`, which may be [`Train::zero`], with a rank of at most
    /// `bound`. `buffer` has [`size::descent`](super::descent) scalars. If the start is wider
    /// than the bound, it needs [`size::train_workspace`](crate::size::train_workspace) more.
    ///
    /// # Errors
    /// [`BoundBelowRank`](crate::Error::BoundBelowRank),
    /// [`BufferTooShort`](crate::Error::BufferTooShort), or an error that names an option. A buffer
    /// that is too short only for the form of the gradient fails in the first step.
    pub fn new_in(
        start: Train<'_, T>,
        bound: [usize; 2],
        options: &DescentOptions<T>,
        buffer: &'a mut [T],
    ) -> Result<Self> {
        let (shape, bound) = (start.shape(), clamp_rank(start.shape(), bound));
        claim("descent", buffer, sum!(kept_len(shape, bound), stepping_len(shape, bound)))?;
        let (kept, workspace) = buffer.split_at_mut(kept_len(shape, bound));
        Self::build(start, bound, options, Storage::Borrowed(kept), Storage::Borrowed(workspace))
    }

    pub(crate) fn build(
        start: Train<'_, T>,
        bound: [usize; 2],
        options: &DescentOptions<T>,
        mut kept: Storage<'a, T>,
        mut workspace: Storage<'a, T>,
    ) -> Result<Self> {
        options.check()?;
        let (shape, bound) = (start.shape(), clamp_rank(start.shape(), bound));
        kept.reserve("descent", kept_len(shape, bound))?;
        workspace.reserve(
            "workspace",
            stepping_len(shape, bound).max(starting_len(shape, bound, start.rank())),
        )?;
        let mut x = Iterate::zero(shape, &mut kept);
        x.start_at(start, 0, bound, Scratch::over(&mut workspace))?;
        let mut current = Survey::default();
        current.rank = x.rank;
        Ok(Self { kept, workspace, shape, bound, current, state: State::new(*options) })
    }

    /// Takes one step. After the end it does nothing.
    ///
    /// # Errors
    /// The objective's own, or [`NotFinite`](crate::Error::NotFinite) for its value or its
    /// gradient. The train then stays the last good one, and the step may be tried again.
    pub fn step<O: Objective<T>>(
        &mut self,
        objective: &mut O,
    ) -> core::result::Result<DescentProgress<T>, O::Error> {
        if self.state.stop.is_none() {
            let memory = Memory::new(&mut self.kept, self.shape, self.bound, self.current);
            let mut walk =
                Walk::new(&mut self.state, memory, self.bound, objective, &mut self.workspace);
            let outcome = walk.step();
            self.current = walk.memory.current.survey;
            outcome?;
        }
        Ok(self.report())
    }

    /// Steps until the end.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn run<O: Objective<T>>(
        &mut self,
        objective: &mut O,
    ) -> core::result::Result<DescentProgress<T>, O::Error> {
        // Every step counts towards `max_steps`.
        while self.step(objective)?.stop.is_none() {}
        Ok(self.report())
    }

    /// The state after the last step, or `None` until the objective is known at the start.
    pub fn progress(&self) -> Option<DescentProgress<T>> {
        self.state.first.map(|_| self.report())
    }

    /// The current train.
    pub fn train(&self) -> Train<'_, T> {
        Train::packed(&self.kept, self.shape, self.current.rank)
    }

    fn report(&self) -> DescentProgress<T> {
        let (Survey { rank, value, slope, slope_bound, .. }, State { steps, counts, stop, .. }) =
            (self.current, self.state);
        DescentProgress {
            steps,
            rank,
            value,
            slope,
            slope_bound,
            evaluations: counts.values,
            gradients: counts.gradients,
            stop,
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for Descent<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Descent")
            .field("shape", &self.shape)
            .field("bound", &self.bound)
            .field("rank", &self.current.rank)
            .field("steps", &self.state.steps)
            .field("stop", &self.state.stop)
            .finish_non_exhaustive()
    }
}
