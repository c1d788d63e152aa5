//! What the examples and benchmarks share.

use std::error::Error;
use std::ffi::OsString;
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

/// The command line, with the numbers that follow each of these `flags` joined by commas. So a list
/// of any length may come before a file.
pub fn arguments_with_lists(flags: &[&str]) -> Vec<OsString> {
    let (mut given, mut joined) = (std::env::args_os().peekable(), Vec::new());
    let is_count =
        |word: &OsString| word.to_str().is_some_and(|word| word.parse::<usize>().is_ok());
    while let Some(word) = given.next() {
        let mut numbers = Vec::new();
        if flags.iter().any(|flag| word == *flag) {
            numbers.extend(std::iter::from_fn(|| given.next_if(is_count)));
        }
        joined.push(word);
        joined.extend((!numbers.is_empty()).then(|| numbers.join(",".as_ref())));
    }
    joined
}

/// The numbers with spaces between them.
pub fn spaced(counts: &[usize]) -> String {
    counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")
}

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
