//! The public face of a descent of any order.

use core::fmt;

use super::check::{GradientCheck, check, checking_len};
use super::engine::{Engine, Ledger, heads_len, kept_len, stepping_len};
use super::function::{Caller, Function, Outcome, Target, noting, rough};
use super::heading::Precondition;
use super::options::DescentOptions;
use super::paper_route::paper_route_len;
use super::preconditioner::{Preconditioner, preconditioning_len};
use super::progress::DescentStop;
use crate::cone::projection::{Form, Gradient, Report, project, projecting_len};
use crate::error::{Error, Result};
use crate::kernels::as_indices_mut;
use crate::scalar::Scalar;
use crate::train::Train;
use crate::train::shape::{Counts, Widths, ensure_bonds, ensure_same_shape};
use crate::workspace::{Storage, claim, max, sum};

/// The state of a [`Descent`] of any order.
pub type DescentProgress<T> = super::progress::DescentProgress<T, Counts>;

/// A smooth function of a tensor of any order, for [`Descent`].
///
/// [`gradient`](Self::gradient) is asked for only at the train whose [`value`](Self::value) was asked
/// for last, and only if that was finite. Not every value is followed by it.
pub trait Objective<T: Scalar> {
    /// What a step fails with. [`Error`] itself will do for a function that cannot fail.
    type Error: From<Error>;

    /// f(`x`). Outside the domain of f, return NaN or infinity, and the step shrinks.
    fn value(&mut self, x: Train<'_, T>) -> core::result::Result<T, Self::Error>;

    /// ∇f(`x`), with respect to the entries of the tensor.
    fn gradient(&mut self, x: Train<'_, T>) -> core::result::Result<Gradient<'_, T>, Self::Error>;
}

/// An objective of any order, as the engine calls it.
pub(crate) struct AnyOrder<'o, T: Scalar, O: Objective<T>>(pub(crate) Caller<'o, O, O::Error>);

impl<T: Scalar, O: Objective<T>> Function<T> for AnyOrder<'_, T, O> {
    fn value(&mut self, x: Train<'_, T>) -> Outcome<T> {
        noting(&mut self.0.failure, self.0.objective.value(x))
    }

    fn project_gradient(
        &mut self,
        x: Train<'_, T>,
        target: Target<'_, '_, '_, T>,
    ) -> Outcome<Report<T>> {
        Ok(target.project_any_order(noting(&mut self.0.failure, self.0.objective.gradient(x))?)?)
    }
}

impl<T: Scalar> Target<'_, '_, '_, T> {
    fn project_any_order(self, y: Gradient<'_, T>) -> Result<Report<T>> {
        ensure_same_shape(self.bound.shape, y.shape())?;
        self.workspace.reserve("workspace", gradient_len(self.bound, y.form()))?;
        match y {
            Gradient::Dense(y) if y.shape().len() == 3 => self.project_dense_third_order(y),
            Gradient::Sparse(y) if y.shape().len() == 3 => self.project_sparse_third_order(y),
            _ => {
                let Self { frames, bound, out, workspace, .. } = self;
                Ok(project(frames, (y, bound), (&rough(), &mut |_| true), out, workspace)?.0)
            }
        }
    }
}

/// The workspace of the projection of a gradient.
const fn gradient_len(bound: Widths<'_>, form: Form<'_>) -> usize {
    match paper_route_len(bound, form) {
        Some(len) => len,
        None => projecting_len(bound, form),
    }
}

/// The workspace of all but that.
const fn working_len(bound: Widths<'_>) -> usize {
    max(stepping_len(bound), preconditioning_len(bound))
}

/// The buffer of a [`Descent`] whose gradients have this form.
pub const fn descent(shape: &[usize], bound: &[usize], gradient: Form<'_>) -> usize {
    let bound = Widths::within(shape, bound);
    sum!(
        heads_len(shape.len()),
        kept_len(bound),
        max(working_len(bound), gradient_len(bound, gradient))
    )
}

/// The workspace of [`check_gradient_in`] at a train of this width.
pub const fn check_gradient_workspace(
    shape: &[usize],
    rank: &[usize],
    gradient: Form<'_>,
) -> usize {
    sum!(checking_len(shape, rank), gradient_len(Widths::given(shape, &[1]), gradient))
}

/// Compares the gradient at `x` with central differences of the value, along three directions of rank
/// one. It asks for the value about a hundred times. Choose an `x` that is not stationary.
///
/// `workspace` has [`size::check_gradient_workspace`](check_gradient_workspace) scalars.
///
/// # Errors
/// The objective's own, [`Error::NotFinite`] or [`Error::BufferTooShort`].
pub fn check_gradient_in<T: Scalar, O: Objective<T>>(
    objective: &mut O,
    x: Train<'_, T>,
    workspace: &mut [T],
) -> core::result::Result<GradientCheck<T>, O::Error> {
    let own = claim("workspace", workspace, checking_len(x.shape(), x.rank()))?.len();
    let (memory, workspace) = workspace.split_at_mut(own);
    check_any_order(objective, x, [memory, workspace].map(Storage::Borrowed))
}

