//! The dense projection on six workloads: one JSON line each, with the best of repeated runs.
//!
//! `cargo bench --bench workloads -- [--variants] [--simd LEVEL] [NAME...]`

use std::hint::black_box;

use clap::Parser;
use serde_json::json;
use ttcone::{BasePoint, Options, Order, Scalar, SimdLevel, Tensor, Train, Truncation, size};

#[path = "../examples/support/mod.rs"]
pub mod support;
use support::{Random, best_seconds};

#[derive(Clone, Copy)]
struct Workload {
    name: &'static str,
    shape: [usize; 3],
    rank: [usize; 2],
    bound: [usize; 2],
}

const fn workload(name: &'static str, shape: [usize; 3], rank: usize, bound: usize) -> Workload {
    Workload { name, shape, rank: [rank; 2], bound: [bound; 2] }
}

const WORKLOADS: [Workload; 6] = [
    workload("paper", [5, 5, 5], 2, 3),
    workload("small", [16, 16, 16], 3, 5),
    workload("medium", [100, 100, 100], 5, 8),
    workload("cube", [145, 145, 200], 10, 15),
    workload("long", [8, 8, 20000], 3, 5),
    workload("large", [300, 300, 300], 10, 15),
];

type Job = Box<dyn FnMut()>;

#[derive(Parser)]
struct Arguments {
    /// Workloads to run; all by default.
    names: Vec<String>,
    /// Also time a column-major Y, the U-first branch, ten times the n2, and TT-SVD.
    #[arg(long)]
    variants: bool,
    /// The widest vector instructions to use, such as AVX2.
    #[arg(long)]
    simd: Option<String>,
    /// Seconds to spend on each figure.
    #[arg(long, default_value_t = 2.0)]
    budget: f64,
    #[arg(long, hide = true)]
    bench: bool,
}

/// From the cores and Y to the factored result, with five full sweeps.
fn projection<T: Scalar>(
    Workload { shape, rank, bound, .. }: Workload,
    order: Order,
) -> impl FnMut() {
    let mut random = Random::new(0);
    let (x, y) = (random.train::<T>(shape, rank), random.gaussian::<T>(shape.iter().product()));
    let needed =
        size::dense_projection_workspace(shape, bound).max(size::base_point_workspace(shape, rank));
    let [mut storage, mut out, mut workspace] =
        [size::base_point(shape, rank), size::cone_vector(shape, bound), needed]
            .map(|len| vec![T::zero(); len]);
    let options = Options::default().max_sweeps(5).tolerance(T::zero());
    move || {
        let x = Train::new(shape, rank, black_box(x.view().cores()), Order::ColumnMajor).unwrap();
        let y = Tensor::new(black_box(&y), shape, order).unwrap();
        let base =
            BasePoint::new_in(x, Truncation::default(), &mut storage, &mut workspace).unwrap();
        let (g, report) = base.project_in(y, bound, &options, &mut out, &mut workspace).unwrap();
        assert_eq!(report.sweeps, 5);
        black_box(g);
    }
}

fn tt_svd<T: Scalar>(Workload { shape, bound, .. }: Workload) -> impl FnMut() {
    let y = Random::new(0).gaussian::<T>(shape.iter().product());
    let mut out = vec![T::zero(); size::truncated_train(shape, bound)];
    let mut workspace = vec![T::zero(); size::tt_svd_workspace(shape, bound)];
    move || {
        let y = Tensor::new(black_box(&y), shape, Order::RowMajor).unwrap();
        black_box(y.tt_svd_in(Truncation::to_rank(bound), &mut out, &mut workspace).unwrap());
    }
}

/// The same work with the U-step first. Reversing the modes does that, except on a tie, which
/// always goes to the V-step; there the first mode grows by one.
fn u_first(workload: Workload) -> Workload {
    let [n1, n2, n3] = workload.shape;
    Workload { shape: [n3 + usize::from(n1 == n3), n2, n1], ..workload }
}

fn measure<T: Scalar>(workload: Workload, dtype: &str, arguments: &Arguments) {
    let Workload { name, shape: shape @ [n1, n2, n3], bound, .. } = workload;
    let mut jobs: Vec<(&str, Job)> =
        vec![("seconds", Box::new(projection::<T>(workload, Order::RowMajor)))];
    let mut line = json!({ "workload": name, "dtype": dtype });
    if arguments.variants {
        let workspace = size::dense_projection_workspace(shape, bound) as f64;
        line["workspace_over_y"] = json!(workspace / (n1 * n2 * n3) as f64);
        jobs.push((
            "column_major_seconds",
            Box::new(projection::<T>(workload, Order::ColumnMajor)),
        ));
        jobs.push((
            "u_first_seconds",
            Box::new(projection::<T>(u_first(workload), Order::RowMajor)),
        ));
        if name != "large" {
            let longer = Workload { shape: [n1, 10 * n2, n3], ..workload };
            line["tenfold_n2_workspace_ratio"] =
                json!(size::dense_projection_workspace(longer.shape, bound) as f64 / workspace);
            jobs.push(("tenfold_n2_seconds", Box::new(projection::<T>(longer, Order::RowMajor))));
        }
        if name == "cube" {
            jobs.push(("tt_svd_seconds", Box::new(tt_svd::<T>(workload))));
        }
    }
    // In turns, so that a slow spell of the machine hits all of them.
    let turns = if arguments.variants { 2 } else { 1 };
    for _ in 0..turns {
        for (key, job) in &mut jobs {
            let seconds = best_seconds(arguments.budget / f64::from(turns), job);
            line[*key] = json!(line[*key].as_f64().map_or(seconds, |best| best.min(seconds)));
        }
    }
    println!("{line}");
}

fn main() {
    let arguments = Arguments::parse();
    if let Some(name) = &arguments.simd {
        let level =
            SimdLevel::available().find(|level| level.to_string().eq_ignore_ascii_case(name));
        SimdLevel::limit_to(level.expect("this CPU has no such SIMD level"));
    }
    eprintln!("SIMD level: {}", SimdLevel::active());
    for workload in WORKLOADS {
        if arguments.names.is_empty() || arguments.names.iter().any(|name| name == workload.name) {
            measure::<f64>(workload, "float64", &arguments);
            measure::<f32>(workload, "float32", &arguments);
        }
    }
}
