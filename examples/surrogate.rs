//! Builds a surrogate of a function of seven parameters from a few thousand of its values, and
//! evaluates it between the grid points.

use std::f64::consts::TAU;
use std::process::ExitCode;

use ttcone::nd::{Completion, CompletionOptions, Sparse};

pub mod support;
use support::{Outcome, Random, say};

const POINTS: usize = 12;
const SHAPE: [usize; 7] = [POINTS; 7];
const SAMPLES: usize = 5000;

/// The cycle time of a piston (Kenett and Zacks, 1998), at fractional indices of the grid.
fn cycle_time(point: &[f64]) -> f64 {
    const RANGES: [[f64; 2]; 7] = [
        [30.0, 60.0],
        [0.005, 0.02],
        [0.002, 0.01],
        [1e3, 5e3],
        [9e4, 1.1e5],
        [290.0, 296.0],
        [340.0, 360.0],
    ];
    let [mass, area, volume, spring, pressure, ambient, filling] = std::array::from_fn(|axis| {
        let [low, high] = RANGES[axis];
        low + (high - low) * point[axis] / (POINTS - 1) as f64
    });
    let gas = pressure * volume * ambient / filling;
    let force = pressure * area + 19.62 * mass - spring * volume / area;
    let swept = area / (2.0 * spring) * ((force * force + 4.0 * spring * gas).sqrt() - force);
    TAU * (mass / (spring + area * area * gas / (swept * swept))).sqrt()
}

fn cycle_times(points: &[f64]) -> Vec<f64> {
    points.chunks(SHAPE.len()).map(cycle_time).collect()
}

fn relative_error(values: &[f64], points: &[f64]) -> f64 {
    let truth = cycle_times(points);
    let misfit: f64 = values.iter().zip(&truth).map(|(value, truth)| (value - truth).powi(2)).sum();
    (misfit / truth.iter().map(|truth| truth * truth).sum::<f64>()).sqrt()
}

fn run() -> Outcome<()> {
    let as_points = |indices: &[usize]| indices.iter().map(|&i| i as f64).collect::<Vec<_>>();
    let mut random = Random::new(0);
    let indices = random.indices(&SHAPE, SAMPLES);
    let values = cycle_times(&as_points(&indices));

    let samples = Sparse::new(&SHAPE, &indices, &values)?;
    let mut completion = Completion::new(samples, &[8], &CompletionOptions::new())?;
    say(format_args!("samples: {SAMPLES}\n{:.2}", completion.run()?))?;

    let (surrogate, unseen) = (completion.train(), random.indices(&SHAPE, 1000));
    let on_grid = relative_error(&surrogate.entries(&unseen)?, &as_points(&unseen));
    let midpoints: Vec<_> =
        random.indices(&[POINTS - 1; 7], 1000).iter().map(|&i| i as f64 + 0.5).collect();
    let between = relative_error(&surrogate.interpolate(&midpoints)?, &midpoints);
    say(format_args!("error_on_grid: {on_grid:.1e}\nerror_between: {between:.1e}"))
}

fn main() -> ExitCode {
    support::exit_code(run())
}
