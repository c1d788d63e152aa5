//! The paper's experiment: Gaussian pairs of shape 5×5×5, rank (2, 2) and bound (3, 3).

use std::time::{Duration, Instant};

use ttcone::{BasePoint, Options, Order, Result, Tensor};

use super::{Mat, Random, Split, Ten};

const SHAPE: [usize; 3] = [5, 5, 5];
const RANK: [usize; 2] = [2, 2];
const BOUND: [usize; 2] = [3, 3];

pub const METHODS: [&str; 5] = ["kutschan", "tangent", "sweeps_1", "sweeps_5", "exact"];
/// The searches that run to convergence, after the methods in [`Pair::times`].
pub const SEARCHES: [&str; 3] = ["one_order", "both_orders", "restarts"];
pub const EXTRA_STARTS: usize = 8;
/// A search is at the optimum if ‖Ỹ‖ is within this share of ‖Ŷ‖.
const OPTIMUM: f64 = 1e-6;

pub struct Pair {
    /// With Y, for each of [`METHODS`].
    pub cosines: [f64; 5],
    /// For each of [`SEARCHES`].
    pub at_optimum: [bool; 3],
    pub times: [Duration; 8],
    pub omega: f64,
    /// After five sweeps in both orders, by `certify`.
    pub certified: f64,
    /// η after each sweep of Algorithm 1.
    pub etas: Vec<f64>,
}

pub fn run(pairs: usize, seed: u64) -> Result<Vec<Pair>> {
    let mut random = Random::new(seed);
    (0..pairs).map(|_| compare(&mut random)).collect()
}

/// The quartiles, interpolated linearly.
pub fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [0.25, 0.5, 0.75].map(|share| {
        let at = share * (values.len() - 1) as f64;
        values[at as usize] + at.fract() * (values[at.ceil() as usize] - values[at as usize])
    })
}

/// The share of the pairs in which the search with this number reached the optimum.
pub fn share_at_optimum(pairs: &[Pair], search: usize) -> f64 {
    pairs.iter().filter(|pair| pair.at_optimum[search]).count() as f64 / pairs.len() as f64
}

fn compare(random: &mut Random) -> Result<Pair> {
    let (x, y) = (random.train::<f64>(SHAPE, RANK), Ten::new(SHAPE, random.gaussian(125)));
    let [x1, x2, x3] = x.view().cores().map(<[f64]>::to_vec);
    let (x1, x2, x3) = (Mat::new(5, 2, x1), Ten::new([2, 5, 2], x2), Mat::new(2, 5, x3));
    let split = |y: &Ten| Split::from_cores(&x1, &x2, &x3, y);
    let (base, input) =
        (BasePoint::new(x.view())?, Tensor::new(&y.data, SHAPE, Order::ColumnMajor)?);

    let both = Options::default().both_orders(true).tolerance(0.0);
    let converged = Options::default().max_sweeps(1000).tolerance(1e-12);
    let cosine = |options: Options<'_, f64>| Ok(base.project(input, BOUND, &options)?.1.cosine);
    let methods: [&dyn Fn() -> Result<f64>; 8] = [
        &|| Ok(kutschan(&y, split)),
        &|| Ok(base.project_tangent(input)?.norm() / y.norm()),
        &|| cosine(both.max_sweeps(1)),
        &|| cosine(both.max_sweeps(5)),
        &|| Ok(exact_norm(&split(&y)) / y.norm()),
        &|| cosine(converged),
        &|| cosine(converged.both_orders(true)),
        &|| cosine(converged.both_orders(true).extra_starts(EXTRA_STARTS)),
    ];
    let (mut found, mut times) = ([0.0; 8], [Duration::ZERO; 8]);
    for (at, method) in methods.into_iter().enumerate() {
        let started = Instant::now();
        found[at] = method()?;
        times[at] = started.elapsed();
    }
    let [kutschan, tangent, one, five, exact, searches @ ..] = found;

    let (mut etas, watched) = (Vec::new(), Options::default().max_sweeps(12).tolerance(0.0));
    base.project_watched(input, BOUND, &watched, |sweep| etas.push(sweep.new_rank_norm.powi(2)))?;
    let (direction, report) = base.project(input, BOUND, &both.max_sweeps(5))?;
    Ok(Pair {
        cosines: [kutschan, tangent.max(kutschan), one, five, exact],
        at_optimum: searches.map(|cosine| (cosine - exact).abs() <= OPTIMUM * exact),
        times,
        omega: report.omega.unwrap_or(0.0),
        certified: base.certify(input, &direction)?,
        etas,
    })
}

fn exact_norm(split: &Split) -> f64 {
    (split.tangent.energy() + split.exact_eta(BOUND[1] - RANK[1])).sqrt()
}

/// The cosine of Kutschan's direction (2019): in each normal block, the unit tensor at the entry
/// of largest magnitude is projected onto that block, and the one most aligned with Y is kept.
fn kutschan(y: &Ten, split: impl Fn(&Ten) -> Split) -> f64 {
    let blocks = |y: &Ten| {
        let Split { c, d, e, x1, x3, .. } = split(y);
        [c.before(&x3), d, e.after(&x1)]
    };
    let candidates = blocks(y).into_iter().enumerate().map(|(which, block)| {
        let largest = (0..block.data.len())
            .max_by(|&p, &q| block.data[p].abs().total_cmp(&block.data[q].abs()));
        let unit = block
            .data
            .iter()
            .enumerate()
            .map(|(at, value)| f64::from(Some(at) == largest) * value.signum());
        blocks(&Ten::new(SHAPE, unit.collect()))[which].clone()
    });
    candidates
        .max_by(|a, b| a.dot(y).total_cmp(&b.dot(y)))
        .map_or(0.0, |best| best.dot(y) / (best.norm() * y.norm()))
}
