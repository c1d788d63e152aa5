//! Which ranks are worth their bytes, by the singular values at each bond.

use alloc::vec::Vec;

use crate::error::Result;
use crate::kernels::View;
use crate::linalg::{Deflated, Svd, trimming_len};
use crate::workspace::{Scratch, allocate, collected, copied};

/// For each rank from 0, the mean square over the nodes that a cut to it leaves out.
pub(super) struct Tails(Vec<f64>);

impl Tails {
    pub(super) fn of_values(singular_values: &[f64], nodes: usize) -> Result<Self> {
        let mut tails = allocate::<f64>(singular_values.len() + 1)?;
        for (rank, value) in singular_values.iter().enumerate().rev() {
            tails[rank] = tails[rank + 1] + value * value / nodes as f64;
        }
        Ok(Self(tails))
    }

    pub(super) fn of_matrix(matrix: View<'_, f64>) -> Result<Self> {
        let mut memory = allocate(trimming_len(matrix.rows(), matrix.cols(), 0))?;
        let svd = Svd::new(Deflated::plain(matrix, 1.0), &mut Scratch::over(&mut memory))?;
        Self::of_values(svd.values, matrix.rows() * matrix.cols())
    }

    fn beyond(&self, rank: usize) -> f64 {
        self.0.get(rank).copied().unwrap_or(0.0)
    }
}

/// Where a climb ends: before it has more entries, or once it leaves out no more.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub(super) entries: usize,
    pub(super) tail: f64,
}

/// A rank, the entries of its cores, and the sum of the tails of its bonds.
pub(super) struct Rung {
    pub(super) rank: Vec<usize>,
    pub(super) entries: usize,
    pub(super) tail: f64,
}

/// From rank 1, raises the bond that gains most for each entry, again and again. `emphasis` weighs
/// the gains of each bond. Rank 1 is returned even if it has too many entries.
pub(super) fn climb(
    shape: &[usize],
    tails: &[&Tails],
    emphasis: &dyn Fn(usize) -> f64,
    aim: Aim,
) -> Result<Rung> {
    let mut widths = collected((0..=shape.len()).map(|_| 1))?;
    let mut entries: usize = shape.iter().sum();
    loop {
        let tail: f64 = tails.iter().zip(&widths[1..]).map(|(own, &rank)| own.beyond(rank)).sum();
        let offers = tails.iter().enumerate().filter_map(|(bond, own)| {
            let rank = widths[bond + 1];
            let sides = [widths[bond] * shape[bond], shape[bond + 1] * widths[bond + 2]];
            let (gain, cost) = (own.beyond(rank) - own.beyond(rank + 1), sides[0] + sides[1]);
            let has_room = rank < sides[0].min(sides[1]).min(u16::MAX.into());
            (has_room && gain > 0.0 && entries + cost <= aim.entries)
                .then(|| (emphasis(bond) * gain / cost as f64, bond, cost))
        });
        // Each round uses up a singular value.
        match offers.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| tail > aim.tail) {
            Some((_, bond, cost)) => {
                (widths[bond + 1], entries) = (widths[bond + 1] + 1, entries + cost)
            }
            None => {
                let rank = copied(&widths[1..shape.len()])?;
                return Ok(Rung { rank, entries, tail });
            }
        }
    }
}
