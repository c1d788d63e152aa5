//! A completion of any order in a buffer. Its two public faces differ only in how they hold a shape.

use super::blend::Blend;
use super::extras::Extras;
use super::fit::{Fit, settle};
use super::loading::{load, places};
use super::memory::{Plan, TRAINS};
use super::options::CompletionOptions;
use super::present::Presentation;
use super::problem::CompletionProblem;
use super::progress::Progress;
use super::samples::{Errors, Misfit, Samples};
use super::schedule::Schedule;
use super::units::Units;
use super::work::{Shelf, Work};
use crate::error::Result;
use crate::kernels::scale;
use crate::scalar::{Scalar, from_count, ldexp, root, square};
use crate::solve::growth::{grown, move_apart};
use crate::train::cores::{Cores, CoresMut};
use crate::train::pattern::Counts;
use crate::train::{self, Side, Train, pack};
use crate::workspace::{Scratch, Storage};

pub(super) struct Engine<'a, T> {
    pub(super) buffer: Storage<'a, T>,
    state: State<T>,
    schedule: Schedule<T>,
}

/// What is known about the contents of the buffer.
struct State<T> {
    /// The rank that there is room for.
    cap: usize,
    counts: Counts,
    exponent: i32,
    extras: Option<Extras<T>>,
    robust: bool,
    even: bool,
    errors: Errors<T>,
    /// The highest rank of the train that is fitted.
    widest: usize,
    /// The mean square that the bound cuts off when the offsets of `units` come back.
    lost: T,
}

impl<T: Scalar> State<T> {
    /// The workspace is the same whatever lies beyond it, and so are the results.
    fn open<'m>(&self, plan: Plan<'m>, buffer: &'m mut [T]) -> Work<'m, T> {
        let (room, len) = (plan.capped(self.cap), self.counts.entries);
        let mut memory = Scratch::over(buffer);
        let kept = plan.take_kept(&mut memory);
        let [active, sampled] = [(); 2].map(|()| &mut memory.take(plan.samples)[..len]);
        let [x, best, rival, aside] = [(); TRAINS]
            .map(|()| CoresMut::over(memory.take(room.train_len()), plan.bound.shape.len()));
        let samples = Samples {
            places: places(
                plan,
                self.counts,
                kept.trees.map(|words| &*words),
                [kept.pattern, kept.marks],
            ),
            #[cfg(feature = "alloc")]
            features: None,
            values: &kept.values[..len],
            units: &kept.sample_units[..len.min(kept.sample_units.len())],
            weights: &mut kept.weights[..len],
            active,
            sampled,
            robust: self.robust,
            even: self.even,
        };
        let (scales, offsets) = kept.slice_units.split_at(kept.slice_units.len() / 2);
        Work {
            fit: Fit { x, errors: self.errors, samples, workspace: memory.into_rest() },
            shelf: Shelf { best, rival, aside },
            bound: plan.bound,
            extras: self.extras,
            presentation: Presentation {
                units: Units { axis: plan.units, scales, offsets },
                time: plan.time,
                exponent: self.exponent,
            },
        }
    }

    /// Notes what has changed, and writes the caller's train and its `rank`.
    fn close(&mut self, work: Work<'_, T>, rank: &mut [usize]) -> Result<()> {
        let Fit { x, errors, samples, workspace } = work.fit;
        self.errors = errors;
        (self.robust, self.even) = (samples.robust, samples.even);
        self.widest = (1..x.order()).fold(0, |widest, at| widest.max(x.view().width(at)));
        let (units, bound, mut scratch) =
            (work.presentation.units, work.bound.capped(self.cap), Scratch::over(workspace));
        let out = scratch.take(crate::train::cores::cores_len(bound.extent()));
        let mut x = x;
        if units.has_offsets() {
            (x, self.lost) = units.shift((x.view(), T::one()), bound, &mut scratch)?;
        }
        x.view().write_rank(rank);
        let out = &mut out[..(0..x.order()).map(|i| x.view().entries(i).len()).sum()];
        let mut shown = work.presentation.train(x.view(), samples.places, &mut scratch);
        shown.shift(work.presentation.exponent);
        pack(shown.view(), Side::Left, 0, out)
    }
}

