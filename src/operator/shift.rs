//! A − shift·I at the rank of A.
//!
//! In a sum of local terms, one index of each bond stands for the identity on the modes before it, and one for
//! that on the modes after it. Where a core joins two such indices, the shift goes onto its diagonal.

use alloc::vec::Vec;

use super::action::{Action, Actions};
use super::pattern::Pattern;
use crate::error::Result;
use crate::scalar::{is_well_scaled, ldexp, square};
use crate::train::Side;
use crate::train::host::HeapCore;
use crate::workspace::{append, copied};

/// An index of a bond that stands for `factor`·I.
#[derive(Clone, Copy)]
struct Identity {
    index: usize,
    factor: f64,
}

impl Actions<f64> {
    /// A mode, and the action from the left that takes the place of its own in A − `shift`·I. Gives `None` if
    /// the cores do not show where. A is square, and has these `patterns`.
    pub(crate) fn shifted(
        &self,
        patterns: &[Pattern],
        shift: f64,
    ) -> Result<Option<(usize, Action<f64>)>> {
        let (cores, last) = (&self.values.cores, patterns.len() - 1);
        let before = identities(cores, patterns, Side::Left)?;
        let after = identities(cores, patterns, Side::Right)?;
        let has_diagonal =
            |&mode: &usize| patterns[mode].diagonal_slices().count() == patterns[mode].shape[0];
        let Some(mode) = (last + 1 - after.len()..before.len()).find(has_diagonal) else {
            return Ok(None);
        };
        let (left, right) = (before[mode], after[last - mode]);
        // Along a faint identity, the shift would dwarf the other entries of the core, or overflow.
        if !is_well_scaled(square(left.factor * right.factor)) {
            return Ok(None);
        }
        let entry = ldexp(shift, -self.values.exponent) / (left.factor * right.factor);
        let mut core = HeapCore::copy_of(cores[mode].view())?;
        let [width, slices, _] = core.dims;
        for slice in patterns[mode].diagonal_slices() {
            core.entries[left.index + width * (slice + slices * right.index)] -= entry;
        }
        Ok(Some((mode, Action::new(&patterns[mode], &core)?)))
    }
}

/// One for each bond from the end on this `side`, for as long as there is one. The other end is left out.
fn identities(cores: &[HeapCore<f64>], patterns: &[Pattern], side: Side) -> Result<Vec<Identity>> {
    let mut found = copied(&[Identity { index: 0, factor: 1.0 }])?;
    for at in 0..cores.len() - 1 {
        let mode = side.position(at, cores.len() - 1);
        let core = HeapCore::copy_of(cores[mode].view().facing(side))?;
        let Some(next) = found[at].continued(&core, &patterns[mode]) else { break };
        append(&mut found, [next])?;
    }
    Ok(found)
}

impl Identity {
    /// A column of the `core` that has nothing but a multiple of the identity, at this index.
    fn continued(self, core: &HeapCore<f64>, pattern: &Pattern) -> Option<Self> {
        let diagonal = || pattern.diagonal_slices().map(|slice| self.index + core.dims[0] * slice);
        core.tall().lines().enumerate().find_map(|(index, column)| {
            let own = column[diagonal().next()?];
            let entries = column.iter().filter(|&&entry| entry != 0.0).count();
            let equal = diagonal().filter(|&row| column[row] == own).count();
            let factor = self.factor * own;
            (factor.is_normal() && [entries, equal] == [pattern.shape[0]; 2])
                .then_some(Self { index, factor })
        })
    }
}
