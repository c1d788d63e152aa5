//! One step of a descent: along the cone or a conjugate direction, and from truncated points.

use super::memory::Memory;
use super::objective::Objective;
use super::options::Armijo;
use super::probe::{Outcome, Probe, Retraction};
use super::progress::DescentStop;
use super::state::{FIRST_WAIT, State};
use crate::cone::{ConeVector, TangentVector};
use crate::error::Result;
use crate::kernels::{dot, positions};
use crate::scalar::{Scalar, constant, root_epsilon, square};
use crate::solve::conjugate::{Conjugate, Slope};
use crate::solve::iterate::grown_rank;
use crate::solve::line_search::{Line, Rule};
use crate::tensor::Side;
use crate::workspace::{Scratch, Storage};

/// Which way a line search goes.
#[derive(Clone, Copy, PartialEq)]
enum Heading {
    /// Along the cone, with the new directions within this bound.
    Cone([usize; 2]),
    Conjugate,
}

/// Where a line search starts.
#[derive(Clone, Copy)]
enum Origin {
    Current,
    Lowered,
}

pub(super) struct Walk<'a, 'w, T, O> {
    state: &'a mut State<T>,
    pub(super) memory: Memory<'a, T>,
    bound: [usize; 2],
    probe: Probe<'a, 'w, T, O>,
}

impl<'a, 'w, T: Scalar, O: Objective<T>> Walk<'a, 'w, T, O> {
    pub(super) fn new(
        state: &'a mut State<T>,
        memory: Memory<'a, T>,
        bound: [usize; 2],
        objective: &'a mut O,
        workspace: &'a mut Storage<'w, T>,
    ) -> Self {
        let probe = Probe { objective, counts: state.counts, workspace };
        Self { state, memory, bound, probe }
    }

    /// After an error the current point is as it was, and the step may be tried again.
    pub(super) fn step(&mut self) -> Outcome<(), T, O> {
        let outcome = self.advance();
        self.state.counts = self.probe.counts;
        if outcome.is_err() {
            self.state.conjugate = Conjugate::default();
        }
        outcome
    }

    fn advance(&mut self) -> Outcome<(), T, O> {
        if self.state.first.is_none() {
            let value = self.probe.value(self.memory.current.x.train())?;
            self.probe.survey(&mut self.memory.current, value)?;
            self.state.first = Some(self.memory.current.survey);
        }
        let (here, mut best) = (self.memory.current.survey, None);
        self.state.largest_norm = self.state.largest_norm.max(self.memory.current.x.norm());
        let flat = self.state.is_flat(&here);
        let mut heading = self.choose_heading();
        if !flat {
            best = self.search(Origin::Current, heading)?;
            // The last resort is the whole projection, which always leads downhill.
            if best.is_none() && self.state.options.armijo.is_none() {
                (heading, self.state.step) = (Heading::Cone(self.bound), None);
                best = self.search(Origin::Current, heading)?;
            }
        }
        if best.is_some() {
            self.memory.next.x.copy_from(&self.memory.kept);
        }
        if let Some(value) = self.reduce_rank(best)? {
            (best, heading) = (Some(value), Heading::Cone(self.bound));
        }

        if let Some(value) = best {
            self.probe.survey(&mut self.memory.next, value)?;
            self.turn(heading)?;
            self.memory.current.copy_from(&self.memory.next);
        } else {
            self.state.stop =
                Some(if flat { DescentStop::Converged } else { DescentStop::Stalled });
        }
        self.state.steps += 1;
        if self.state.steps >= self.state.options.max_steps {
            self.state.stop.get_or_insert(DescentStop::StepLimit);
        }
        Ok(())
    }

    /// The rank grows once that offers more than the tangent space does.
    fn choose_heading(&mut self) -> Heading {
        let tangent_slope = self.memory.current.survey.tangent_slope;
        let (base, downhill) = self.memory.current.cone();
        let grown = grown_rank(base.rank(), self.bound);
        if self.state.options.armijo.is_some() {
            Heading::Cone(self.bound)
        } else if downhill.new_rank_norm(grown) > tangent_slope {
            Heading::Cone(grown)
        } else {
            Heading::Conjugate
        }
    }