impl<'a, T: Scalar> Engine<'a, T> {
    /// For a problem that has been checked. `rank` gets that of the train, or of a start that is
    /// refused for it.
    pub(super) fn new(
        problem: CompletionProblem<'_, T>,
        options: &CompletionOptions<T>,
        extras: Option<Extras<T>>,
        mut buffer: Storage<'a, T>,
        [rank, empty_slices]: [&mut [usize]; 2],
    ) -> Result<Self> {
        let plan = problem.plan();
        let start = problem
            .start
            .filter(|_| plan.bound.at(1) > 0)
            .unwrap_or(Train::zero(plan.bound.shape)?);
        let cap = start.widths().extent().width + usize::from(plan.units.is_some());
        buffer.reserve(
            "completion",
            plan.capped(cap).len().max(plan.capped(cap).len_from(start.widths())),
        )?;
        let mut memory = Scratch::over(&mut buffer);
        let (counts, exponent) =
            load(problem, options, extras, plan, plan.take_kept(&mut memory), memory);

        let mut state = State {
            cap,
            counts,
            exponent,
            extras,
            robust: options.robust,
            even: false,
            errors: Errors::default(),
            widest: 0,
            lost: T::zero(),
        };
        let mut work = state.open(plan, &mut buffer);
        for (mode, count) in empty_slices.iter_mut().enumerate() {
            *count = work.fit.samples.places.empty_slices(mode);
        }
        for x in [&mut work.fit.x, &mut work.shelf.best, &mut work.shelf.rival] {
            x.lay_out(&|i| plan.bound.shape[i], &|_| 0);
        }
        if !start.is_zero() {
            shelve_start(start, &mut work, rank)?;
        }
        let schedule = Schedule::new(*options, &mut work)?;
        state.close(work, rank)?;
        Ok(Self { buffer, state, schedule })
    }

    pub(super) fn step(&mut self, plan: Plan<'_>, rank: &mut [usize]) -> Result<()> {
        if self.schedule.is_done() {
            return Ok(());
        }
        // The additive fit has rank 2, also where the train is zero.
        self.widen(plan, grown(self.state.widest.max(1)) + usize::from(plan.units.is_some()))?;
        let end = plan.capped(self.state.cap).len();
        let mut work = self.state.open(plan, &mut self.buffer[..end]);
        let outcome = self.schedule.advance(&mut work);
        outcome.and(self.state.close(work, rank))
    }

    /// Makes room for this rank, and moves the trains apart.
    fn widen(&mut self, plan: Plan<'_>, cap: usize) -> Result<()> {
        if cap > self.state.cap {
            self.buffer.reserve("completion", plan.capped(cap).len())?;
            let [old, new] = [self.state.cap, cap].map(|cap| plan.capped(cap).train_len());
            move_apart(&mut self.buffer[plan.trains_start()..], TRAINS, old, new);
            self.state.cap = cap;
        }
        Ok(())
    }

