//! The third-order face of a descent.

use core::fmt;

use super::engine::{Engine, Ledger, heads_len, kept_len, stepping_len};
use super::function::{Caller, Function, Outcome, Target, noting};
use super::options::DescentOptions;
use super::progress::DescentProgress;
use crate::cone::projection::Report;
use crate::error::{Error, Result};
use crate::order3::projection::{Form, projection_workspace};
use crate::order3::tensor::{Sparse, Tensor, Train, clamp_rank};
use crate::scalar::Scalar;
use crate::train as general;
use crate::train::cores::{cores_len, truncating_len};
use crate::train::shape::Widths;
use crate::workspace::{Storage, claim, max, sum};

/// The buffer of a [`Descent`] whose gradients have this form.
pub const fn descent(shape: [usize; 3], bound: [usize; 2], gradient: Form) -> usize {
    let widest_start = Widths::given(&shape, &clamp_rank(shape, bound)).extent();
    let starting = sum!(cores_len(widest_start), truncating_len(widest_start));
    let projecting = projection_workspace(shape, bound, gradient);
    let bound = Widths::within(&shape, &bound);
    sum!(kept_len(bound), max(max(stepping_len(bound), starting), projecting))
}

/// A smooth function of a tensor, for [`Descent`](crate::Descent).
///
/// [`gradient`](Self::gradient) is asked for only at the train whose [`value`](Self::value) was asked
/// for last, and only if that was finite.
pub trait Objective<T: Scalar> {
    /// What a step fails with. [`Error`] itself will do for a function that cannot fail.
    type Error: From<Error>;

    /// f(`x`). Outside the domain of f, return NaN or infinity, and the step shrinks.
    fn value(&mut self, x: Train<'_, T>) -> core::result::Result<T, Self::Error>;

    /// ∇f(`x`), with respect to the entries of the tensor.
    fn gradient(&mut self, x: Train<'_, T>) -> core::result::Result<Gradient<'_, T>, Self::Error>;
}

/// A gradient, in whichever form is cheapest to give.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Gradient<'a, T> {
    /// Every entry.
    Dense(Tensor<'a, T>),
    /// The entries that are not zero.
    Sparse(Sparse<'a, T>),
    /// A train, which may be wider than its rank.
    Train(Train<'a, T>),
}

/// A third-order objective, as the engine calls it.
struct ThirdOrder<'o, T: Scalar, O: Objective<T>>(Caller<'o, O, O::Error>);

impl<T: Scalar, O: Objective<T>> Function<T> for ThirdOrder<'_, T, O> {
    fn value(&mut self, x: general::Train<'_, T>) -> Outcome<T> {
        noting(&mut self.0.failure, self.0.objective.value(x.try_into()?))
    }

    fn project_gradient(
        &mut self,
        x: general::Train<'_, T>,
        target: Target<'_, '_, '_, T>,
    ) -> Outcome<Report<T>> {
        Ok(match noting(&mut self.0.failure, self.0.objective.gradient(x.try_into()?))? {
            Gradient::Dense(y) => target.project_third_order(y),
            Gradient::Sparse(y) => target.project_third_order(y),
            Gradient::Train(y) => target.project_third_order(y),
        }?)
    }
}

/// Compares the gradient at `x` with differences of the value, as
/// [`nd::check_gradient`](crate::nd::check_gradient) does.
///
/// # Errors
/// The objective's own, [`Error::NotFinite`] or [`Error::OutOfMemory`].
#[cfg(feature = "alloc")]
pub fn check_gradient<T: Scalar, O: Objective<T>>(
    objective: &mut O,
    x: Train<'_, T>,
) -> core::result::Result<super::check::GradientCheck<T>, O::Error> {
    let mut function = ThirdOrder(Caller::new(objective));
    let outcome =
        super::check::check(&mut function, (&x).into(), [(); 2].map(|()| Storage::growing()));
    function.0.finish(outcome)
}

/// A minimisation in progress, of an [`Objective`] over the third-order tensors of bounded rank.
/// It is [`nd::Descent`](crate::nd::Descent) in a smaller buffer, with no preconditioner. Call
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
    engine: Engine<'a, T>,
    books: Books,
}

/// What the engine's [`Ledger`] borrows.
struct Books {
    shape: [usize; 3],
    bound: [usize; 2],
    heads: [u32; heads_len(3)],
    ranks: [[usize; 2]; 3],
}

impl Books {
    fn ledger(&mut self) -> Ledger<'_> {
        let ranks = self.ranks.each_mut().map(|rank| &mut rank[..]);
        Ledger { bound: Widths::within(&self.shape, &self.bound), heads: &mut self.heads, ranks }
    }
}

