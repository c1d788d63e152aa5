//! Repeats the experiment of Vermeylen, Olikier and Van Barel (2023), and draws its figure.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

mod experiment;
mod figure;
#[path = "../../tests/support/oracle/mod.rs"]
pub mod oracle;
#[path = "../support/mod.rs"]
pub mod support;

use experiment::{EXTRA_STARTS, METHODS, SEARCHES, quartiles, share_at_optimum};
use oracle::{Mat, Split, Ten};
use support::{Outcome, Output, Random, say};

/// Compares descent directions on Gaussian pairs of shape 5×5×5, rank (2, 2) and bound (3, 3).
#[derive(Parser)]
#[command(name = "paper")]
struct Arguments {
    /// How many pairs to draw.
    #[arg(long, value_name = "N", default_value = "50")]
    pairs: NonZeroUsize,
    /// The seed of the random numbers.
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Where to write the figure.
    #[arg(long, value_name = "FIGURE.svg", default_value = "target/paper.svg")]
    out: PathBuf,
}

fn run(arguments: &Arguments) -> Outcome<()> {
    let path = &arguments.out;
    let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    folder.map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    let output = Output::check(path)?;
    let pairs = experiment::run(arguments.pairs.get(), arguments.seed)?;
    let figure = figure::draw(&pairs)?;
    output.write(|file| file.write_all(figure.as_bytes()))?;

    for (method, name) in METHODS.iter().enumerate() {
        let [q1, median, q3] = quartiles(pairs.iter().map(|pair| pair.cosines[method]));
        say(format_args!("{name}: {q1:.4} {median:.4} {q3:.4}"))?;
    }
    for (search, name) in SEARCHES.iter().enumerate().rev() {
        say(format_args!("{name}_at_optimum: {:.4}", share_at_optimum(&pairs, search)))?;
    }
    say(format_args!("extra_starts: {EXTRA_STARTS}"))?;
    say(format_args!(
        "certified_median: {:.4}",
        quartiles(pairs.iter().map(|pair| pair.certified))[1]
    ))?;
    for (method, name) in METHODS.iter().chain(&SEARCHES).enumerate() {
        let median = quartiles(pairs.iter().map(|pair| pair.times[method].as_secs_f64()))[1];
        say(format_args!("seconds_{name}: {median:.2e}"))?;
    }

    say(format_args!("figure: {}", path.display()))
}

fn main() -> ExitCode {
    support::exit_code(run(&Arguments::parse()))
}
