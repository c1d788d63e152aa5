//! Fills the missing entries of a tensor with a tensor train, whose rank it finds.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use ttcone::{Completion, CompletionOptions, Order, Progress, Scalar, Sparse, Verdict};

pub mod support;
use support::npy::Array;
use support::{Outcome, Output, Random, all_indices, remark, say};

/// Completes a third-order array in which NaN marks a missing entry.
///
/// The array is FILE.npy, FILE.npz or FILE.npz:NAME, and a matrix is read as n×1×m. With no file it
/// runs a built-in problem. It computes in f32 if the data is float32, else in f64.
#[derive(Parser)]
#[command(name = "complete")]
struct Arguments {
    /// The array.
    #[arg(value_name = "DATA.npy")]
    data: Option<PathBuf>,
    /// The rank bound [default: none].
    #[arg(long, num_args = 2, value_names = ["K1", "K2"], action = clap::ArgAction::Set)]
    bound: Option<Vec<usize>>,
    /// Discount samples that are grossly wrong.
    #[arg(long)]
    robust: bool,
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

fn run_aloud<T: Scalar>(completion: &mut Completion<'_, T>) -> Outcome<Progress<T>> {
    let mut shown = [0, 0];
    loop {
        let progress @ Progress { steps, rank, training_error, .. } = completion.step()?;
        if rank != shown || steps % 25 == 0 {
            shown = rank;
            remark(format_args!(
                "step {steps:4}  rank {rank:?}  training error {training_error:.3e}"
            ));
        }
        if progress.stop.is_some() {
            return Ok(progress);
        }
    }
}

fn complete<T: Scalar>(
    arguments: &Arguments,
    array: &Array,
    output: Option<Output>,
) -> Outcome<()> {
    let (&Array { shape, order, .. }, data) = (array, array.to_vec::<T>());
    let bound = arguments.bound.as_ref().map_or([usize::MAX; 2], |bound| [bound[0], bound[1]]);
    let seen =
        all_indices(shape, order).zip(data.iter().copied()).filter(|(_, value)| !value.is_nan());
    let (indices, values): (Vec<_>, Vec<T>) = seen.unzip();
    if let Some(at) = values.iter().position(|value| value.is_infinite()) {
        let index = indices[at];
        return Err(
            format!("the entry at {index:?} is infinite; only NaN marks a missing entry").into()
        );
    }

    let (started, options) = (Instant::now(), CompletionOptions::new().robust(arguments.robust));
    let mut completion = Completion::new(Sparse::new(shape, &indices, &values)?, bound, &options)?;
    let progress = run_aloud(&mut completion)?;
    let seconds = started.elapsed().as_secs_f64();
    if let Some(output) = output {
        let mut filled = completion.train().to_dense(order)?;
        let given = filled.iter_mut().zip(&data).filter(|(_, given)| !given.is_nan());
        given.for_each(|(entry, given)| *entry = *given);
        array.write_like(&filled, &output)?;
    }
    if progress.verdict == Verdict::Undetermined {
        remark("warning: the samples do not determine the missing entries; do not rely on them");
    }
    say(format_args!("samples: {}\n{progress:.4}\nseconds: {seconds:.3}", values.len()))
}

fn run(arguments: &Arguments) -> Outcome<()> {
    let output = arguments.out.as_deref().map(Output::check).transpose()?;
    let array = arguments.data.as_ref().map_or_else(built_in, |path| Array::read(path))?;
    let complete = if array.is_f32() { complete::<f32> } else { complete::<f64> };
    complete(arguments, &array, output)
}

fn main() -> ExitCode {
    support::exit_code(run(&Arguments::parse()))
}
