//! Fills the missing entries of a tensor with a tensor train, whose rank it finds.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use ttcone::nd::{Completion, CompletionProblem, Progress, Sparse};
use ttcone::{CompletionOptions, Order, Scalar, Verdict};

pub mod support;
use support::npy::Array;
use support::{Outcome, Output, Random, arguments_with_lists, remark, say};

/// Completes an array of any order in which NaN marks a missing entry.
///
/// The array is FILE.npy, FILE.npz or FILE.npz:NAME, and a matrix is read as n×1×m. With no file it
/// runs a built-in problem. It computes in f32 if the data is float32, else in f64.
#[derive(Parser)]
#[command(name = "complete")]
struct Arguments {
    /// The array.
    #[arg(value_name = "DATA.npy")]
    data: Option<PathBuf>,
    /// The rank bound: one number, or one for each bond [default: none].
    #[arg(long, value_name = "K", value_delimiter = ',', action = clap::ArgAction::Set)]
    bound: Option<Vec<usize>>,
    /// An axis whose slices have their own offset and scale.
    #[arg(long, value_name = "AXIS")]
    units: Option<usize>,
    /// The axes that together run through time, slowest first.
    #[arg(long, value_name = "AXIS", value_delimiter = ',', action = clap::ArgAction::Set)]
    time: Vec<usize>,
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
    Ok(Array::new(&shape, order, data))
}

fn run_aloud<T: Scalar>(completion: &mut Completion<'_, T>) -> Outcome<Progress<T>> {
    let mut shown = completion.progress().rank;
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
    let (data, axes) = (array.to_vec::<T>(), array.file_axes());
    if let Some(at) = data.iter().position(|value| value.is_infinite()) {
        let index = array.index_at(at);
        return Err(
            format!("the entry at {index:?} is infinite; only NaN marks a missing entry").into()
        );
    }
    let seen = (0..data.len()).filter(|&at| !data[at].is_nan());
    let indices: Vec<_> = seen.clone().flat_map(|at| array.index_at(at)).collect();
    let values: Vec<_> = seen.map(|at| data[at]).collect();
    let mode = |&axis: &usize| {
        axes.iter()
            .position(|&own| own == Some(axis))
            .ok_or(format!("the array has no axis {axis} that is longer than one"))
    };
    let time = arguments.time.iter().map(mode).collect::<Result<Vec<_>, _>>()?;
    let mut problem =
        CompletionProblem::new(Sparse::new(&array.shape, &indices, &values)?).time(&time);
    if let Some(bound) = &arguments.bound {
        problem = problem.bound(bound);
    }
    if let Some(axis) = &arguments.units {
        problem = problem.units(mode(axis)?);
    }

    let (started, options) = (Instant::now(), CompletionOptions::new().robust(arguments.robust));
    let mut completion = Completion::from_problem(problem, &options)?;
    let progress = run_aloud(&mut completion)?;
    let seconds = started.elapsed().as_secs_f64();
    if let Some(output) = output {
        let mut filled = completion.fill(array.order)?;
        let given = filled.iter_mut().zip(&data).filter(|(_, given)| !given.is_nan());
        given.for_each(|(entry, given)| *entry = *given);
        array.write_like(&filled, &output)?;
    }
    if progress.verdict == Verdict::Undetermined {
        remark("warning: the samples do not determine the missing entries; do not rely on them");
    }
    for (mode, axis) in axes.iter().enumerate() {
        let slices: Vec<_> = completion.loose_slices(mode).collect();
        if let Some(axis) = axis.filter(|_| !slices.is_empty()) {
            remark(format_args!(
                "warning: too few samples pin down the slices {slices:?} of axis {axis}; do not rely on their missing entries"
            ));
        }
    }
    if progress.empty_slices.iter().any(|&count| count > 0) {
        remark("warning: some slices have no sample, and are filled from the others");
    }
    if let Some(axis) = progress.uneven_axis.and_then(|mode| axes[mode]) {
        remark(format_args!(
            "warning: the slices of axis {axis} differ in scale, and the small ones are fitted badly; try --units {axis}"
        ));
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
    support::exit_code(run(&Arguments::parse_from(arguments_with_lists(&["--bound", "--time"]))))
}
