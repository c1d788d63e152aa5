//! The basis that a fit works in: orthonormal on the rows, with the constant first and the roughest last.
//!
//! So a skewed input is fitted as easily as an even one, and a table with an empty cell is filled smoothly.
//! A part of the measure is uniform on the axis, which keeps the functions tame where there are no rows.

use alloc::vec::Vec;

use crate::error::Result;
use crate::kernels::{View, ViewMut, axpy, dot, multiply, multiply_add, scale};
use crate::scalar::root;
use crate::surrogate::axis::Axis;
use crate::workspace::{allocate, collected, copied, product};

/// The share of the measure that is uniform.
const UNIFORM: f64 = 0.1;

pub(super) struct Basis {
    /// Its functions at the rows, with a column for each.
    pub(super) features: Vec<f64>,
    /// Their coefficients in the basis of the axis, with a column for each.
    coefficients: Vec<f64>,
    /// The number of those.
    own_len: usize,
    is_polynomial: bool,
}

impl Basis {
    /// With up to `most` polynomials, and no more functions than the `coordinates` have distinct values.
    pub(super) fn new(axis: &Axis, coordinates: &[f64], most: usize) -> Result<Self> {
        let mut distinct = copied(coordinates)?;
        distinct.sort_unstable_by(f64::total_cmp);
        distinct.dedup();
        let (own_len, is_polynomial) = match axis {
            Axis::Legendre(_) => (most.min(distinct.len()), true),
            Axis::Hats(breakpoints) => (breakpoints.len(), false),
        };
        let (rows, len) = (coordinates.len(), own_len.min(distinct.len()));
        let table = axis.values(coordinates, own_len)?;
        let table = View::of(&table, rows, own_len);
        let gram = gram(axis, table)?;

        let mut coefficients = allocate(product!(own_len, len))?;
        let mut image = allocate(own_len)?;
        for j in 0..len {
            let (earlier, own) = coefficients[..(j + 1) * own_len].split_at_mut(j * own_len);
            match axis {
                Axis::Legendre(_) => own[j] = 1.0,
                Axis::Hats(_) if j == 0 => own.fill(1.0),
                // The next polynomial through the breakpoints, as in Stieltjes's procedure.
                Axis::Hats(breakpoints) => {
                    for ((entry, last), &at) in
                        own.iter_mut().zip(&earlier[(j - 1) * own_len..]).zip(breakpoints)
                    {
                        *entry = last * axis.interval().place_of(at);
                    }
                }
            }
            // Twice, as once leaves the rounding errors of what has cancelled.
            for _ in 0..2 {
                multiply(
                    ViewMut::of(&mut image, own_len, 1),
                    View::of(&gram, own_len, own_len),
                    View::of(own, own_len, 1),
                );
                earlier
                    .chunks_exact(own_len)
                    .for_each(|other| axpy(own, -dot(other, &image), other));
            }
            // The constant stays exactly 1.
            let energy = if j == 0 { 1.0 } else { dot(own, &image) };
            scale(own, if energy > 0.0 { root(energy).recip() } else { 0.0 });
        }
        let mut features = allocate(product!(rows, len))?;
        multiply(
            ViewMut::of(&mut features, rows, len),
            table,
            View::of(&coefficients, own_len, len),
        );
        Ok(Self { features, coefficients, own_len, is_polynomial })
    }

    /// The matrix that takes coefficients of the first `count` functions to those in the basis of the axis.
    pub(super) fn to_axis(&self, count: usize) -> Result<Vec<f64>> {
        let kept = if self.is_polynomial { count } else { self.own_len };
        let columns = self.coefficients.chunks_exact(self.own_len).take(count);
        collected(columns.flat_map(|column| column[..kept].iter().copied()))
    }
}

/// The mean products of the functions of an axis, whose values at the rows are in `table`.
fn gram(axis: &Axis, table: View<'_, f64>) -> Result<Vec<f64>> {
    let [rows, len] = table.shape();
    let ([nodes, weights], mut gram) = (axis.quadrature(len)?, allocate(product!(len, len))?);
    let weighted =
        collected(nodes.iter().zip(weights.iter().cycle()).map(|(value, weight)| value * weight))?;
    let [nodes, weighted] = [&nodes, &weighted].map(|own| View::of(own, weights.len(), len));
    multiply_add(ViewMut::of(&mut gram, len, len), UNIFORM, nodes.transposed(), weighted);
    multiply_add(
        ViewMut::of(&mut gram, len, len),
        (1.0 - UNIFORM) / rows as f64,
        table.transposed(),
        table,
    );
    Ok(gram)
}