pub(crate) fn check_any_order<T: Scalar, O: Objective<T>>(
    objective: &mut O,
    x: Train<'_, T>,
    memory: [Storage<'_, T>; 2],
) -> core::result::Result<GradientCheck<T>, O::Error> {
    let mut function = AnyOrder(Caller::new(objective));
    let outcome = check(&mut function, x, memory);
    function.0.finish(outcome)
}

/// A minimisation in progress, of an [`Objective`] over the tensors of any order and bounded rank.
/// Call [`run`](Self::run), or [`step`](Self::step) as time allows.
///
/// It grows the rank along the tangent cone, takes conjugate directions while the rank holds, and
/// finds its own step lengths. Whatever stops it, [`train`](Self::train) is the best point so far.
/// `docs/descent.md` solves an equation with it.
pub struct Descent<'a, T> {
    engine: Engine<'a, T>,
    heads: Storage<'a, T>,
    shape: Counts,
    bound: Counts,
    ranks: [Counts; 3],
    preconditioner: Option<Preconditioner<'a, T>>,
}

impl<'a, T: Scalar> Descent<'a, T> {
    /// Prepares a descent from `start`, which may be [`Train::zero`], with a rank of at most
    /// `bound`. `buffer` has [`size::descent`](descent) scalars. If the start is wider than the bound,
    /// it needs [`size::train_workspace`](crate::nd::size::train_workspace) more.
    ///
    /// # Errors
    /// [`Error::BondBelowRank`], [`Error::BufferTooShort`], or an error that names an option. A buffer
    /// that is too short only for the form of the gradient fails in a step.
    pub fn new_in(
        start: Train<'_, T>,
        bound: &[usize],
        options: &DescentOptions<T>,
        buffer: &'a mut [T],
    ) -> Result<Self> {
        ensure_bonds("bound", start.shape(), bound)?;
        let (widths, heads) =
            (Widths::within(start.shape(), bound), heads_len(start.shape().len()));
        claim("descent", buffer, sum!(heads, kept_len(widths), working_len(widths)))?;
        let (heads, rest) = buffer.split_at_mut(heads);
        let (kept, workspace) = rest.split_at_mut(kept_len(widths));
        Self::build(start, bound, options, [heads, kept, workspace].map(Storage::Borrowed))
    }

    pub(crate) fn build(
        start: Train<'_, T>,
        bound: &[usize],
        options: &DescentOptions<T>,
        [mut heads, kept, workspace]: [Storage<'a, T>; 3],
    ) -> Result<Self> {
        ensure_bonds("bound", start.shape(), bound)?;
        let (shape, bound, mut ranks) =
            (Counts::of(start.shape()), Counts::of(bound), [Counts::of(start.rank()); 3]);
        heads.reserve("descent", heads_len(shape.len()))?;
        let engine = Engine::new(
            start,
            options,
            ledger(&shape, &bound, &mut heads, &mut ranks),
            [kept, workspace],
        )?;
        Ok(Self { engine, heads, shape, bound, ranks, preconditioner: None })
    }

    /// Uses the `preconditioner` from the next step on. Plain steps by
    /// [`step_rule`](DescentOptions::step_rule) do not.
    ///
    /// # Errors
    /// One that names a matrix which does not fit its mode.
    pub fn preconditioned(mut self, preconditioner: Preconditioner<'a, T>) -> Result<Self> {
        ensure_same_shape(&self.shape, &preconditioner.shape)?;
        self.engine.state.conjugate = None;
        Ok(Self { preconditioner: Some(preconditioner), ..self })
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
        let mut function = AnyOrder(Caller::new(objective));
        let ledger = ledger(&self.shape, &self.bound, &mut self.heads, &mut self.ranks);
        let preconditioner = self.preconditioner.as_ref().map(|own| own as &dyn Precondition<T>);
        let outcome = self.engine.step(ledger, &mut function, preconditioner);
        function.0.finish(outcome).map(|()| self.engine.progress(self.ranks[0]))
    }

    /// Steps until the end.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn run<O: Objective<T>>(
        &mut self,
        objective: &mut O,
    ) -> core::result::Result<DescentProgress<T>, O::Error> {
        self.run_while(objective, |_, _| true)
    }

    /// [`run`](Self::run), showing `proceed` the state and the train after every step. If that returns
    /// `false`, the result has [`DescentStop::Cancelled`], and a later call goes on from there.
    pub fn run_while<O: Objective<T>>(
        &mut self,
        objective: &mut O,
        mut proceed: impl FnMut(&DescentProgress<T>, Train<'_, T>) -> bool,
    ) -> core::result::Result<DescentProgress<T>, O::Error> {
        // Every step counts towards `max_steps`.
        loop {
            let mut progress = self.step(objective)?;
            if !proceed(&progress, self.train()) {
                progress.stop.get_or_insert(DescentStop::Cancelled);
            }
            if progress.stop.is_some() {
                return Ok(progress);
            }
        }
    }

    /// The state after the last step, or `None` until the objective is known at the start.
    pub fn progress(&self) -> Option<DescentProgress<T>> {
        self.engine.state.first.map(|_| self.engine.progress(self.ranks[0]))
    }

    /// The current train.
    pub fn train(&self) -> Train<'_, T> {
        Train::of(&self.shape, &self.ranks[0], &self.engine.kept)
    }
}

fn ledger<'l, T: Scalar>(
    shape: &'l [usize],
    bound: &'l [usize],
    heads: &'l mut [T],
    ranks: &'l mut [Counts; 3],
) -> Ledger<'l> {
    Ledger {
        bound: Widths::within(shape, bound),
        heads: as_indices_mut(heads),
        ranks: ranks.each_mut().map(|rank| &mut **rank),
    }
}

impl<T: fmt::Debug> fmt::Debug for Descent<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Descent")
            .field("shape", &self.shape)
            .field("rank", &self.ranks[0])
            .field("steps", &self.engine.state.steps)
            .field("stop", &self.engine.state.stop)
            .finish_non_exhaustive()
    }
}
