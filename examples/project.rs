//! Projects Y onto the tangent cone at X, and prints the report.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use ttcone::nd::{self, Tensor, Truncation};
use ttcone::{BasePoint, Options, Order, Report, Scalar, SimdLevel};

pub mod support;
use support::npy::Array;
use support::{Outcome, Output, Random, arguments_with_lists, say, spaced};

/// Projects Y onto the tangent cone at X to the tensors of bounded tensor-train rank.
///
/// An array is FILE.npy, FILE.npz or FILE.npz:NAME, and a matrix is read as n×1×m.
/// With no files it runs a built-in problem. It computes in f32 if Y is float32, else in f64.
#[derive(Parser)]
#[command(name = "project")]
struct Arguments {
    /// The base point, a dense array of any order.
    #[arg(value_name = "X.npy", requires_all = ["y", "bound"])]
    x: Option<PathBuf>,
    /// The tensor to project.
    #[arg(value_name = "Y.npy")]
    y: Option<PathBuf>,
    /// The rank bound: one number, or one for each bond.
    #[arg(long, value_name = "K", value_delimiter = ',', action = clap::ArgAction::Set)]
    bound: Option<Vec<usize>>,
    /// The rank that TT-SVD reduces X to [default: its numerical rank].
    #[arg(long, value_name = "R", value_delimiter = ',', action = clap::ArgAction::Set)]
    rank: Option<Vec<usize>>,
    /// The most sweeps [default: 20].
    #[arg(long, value_name = "N")]
    sweeps: Option<usize>,
    /// Stop once a sweep gains no more than this share; 0 runs all sweeps [default: 1e-6].
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tol: Option<f64>,
    /// Sketch the steps at order three, in time linear in every mode, at the price of the proof of omega.
    #[arg(long)]
    sketch: bool,
    /// Where to write the dense result, in the shape of Y.
    #[arg(long, value_name = "G.npy")]
    out: Option<PathBuf>,
}

/// X of rank (3, 3), and as Y another such tensor plus noise.
fn built_in() -> Outcome<(Array, Array)> {
    let (shape, order, mut random) = ([30, 20, 40], Order::RowMajor, Random::new(0));
    let x = random.train::<f64>(shape, [3, 3]).view().to_dense(order)?;
    let signal = random.train::<f64>(shape, [3, 3]).view().to_dense(order)?;
    let y = signal
        .iter()
        .zip(random.gaussian::<f64>(x.len()))
        .map(|(signal, noise)| signal + noise)
        .collect();
    Ok((Array::new(&shape, order, x), Array::new(&shape, order, y)))
}

/// A projection, of either kind.
struct Found<T> {
    rank: Vec<usize>,
    bound: Vec<usize>,
    report: Report<T>,
    seconds: f64,
    residual: T,
    /// Empty unless it is wanted.
    dense: Vec<T>,
}

/// The paper's own algorithm, which is the faster one at order three.
fn at_order_three<T: Scalar>(
    (x, y): (nd::Train<'_, T>, Tensor<'_, T>),
    bound: [usize; 2],
    options: &Options<'_, T>,
    wants_dense: bool,
) -> Outcome<Found<T>> {
    let (started, base) = (Instant::now(), BasePoint::new(x.try_into()?)?);
    let (g, report) = base.project(ttcone::Tensor::try_from(y)?, bound, options)?;
    let (seconds, residual) = (started.elapsed().as_secs_f64(), g.residuals(&base)?.max());
    let dense = if wants_dense { g.to_dense(&base, y.order())? } else { Vec::new() };
    Ok(Found {
        rank: base.rank().into(),
        bound: g.bound().into(),
        report,
        seconds,
        residual,
        dense,
    })
}

fn at_any_order<T: Scalar>(
    (x, y): (nd::Train<'_, T>, Tensor<'_, T>),
    bound: &[usize],
    options: &Options<'_, T>,
    wants_dense: bool,
) -> Outcome<Found<T>> {
    let (started, base) = (Instant::now(), nd::BasePoint::new(x)?);
    let (g, report) = base.project(y, bound, options)?;
    let (seconds, residual) = (started.elapsed().as_secs_f64(), g.residual(&base)?);
    let dense = if wants_dense { g.to_dense(&base, y.order())? } else { Vec::new() };
    Ok(Found {
        rank: base.rank().into(),
        bound: g.bound().into(),
        report,
        seconds,
        residual,
        dense,
    })
}

fn project<T: Scalar>(
    arguments: &Arguments,
    mut x: Array,
    y_file: &Array,
    output: Option<Output>,
) -> Outcome<()> {
    let convert = |value: f64| T::from(value).unwrap_or(T::nan());
    let mut options = Options::default().sketch(arguments.sketch);
    options = arguments.sweeps.map_or(options, |sweeps| options.max_sweeps(sweeps));
    options = arguments.tol.map_or(options, |tolerance| options.tolerance(convert(tolerance)));
    // The cone does not depend on the scale of X, and at scale 1 any X fits into f32.
    let largest = x
        .data
        .iter()
        .filter(|value| value.is_finite())
        .fold(f64::MIN_POSITIVE, |a, b| a.max(b.abs()));
    x.data.iter_mut().for_each(|value| *value /= largest);
    // The rounding errors in X's file are not rank.
    let noise = (convert(64.0) * T::epsilon()).max(convert(4.0 * x.epsilon));
    let truncation =
        Truncation::to_rank(arguments.rank.as_deref().unwrap_or(&[usize::MAX])).tolerance(noise);

    let (x_data, y_data) = (x.to_vec::<T>(), y_file.to_vec::<T>());
    let x = Tensor::new(&x_data, &x.shape, x.order).map_err(|error| format!("X: {error}"))?;
    let y =
        Tensor::new(&y_data, &y_file.shape, y_file.order).map_err(|error| format!("Y: {error}"))?;
    let started = Instant::now();
    let train = x.tt_svd(truncation).map_err(|error| format!("X: {error}"))?.train;
    let reduced = Instant::now();
    let (pair, bound) = ((train.view(), y), arguments.bound.as_deref().unwrap_or(&[5]));
    let Found { rank, bound, report, seconds, residual, dense } = match (x.shape().len(), bound) {
        (3, &[k1 @ k2] | &[k1, k2]) => at_order_three(pair, [k1, k2], &options, output.is_some())?,
        _ => at_any_order(pair, bound, &options, output.is_some())?,
    };
    if let Some(output) = output {
        y_file.write_like(&dense, &output)?;
    }

    let [shape, rank, bound] = [x.shape(), &rank, &bound].map(spaced);
    say(format_args!("shape: {shape}\nrank: {rank}\nbound: {bound}\n{report}"))?;
    say(format_args!("residual: {residual:.1e}"))?;
    say(format_args!("scalar: {}\nsimd: {}", std::any::type_name::<T>(), SimdLevel::active()))?;
    say(format_args!("tt_svd_seconds: {:.6}", (reduced - started).as_secs_f64()))?;
    say(format_args!("projection_seconds: {seconds:.6}"))
}

fn run(arguments: &Arguments) -> Outcome<()> {
    let output = arguments.out.as_deref().map(Output::check).transpose()?;
    let (x, y) = match (&arguments.x, &arguments.y) {
        (Some(x), Some(y)) => (Array::read(x)?, Array::read(y)?),
        _ => built_in()?,
    };
    let project = if y.is_f32() { project::<f32> } else { project::<f64> };
    project(arguments, x, &y, output)
}

fn main() -> ExitCode {
    support::exit_code(run(&Arguments::parse_from(arguments_with_lists(&["--bound", "--rank"]))))
}
