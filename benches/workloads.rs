//! Dense projections and TT-SVD: one JSON line for each workload and type, with the best of
//! repeated runs.
//!
//! `cargo bench --bench workloads -- [--jobs JOB,...] [--pines FILE] [--simd LEVEL] [WORKLOAD...]`

use std::hint::black_box;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use serde_json::json;
use ttcone::{
    BasePoint, Options, Order, OwnedTrain, Scalar, SimdLevel, Tensor, Train, Truncation, size,
};

#[path = "../examples/support/mod.rs"]
pub mod support;
use support::npy::Array;
use support::{Outcome, Random, all_indices, best_seconds, say};

/// Each is a name for `KIND:N1xN2xN3:RANK:BOUND`.
const WORKLOADS: [(&str, &str); 19] = [
    ("paper", "gaussian:5x5x5:2:3"),
    ("small", "gaussian:16x16x16:3:5"),
    ("medium", "gaussian:100x100x100:5:8"),
    ("cube", "gaussian:145x145x200:10:15"),
    ("long", "gaussian:8x8x20000:3:5"),
    ("large", "gaussian:300x300x300:10:15"),
    ("pines", "pines:145x145x200:10:15"),
    ("reciprocal", "reciprocal:145x145x200:10:15"),
    ("cusp", "cusp:145x145x200:10:15"),
    ("train", "train:145x145x200:10:15"),
    ("tiny", "tiny:145x145x200:10:15"),
    ("matrix", "gaussian:1500x1x1500:10:15"),
    ("tall", "gaussian:1000x100x100:5:8"),
    ("flat", "gaussian:600x20x600:10:15"),
    ("ranks", "gaussian:200x50x200:40:60"),
    ("middle", "gaussian:16x20000x16:3:5"),
    ("high", "gaussian:300x30x300:100:150"),
    ("deep", "gaussian:1000x1x1000:100:200"),
    ("thin", "gaussian:20000x4x300:5:8"),
];
const ORDER: Order = Order::RowMajor;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Job {
    /// At an X with Gaussian cores.
    Projection,
    /// At X = 0.
    Origin,
    /// Of the tangent part of Y plus a ten-thousandth of Y.
    NearlyTangent,
    ColumnMajor,
    Sketch,
    /// To the bound.
    TtSvd,
    /// To a tolerance of 1%, with no bound.
    TtSvdTolerance,
}

#[derive(Parser)]
struct Arguments {
    /// Names, or KIND:N1xN2xN3:RANK:BOUND; all names by default.
    workloads: Vec<String>,
    #[arg(long, value_delimiter = ',', default_value = "projection")]
    jobs: Vec<Job>,
    /// Indian_pines_corrected.npy, of the PyPI package tensorly.
    #[arg(long)]
    pines: Option<PathBuf>,
    /// The widest vector instructions to use, such as AVX2.
    #[arg(long)]
    simd: Option<String>,
    /// Seconds to spend on each figure.
    #[arg(long, default_value_t = 1.0)]
    budget: f64,
    #[arg(long, hide = true)]
    bench: bool,
}

struct Workload {
    kind: String,
    shape: [usize; 3],
    rank: [usize; 2],
    bound: [usize; 2],
}

impl Workload {
    fn parse(name: &str) -> Option<Self> {
        let text =
            WORKLOADS.iter().find(|(known, _)| *known == name).map_or(name, |(_, text)| text);
        let (kind, numbers) = text.split_once(':')?;
        let numbers: Vec<usize> =
            numbers.split(['x', ':']).map(str::parse).collect::<Result<_, _>>().ok()?;
        let [n1, n2, n3, rank, bound] = numbers.try_into().ok()?;
        Some(Self {
            kind: kind.to_owned(),
            shape: [n1, n2, n3],
            rank: [rank; 2],
            bound: [bound; 2],
        })
    }

    fn y(&self, arguments: &Arguments) -> Outcome<Vec<f64>> {
        let (shape, mut random) = (self.shape, Random::new(1));
        let on_grid = |function: fn([f64; 3]) -> f64| {
            let point = |index: [usize; 3]| {
                [0, 1, 2].map(|m| index[m] as f64 / (shape[m] - 1).max(1) as f64)
            };
            all_indices(shape, ORDER).map(point).map(function).collect()
        };
        let mut noise = |offset: f64, unit: f64| {
            random
                .gaussian::<f64>(shape.iter().product())
                .iter()
                .map(|value| offset + unit * value)
                .collect()
        };
        Ok(match self.kind.as_str() {
            "gaussian" => noise(0.0, 1.0),
            "tiny" => noise(0.0, 1e-20),
            "offset" => noise(1.0, 1e-3),
            "reciprocal" => on_grid(|[x, y, z]| 1.0 / (1.0 + x + 2.0 * y + 3.0 * z)),
            "cusp" => on_grid(|[x, y, z]| (-x.hypot(y).hypot(z)).exp()),
            "steps" => on_grid(|[x, y, z]| f64::from(x + y < 2.0 * z)),
            "train" => random.train::<f64>(shape, [3, 3]).view().to_dense(ORDER)?,
            "pines" => {
                let file =
                    Array::read(arguments.pines.as_ref().ok_or("pines needs --pines FILE")?)?;
                let y = Tensor::new(&file.data, shape, file.order)?;
                all_indices(shape, ORDER).filter_map(|index| y.get(index)).collect()
            }
            kind => return Err(format!("there is no kind {kind}").into()),
        })
    }
}