impl<'a, T: Scalar> Descent<'a, T> {
    /// Prepares a descent from `start`, which may be [`Train::zero`], with a rank of at most
    /// `bound`. `buffer` has [`size::descent`](descent) scalars. If the start is wider
    /// than the bound, it needs [`size::train_workspace`](crate::size::train_workspace) more.
    ///
    /// # Errors
    /// [`BoundBelowRank`](crate::Error::BoundBelowRank),
    /// [`BufferTooShort`](crate::Error::BufferTooShort), or an error that names an option. A buffer
    /// that is too short only for the form of the gradient fails in a step.
    pub fn new_in(
        start: Train<'_, T>,
        bound: [usize; 2],
        options: &DescentOptions<T>,
        buffer: &'a mut [T],
    ) -> Result<Self> {
        let shape = start.shape();
        let widths = Widths::within(&shape, &bound);
        claim("descent", buffer, sum!(kept_len(widths), stepping_len(widths)))?;
        let (kept, workspace) = buffer.split_at_mut(kept_len(widths));
        Self::build(start, bound, options, Storage::Borrowed(kept), Storage::Borrowed(workspace))
    }

    pub(crate) fn build(
        start: Train<'_, T>,
        bound: [usize; 2],
        options: &DescentOptions<T>,
        kept: Storage<'a, T>,
        workspace: Storage<'a, T>,
    ) -> Result<Self> {
        let (shape, bound) = (start.shape(), clamp_rank(start.shape(), bound));
        let mut books = Books { shape, bound, heads: [0; _], ranks: [[0; 2]; 3] };
        match Engine::new((&start).into(), options, books.ledger(), [kept, workspace]) {
            Ok(engine) => Ok(Self { engine, books }),
            Err(Error::BondBelowRank { .. }) => {
                Err(Error::BoundBelowRank { bound, rank: books.ranks[0] })
            }
            Err(error) => Err(error),
        }
    }

    /// Takes one step. After the end it does nothing.
    ///
    /// # Errors
    /// The objective's own, or [`Error::NotFinite`] for a value or a gradient at the current
    /// train. That then stays the last good one, and the step may be tried again.
    pub fn step<O: Objective<T>>(
        &mut self,
        objective: &mut O,
    ) -> core::result::Result<DescentProgress<T>, O::Error> {
        let mut function = ThirdOrder(Caller::new(objective));
        let outcome = self.engine.step(self.books.ledger(), &mut function, None);
        function.0.finish(outcome).map(|()| self.report())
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
        self.engine.state.first.map(|_| self.report())
    }

    /// The current train, which is the best so far.
    pub fn train(&self) -> Train<'_, T> {
        Train::packed(&self.engine.kept, self.books.shape, self.books.ranks[0])
    }

    fn report(&self) -> DescentProgress<T> {
        self.engine.progress(self.books.ranks[0])
    }
}

impl<T: fmt::Debug> fmt::Debug for Descent<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Descent")
            .field("shape", &self.books.shape)
            .field("bound", &self.books.bound)
            .field("rank", &self.books.ranks[0])
            .field("steps", &self.engine.state.steps)
            .field("stop", &self.engine.state.stop)
            .finish_non_exhaustive()
    }
}
