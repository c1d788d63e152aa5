//! What the examples and benchmarks share.

use std::error::Error;
use std::process::ExitCode;
use std::time::Instant;

pub mod npy;
mod random;

pub use random::{Random, all_indices};

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// Turns an error into one line on stderr and a non-zero exit.
pub fn exit_code(outcome: Outcome<()>) -> ExitCode {
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// The fastest of at least three runs that take `budget` seconds in all.
pub fn best_seconds(budget: f64, mut run: impl FnMut()) -> f64 {
    let (mut best, mut spent, mut runs) = (f64::INFINITY, 0.0, 0);
    while runs < 3 || spent < budget {
        let start = Instant::now();
        run();
        let seconds = start.elapsed().as_secs_f64();
        (best, spent, runs) = (best.min(seconds), spent + seconds, runs + 1);
    }
    best
}