/// From the cores and Y to the factored result, with five full sweeps. Returns the seconds and
/// the cosine.
fn time_projection<T: Scalar>(
    x: &OwnedTrain<T>,
    y: Tensor<'_, T>,
    bound: [usize; 2],
    options: Options<'_, T>,
    budget: f64,
) -> (f64, T) {
    let (shape, rank, mut cosine) = (x.shape(), x.rank(), T::zero());
    let needed =
        size::dense_projection_workspace(shape, bound).max(size::base_point_workspace(shape, rank));
    let [mut storage, mut out, mut workspace] =
        [size::base_point(shape, rank), size::cone_vector(shape, bound), needed]
            .map(|len| vec![T::zero(); len]);
    let seconds = best_seconds(budget, || {
        let x = Train::new(shape, rank, black_box(x.view().cores()), Order::ColumnMajor).unwrap();
        let y = Tensor::new(black_box(y.data()), shape, y.order()).unwrap();
        let base =
            BasePoint::new_in(x, Truncation::default(), &mut storage, &mut workspace).unwrap();
        let (g, report) = base.project_in(y, bound, &options, &mut out, &mut workspace).unwrap();
        assert_eq!(report.sweeps, 5);
        black_box(g);
        cosine = report.cosine;
    });
    (seconds, cosine)
}

/// Returns the seconds and the share of the norm that was discarded.
fn time_tt_svd<T: Scalar>(
    y: Tensor<'_, T>,
    truncation: Truncation<T>,
    budget: f64,
) -> Outcome<(f64, T)> {
    let mut discarded = T::zero();
    let seconds =
        best_seconds(budget, || discarded = black_box(y).tt_svd(truncation).unwrap().discarded);
    Ok((seconds, discarded / y.norm()?))
}

fn run<T: Scalar>(job: Job, workload: &Workload, data: &[T], budget: f64) -> Outcome<(f64, T)> {
    let &Workload { shape, rank, bound, .. } = workload;
    let (x, y) = (Random::new(0).train::<T>(shape, rank), Tensor::new(data, shape, ORDER)?);
    let (options, real) =
        (Options::new().max_sweeps(5).tolerance(T::zero()), |value: f64| T::from(value).unwrap());
    Ok(match job {
        Job::Projection => time_projection(&x, y, bound, options, budget),
        Job::Sketch => time_projection(&x, y, bound, options.sketch(true), budget),
        Job::Origin => {
            time_projection(&Train::zero(shape)?.to_owned_train()?, y, bound, options, budget)
        }
        Job::ColumnMajor => {
            let data: Vec<_> =
                all_indices(shape, Order::ColumnMajor).filter_map(|index| y.get(index)).collect();
            time_projection(
                &x,
                Tensor::new(&data, shape, Order::ColumnMajor)?,
                bound,
                options,
                budget,
            )
        }
        Job::NearlyTangent => {
            let base = BasePoint::new(x.view())?;
            let mut near = base.project_tangent(y)?.to_dense(&base, ORDER)?;
            near.iter_mut().zip(data).for_each(|(near, &value)| *near += real(1e-4) * value);
            time_projection(&x, Tensor::new(&near, shape, ORDER)?, bound, options, budget)
        }
        Job::TtSvd => time_tt_svd(y, Truncation::to_rank(bound), budget)?,
        Job::TtSvdTolerance => time_tt_svd(y, Truncation::default().tolerance(real(0.01)), budget)?,
    })
}

fn measure<T: Scalar>(
    name: &str,
    workload: &Workload,
    y: &[f64],
    arguments: &Arguments,
) -> Outcome<()> {
    let data: Vec<T> = y.iter().filter_map(|&value| T::from(value)).collect();
    let Workload { kind, shape, rank, bound } = workload;
    let dtype = format!("float{}", 8 * size_of::<T>());
    let mut line = json!({ "workload": name, "kind": kind, "shape": shape, "rank": rank[0], "bound": bound[0], "dtype": dtype });
    for &job in &arguments.jobs {
        let (seconds, share) = run(job, workload, &data, arguments.budget)?;
        let key = job.to_possible_value().ok_or("a job has no name")?;
        line["seconds"][key.get_name()] = json!(seconds);
        line["share"][key.get_name()] = json!(share.to_f64());
    }
    say(line)
}

fn main() -> Outcome<()> {
    let mut arguments = Arguments::parse();
    if let Some(name) = &arguments.simd {
        let level =
            SimdLevel::available().find(|level| level.to_string().eq_ignore_ascii_case(name));
        SimdLevel::limit_to(level.ok_or("this CPU has no such SIMD level")?);
    }
    if arguments.workloads.is_empty() {
        let names = WORKLOADS.iter().map(|(name, _)| name.to_string());
        arguments.workloads =
            names.filter(|name| name != "pines" || arguments.pines.is_some()).collect();
    }
    eprintln!("SIMD level: {}", SimdLevel::active());
    for name in &arguments.workloads {
        let workload =
            Workload::parse(name).ok_or_else(|| format!("there is no workload {name}"))?;
        let y = workload.y(&arguments)?;
        measure::<f64>(name, &workload, &y, &arguments)?;
        measure::<f32>(name, &workload, &y, &arguments)?;
    }
    Ok(())
}
