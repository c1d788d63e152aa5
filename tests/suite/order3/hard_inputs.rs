//! Kinds of input that have broken other SVD and tensor-train libraries.

use ttcone::{BasePoint, Options, Order, Report, Scalar, Stop, Train, Truncation};

use crate::harness::quick_or_all;
use crate::support::bridge::{AnyInput, Cores, Form, by_type, dense, narrow, split_at, wide};
use crate::support::checks::six_terms;
use crate::support::oracle::{Mat, Ten};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    zero_and_tangent_inputs_come_back,
    ones_at_the_origin_come_back,
    empty_blocks_have_no_energy,
    fewer_directions_than_the_bound_come_back,
    a_faint_cone_element_comes_back,
    graded_directions_come_back,
    scaling_x_and_y_scales_the_result,
    ties_and_zero_columns_give_an_optimum,
    faintly_coupled_ties_give_an_optimum,
    modes_of_length_one_agree_in_both_orders,
    settled_sides_give_the_exact_projection,
    wide_cores_are_reduced,
    a_badly_scaled_gauge_changes_nothing,
    long_modes_work_in_little_memory,
    long_sums_of_equal_terms_stay_accurate,
);

/// Small, past the sizes at which the kernels change, and tall on either side.
const SHAPES: [[usize; 3]; 4] = [[7, 4, 8], [37, 9, 35], [60, 3, 7], [7, 3, 60]];

/// The result over `unit`, after the six conditions have been checked.
fn project<T: Scalar>(
    base: &BasePoint<'_, T>,
    (y, unit): (&Ten, f64),
    form: Form,
    bound: [usize; 2],
) -> (Ten, Report<T>) {
    let (mut out, options) = (Vec::new(), Options::default().max_sweeps(3).tolerance(T::zero()));
    let (g, report, _) =
        AnyInput::new(&y.scaled(unit), form).project(base, bound, &options, &mut out).unwrap();
    six_terms(&g, base, unit);
    (dense(&g, base).scaled(1.0 / unit), report)
}

#[track_caller]
fn assert_returns<T: Scalar>(base: &BasePoint<'_, T>, y: &Ten, bound: [usize; 2]) {
    for form in Form::ALL {
        let (result, report) = project(base, (y, 1.0), form, bound);
        assert_at_most(
            &format!("{form:?} {:?}", y.shape),
            result.distance(y),
            tolerance::<T>() * y.norm(),
        );
        assert_close("the cosine", wide(report.cosine), 1.0, tolerance::<T>());
        assert_close("the certificate", wide(report.certified), 1.0, tolerance::<T>());
    }
}

