//! The block-Jacobi preconditioner of a site: exact in the mode, and diagonal in both bonds.
//!
//! The sweep turns each frame so that this is the whole operator where that is a symmetric sum of one
//! matrix for each mode.

use alloc::vec::Vec;

use super::mode::Mode;
use super::site::Site;
use crate::error::Result;
use crate::kernels::{Order, View, ViewMut, multiply, positions};
use crate::scalar::{defaults, largest_magnitude};
use crate::train::Core;
use crate::train::host::HeapCore;
use crate::workspace::{allocate, collected, product};

pub(super) struct Blocks<'a> {
    mode: &'a Mode,
    /// Those of the site.
    pub(super) dims: [usize; 3],
    factors: Vec<f64>,
    /// Two vectors, slice after slice.
    sliced: [Vec<f64>; 2],
    /// Whether all pivots are positive.
    pub(super) is_definite: bool,
}

impl<'a> Blocks<'a> {
    /// For the operator less `shift`·I.
    pub(super) fn new(site: &Site<'a>, shift: f64) -> Result<Self> {
        let (mode, dims @ [left, _, right]) = (site.mode, site.dims);
        let core = &mode.core[site.side];
        let before = diagonals(site.left, core.dims[0])?;
        let after = diagonals(site.right, core.dims[2])?;
        let half = before.joined(core)?;
        let mut factors = allocate(product!(left, right, mode.envelope.len()))?;
        for (position, slot) in mode.slots.iter().enumerate() {
            if let Some(slot) = slot {
                let target = ViewMut::of(&mut factors[left * right * slot..], left, right);
                multiply(target, half.view().slice(1, position), after.wide().transposed());
            }
        }

        // A pivot that is no more than noise gets a weight that does no harm.
        let size = largest_magnitude(&factors).max(shift.abs());
        let (least, harmless) =
            (defaults::<f64>().rank_tolerance * size, if size > 0.0 { size.recip() } else { 1.0 });
        let mut is_definite = true;
        mode.envelope.factor(&mut factors, shift, |pivot| {
            is_definite &= pivot > least;
            if pivot.abs() > least { pivot.recip() } else { harmless }
        });
        let turned = if mode.turn.is_some() { site.len() } else { 0 };
        let sliced = [allocate(site.len())?, allocate(turned)?];
        Ok(Self { mode, dims, factors, sliced, is_definite })
    }

    /// x = blocks⁻¹·x.
    pub(super) fn solve(&mut self, x: &mut [f64]) {
        let Self { mode, dims: [left, n, right], ref factors, ref mut sliced, .. } = *self;
        let (count, [plain, turned]) = (left * right, sliced);
        for (i, slice) in plain.chunks_exact_mut(count).enumerate() {
            let source = Core::ordered(x, self.dims, Order::ColumnMajor).slice(1, i);
            ViewMut::of(slice, left, right).assign(source);
        }
        if let Some(turn) = &mode.turn {
            let turn = View::of(turn, n, n);
            multiply(ViewMut::of(turned, count, n), View::of(plain, count, n), turn);
            mode.envelope.solve_negated(factors, turned);
            multiply(ViewMut::of(plain, count, n), View::of(turned, count, n), turn.transposed());
        } else {
            mode.envelope.solve_negated(factors, plain);
        }
        for (i, slice) in plain.chunks_exact(count).enumerate() {
            ViewMut::strided(&mut x[left * i..], [left, right], [1, left * n])
                .assign_scaled(-1.0, View::of(slice, left, right));
        }
    }
}

/// The diagonal of an environment's matrix for each of so many indices of the operator's bond.
fn diagonals(environment: &HeapCore<f64>, width: usize) -> Result<HeapCore<f64>> {
    let rank = environment.dims[0];
    let entries = positions([rank, width]).map(|[a, b]| environment.wide().at(a, a + rank * b));
    Ok(HeapCore { dims: [rank, 1, width], entries: collected(entries)? })
}
