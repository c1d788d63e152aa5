//! A completion from points that lie anywhere. Its train holds coefficients in a basis for each mode, which
//! is about orthonormal on the samples, starts with the constant, and gets rougher.
//!
//! The schedule is that of any completion. Between its steps, `degrees.rs` lengthens the modes.

use alloc::vec::Vec;

use super::degrees::{AHEAD, lengthened};
use super::fit::{Fit, fitting_len};
use super::memory::TRAINS;
use super::options::CompletionOptions;
use super::places::Places;
use super::present::Presentation;
use super::progress::{CompletionStop, Verdict};
use super::samples::{Errors, Group, Samples};
use super::schedule::Schedule;
use super::units::Units;
use super::work::{Shelf, Work};
use crate::error::Result;
use crate::solve::growth::grown;
use crate::train::cores::{Cores, CoresMut, cores_len};
use crate::train::host::{Features, surrounding_len};
use crate::train::shape::{Counts, Widths};
use crate::workspace::{Scratch, Storage, allocate, copied};

/// The functions of each mode that a search starts with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Opening {
    /// Up to the quadratic one.
    Smooth,
    Whole,
}

/// What is fitted.
#[derive(Clone, Copy)]
pub(crate) struct Measurements<'a> {
    pub(crate) features: Features<'a, f64>,
    /// None is far above 2.
    pub(crate) values: &'a [f64],
}

pub(crate) struct Scattered {
    state: State,
    schedule: Schedule<f64>,
    /// Those of the best train on all samples, just before the held-out ones joined the fit.
    judged_misfits: Option<Vec<f64>>,
    /// The least error that the held-out samples have seen.
    judged_error: f64,
}

struct State {
    shape: Counts,
    bound: Counts,
    /// The rank that there is room for.
    cap: usize,
    weights: Vec<f64>,
    active: Vec<f64>,
    sampled: Vec<f64>,
    trains: [Storage<'static, f64>; TRAINS],
    workspace: Storage<'static, f64>,
    robust: bool,
    even: bool,
    errors: Errors<f64>,
}

impl State {
    fn train(&self) -> Cores<'_, f64> {
        Cores::over(&self.trains[0], self.shape.len())
    }

    /// For trains of this `shape` and the rank that there is room for.
    fn reserve(&mut self, shape: &[usize]) -> Result<()> {
        let ahead = Counts::from_fn(shape.len(), |mode| shape[mode] + AHEAD);
        let (room, points) =
            (Widths::within(&ahead, &self.bound).capped(self.cap), self.weights.len());
        for train in &mut self.trains {
            train.reserve("completion", cores_len(room.extent()))?;
        }
        self.workspace
            .reserve("completion", fitting_len(room, surrounding_len(room, points), points))
    }

    /// Does a `job` on the samples and the trains.
    fn work<R>(&mut self, data: Measurements<'_>, job: impl FnOnce(&mut Work<'_, f64>) -> R) -> R {
        let order = self.shape.len();
        let [x, best, rival, aside] =
            self.trains.each_mut().map(|train| CoresMut::over(train, order));
        let samples = Samples {
            places: Places::off_the_grid(&self.shape, data.values.len()),
            features: Some(data.features),
            values: data.values,
            units: &[],
            weights: &mut self.weights,
            active: &mut self.active,
            sampled: &mut self.sampled,
            robust: self.robust,
            even: self.even,
        };
        let units = Units { axis: None, scales: &[], offsets: &[] };
        let mut work = Work {
            fit: Fit { x, errors: self.errors, samples, workspace: &mut self.workspace },
            shelf: Shelf { best, rival, aside },
            bound: Widths::within(&self.shape, &self.bound),
            extras: None,
            presentation: Presentation { units, time: &[], exponent: 0 },
        };
        let result = job(&mut work);
        let Fit { errors, samples, .. } = work.fit;
        (self.errors, self.robust, self.even) = (errors, samples.robust, samples.even);
        result
    }

    /// Gives all trains this `shape`. New slices are zero, so the values stay as they are.
    fn reshape(&mut self, shape: Counts) -> Result<()> {
        self.reserve(&shape)?;
        for train in &mut self.trains {
            let mut new = CoresMut::over(train, shape.len());
            let mut old = CoresMut::take_like(new.view(), &mut Scratch::over(&mut self.workspace));
            old.copy_from(new.view());
            new.lay_out(&|mode| shape[mode], &|at| old.view().width(at));
            for (mode, &length) in shape.iter().enumerate().filter(|_| !old.view().is_zero()) {
                for j in 0..length.min(self.shape[mode]) {
                    new.core(mode).slice(1, j).assign(old.view().core(mode).slice(1, j));
                }
            }
        }
        self.shape = shape;
        Ok(())
    }
}

