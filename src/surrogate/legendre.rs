//! Legendre polynomials on [−1, 1], scaled so that each has a mean square of 1.
//!
//! With b(j) = j/√(4j² − 1), they obey b(j + 1)·P(j + 1) = t·P(j) − b(j)·P(j − 1).

use alloc::vec::Vec;
use core::f64::consts::PI;

use crate::error::Result;
use crate::workspace::{allocate, collected, product};

fn coupling(degree: usize) -> f64 {
    let j = degree as f64;
    if degree == 0 { 0.0 } else { j / libm::sqrt(4.0 * j * j - 1.0) }
}

/// The first `count` at each of the `places`, with a column for each degree.
pub(super) fn values(places: &[f64], count: usize) -> Result<Vec<f64>> {
    let mut table = allocate(product!(places.len(), count))?;
    table[..places.len()].fill(1.0);
    recur(&mut table, places, None);
    Ok(table)
}

/// Their derivatives.
pub(super) fn slopes(places: &[f64], count: usize) -> Result<Vec<f64>> {
    let mut table = allocate(product!(places.len(), count))?;
    recur(&mut table, places, Some(&values(places, count)?));
    Ok(table)
}

/// Fills the columns after the first. For derivatives the rule has the `values` as a further term.
fn recur(table: &mut [f64], places: &[f64], values: Option<&[f64]>) {
    let len = places.len();
    for degree in 1..table.len() / len.max(1) {
        let (done, next) = table.split_at_mut(degree * len);
        let [last, before] = [1, 2].map(|back| &done[degree.saturating_sub(back) * len..][..len]);
        let (old, new) = (coupling(degree - 1), coupling(degree).recip());
        for (at, entry) in next[..len].iter_mut().enumerate() {
            let more = values.map_or(0.0, |values| values[(degree - 1) * len + at]);
            *entry = (places[at] * last[at] - old * before[at] + more) * new;
        }
    }
}

/// The nodes and the weights of Gauss's rule, which gives the mean of any polynomial below degree 2·`count`.
pub(super) fn gauss(count: usize) -> Result<[Vec<f64>; 2]> {
    let guess = |at: usize| -libm::cos(PI * (at as f64 + 0.75) / (count as f64 + 0.5));
    let mut nodes = collected((0..count).map(guess))?;
    // Newton's method doubles the digits, of which the guess has two.
    for _ in 0..5 {
        let [values, slopes] = [values(&nodes, count + 1)?, slopes(&nodes, count + 1)?];
        for (at, node) in nodes.iter_mut().enumerate() {
            *node -= values[count * count + at] / slopes[count * count + at];
        }
    }
    let table = values(&nodes, count)?;
    let weight = |at: usize| {
        table[at..].iter().step_by(count).map(|value| value * value).sum::<f64>().recip()
    };
    let weights = collected((0..count).map(weight))?;
    Ok([nodes, weights])
}