    /// Returns the value of a lower point, which it leaves in `kept`.
    fn search(&mut self, origin: Origin, heading: Heading) -> Outcome<Option<T>, T, O> {
        let Memory { current, lowered, trial, kept, direction, vectors: [spare, _], .. } =
            &mut self.memory;
        let point = match origin {
            Origin::Current => current,
            Origin::Lowered => lowered,
        };
        let (value, size, unit) = (point.survey.value, point.x.norm(), self.state.unit());
        let (base, downhill) = point.cone();
        let mut steepest = match heading {
            Heading::Cone(_) => downhill.copy_in(spare)?,
            Heading::Conjugate => downhill.tangent_part_in(&base, spare),
        };
        steepest.scale(unit.recip())?;
        let (direction, bound, descent) = match heading {
            Heading::Cone(bound) => {
                steepest.narrow(bound);
                let energy = square(steepest.norm());
                (steepest, bound, energy)
            }
            Heading::Conjugate => {
                let mut direction = ConeVector::stored(&base, base.rank(), direction);
                if !self.state.conjugate.is_running() {
                    let slope = Slope {
                        downhill: steepest.data(),
                        steepest: steepest.data(),
                        overlap: T::zero(),
                    };
                    self.state.conjugate.turn(slope, direction.data_mut());
                }
                let descent = dot(steepest.data(), direction.data());
                (direction, base.rank(), descent)
            }
        };

        let line = Line { value, descent: descent * unit };
        let mut curve = Retraction {
            base: &base,
            direction: &direction,
            bound,
            trial,
            kept,
            probe: &mut self.probe,
        };
        if let Some(Armijo { first, shrink, sufficient }) = self.state.options.armijo {
            let found =
                line.search(Rule::Backtracking { shrink, sufficient }, first * unit, &mut curve)?;
            return Ok(found.map(|found| found.value));
        }
        let first = self.state.step.unwrap_or_else(|| cautious_step(line, size / direction.norm()));
        let mut found = line.search(Rule::unscaled(), first, &mut curve)?;
        if found.is_none() && self.state.steps == 0 {
            // A value that cancels to nearly zero has larger rounding errors than it seems.
            found = line.search(Rule::unscaled(), direction.norm().recip(), &mut curve)?;
        }
        if let (Origin::Current, Some(found)) = (origin, found) {
            self.state.step = Some(found.step);
        }
        Ok(found.map(|found| found.value))
    }

    /// Steps from truncations of the current point, as the method P2GDR does for matrices. If one
    /// beats `best`, the value of `next`, it takes its place and its value is returned.
    fn reduce_rank(&mut self, best: Option<T>) -> Outcome<Option<T>, T, O> {
        let (options, here) = (self.state.options, self.memory.current.survey);
        let thorough = best.is_none() || options.armijo.is_some();
        if options.rank_reduction == T::zero()
            || !(thorough || self.state.steps >= self.state.next_reduction)
        {
            return Ok(None);
        }
        let least =
            self.memory.current.x.rank_above(options.rank_reduction * self.state.largest_norm);
        let counts =
            Side::BOTH.map(|side| if thorough { here.rank[side] - least[side] + 1 } else { 1 });
        let ranks = positions(counts).map(|[a, b]| [least[0] + a, least[1] + b]);
        let slack = self.state.slack(here.value);
        let (mut to_beat, mut reached) = (best.unwrap_or(here.value - slack), None);
        for rank in ranks.filter(|&rank| rank != here.rank && (rank[0] == 0) == (rank[1] == 0)) {
            let Memory { current, lowered, .. } = &mut self.memory;
            lowered.x.set_truncated(&current.x, rank, Scratch::over(self.probe.workspace))?;
            let value = self.probe.value(lowered.x.train())?;
            // A rank that adds nothing but rounding errors goes at the end.
            if value < to_beat || (best.or(reached).is_none() && value <= here.value + slack) {
                self.memory.next.x.copy_from(&self.memory.lowered.x);
                (to_beat, reached) = (to_beat.min(value - slack), Some(value));
            }
            self.probe.survey(&mut self.memory.lowered, value)?;
            if !self.state.is_flat(&self.memory.lowered.survey) {
                let stepped = self.search(
                    Origin::Lowered,
                    Heading::Cone(if thorough { self.bound } else { rank }),
                )?;
                if let Some(value) = stepped.filter(|&value| value < to_beat) {
                    self.memory.next.x.copy_from(&self.memory.kept);
                    (to_beat, reached) = (value, Some(value));
                }
            }
        }
        let failed = reached.is_none() && least != here.rank;
        self.state.wait = if failed { self.state.wait.saturating_mul(2) } else { FIRST_WAIT };
        self.state.next_reduction = self.state.steps.saturating_add(self.state.wait);
        Ok(reached)
    }

    /// Carries the conjugate direction from the current point to the next, if the rank holds.
    fn turn(&mut self, heading: Heading) -> Result<()> {
        let Memory { current, next, direction, vectors: [own, moved], .. } = &mut self.memory;
        let ((from, old_downhill), (to, downhill)) = (current.cone(), next.cone());
        if heading != Heading::Conjugate || from.rank() != to.rank() {
            self.state.conjugate = Conjugate::default();
            return Ok(());
        }
        let (unit, workspace) = (self.state.unit(), &mut **self.probe.workspace);
        let old_direction = TangentVector(ConeVector::stored(&from, from.rank(), direction));
        let carried = old_direction.transport_in(&from, &to, moved, workspace)?;
        let mut direction = carried.copy_in(direction)?;

        let mut old = TangentVector(old_downhill.tangent_part_in(&from, own));
        old.scale(unit.recip())?;
        let old = old.transport_in(&from, &to, moved, workspace)?;
        let mut new = downhill.tangent_part_in(&to, own);
        new.scale(unit.recip())?;
        let slope = Slope {
            downhill: new.data(),
            steepest: new.data(),
            overlap: dot(new.data(), old.data()),
        };
        self.state.conjugate.turn(slope, direction.0.data_mut());
        Ok(())
    }
}

/// A first step that is short on any scale, so that the search grows it and meets no overflow.
/// `as_long_as_x` is the step that would move X by its own norm.
fn cautious_step<T: Scalar>(line: Line<T>, as_long_as_x: T) -> T {
    let by_value = root_epsilon::<T>() * line.value.abs() / line.descent;
    let candidates = [as_long_as_x * constant(1e-3), by_value, T::epsilon()];
    candidates.into_iter().find(|step| step.is_normal()).unwrap_or(T::one())
}
