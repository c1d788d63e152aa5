//! The values of a train on a sparse pattern.

use super::pattern::{CHUNK, Pattern};
use super::side::Side;
use super::train::Train;
use crate::linalg::{Table, multiply, table_len};
use crate::scalar::Scalar;
use crate::workspace::{Scratch, sum};

/// Scratch for [`sample_train`].
pub(crate) const fn sampling_len([n1, _, n3]: [usize; 3], [r1, r2]: [usize; 2]) -> usize {
    let chunk = sum!(table_len(CHUNK, r1), table_len(CHUNK, r2));
    sum!(table_len(n1, r1), table_len(n3, r2), table_len(r1, r2), chunk)
}

/// Writes the value of a well-scaled `x` at each entry of `pattern`.
pub(crate) fn sample_train<T: Scalar>(
    x: Train<'_, T>,
    pattern: Pattern<'_>,
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let [r1, r2] = x.rank();
    let [x1, x3] = Side::BOTH.map(|side| Table::of(x.outer(side), &mut scratch));
    let mut slice = Table::zeroed(r1, r2, &mut scratch);
    let [mut picked, mut fibres] = [r1, r2].map(|r| Table::zeroed(CHUNK, r, &mut scratch));
    for j in 0..pattern.shape[1] {
        slice.load(x.middle().slice(1, j), 0);
        for (rows, runs) in pattern.chunks(j, x3.width) {
            picked.gather(&x1, rows);
            multiply(
                fibres.padded_mut(rows.len()),
                picked.view(rows.len(), r1),
                slice.view(r1, slice.width),
            );
            runs.sample(fibres.data, x3.data, out);
        }
    }
}
