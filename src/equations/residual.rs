//! The true residual and the Rayleigh quotient of a whole train.

use super::triangle::triangulate;
use crate::error::{Interrupt, Result};
use crate::kernels::norm;
use crate::operator::{Actions, Operator};
use crate::scalar::{exponent, ldexp, normalize, representable};
use crate::train::Side;
use crate::train::host::{HeapCore, HeapCores};
use crate::workspace::copied;

/// log₂‖A·X − factor·B‖, for levelled trains.
pub(super) fn log_distance(
    a: &Actions<f64>,
    x: &HeapCores<f64>,
    (factor, b): (f64, &HeapCores<f64>),
    interrupt: Interrupt,
) -> Result<f64> {
    let own = a.values.exponent + x.exponent;
    let power = own.max(b.exponent + exponent(factor));
    let weights = [ldexp(1.0, own - power), ldexp(-factor, b.exponent - power)];
    let advance = |i: usize, carry: &HeapCore<f64>| {
        interrupt.check()?;
        a.sides[Side::Left][i].advance(carry, &x.cores[i], Some(&b.cores[i]))
    };
    Ok(log_norm(&weights, x.cores.len(), advance)? + f64::from(power))
}

/// log₂‖A·X − `value`·X‖, where `actions` are those of `a`.
pub(super) fn log_eigen_distance(
    (a, actions): (&Operator<f64>, &Actions<f64>),
    x: &HeapCores<f64>,
    value: f64,
    interrupt: Interrupt,
) -> Result<f64> {
    // The work grows with the cube of the rank, so it pays to merge the two terms.
    let Some((mode, shifted)) = actions.shifted(&a.patterns, value)? else {
        return log_distance(actions, x, (value, x), interrupt);
    };
    let advance = |i: usize, carry: &HeapCore<f64>| {
        interrupt.check()?;
        let action = if i == mode { &shifted } else { &actions.sides[Side::Left][i] };
        action.advance(carry, &x.cores[i], None)
    };
    Ok(log_norm(&[1.0], x.cores.len(), advance)? + f64::from(actions.values.exponent + x.exponent))
}

/// log₂ of the norm of a sum of trains with these `weights`. `advance` multiplies a carry by their cores.
///
/// Inner products would lose all below √ε of the terms. Here the parts before each bond are replaced by the
/// triangle of their QR factorisation, which errs by ε.
fn log_norm(
    weights: &[f64],
    order: usize,
    advance: impl Fn(usize, &HeapCore<f64>) -> Result<HeapCore<f64>>,
) -> Result<f64> {
    let mut carry = HeapCore { dims: [1, 1, weights.len()], entries: copied(weights)? };
    let mut power = 0;
    for i in 0..order - 1 {
        power += triangulate(&mut carry, &|rows| advance(i, rows))?;
    }
    let terms = advance(order - 1, &carry)?;
    let mut sum = terms.joined(&HeapCore::ones([terms.dims[2], 1, 1])?)?;
    power += normalize(&mut sum.entries);
    Ok(libm::log2(representable(norm(&sum.entries))?) + f64::from(power))
}

/// ⟨X, A·X⟩/⟨X, X⟩ for the scaled operator, and a levelled X.
pub(super) fn rayleigh_quotient(a: &Actions<f64>, x: &HeapCores<f64>) -> Result<f64> {
    let mut both = HeapCore::ones([1, 1, 2])?;
    for (action, core) in a.sides[Side::Left].iter().zip(&x.cores) {
        both = core.coordinates_of(&action.advance(&both, core, Some(core))?)?;
        normalize(&mut both.entries);
    }
    Ok(both.entries[0] / both.entries[1])
}