/// Calls `check` with a base point of rank (2, 2), a tangent vector, and U1·Z2·V3 for `weights`.
fn for_planted<T: Scalar>(weights: &[f64], check: impl Fn(&BasePoint<'_, T>, Ten, Ten)) {
    for (seed, shape) in SHAPES.into_iter().enumerate() {
        let (mut random, count) = (Random::new(seed as u64), weights.len());
        let base = random.cores(shape, [2, 2]).base();
        let split = split_at(&base, &random.ten(shape));
        let ((u1, v3), fibres) =
            (random.directions(&split, [count; 2]), random.mat(count, shape[1]));
        let z2 = Ten::from_fn([count, shape[1], count], |[a, j, b]| {
            f64::from(a == b) * weights[a] * fibres.at(a, j)
        });
        check(&base, split.tangent, z2.between(&u1, &v3));
    }
}

fn zero_and_tangent_inputs_come_back<T: Scalar>() {
    for_planted::<T>(&[], |base, tangent, zero| {
        assert_returns(base, &zero, [4, 3]);
        assert_returns(base, &tangent, [4, 3]);
    });
}

fn ones_at_the_origin_come_back<T: Scalar>() {
    for width in [[0, 0], [1, 1], [2, 0]] {
        let Cores(x1, x2, x3) = Random::new(0).cores([3, 2, 5], width);
        let base = Cores(x1, x2.scaled(0.0), x3).base::<T>();
        assert_eq!(base.rank(), [0, 0]);
        assert_returns(&base, &Ten::from_fn([3, 2, 5], |_| 1.0), [2, 2]);
        // Neither X nor Y spans anything here.
        assert_eq!(
            base.project_tangent(Train::zero([3, 2, 5]).unwrap()).unwrap().norm(),
            T::zero()
        );
    }
}

/// The Gram matrix of such a block is exactly zero, so no scaling relates its rounding errors to Y.
fn empty_blocks_have_no_energy<T: Scalar>() {
    let options = Options::default().max_sweeps(2).tight_certificate(true);
    for (n, form) in (2..20).flat_map(|n| Form::ALL.map(|form| (n, form))) {
        let axis = Mat::new(n, 1, (0..n).map(|i| f64::from(i == 0)).collect());
        let corner = Cores(axis.clone(), Ten::from_fn([1, 1, 1], |_| 1.0), axis.t());
        for (size, bound) in [(0.0, [2, 2]), (0.0, [1, 2]), (0.5_f64.powi(20), [2, 2])] {
            let (y, mut out) = (AnyInput::new(&corner.full().scaled(size), form), Vec::new());
            let (_, report, sweeps) =
                y.project(&corner.base::<T>(), bound, &options, &mut out).unwrap();
            let slack = tolerance::<T>() * size;
            assert_close("the upper bound", wide(report.upper_bound), size, slack);
            for sweep in sweeps {
                assert_at_most("√η", wide(sweep.new_rank_norm), slack);
            }
        }
    }
}

fn fewer_directions_than_the_bound_come_back<T: Scalar>() {
    for_planted::<T>(&[1.0], |base, tangent, new| {
        assert_returns(base, &tangent.plus(1.0, &new), [5, 4]);
        assert_returns(base, &new, [4, 5]);
    });
}

fn a_faint_cone_element_comes_back<T: Scalar>() {
    for_planted::<T>(&[1.0, 1.0], |base, tangent, new| {
        assert_returns(
            base,
            &tangent.plus(by_type::<T, _>(1e-3, 1e-10) * tangent.norm() / new.norm(), &new),
            [4, 4],
        );
    });
}

fn graded_directions_come_back<T: Scalar>() {
    let weights = by_type::<T, _>([1.0, 1e-2, 1e-4], [1.0, 1e-5, 1e-10]);
    for_planted::<T>(&weights, |base, _, new| assert_returns(base, &new, [5, 5]));
}

fn scaling_x_and_y_scales_the_result<T: Scalar>() {
    let mut random = Random::new(1);
    let (cores, y) = (random.cores([6, 4, 7], [2, 2]), random.ten([6, 4, 7]));
    let (expected, report) = project(&cores.base::<T>(), (&y, 1.0), Form::ALL[0], [3, 4]);
    let [huge, extreme] = by_type::<T, _>([1e25, 1e35], [1e200, 1e300]);
    let scales = [huge, 1.0 / huge, extreme, 1.0 / extreme, 0.3, 7.0, 1e5];
    for (x_unit, every_core) in scales.into_iter().flat_map(|unit| [(unit, false), (unit, true)]) {
        let outer = if every_core { x_unit } else { 1.0 };
        let base =
            Cores(cores.0.scaled(outer), cores.1.scaled(x_unit), cores.2.scaled(outer)).base::<T>();
        for (y_unit, form) in scales.into_iter().flat_map(|unit| Form::ALL.map(|form| (unit, form)))
        {
            let (result, scaled) = project(&base, (&y, y_unit), form, [3, 4]);
            assert_at_most("the result", result.distance(&expected), tolerance::<T>() * y.norm());
            assert_close(
                "the certificate",
                wide(scaled.certified),
                wide(report.certified),
                tolerance::<T>(),
            );
            assert_close(
                "the norm",
                wide(scaled.norm) / y_unit,
                wide(report.norm),
                tolerance::<T>() * y.norm(),
            );
        }
    }
}

fn ties_and_zero_columns_give_an_optimum<T: Scalar>() {
    for n in [4, 24] {
        let (shape, mut random) = ([n, 1, n], Random::new(2));
        let identity = Ten::from_fn(shape, |[i, _, k]| f64::from(i == k));
        let (noisy, gaussian) = (identity.plus(1e-21, &random.ten(shape)), random.ten(shape));
        let zero_column =
            Ten::from_fn(shape, |index| if index[2] == 0 { 0.0 } else { gaussian.at(index) });
        let base = random.cores(shape, [0, 0]).base::<T>();
        for (y, form) in [identity, noisy, zero_column.reversed(), zero_column]
            .iter()
            .flat_map(|y| Form::ALL.map(|form| (y, form)))
        {
            // With n2 = 1 and X = 0 the exact projection is a truncated SVD.
            for k in 1..=3 {
                let (result, _) = project(&base, (y, 1.0), form, [k, k]);
                assert_close(
                    "⟨Y, Ỹ⟩",
                    result.dot(y),
                    y.left().top(k),
                    tolerance::<T>() * y.energy(),
                );
            }
        }
    }
}

/// These give inverse iteration many zero pivots at once, and some take the Jacobi route.
fn faintly_coupled_ties_give_an_optimum<T: Scalar>() {
    for seed in 0..quick_or_all(40, 400) {
        let mut random = Random::new(seed);
        let n = 16 + random.below(16);
        let (y, k) = (random.near_ties::<T>([n, 1, n]), 1 + random.below(n - 1));
        let (base, best) = (random.cores(y.shape, [0, 0]).base::<T>(), y.left().top(k));
        for form in Form::ALL {
            let (result, _) = project(&base, (&y, 1.0), form, [k, k]);
            let what = format!("⟨Y, Ỹ⟩ for seed {seed}, {form:?}");
            assert_close(&what, result.dot(&y), best, tolerance::<T>() * y.energy());
        }
    }
}

fn modes_of_length_one_agree_in_both_orders<T: Scalar>() {
    for shape in [[1, 2, 2], [2, 1, 2], [2, 2, 1], [1, 1, 5], [1, 5, 1], [1, 1, 1]] {
        let mut random = Random::new(3);
        let (cores, y) = (random.cores(shape, [1, 1]), random.ten(shape));
        let expected =
            crate::support::oracle::Split::from_cores(&cores.0, &cores.1, &cores.2, &y).tangent;
        for (order, (bound, expected)) in [Order::ColumnMajor, Order::RowMajor]
            .into_iter()
            .flat_map(|order| [(order, ([1, 1], &expected)), (order, ([2, 5], &y))])
        {
            let (result, _) = project(&cores.base::<T>(), (&y, 1.0), Form::Dense(order), bound);
            assert_at_most("the result", result.distance(expected), tolerance::<T>() * y.norm());
        }
    }
}

fn settled_sides_give_the_exact_projection<T: Scalar>() {
    let problems = [
        ([2, 2], [2, 4]),
        ([2, 2], [3, 2]),
        ([2, 2], [2, 2]),
        ([5, 2], [5, 3]),
        ([2, 2], [9, 3]),
        ([2, 2], [3, usize::MAX]),
    ];
    for ((rank, bound), form) in
        problems.into_iter().flat_map(|problem| Form::ALL.map(|form| (problem, form)))
    {
        let mut random = Random::new(4);
        let (base, y) = (random.cores([5, 4, 6], rank).base::<T>(), random.ten([5, 4, 6]));
        let (split, (result, report)) =
            (split_at(&base, &y), project(&base, (&y, 1.0), form, bound));
        let spare = [0, 1].map(|side| (bound[side] - rank[side]).min(split.room()[side]));
        // Here the smaller of the two bounds is attained.
        let best = split.tangent.energy() + split.beta(spare, 0.0).min(split.beta(spare, 1.0));
        assert_close("‖Ỹ‖²", result.energy(), best, tolerance::<T>() * y.energy());
        assert_eq!((report.certified, report.stop, report.sweeps), (T::one(), Stop::Exact, 1));
    }
}

fn wide_cores_are_reduced<T: Scalar>() {
    let mut random = Random::new(5);
    assert_eq!(random.cores([2, 2, 2], [3, 3]).base::<T>().rank(), [2, 2]);
    assert_eq!(random.cores([6, 2, 6], [5, 1]).base::<T>().rank(), [2, 1]);

    let Cores(x1, x2, x3) = random.cores([6, 4, 7], [3, 3]);
    let y = random.ten([6, 4, 7]);
    for last in [x1.columns(0..1), x1.columns(0..1).scaled(0.0)] {
        let cores = Cores(x1.columns(0..2).beside(&last), x2.clone(), x3.clone());
        let mirrored = Cores(cores.2.t(), cores.1.reversed(), cores.0.t());
        assert_eq!((cores.base::<T>().rank(), mirrored.base::<T>().rank()), ([2, 3], [3, 2]));
        let frame = x1.columns(0..2).basis();
        let narrow = Cores(frame.clone(), x2.after(&frame.t().times(&cores.0)), x3.clone());
        let [wide, narrow] = [cores, narrow]
            .map(|cores| project(&cores.base::<T>(), (&y, 1.0), Form::ALL[0], [3, 4]).0);
        assert_at_most("the result", wide.distance(&narrow), tolerance::<T>() * y.norm());
    }

    // X − X, whose cores cancel only up to rounding.
    let twice =
        Ten::from_fn(
            [6, 4, 3],
            |[a, j, b]| if a < 3 { x2.at([a, j, b]) } else { -x2.at([a - 3, j, b]) },
        );
    assert_eq!(Cores(x1.beside(&x1), twice, x3.clone()).base::<T>().rank(), [0, 0]);

    let faint = Cores(x1.columns(0..2).beside(&x1.columns(2..3).scaled(1e-3)), x2, x3)
        .train::<T>(Order::ColumnMajor);
    let ranks = [1e-5, 1e-2].map(|tolerance| {
        BasePoint::truncated(faint.view(), Truncation::default().tolerance(narrow(tolerance)))
            .unwrap()
            .rank()
    });
    assert_eq!(ranks, [[3, 3], [2, 3]]);
}

fn a_badly_scaled_gauge_changes_nothing<T: Scalar>() {
    let mut random = Random::new(6);
    let (cores, y, huge) =
        (random.cores([6, 4, 7], [2, 2]), random.ten([6, 4, 7]), by_type::<T, _>(1e17, 1e150));
    let gauge = |big: f64| Mat::new(2, 2, vec![big, 0.0, 0.0, 1.0 / big]);
    let skewed = Cores(
        cores.0.times(&gauge(huge)),
        cores.1.between(&gauge(1.0 / huge), &gauge(huge)),
        gauge(1.0 / huge).times(&cores.2),
    );
    let [plain, skewed] =
        [cores, skewed].map(|cores| project(&cores.base::<T>(), (&y, 1.0), Form::ALL[0], [3, 3]).0);
    assert_at_most("the result", skewed.distance(&plain), tolerance::<T>() * y.norm());
}

fn long_modes_work_in_little_memory<T: Scalar>() {
    for (shape, order) in [[8, 8, 20000], [20000, 8, 8], [8, 20000, 8]]
        .into_iter()
        .flat_map(|shape| [(shape, Order::ColumnMajor), (shape, Order::RowMajor)])
    {
        let mut random = Random::new(7);
        let (base, y) =
            (random.cores(shape, [3, 3]).base::<T>(), random.cores(shape, [2, 2]).full());
        // At the origin a tensor of rank (2, 2) is in the cone; elsewhere Ỹ is a projection of it.
        let (result, _) = project(
            &random.cores(shape, [0, 0]).base::<T>(),
            (&y, 1.0),
            Form::Dense(order),
            [2, 2],
        );
        assert_at_most(
            "the result at the origin",
            result.distance(&y),
            tolerance::<T>() * y.norm(),
        );
        let (result, report) = project(&base, (&y, 1.0), Form::Dense(order), [5, 5]);
        assert_close("⟨Y, Ỹ⟩", result.dot(&y), result.energy(), tolerance::<T>() * y.energy());
        assert!(report.certified >= report.omega.unwrap());
        assert!(ttcone::size::dense_projection_workspace(shape, [5, 5]) < 4 * y.data.len());
    }
}

fn long_sums_of_equal_terms_stay_accurate<T: Scalar>() {
    for (shape, form) in [[3, 100_000, 3], [100_000, 2, 3]]
        .into_iter()
        .flat_map(|shape| Form::ALL[..3].iter().map(move |&form| (shape, form)))
    {
        let (y, mut out) = (Ten::from_fn(shape, |_| 0.7), Vec::new());
        let base = Random::new(0).cores(shape, [0, 0]).base::<T>();
        let (g, report, _) =
            AnyInput::new(&y, form).project(&base, [1, 1], &Options::default(), &mut out).unwrap();
        assert_at_most(
            &format!("{form:?} {shape:?}"),
            dense(&g, &base).distance(&y),
            tolerance::<T>() * y.norm(),
        );
        assert_close(&format!("{form:?} {shape:?}"), wide(report.certified), 1.0, tolerance::<T>());
        let base = Cores::of(g.retract(&base, T::one()).unwrap().train.view()).base::<T>();
        assert_at_most(
            &format!("{form:?} {shape:?} at Y"),
            AnyInput::new(&y, form).tangent(&base).distance(&y),
            tolerance::<T>() * y.norm(),
        );
    }
}
