//! All points that have tested a train: probes, scouts and hints. The worst become guests.

use alloc::vec::Vec;

use super::calls::{Calls, Slot};
use super::probes::factor;
use crate::error::Result;
use crate::scalar::{Scalar, converted, square};
use crate::train::Train;
use crate::train::cores::Place;
use crate::workspace::{append, collected};

/// A hint stands for this share of the entries, so the train must meet it within a few times the tolerance.
const HINT_SHARE: f64 = 1.0 / 16.0;
/// The harm of a scout is overstated by this factor, as its share is only a guess.
const SUSPICION: f64 = 10.0;

/// The function less the train.
pub(super) fn misfits<T: Scalar>(
    x: Train<'_, T>,
    slots: &[Slot],
    calls: &Calls<usize, T>,
) -> Result<Vec<f64>> {
    let entries = x.at_places(slots.len(), |point, mode| Place {
        slice: calls.point(slots[point])[mode],
        fraction: T::zero(),
    })?;
    let pairs = slots.iter().zip(entries);
    collected(pairs.map(|(&slot, entry)| calls.value(slot) - converted::<T, f64>(entry)))
}

#[derive(Clone, Copy)]
struct Member {
    slot: Slot,
    /// For a scout, the share of all entries that it stands for. That counts if it is less than a probe's.
    share: Option<f64>,
    /// The relative error that the train would have, were it wrong on that share alone.
    harm: f64,
}

#[derive(Default)]
pub(super) struct Pool {
    pub(super) hints: Vec<Slot>,
    /// After a [`review`](Self::review), the worst come first.
    members: Vec<Member>,
}

impl Pool {
    pub(super) fn add(&mut self, slots: impl IntoIterator<Item = Slot>) -> Result<()> {
        append(
            &mut self.members,
            slots.into_iter().map(|slot| Member { slot, share: None, harm: 0.0 }),
        )
    }

    pub(super) fn add_scouts(&mut self, slots: &[Slot], shares: &[f64]) -> Result<()> {
        let member =
            |(&slot, share)| Member { slot, share: Some(square(SUSPICION) * share), harm: 0.0 };
        append(&mut self.members, slots.iter().zip(shares).map(member))
    }

    pub(super) fn add_hints(&mut self, slots: &[Slot]) -> Result<()> {
        append(&mut self.hints, slots.iter().copied())?;
        self.hints.sort_unstable();
        self.add(slots.iter().copied())
    }

    /// Finds the harms, for a function of this `scale` and so many confirming `probes`.
    pub(super) fn review<T: Scalar>(
        &mut self,
        x: Train<'_, T>,
        (scale, probes): (f64, usize),
        calls: &Calls<usize, T>,
    ) -> Result<()> {
        let share = |member: &Member| member.share.unwrap_or(f64::INFINITY);
        self.members
            .sort_unstable_by(|a, b| a.slot.cmp(&b.slot).then(share(b).total_cmp(&share(a))));
        self.members.dedup_by_key(|member| member.slot);
        // The train may be from before the modes were lengthened.
        let is_covered =
            |slot: &Slot| calls.point(*slot).iter().zip(x.shape()).all(|(index, n)| index < n);
        let misfits = misfits(x, &collected(self.slots().filter(is_covered))?, calls)?;
        self.members.iter_mut().for_each(|member| member.harm = 0.0);
        for (member, misfit) in
            self.members.iter_mut().filter(|member| is_covered(&member.slot)).zip(misfits)
        {
            let is_hint = self.hints.binary_search(&member.slot).is_ok();
            let share =
                if is_hint { HINT_SHARE } else { share(member).min((probes as f64).recip()) };
            let weighted = misfit.abs() * factor(calls.value(member.slot), scale);
            member.harm = weighted / scale * libm::sqrt(share);
        }
        // Equals are in the order of their points, which a resumed run has too.
        let by_point = |a: &Member, b: &Member| calls.point(a.slot).cmp(calls.point(b.slot));
        self.members
            .sort_unstable_by(|a, b| b.harm.total_cmp(&a.harm).then_with(|| by_point(a, b)));
        Ok(())
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        self.members.iter().map(|member| member.slot)
    }

    pub(super) fn without_scouts(&self) -> impl Iterator<Item = Slot> {
        self.members.iter().filter(|member| member.share.is_none()).map(|member| member.slot)
    }

    /// Forgets the points of a batch that was dropped, after so many `told` ones.
    pub(super) fn keep_told(&mut self, told: usize) {
        self.members.retain(|member| member.slot < told);
        self.hints.retain(|&slot| slot < told);
    }

    pub(super) fn worst_harm(&self) -> f64 {
        self.members.first().map_or(0.0, |member| member.harm)
    }

    /// An error that the train has, even if no fresh probe shows it.
    pub(super) fn evident_error(&self) -> f64 {
        self.worst_harm() / SUSPICION
    }
}
