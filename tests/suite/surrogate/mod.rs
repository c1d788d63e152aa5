//! Surrogates, against closed forms and planted answers.

mod approximation;
mod fit;
mod model;

use std::f64::consts::PI;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use ttcone::Scalar;
use ttcone::nd::{Outside, Surrogate};

use crate::harness::quick_or_all;
use crate::support::bridge::{narrow, wide};
use crate::support::hostile::hostile_surrogate;

type Function<'a> = &'a dyn Fn(&[f64]) -> f64;

const CUBE: [[f64; 2]; 3] = [[-PI, PI]; 3];

/// Ishigami and Homma's function, on [`CUBE`].
fn ishigami(x: &[f64]) -> f64 {
    x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2)
}

fn in_type<T: Scalar>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| narrow(value)).collect()
}

fn box_in<T: Scalar>(domain: &[[f64; 2]]) -> Vec<[T; 2]> {
    domain.iter().map(|ends| ends.map(narrow)).collect()
}

/// Uniform points, one after the other.
fn draw(domain: &[[f64; 2]], count: usize, seed: u64) -> Vec<f64> {
    let mut random = Pcg64::seed_from_u64(seed);
    let axes = domain.iter().cycle().take(count * domain.len());
    axes.map(|&[low, high]| low + (high - low) * random.random::<f64>()).collect()
}

/// On fresh points: the norm of the error over that of the function, and over its spread.
fn errors<T: Scalar>(
    surrogate: &Surrogate<T>,
    domain: &[[f64; 2]],
    function: Function<'_>,
) -> [f64; 2] {
    let points = draw(domain, 4000, 99);
    let truth = Vec::from_iter(points.chunks(domain.len()).map(function));
    let own = surrogate.values(&in_type(&points), Outside::Clamp).unwrap();
    let norm = |terms: &mut dyn Iterator<Item = f64>| terms.fold(0.0, f64::hypot);
    let error = norm(&mut truth.iter().zip(own).map(|(value, own)| value - wide(own)));
    let mean = truth.iter().sum::<f64>() / 4000.0;
    [0.0, mean].map(|centre| error / norm(&mut truth.iter().map(|value| value - centre)))
}

fn hostile_input_gives_an_error_or_a_result<T: Scalar>() {
    let mut random = Pcg64::seed_from_u64(0);
    let cases = quick_or_all(150, 1500);
    let results = (0..cases).filter(|_| hostile_surrogate::<T>(&random.random::<[u8; 300]>()));
    assert!(results.count() > cases / 4);
}

in_both_precisions!(hostile_input_gives_an_error_or_a_result);
