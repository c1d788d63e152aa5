//! TT-SVD and the projection with no heap, against golden data and planted answers.

#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::{Cost, index_at, measure, noise, number, planted, report};
use ttcone::{
    BasePoint, Options, Order, Report, Scalar, SimdLevel, Tensor, Train, Truncation, size,
};

mod golden {
    include!(concat!(env!("OUT_DIR"), "/golden.rs"));
}

const ORDER: Order = Order::ColumnMajor;

#[derive(Clone, Copy)]
struct Problem {
    shape: [usize; 3],
    rank: [usize; 2],
    bound: [usize; 2],
}

const SMALL: Problem = Problem { shape: [5, 5, 5], rank: [2, 2], bound: [3, 3] };
const LARGE: Problem = Problem { shape: [48, 40, 44], rank: [3, 3], bound: [5, 5] };

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

impl Problem {
    /// The base point, the result and the workspace of the projection alone.
    const fn projection_buffers(self) -> [usize; 3] {
        let Self { shape, rank, bound } = self;
        let workspace = max(
            size::base_point_workspace(shape, rank),
            size::dense_projection_workspace(shape, bound),
        );
        [size::base_point(shape, rank), size::cone_vector(shape, bound), workspace]
    }

    /// Those, then the train from TT-SVD, and a workspace for TT-SVD and the dense result.
    const fn buffers(self) -> [usize; 5] {
        let (Self { shape, rank, bound }, [storage, out, workspace]) =
            (self, self.projection_buffers());
        let other =
            max(size::tt_svd_workspace(shape, rank), size::cone_vector_workspace(shape, bound));
        [storage, out, workspace, size::truncated_train(shape, rank), other]
    }

    const fn memory(self) -> usize {
        let [a, b, c, d, e] = self.buffers();
        a + b + c + d + e
    }
}

fn assert_near<T: Scalar>(what: &str, result: &[T], expected: &[T]) {
    let error = result.iter().zip(expected).map(|(&a, &b)| (a - b) * (a - b)).sum::<T>().sqrt();
    let size = expected.iter().map(|&b| b * b).sum::<T>().sqrt();
    assert!(
        error <= number::<T>(500.0) * T::epsilon() * size,
        "{what} is off by {:e}",
        error / size
    );
}

/// Reduces the dense `x` by TT-SVD, projects `y` there, and leaves the dense result in `x`.
fn project<T: Scalar>(
    problem: Problem,
    x: &mut [T],
    y: &[T],
    options: Options<'_, T>,
    mut memory: &mut [T],
) -> (Report<T>, Cost) {
    let Problem { shape, rank, bound } = black_box(problem);
    memory.fill(T::nan());
    let [storage, out, workspace, cores, other] =
        problem.buffers().map(|len| memory.split_off_mut(..len).unwrap());
    let x_view = Tensor::new(x, shape, ORDER).unwrap();
    let train = x_view.tt_svd_in(Truncation::to_rank(rank), cores, other).unwrap().train;
    assert_eq!(train.rank(), rank);

    let (mut buffers, mut result) = (Some((storage, out)), None);
    let cost = measure(&mut || {
        let (storage, out) = buffers.take().unwrap();
        let x = Train::new(shape, rank, train.cores(), ORDER).unwrap();
        let base = BasePoint::new_in(x, Truncation::default(), storage, workspace).unwrap();
        let projected =
            base.project_in(Tensor::new(y, shape, ORDER).unwrap(), bound, &options, out, workspace);
        result = Some((base, projected.unwrap()));
    });
    let (base, (g, report)) = result.unwrap();
    assert!(g.residuals(&base).unwrap().max() <= number::<T>(500.0) * T::epsilon());
    assert!(report.certified >= report.omega.unwrap());
    g.to_dense_in(&base, ORDER, x, other).unwrap();
    (report, cost)
}

fn five_sweeps<T: Scalar>() -> Options<'static, T> {
    Options::default().max_sweeps(5).tolerance(T::zero())
}

fn golden_x<T: Scalar>() -> [T; 125] {
    core::array::from_fn(|at| {
        let [i, j, k] = index_at(SMALL.shape, at);
        let term = |a: usize, b: usize| {
            golden::X1[i + 5 * a] * golden::X2[a + 2 * j + 10 * b] * golden::X3[b + 2 * k]
        };
        number(term(0, 0) + term(0, 1) + term(1, 0) + term(1, 1))
    })
}

/// An entry of Y, from its index and the golden Y and its tangent part there.
type Kind = fn([usize; 3], f32, f32) -> f32;

