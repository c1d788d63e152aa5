//! A descent of any order in its buffers. Its two public faces differ only in how they hold a shape.

use super::function::{Function, Outcome};
use super::heading::Precondition;
use super::options::DescentOptions;
use super::paper_route::bridge_len;
use super::point::{Point, Shown, Surveyor};
use super::progress::DescentProgress;
use super::reduction::reducing_len;
use super::state::State;
use super::walk::Walk;
use crate::cone::{carrying_len, gauging_len};
use crate::error::Result;
use crate::scalar::Scalar;
use crate::solve::growth::{grown, move_apart};
use crate::train::cores::{CoresMut, cores_len, head_len, rounding_level, truncating_len};
use crate::train::shape::Widths;
use crate::train::{Side, Train, load};
use crate::workspace::{Scratch, Storage, max, product, sum};

/// Three for each of three points, and the direction.
const CORES: usize = 10;

/// The words of the heads of those cores.
pub(super) const fn heads_len(order: usize) -> usize {
    product!(CORES, head_len(order))
}

/// The caller's train, that of a trial, the cores, and the bridge to order three.
pub(super) const fn kept_len(bound: Widths<'_>) -> usize {
    if cores_len(bound.extent()) == usize::MAX {
        return usize::MAX;
    }
    sum!(product!(2 + CORES, bound.extent().total), bridge_len(bound))
}

/// The workspace of all but the projection of the gradient and the preconditioner.
pub(super) const fn stepping_len(bound: Widths<'_>) -> usize {
    let (extent, block) = (bound.extent(), bound.doubled().extent());
    let retracting = sum!(cores_len(block), truncating_len(block));
    let turning = sum!(cores_len(extent), max(carrying_len(bound), product!(2, cores_len(extent))));
    max(max(retracting, turning), max(reducing_len(extent), gauging_len(extent)))
}

/// The numbers that a public face holds for the engine, each in a form that suits its order.
pub(super) struct Ledger<'a> {
    pub(super) bound: Widths<'a>,
    pub(super) heads: &'a mut [u32],
    /// That of the current train, and two to work in.
    pub(super) ranks: [&'a mut [usize]; 3],
}

pub(super) struct Engine<'a, T> {
    /// The caller's train comes first.
    pub(super) kept: Storage<'a, T>,
    workspace: Storage<'a, T>,
    /// The rank that there is room for. A caller's buffer has room for the bound.
    cap: usize,
    pub(super) state: State<T>,
}

impl<'a, T: Scalar> Engine<'a, T> {
    /// If the start is refused for its rank, the ledger has that rank.
    pub(super) fn new(
        start: Train<'_, T>,
        options: &DescentOptions<T>,
        Ledger { bound, heads, ranks: [rank, ..] }: Ledger<'_>,
        [mut kept, mut workspace]: [Storage<'a, T>; 2],
    ) -> Result<Self> {
        options.check()?;
        let (order, given) = (bound.shape.len(), start.widths().extent());
        // Plain steps go along the projection for the whole bound.
        let follows_rank = kept.can_grow() && options.armijo.is_none();
        let cap = if follows_rank { given.width } else { usize::MAX };
        let total = bound.capped(cap).extent().total;
        kept.reserve("descent", kept_len(bound.capped(cap)))?;
        workspace.reserve("workspace", sum!(cores_len(given), truncating_len(given)))?;
        let mut scratch = Scratch::over(&mut workspace);
        let mut x = load(start, Side::Left, &mut scratch);
        x.round_start(bound, rounding_level(order), rank, scratch)?;
        let (cores, rest) = kept.split_at_mut(total);
        Shown { rank, cores }.set(bound.shape, x.view())?;
        CoresMut::new(&mut heads[..head_len(order)], &mut rest[total..]).copy_from(x.view());
        Ok(Self { kept, workspace, cap, state: State::new(*options) })
    }

    /// Makes room for all that a step from this `rank` can reach, and moves the cores apart. That is a
    /// growth, another from its truncation, and the projection at the result.
    fn make_room(&mut self, bound: Widths<'_>, rank: &[usize]) -> Result<()> {
        let cap = grown(grown(grown(rank.iter().copied().max().unwrap_or(0))));
        if self.kept.can_grow() && cap > self.cap {
            self.kept.reserve("descent", kept_len(bound.capped(cap)))?;
            let [old, new] = [self.cap, cap].map(|cap| bound.capped(cap).extent().total);
            move_apart(&mut self.kept, 2 + CORES, old, new);
            self.cap = cap;
        }
        Ok(())
    }

    pub(super) fn step(
        &mut self,
        Ledger { bound, heads, ranks: [rank, trial_rank, reached] }: Ledger<'_>,
        function: &mut dyn Function<T>,
        preconditioner: Option<&dyn Precondition<T>>,
    ) -> Outcome<()> {
        if self.state.stop.is_some() {
            return Ok(());
        }
        self.make_room(bound, rank)?;
        let room = bound.capped(self.cap);
        if self.workspace.can_grow() {
            let preconditioning = preconditioner.map_or(0, |own| own.workspace_len(room));
            self.workspace.reserve("workspace", max(stepping_len(room), preconditioning))?;
        }
        let (total, mut memory) = (room.extent().total, Scratch::over(&mut self.kept));
        let [result, shown] =
            [rank, trial_rank].map(|rank| Shown { rank, cores: memory.take(total) });
        let mut heads = heads.chunks_exact_mut(head_len(bound.shape.len()));
        let mut cores = || CoresMut::new(heads.next().unwrap_or_default(), memory.take(total));
        let mut points = [(); 3].map(|()| Point {
            left: cores(),
            right: cores(),
            downhill: cores(),
            survey: self.state.here,
        });
        let (direction, mut slots) = (cores(), [0, 1, 2]);
        points.swap(0, self.state.current);
        slots.swap(0, self.state.current);
        let mut counts = self.state.counts;
        let surveyor = Surveyor {
            function,
            counts: &mut counts,
            bound,
            uses_whole_bound: self.state.options.armijo.is_some(),
            reached,
            shown,
            bridge: memory.into_rest(),
            workspace: &mut self.workspace,
        };
        let outcome = Walk {
            state: &mut self.state,
            points,
            slots,
            direction,
            result,
            surveyor,
            preconditioner,
        }
        .step();
        self.state.counts = counts;
        outcome
    }

    pub(super) fn progress<R>(&self, rank: R) -> DescentProgress<T, R> {
        let State { steps, counts, stop, here, .. } = self.state;
        DescentProgress {
            steps,
            rank,
            value: here.value,
            slope: here.slope,
            slope_bound: here.slope_bound,
            evaluations: counts.values,
            gradients: counts.gradients,
            stop,
        }
    }
}