impl Scattered {
    /// A sample is held out if its weight is negative. No weight is zero, and the largest is 1.
    pub(crate) fn new(
        data: Measurements<'_>,
        weights: Vec<f64>,
        (bound, opening): (&[usize], Opening),
        options: CompletionOptions<f64>,
    ) -> Result<Self> {
        let Features { tables, points } = data.features;
        let most = if opening == Opening::Smooth { 3 } else { usize::MAX };
        let shape = Counts::from_fn(tables.len(), |mode| most.min(tables[mode].len() / points));
        let mut state = State {
            shape,
            bound: Counts::of(bound),
            cap: grown(1),
            weights,
            active: allocate(points)?,
            sampled: allocate(points)?,
            trains: [(); TRAINS].map(|()| Storage::growing()),
            workspace: Storage::growing(),
            robust: options.robust,
            even: false,
            errors: Errors::default(),
        };
        state.reserve(&shape)?;
        for train in &mut state.trains {
            CoresMut::over(train, shape.len()).lay_out(&|mode| shape[mode], &|_| 0);
        }
        let schedule = state.work(data, |work| Schedule::new(options, work))?;
        Ok(Self { state, schedule, judged_misfits: None, judged_error: f64::INFINITY })
    }

    pub(crate) fn step(&mut self, data: Measurements<'_>) -> Result<()> {
        let (state, schedule) = (&mut self.state, &mut self.schedule);
        state.cap = state.cap.max(grown(state.train().widest()));
        state.reserve(&Counts::of(&state.shape))?;
        if self.judged_misfits.is_none() {
            let shape = state.work(data, |work| lengthened(&mut work.fit, data.features));
            if shape != state.shape {
                state.reshape(shape)?;
            }
        }
        state.work(data, |work| schedule.advance(work))?;
        if schedule.is_searching() {
            self.judged_error =
                self.judged_error.min(libm::sqrt(state.errors[Group::HeldOut as usize].square));
        }
        if self.judged_misfits.is_none() && !schedule.is_searching() {
            self.judged_misfits = Some(copied(&state.sampled)?);
            // The best train may be from before the last lengthening.
            state.reshape(lengths_in_use(state.train()))?;
        }
        Ok(())
    }

    pub(crate) fn stop(&self) -> Option<CompletionStop> {
        self.schedule.stop(self.schedule.training_error(self.state.errors))
    }

    pub(crate) fn train(&self) -> Cores<'_, f64> {
        self.state.train()
    }

    /// What the held-out samples were missed by before they joined the fit, among the misfits of the others.
    pub(crate) fn judged_misfits(&self) -> &[f64] {
        self.judged_misfits.as_deref().unwrap_or(&self.state.sampled)
    }

    /// The root mean square of the misfits on the fitted samples, and on the held-out ones while there are any.
    pub(crate) fn errors(&self) -> [f64; 2] {
        [Group::Fitted, Group::HeldOut]
            .map(|group| libm::sqrt(self.state.errors[group as usize].square))
    }

    pub(crate) fn judged_error(&self) -> f64 {
        self.judged_error
    }

    pub(crate) fn verdict(&self) -> Verdict {
        self.schedule.findings.verdict
    }

    /// Whether outliers are discounted in the end.
    pub(crate) fn is_robust(&self) -> bool {
        self.state.robust
    }
}

/// Without the last slices that are zero.
fn lengths_in_use(x: Cores<'_, f64>) -> Counts {
    Counts::from_fn(x.order(), |mode| {
        let [left, n, _] = x.dims(mode);
        let used = x.entries(mode).iter().enumerate().filter(|(_, entry)| **entry != 0.0);
        used.map(|(at, _)| at / left % n + 1).max().unwrap_or(n)
    })
}