const HARD: [Kind; 12] = [
    |[i, _, k], y, _| y * [1.0, 1e-1, 1e-2, 1e-3, 1e-4][i] * [1.0, 1e-1, 1e-2, 1e-3, 1e-4][k],
    |[i, _, k], y, _| y * [1.0, 1e-3, 1e-6, 1e-9, 1e-12][i.max(k)],
    |[i, j, k], _, _| f32::from((i + j) % 5 == k),
    |[i, j, k], y, _| f32::from(i == k && j == 0) + 1e-7 * y,
    |[i, j, k], _, _| 1.0 / (1 + i + 2 * j + 3 * k) as f32,
    |_, y, tangent| tangent + 1e-2 * y,
    |_, y, tangent| tangent + 1e-5 * y,
    |_, _, tangent| tangent,
    |_, _, _| 0.0,
    |_, y, _| 1e35 * y,
    |_, y, _| 1e-35 * y,
    |[i, _, k], y, tangent| 1e-30 * (tangent + y * [1.0, 1e-2, 1e-4, 1e-5, 1e-6][i.max(k)]),
];

/// Returns the most instructions.
#[inline(never)]
fn hard_cases() -> usize {
    let memory = &mut [0.0; SMALL.memory()];
    let costs = HARD.iter().map(|kind| {
        let y: [f32; 125] = core::array::from_fn(|at| {
            kind(index_at(SMALL.shape, at), golden::Y[at] as f32, golden::TANGENT[at] as f32)
        });
        let mut result = golden_x();
        let (report, cost) = project(SMALL, &mut result, &y, five_sweeps(), memory);
        let unit = report.norm.max(f32::MIN_POSITIVE);
        let along: f32 = y.iter().zip(result).map(|(y, entry)| y / unit * (entry / unit)).sum();
        assert_near("⟨Y, Ỹ⟩", &[along], &[report.norm / unit]);
        cost.instructions
    });
    costs.max().unwrap()
}

#[inline(never)]
fn golden_case<T: Scalar>() -> Cost {
    let x = golden_x::<T>();
    let (y, memory, mut result) = (golden::Y.map(number), &mut [T::zero(); SMALL.memory()], x);
    project(SMALL, &mut result, &y, five_sweeps().both_orders(true), memory);
    assert_near("both orders", &result, &golden::BOTH_ORDERS_5_SWEEPS.map(number));

    result = x;
    project(Problem { bound: SMALL.rank, ..SMALL }, &mut result, &y, five_sweeps(), memory);
    assert_near("the tangent part", &result, &golden::TANGENT.map(number));

    result = x;
    let (report, cost) = project(SMALL, &mut result, &y, five_sweeps(), memory);
    assert_near("η", &[report.new_rank_norm.powi(2)], &[number(golden::ALGORITHM1_ETA[4])]);
    assert_eq!(report.sweeps, 5);
    cost
}

/// Fills `out` with a sum of these tensors of rank one.
fn rank_one_sum<T: Scalar>(terms: core::ops::Range<usize>, out: &mut [T]) {
    out.iter_mut()
        .enumerate()
        .for_each(|(at, entry)| *entry = planted(terms.clone(), index_at(LARGE.shape, at)));
}

/// Returns the most stack used.
#[inline(never)]
fn large_case<T: Scalar>() -> usize {
    const LEN: usize = LARGE.shape[0] * LARGE.shape[1] * LARGE.shape[2];
    let (x, y, memory) =
        (&mut [T::zero(); LEN], &mut [T::zero(); LEN], &mut [T::zero(); LARGE.memory()]);
    // X plus a tensor of rank one is in the cone, with a direction to spare. That takes the
    // library's most careful route, and noise takes the fastest.
    rank_one_sum(0..3, x);
    rank_one_sum(0..4, y);
    let (_, careful) = project(LARGE, x, y, five_sweeps(), memory);
    assert_near("the planted Y", x, y);

    rank_one_sum(0..3, x);
    y.iter_mut().enumerate().for_each(|(at, entry)| *entry = noise(at));
    let (report, fast) = project(LARGE, x, y, five_sweeps(), memory);
    let along = x
        .chunks(256)
        .zip(y.chunks(256))
        .map(|(x, y)| x.iter().zip(y).map(|(&a, &b)| a * b).sum::<T>());
    assert_near("⟨Y, Ỹ⟩", &[along.sum()], &[report.norm.powi(2)]);
    careful.stack_bytes.max(fast.stack_bytes)
}

#[unsafe(no_mangle)]
fn run() {
    assert_eq!(
        SimdLevel::active(),
        if cfg!(target_arch = "aarch64") { SimdLevel::Neon } else { SimdLevel::Scalar }
    );
    let mut cost = golden_case::<f32>();
    // The Cortex-M0 has the memory for no more.
    if !cfg!(all(target_arch = "arm", not(target_has_atomic = "32"))) {
        cost.stack_bytes = cost.stack_bytes.max(large_case::<f32>());
        let double = golden_case::<f64>();
        report("f64_stack_bytes", double.stack_bytes.max(large_case::<f64>()));
        report("f64_instructions", double.instructions);
    }
    cost.report(size_of::<f32>() * SMALL.projection_buffers().iter().sum::<usize>());
    report("worst_instructions", hard_cases());
}
