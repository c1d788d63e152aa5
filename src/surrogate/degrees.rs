//! How much of a function in an orthonormal basis lies in each degree.

use alloc::vec::Vec;

use super::evaluation::transformed;
use crate::error::Result;
use crate::kernels::{View, ViewMut, multiply};
use crate::owned::OwnedTrain;
use crate::scalar::{normalize, root};
use crate::train::{Train, Truncation};
use crate::workspace::{allocate, collected, copied, gathered};

/// For each mode, the share of the squared norm in each of its slices.
fn shares(x: Train<'_, f64>) -> Result<Vec<Vec<f64>>> {
    if x.is_zero() {
        return gathered(x.shape().iter().map(|&n| allocate(n)));
    }
    // The cores to the right of each are orthonormal, and `gram` is that of those to its left.
    let (x, mut gram) = (x.orthogonalize(0)?, copied(&[1.0])?);
    gathered(x.view().cores().map(|core| {
        let ([left, n, right], mut entries) = (core.shape(), copied(core.data())?);
        normalize(&mut entries);
        let mut image = allocate(entries.len())?;
        multiply(
            ViewMut::of(&mut image, left, n * right),
            View::of(&gram, left, left),
            View::of(&entries, left, n * right),
        );
        let mut energies = allocate::<f64>(n)?;
        for (at, (a, b)) in entries.iter().zip(&image).enumerate() {
            energies[at / left % n] += a * b;
        }
        gram = allocate(right * right)?;
        let [core, image] = [&entries, &image].map(|own| View::of(own, left * n, right));
        multiply(ViewMut::of(&mut gram, right, right), core.transposed(), image);
        normalize(&mut gram);
        let total = energies.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        collected(energies.iter().map(|energy| energy.max(0.0) / total))
    }))
}

/// The norm of the last coefficients of each mode, and of as many before them, as shares of that of all. They
/// are a quarter, but at least two, as one would be zero for an even function.
pub(super) fn tails(x: Train<'_, f64>) -> Result<Vec<[f64; 2]>> {
    collected(shares(x)?.iter().map(|shares| {
        let mut parts = shares[1..].rchunks((shares.len() / 4).max(2));
        [(); 2].map(|()| root(parts.next().unwrap_or_default().iter().sum()))
    }))
}

/// `x` with lower ranks and degrees. Each of the two cuts costs at most `tolerance` times its norm.
pub(super) fn trimmed(x: Train<'_, f64>, tolerance: f64) -> Result<OwnedTrain<f64>> {
    let x = x.round(Truncation::default().tolerance(tolerance))?.train;
    let allowance = tolerance * tolerance / x.shape().len() as f64;
    let selections = shares(x.view())?.into_iter().map(|shares| {
        let n = shares.len();
        let kept =
            (1..n).find(|&kept| shares[kept..].iter().sum::<f64>() <= allowance).unwrap_or(n);
        collected((0..kept * n).map(|at| f64::from(at % kept == at / kept)))
    });
    transformed(x.view(), &gathered(selections)?)
}
