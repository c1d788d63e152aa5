//! An order for the indices of the bonds.

use core::cmp::Reverse;

use super::matrix::Operator;
use crate::error::Result;
use crate::kernels::positions;
use crate::owned::OwnedTrain;
use crate::train::host::HeapCore;
use crate::workspace::{collected, copied, gathered, reserved};

impl Operator<f64> {
    /// The same operator, with cores as near to upper triangular as a permutation makes them. A triangle times
    /// such a core has rows that begin with many zeros, which a QR factorisation passes over.
    pub(crate) fn triangular(&self) -> Result<Self> {
        let mut entries = reserved(self.values().widths().extent().total)?;
        let mut rows = copied(&[0])?;
        let cores = gathered(self.values().cores().map(HeapCore::copy_of))?;
        for (mode, core) in cores.iter().enumerate() {
            let [left, n, right] = core.dims;
            let last_row = |b| rows.iter().rposition(|&a| joins(core, [a, b]));
            // Among equals, those go first that lead to the most in the next core.
            let reach = |b| cores.get(mode + 1).map(|next| reach(next, b));
            let mut columns = collected((0..right).map(|b| ((last_row(b), Reverse(reach(b))), b)))?;
            columns.sort_unstable();
            for [slice, at] in positions([n, right]) {
                let fibre = &core.entries[left * (slice + n * columns[at].1)..];
                entries.extend(rows.iter().map(|&a| fibre[a]));
            }
            rows = collected(columns.iter().map(|column| column.1))?;
        }
        self.with_values(OwnedTrain::from_parts(self.values().shape(), self.rank(), entries)?)
    }
}

fn joins(core: &HeapCore<f64>, bonds: [usize; 2]) -> bool {
    core.fibre(bonds).any(|entry| entry != 0.0)
}

/// The indices of its right bond that `a` leads to.
fn reach(core: &HeapCore<f64>, a: usize) -> usize {
    (0..core.dims[2]).filter(|&b| joins(core, [a, b])).count()
}
