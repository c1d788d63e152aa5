//! Completion and the sparse projections: one JSON line each.
//!
//! `cargo bench --bench completion` runs the synthetic problems. `benches/compare_completion.py`
//! adds the public data and the rivals.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;

use clap::Parser;
use serde_json::json;
use ttcone::{BasePoint, Completion, CompletionOptions, Options, Order, Sparse, size};

#[path = "../examples/support/mod.rs"]
pub mod support;
use support::npy::Array;
use support::{Outcome, Output, Random, all_indices, best_seconds};

#[derive(Parser)]
struct Arguments {
    /// Problems to run; all by default.
    names: Vec<String>,
    /// The folder of COVID19_data.npy and Indian_pines_corrected.npy.
    #[arg(long)]
    data: Option<PathBuf>,
    /// A folder to write each problem to, whole and with NaN for the unseen entries.
    #[arg(long)]
    export: Option<PathBuf>,
    /// The seed of the tensors and of the choice of samples.
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[arg(long, hide = true)]
    bench: bool,
}

impl Arguments {
    fn wants(&self, name: &str) -> bool {
        self.names.is_empty() || self.names.iter().any(|wanted| wanted == name)
    }
}

fn complete(
    name: &str,
    truth: &Array,
    seen: f64,
    bound: [usize; 2],
    arguments: &Arguments,
) -> Outcome<()> {
    let (shape, order, mut random) =
        (truth.third_order_shape()?, truth.order, Random::new(!arguments.seed));
    let masked: Vec<_> = truth
        .data
        .iter()
        .map(|&value| if random.chance(seen) { value } else { f64::NAN })
        .collect();
    let samples =
        all_indices(shape, order).zip(masked.iter().copied()).filter(|(_, value)| !value.is_nan());
    let (indices, values): (Vec<_>, Vec<_>) = samples.unzip();
    if let Some(folder) = &arguments.export {
        truth.write_like(&truth.data, &Output::check(&folder.join(format!("{name}.npy")))?)?;
        truth.write_like(&masked, &Output::check(&folder.join(format!("{name}_seen.npy")))?)?;
    }

    let mut result = None;
    let seconds = best_seconds(0.0, || {
        let samples = Sparse::new(shape, &indices, &values).unwrap();
        let mut completion =
            Completion::new(samples, bound, &CompletionOptions::default()).unwrap();
        completion.run().unwrap();
        result = Some(completion);
    });
    let completion = result.ok_or("no run")?;
    let (progress, filled) = (completion.progress(), completion.train().to_dense(order)?);
    let unseen = || {
        truth
            .data
            .iter()
            .zip(&filled)
            .zip(&masked)
            .filter(|(_, mark)| mark.is_nan())
            .map(|(pair, _)| pair)
    };
    let error = unseen().map(|(a, b)| (a - b).powi(2)).sum::<f64>()
        / unseen().map(|(a, _)| a * a).sum::<f64>();
    let stop = progress.stop.map(|stop| stop.to_string());
    let line = json!({
        "problem": name, "bound": bound, "rank": progress.rank, "unseen_error": error.sqrt(),
        "validation_error": progress.validation_error, "steps": progress.steps, "stop": stop, "seconds": seconds,
    });
    println!("{line}");
    Ok(())
}

/// The most memory that the process has held, where Linux tells.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024e-6)
}

const SPARSE_SHAPE: [usize; 3] = [2000; 3];

/// Gaussian values at uniform places.
fn noise_entries(entries: usize, random: &mut Random) -> (Vec<[usize; 3]>, Vec<f64>) {
    let values = random.gaussian(entries);
    ((0..entries).map(|_| SPARSE_SHAPE.map(|n| random.below(n))).collect(), values)
}

/// exp(−‖x‖) at places that crowd towards the origin: each index is the cube of a uniform one.
fn skewed_entries(entries: usize, random: &mut Random) -> (Vec<[usize; 3]>, Vec<f64>) {
    let mut place = || SPARSE_SHAPE.map(|n| random.below(n).pow(3) / (n * n));
    let indices: Vec<_> = (0..entries).map(|_| place()).collect();
    let values = indices.iter().map(|&index| cusp(index, SPARSE_SHAPE[0])).collect();
    (indices, values)
}

/// exp(−‖x‖) on a grid of n³ points in [0, 1]³.
fn cusp(index: [usize; 3], n: usize) -> f64 {
    (-index.iter().map(|&i| (i as f64 / (n - 1) as f64).powi(2)).sum::<f64>().sqrt()).exp()
}

/// From unsorted entries and cores to the factored result, at rank (10, 10).
fn sparse(name: &str, entries: usize) {
    let (shape, bound, mut random) = (SPARSE_SHAPE, [12, 12], Random::new(0));
    let x = random.train::<f64>(shape, [10, 10]);
    let draw = if name == "skewed" { skewed_entries } else { noise_entries };
    let (indices, values) = draw(entries, &mut random);
    let inputs =
        || (BasePoint::new(x.view()).unwrap(), Sparse::new(shape, &indices, &values).unwrap());
    let tangent = best_seconds(1.0, || {
        let (base, y) = inputs();
        black_box(base.project_tangent(y).unwrap());
    });
    let mut line = json!({
        "problem": name, "entries": entries, "tangent_seconds": tangent,
        "workspace_megabytes": size::sparse_projection_workspace(shape, bound, entries) as f64 * 8e-6,
    });
    let five = Options::new().max_sweeps(5);
    for (key, options) in [
        ("default", Options::new()),
        ("five_sweeps", five),
        ("five_converged", five.tolerance(0.0)),
    ] {
        let ((base, y), started) = (inputs(), Instant::now());
        let (_, report) = base.project(y, bound, &options).unwrap();
        line[key] = json!({ "seconds": started.elapsed().as_secs_f64(), "norm": report.norm, "sweeps": report.sweeps, "certified": report.certified });
    }
    line["peak_megabytes"] = json!(peak_megabytes());
    println!("{line}");
}

fn main() -> Outcome<()> {
    let (arguments, order) = (Arguments::parse(), Order::RowMajor);
    for entries in [100_000, 1_000_000] {
        for name in ["sparse", "skewed"].into_iter().filter(|name| arguments.wants(name)) {
            sparse(name, entries);
        }
    }
    let array = |n: usize, data| Array::new(&[n; 3], order, data);
    for (name, rank) in [("gaussian", [6, 6]), ("unequal", [2, 8])] {
        if arguments.wants(name) {
            let data = Random::new(arguments.seed).train([100; 3], rank).view().to_dense(order)?;
            complete(name, &array(100, data), 0.05, [12, 12], &arguments)?;
        }
    }
    if arguments.wants("exponential") {
        let data = all_indices([60; 3], order).map(|index| cusp(index, 60)).collect();
        complete("exponential", &array(60, data), 0.1, [8, 8], &arguments)?;
    }
    for (name, file, seen, bound) in [
        ("covid", "COVID19_data.npy", 0.5, [20, 11]),
        ("pines", "Indian_pines_corrected.npy", 0.1, [15, 15]),
        ("pines_wide", "Indian_pines_corrected.npy", 0.1, [40, 20]),
    ] {
        if let Some(folder) = arguments.data.as_ref().filter(|_| arguments.wants(name)) {
            complete(name, &Array::read(&folder.join(file))?, seen, bound, &arguments)?;
        }
    }
    Ok(())
}
