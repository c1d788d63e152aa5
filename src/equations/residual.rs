//! The true residual and the Rayleigh quotient of a whole train.

use crate::error::{Interrupt, Result};
use crate::kernels::{View, ViewMut};
use crate::linalg::{Deflated, Fold};
use crate::operator::{Actions, Operator};
use crate::scalar::{exponent, ldexp, normalize};
use crate::train::Side;
use crate::train::host::{HeapCore, HeapCores};
use crate::workspace::{Scratch, allocate, collected, product};

/// The scratch with which a triangle is found fastest, in its columns.
const FOLDING_COLUMNS: usize = 768;

/// log₂‖A·X − factor·B‖, or with no `source` log₂‖A·X‖, for levelled trains.
///
/// Inner products would lose all below √ε of the terms. Here the parts before each bond are replaced by the
/// triangle of their QR factorisation, which errs by ε.
pub(super) fn log_distance(
    a: &Actions<f64>,
    x: &HeapCores<f64>,
    source: Option<(f64, &HeapCores<f64>)>,
    interrupt: Interrupt,
) -> Result<f64> {
    let own = a.values.exponent + x.exponent;
    let mut power = source.map_or(own, |(factor, b)| own.max(b.exponent + exponent(factor)));
    let other = source.map(|(factor, b)| ldexp(-factor, b.exponent - power));
    let weights = collected([ldexp(1.0, own - power)].into_iter().chain(other))?;
    let mut carry = HeapCore { dims: [1, 1, weights.len()], entries: weights };
    for (i, action) in a.sides[Side::Left].iter().enumerate() {
        interrupt.check()?;
        let mut seen = action.advance(&carry, &x.cores[i], source.map(|(_, b)| &b.cores[i]))?;
        if i + 1 == x.cores.len() {
            seen = seen.joined(&HeapCore::ones([seen.dims[2], 1, 1])?)?;
        }
        power += normalize(&mut seen.entries);
        carry = triangle(seen)?;
    }
    Ok(libm::log2(carry.entries[0].abs()) + f64::from(power))
}

/// log₂‖A·X − `value`·X‖, where `actions` are those of `a`.
pub(super) fn log_eigen_distance(
    (a, actions): (&Operator<f64>, &Actions<f64>),
    x: &HeapCores<f64>,
    value: f64,
    interrupt: Interrupt,
) -> Result<f64> {
    // The work grows with the cube of the rank, so beside a large train it pays to merge the two terms.
    if x.cores.iter().map(|core| core.entries.len()).sum::<usize>()
        < a.values().widths().extent().total
    {
        return log_distance(actions, x, Some((value, x)), interrupt);
    }
    match a.shifted(value)?.map(|shifted| Actions::new(&shifted)).transpose()?.flatten() {
        Some(shifted) => log_distance(&shifted, x, None, interrupt),
        None => Ok(f64::NEG_INFINITY),
    }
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
    let mut both = HeapCore::ones([1, 1, 2])?;
    for (action, core) in a.sides[Side::Left].iter().zip(&x.cores) {
        both = core.coordinates_of(&action.advance(&both, core, Some(core))?)?;
        normalize(&mut both.entries);
    }
    Ok(both.entries[0] / both.entries[1])
}
