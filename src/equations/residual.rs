//! The true residual and the Rayleigh quotient of a whole train.

use crate::error::{Interrupt, Result};
use crate::kernels::{View, ViewMut};
use crate::linalg::{Deflated, Fold};
use crate::operator::Actions;
use crate::scalar::{ldexp, normalize};
use crate::train::Side;
use crate::train::host::{HeapCore, HeapCores};
use crate::workspace::{Scratch, allocate, copied, product};

/// The scratch with which a triangle is found fastest, in its columns.
const FOLDING_COLUMNS: usize = 768;

/// log₂‖A·X − `factor`·B‖, for levelled trains.
///
/// Inner products would lose all below √ε of the terms. Here the parts before each bond are replaced by the
/// triangle of their QR factorisation, which errs by ε.
pub(super) fn log_distance(
    a: &Actions<f64>,
    x: &HeapCores<f64>,
    (factor, b): (f64, &HeapCores<f64>),
    interrupt: Interrupt,
) -> Result<f64> {
    let own = a.values.exponent + x.exponent;
    let mut exponent = own.max(b.exponent + crate::scalar::exponent(factor));
    let weights = [ldexp(1.0, own - exponent), ldexp(-factor, b.exponent - exponent)];
    let mut carry = HeapCore { dims: [1, 1, 2], entries: copied(&weights)? };
    for (i, action) in a.sides[Side::Left].iter().enumerate() {
        interrupt.check()?;
        let mut seen = action.advance(&carry, &x.cores[i], Some(&b.cores[i]))?;
        if i + 1 == x.cores.len() {
            seen = seen.joined(&HeapCore { dims: [2, 1, 1], entries: copied(&[1.0; 2])? })?;
        }
        exponent += normalize(&mut seen.entries);
        carry = triangle(seen)?;
    }
    Ok(libm::log2(carry.entries[0].abs()) + f64::from(exponent))
}

/// A core with one slice and the same inner products of its columns, with no more rows than columns.
fn triangle(core: HeapCore<f64>) -> Result<HeapCore<f64>> {
    let [rows, cols] = core.tall().shape();
    if rows <= cols {
        return Ok(HeapCore { dims: [rows, 1, cols], ..core });
    }
    let (mut lower, mut upper) = (allocate(cols * cols)?, HeapCore::zeros([cols, 1, cols])?);
    let mut memory = allocate(product!(cols.max(64), FOLDING_COLUMNS))?;
    let columns = Deflated::plain(core.tall().transposed(), 1.0);
    Fold { a: &columns, negligible: 0.0 }.onto(&mut lower, cols, Scratch::over(&mut memory));
    ViewMut::of(&mut upper.entries, cols, cols).assign(View::of(&lower, cols, cols).transposed());
    Ok(upper)
}

/// ⟨X, A·X⟩/⟨X, X⟩ for the scaled operator, and a levelled X.
pub(super) fn rayleigh_quotient(a: &Actions<f64>, x: &HeapCores<f64>) -> Result<f64> {
    let mut both = HeapCore { dims: [1, 1, 2], entries: copied(&[1.0; 2])? };
    for (action, core) in a.sides[Side::Left].iter().zip(&x.cores) {
        both = core.coordinates_of(&action.advance(&both, core, Some(core))?)?;
        normalize(&mut both.entries);
    }
    Ok(both.entries[0] / both.entries[1])
}