    /// The indices of `mode` whose slices are loose. There are none until the end.
    pub(super) fn loose_slices(
        &self,
        plan: Plan<'_>,
        mode: usize,
    ) -> impl Iterator<Item = usize> + use<'_, T> {
        let (room, order) = (plan.capped(self.state.cap), plan.bound.shape.len());
        let flags = Cores::over(&self.buffer[room.workspace_start() - room.train_len()..], order);
        let flags = if self.schedule.is_done() && mode < order { flags.entries(mode) } else { &[] };
        (0..flags.len()).filter(|&slice| flags[slice] == T::one())
    }

    pub(super) fn blend(&self) -> Option<Blend<T>> {
        self.schedule.findings.fill.blend
    }

    /// Takes the caller's start as the train, and this blend for its fill.
    #[cfg(feature = "alloc")]
    pub(super) fn adopt_start(
        &mut self,
        plan: Plan<'_>,
        blend: Blend<T>,
        rank: &mut [usize],
    ) -> Result<()> {
        let mut work = self.state.open(plan, &mut self.buffer);
        work.fit.restore(work.shelf.best.view());
        self.schedule.findings.fill.blend = Some(blend);
        self.state.close(work, rank)
    }

    pub(super) fn progress<R, E>(
        &self,
        plan: Plan<'_>,
        rank: R,
        empty_slices: E,
    ) -> Progress<T, R, E>
    where
        E: Copy + AsMut<[usize]>,
    {
        let mut loose_slices = empty_slices;
        for (mode, count) in loose_slices.as_mut().iter_mut().enumerate() {
            *count =
                if self.schedule.is_done() { self.loose_slices(plan, mode).count() } else { 0 };
        }
        let (schedule, findings, is_done) =
            (&self.schedule, self.schedule.findings, self.schedule.is_done());
        let (training_error, Misfit { square: fitted, .. }) =
            (schedule.training_error(self.state.errors), self.state.errors[0]);
        let lost = Some(training_error * root(self.state.lost / fitted))
            .filter(|lost| lost.is_finite())
            .unwrap_or_default();
        let with_lost =
            |error: T| if lost > T::zero() { root(square(error) + square(lost)) } else { error };
        Progress {
            steps: schedule.steps,
            rank,
            training_error: with_lost(training_error),
            validation_error: schedule.validation_error(self.state.errors).map(with_lost),
            empty_slices,
            loose_slices,
            stop: schedule.stop(with_lost(training_error)),
            verdict: findings.verdict,
            uneven_axis: findings.uneven_axis.filter(|_| is_done),
        }
    }

    /// The column-major cores of the caller's train, and what follows them.
    pub(super) fn cores(&self, plan: Plan<'_>) -> &[T] {
        &self.buffer[plan.capped(self.state.cap).workspace_start()..]
    }

    /// Calls `write` with the index and the value of every entry of the fill that is not the train's.
    pub(super) fn overwrite(
        &mut self,
        plan: Plan<'_>,
        rank: &mut [usize],
        write: &mut dyn FnMut(&[u32], T),
    ) -> Result<()> {
        let (blend, exponent) = (self.schedule.findings.fill.blend, self.state.exponent);
        let work = self.state.open(plan, &mut self.buffer);
        let (samples, units) = (&work.fit.samples, work.presentation.units);
        let mut write = |index: &[u32], value: T| {
            let [offset, unit] = units.at(index);
            write(index, ldexp(value + offset * unit, exponent));
        };
        let mut scratch = Scratch::over(work.fit.workspace);
        if let Some(blend) = blend {
            blend.fill(work.presentation, work.fit.x.view(), samples, scratch.lend(), &mut write);
        }
        samples.places.for_each(scratch, &mut |sample, index| {
            write(index, samples.values[sample] * samples.unit(sample));
        });
        self.state.close(work, rank)
    }
}

/// Puts a caller's train on the shelf as the best one, unless it is far beyond the samples' scale.
fn shelve_start<T: Scalar>(
    start: Train<'_, T>,
    work: &mut Work<'_, T>,
    rank: &mut [usize],
) -> Result<()> {
    let (presentation, mut scratch) = (work.presentation, Scratch::over(work.fit.workspace));
    let mut x = train::load(start, Side::Left, &mut scratch);
    x.shift(-presentation.exponent);
    for (i, &n) in start.shape().iter().enumerate() {
        let (left, core) = (x.view().width(i), x.entries(i));
        scale(core, root(from_count::<T>(n)).recip());
        if presentation.units.axis == Some(i) {
            let units = presentation.units.scales.iter().cycle();
            core.chunks_exact_mut(left)
                .zip(units)
                .for_each(|(fibre, unit)| scale(fibre, unit.recip()));
        }
    }
    x.balance(scratch.lend());
    // On an offset, a direction below the usual tolerance may be real, so it goes only if it must.
    x.round_start(work.bound, T::epsilon(), rank, scratch.lend())?;
    if presentation.units.has_offsets() {
        x = presentation.units.shift((x.view(), -T::one()), work.bound, &mut scratch)?.0;
    }
    work.shelf.best.copy_from(x.view());
    if !settle(
        &mut work.shelf.best,
        work.fit.samples.places.centre(),
        Scratch::over(work.fit.workspace),
    )? {
        work.shelf.best.set_zero();
    }
    Ok(())
}
