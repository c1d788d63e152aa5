//! Fills the missing entries of a tensor with a tensor train, whose rank it finds.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use ttcone::{Completion, CompletionOptions, Order, Scalar, Sparse};

pub mod support;
use support::npy::Array;
use support::{Outcome, Output, Random, all_indices};

/// Completes a third-order array in which NaN marks a missing entry.
///
/// With no file it runs a built-in problem. It computes in f32 if the data is float32, else in f64.
#[derive(Parser)]
#[command(name = "complete")]
struct Arguments {
    /// The array.
    #[arg(value_name = "DATA.npy", requires = "bound")]
    data: Option<PathBuf>,
    /// The rank bound.
    #[arg(long, num_args = 2, value_names = ["K1", "K2"], action = clap::ArgAction::Set)]
    bound: Option<Vec<usize>>,
    /// Where to write the array with its gaps filled. Given entries stay as they are.
    #[arg(long, value_name = "FILLED.npy")]
    out: Option<PathBuf>,
}

/// A tenth of a train of rank (3, 5).
fn built_in() -> Outcome<Array> {
    let (shape, order, mut random) = ([50, 50, 50], Order::RowMajor, Random::new(0));
    let mut data = random.train::<f64>(shape, [3, 5]).view().to_dense(order)?;
    data.iter_mut().filter(|_| random.chance(0.9)).for_each(|value| *value = f64::NAN);
    Ok(Array::new(shape, order, data))
}

fn complete<T: Scalar>(arguments: &Arguments, array: &Array) -> Outcome<()> {
    let (&Array { shape, order, .. }, data) = (array, array.to_vec::<T>());
    let bound = arguments.bound.as_ref().map_or([8, 8], |bound| [bound[0], bound[1]]);
    let seen =
        all_indices(shape, order).zip(data.iter().copied()).filter(|(_, value)| !value.is_nan());
    let (indices, values): (Vec<_>, Vec<T>) = seen.unzip();
    if let Some(at) = values.iter().position(|value| value.is_infinite()) {
        return Err(format!(
            "the entry at {:?} is infinite; only NaN marks a missing entry",
            indices[at]
        )
        .into());
    }

    let started = Instant::now();
    let mut completion = Completion::new(
        Sparse::new(shape, &indices, &values)?,
        bound,
        &CompletionOptions::default(),
    )?;
    let mut shown = [0, 0];
    let (progress, stop) = loop {
        let progress = completion.step()?;
        if progress.rank != shown || progress.steps % 25 == 0 {
            shown = progress.rank;
            eprintln!(
                "step {:4}  rank {shown:?}  training error {:.3e}",
                progress.steps, progress.training_error
            );
        }
        if let Some(stop) = progress.stop {
            break (progress, stop);
        }
    };
    let seconds = started.elapsed().as_secs_f64();
    if let Some(path) = &arguments.out {
        let mut filled = completion.train().to_dense(order)?;
        filled
            .iter_mut()
            .zip(&data)
            .filter(|(_, given)| !given.is_nan())
            .for_each(|(entry, given)| *entry = *given);
        array.write_like(&filled, &Output::check(path)?)?;
    }

    let ([r1, r2], [e1, e2, e3]) = (progress.rank, progress.empty_slices);
    println!(
        "samples: {}\nrank: {r1} {r2}\ntraining_error: {:.4e}",
        values.len(),
        progress.training_error
    );
    match progress.validation_error {
        Some(error) => println!("validation_error: {error:.4e}"),
        None => println!("validation_error: none"),
    }
    println!(
        "steps: {}\nstop: {stop}\nempty_slices: {e1} {e2} {e3}\nseconds: {seconds:.3}",
        progress.steps
    );
    Ok(())
}

fn run(arguments: &Arguments) -> Outcome<()> {
    let array = arguments.data.as_ref().map_or_else(built_in, |path| Array::read(path))?;
    if array.is_f32() {
        complete::<f32>(arguments, &array)
    } else {
        complete::<f64>(arguments, &array)
    }
}

fn main() -> ExitCode {
    support::exit_code(run(&Arguments::parse()))
}
