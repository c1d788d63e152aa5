//! What the examples and benchmarks share.

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Instant;

mod header;
pub mod npy;
mod npz;
mod output;
#[allow(clippy::duplicate_mod, reason = "the fuzz targets take this file without the others")]
mod random;

pub use output::Output;
pub use random::{Random, all_indices};

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// Prints a line of the result. A reader that has gone away is no error.
pub fn say(line: impl std::fmt::Display) -> Outcome<()> {
    match writeln!(io::stdout(), "{line}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Prints a line to stderr, where a failure could not be reported.
pub fn remark(line: impl std::fmt::Display) {
    _ = writeln!(io::stderr(), "{line}");
}

/// Turns an error into one line on stderr and a non-zero exit.
pub fn exit_code(outcome: Outcome<()>) -> ExitCode {
    outcome.map_or_else(
        |error| {
            remark(format_args!("error: {error}"));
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
