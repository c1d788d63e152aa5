//! The iterative steps of a large sparse Y, against the exact steps of a dense one.

use ttcone::{BasePoint, Options, Scalar};

use crate::linalg::spectra::{SPECTRA, planted};
use crate::support::bridge::{AnyInput, Cores, Form, dense, narrow, split_at, wide};
use crate::support::oracle::Ten;
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    iterative_sparse_steps_match_dense_ones,
    iterative_sparse_steps_converge_to_rounding,
    loose_steps_lose_little,
    loose_steps_on_few_entries_lose_little,
    loose_steps_find_a_y_in_the_cone,
    loose_steps_leave_a_stationary_start,
    long_sums_keep_their_digits,
);

fn iterative_sparse_steps_match_dense_ones<T: Scalar>() {
    let (mut random, shape) = (Random::new(2), [150, 12, 90]);
    let (cores, noise): (Cores, _) = (random.cores(shape, [3, 2]), random.ten(shape));
    let (base, y) = (
        cores.base::<T>(),
        Ten::from_fn(shape, |i| if noise.at(i).abs() > 2.3 { noise.at(i) } else { 0.0 }),
    );
    let [(expected, exact), (result, report)] = [Form::ALL[0], Form::Sparse].map(|form| {
        let (mut out, options) =
            (Vec::new(), Options::default().max_sweeps(3).tolerance(T::zero()));
        let (g, report, _) =
            AnyInput::new(&y, form).project(&base, [5, 5], &options, &mut out).unwrap();
        (dense(&g, &base), report)
    });
    assert_at_most("the result", result.distance(&expected), tolerance::<T>() * y.norm());
    assert!(report.cosine < report.certified && report.certified <= exact.certified);
    assert_eq!(report.omega.map(wide), exact.omega.map(wide));
}

/// Late sweeps gain less energy than rounding can show, but still turn the directions.
fn iterative_sparse_steps_converge_to_rounding<T: Scalar>() {
    for seed in 0..8 {
        let (mut random, shape) = (Random::new(seed), [40, 4, 40]);
        let (base, signal) =
            (random.cores(shape, [2, 2]).base::<T>(), random.cores(shape, [2, 2]).full());
        let (y, options) = (
            signal.plus(1.0, &random.ten(shape)),
            Options::default().max_sweeps(12).tolerance(T::zero()),
        );
        let [expected, result] = [Form::ALL[0], Form::Sparse].map(|form| {
            dense(
                &AnyInput::new(&y, form)
                    .project(&base, [4, 4], &options, &mut Vec::new())
                    .unwrap()
                    .0,
                &base,
            )
        });
        assert_at_most("the result", result.distance(&expected), tolerance::<T>() * y.norm());
    }
}

/// The norm of the new-rank part from a sparse Y with default options, over that from a dense Y.
fn share_of_dense<T: Scalar>(base: &BasePoint<'_, T>, y: &Ten, bound: [usize; 2]) -> f64 {
    let [loose, exact] = [Form::Sparse, Form::ALL[0]].map(|form| {
        let (input, mut out) = (AnyInput::new(y, form), Vec::new());
        wide(input.project(base, bound, &Options::default(), &mut out).unwrap().1.new_rank_norm)
    });
    loose / exact
}

fn loose_steps_lose_little<T: Scalar>() {
    let (shape, mut random) = ([120, 30, 100], Random::new(4));
    let (base, noise, draws) =
        (random.cores(shape, [3, 3]).base::<T>(), random.ten(shape), random.ten(shape));
    let smooth = Ten::from_fn(shape, |[i, j, k]| 1.0 / (30 + i + 2 * j + 3 * k) as f64);
    let uniform = |index| draws.at(index).abs() > 1.9;
    let crowded = |index @ [i, _, k]: [usize; 3]| draws.at(index).abs() > 0.02 * (i + k) as f64;
    for (values, seen) in [
        (&noise, &uniform as &dyn Fn([usize; 3]) -> bool),
        (&noise, &crowded),
        (&smooth, &uniform),
        (&smooth, &crowded),
    ] {
        let y = Ten::from_fn(shape, |index| values.at(index) * f64::from(seen(index)));
        for bound in [[4, 5], [9, 7]] {
            assert_at_most("the share", 0.9999, share_of_dense(&base, &y, bound));
        }
    }
}

fn loose_steps_on_few_entries_lose_little<T: Scalar>() {
    let (shape, mut random) = ([150, 30, 120], Random::new(4));
    let indices: Vec<_> = (0..6000).map(|_| shape.map(|n| random.below(n))).collect();
    let (base, input) = (
        random.cores(shape, [3, 3]).base::<T>(),
        AnyInput::Sparse(shape, indices, random.gaussian(6000)),
    );
    let [loose, tight] = [1e-6, 0.0].map(|tolerance| {
        let options = Options::default().tolerance(narrow(tolerance));
        wide(input.project(&base, [5, 5], &options, &mut Vec::new()).unwrap().1.norm)
    });
    assert_at_most("the share", 0.9999 * tight, loose);
}

/// Also where a direction is far weaker than another one, or than the tangent part. Nearly tied
/// directions converge slowly, so of them only the norm is promised.
fn loose_steps_find_a_y_in_the_cone<T: Scalar>() {
    let (shape, mut random) = ([50, 6, 45], Random::new(5));
    let base = random.cores(shape, [2, 2]).base::<T>();
    let split = split_at(&base, &random.ten(shape));
    let (u1, v3) = random.directions(&split, [3, 3]);
    for (nearly_tied, spectrum) in SPECTRA.map(|s| (s(1) < s(0) && s(1) > 0.99 * s(0), s)) {
        let core = Ten::new([3, 6, 3], planted(3, 18, spectrum).0.data);
        for tangent in [0.0, 1.0, 1e3] {
            let (y, mut out) = (core.between(&u1, &v3).plus(tangent, &split.tangent), Vec::new());
            let input = AnyInput::new(&y, Form::Sparse);
            // With few iterations, the directions are found in turn and not together.
            for options in [Options::default(), Options::default().sparse_iterations(30)] {
                let (g, report, _) = input.project(&base, [5, 5], &options, &mut out).unwrap();
                let (distance, rounding) =
                    (dense(&g, &base).distance(&y), tolerance::<T>() * y.norm());
                if nearly_tied {
                    assert_at_most(
                        "the norm",
                        0.9999 * core.norm(),
                        wide(report.new_rank_norm) + rounding,
                    );
                } else {
                    assert_at_most("the result", distance, rounding);
                }
            }
        }
    }
}

fn loose_steps_leave_a_stationary_start<T: Scalar>() {
    let (shape, mut random, mut outs) = ([60, 8, 60], Random::new(6), [Vec::new(), Vec::new()]);
    let (origin, [first, second]) = (random.cores(shape, [0, 0]).base::<T>(), &mut outs);
    // Two blocks of rank (1, 1) that are orthogonal in their rows and in their slices.
    let weak = Ten::from_fn(shape, |[i, _, _]| f64::from(i < 10));
    let strong = Ten::from_fn(shape, |[i, j, _]| f64::from(i >= 10) * [1.0, -1.0][j % 2]);
    let y = weak.plus(1.0, &strong);
    let options = Options::default();
    let (stuck, ..) =
        AnyInput::new(&weak, Form::Sparse).project(&origin, [1, 1], &options, first).unwrap();
    let options = options.warm_start(stuck.u1(), stuck.v3());
    let (_, report, _) =
        AnyInput::new(&y, Form::Sparse).project(&origin, [1, 1], &options, second).unwrap();
    assert_close("the norm", wide(report.norm), strong.norm(), tolerance::<T>() * y.norm());
}

/// Two rows have a hundred thousand equal entries each.
fn long_sums_keep_their_digits<T: Scalar>() {
    let (shape, mut out) = ([40, 100_000, 40], Vec::new());
    let indices: Vec<_> = (0..shape[1]).flat_map(|j| [[0, j, 0], [1, j, 0]]).collect();
    let values = vec![T::from(0.7).unwrap(); indices.len()];
    let norm = wide(values[0]) * (values.len() as f64).sqrt();
    let (origin, input) =
        (Random::new(7).cores(shape, [0, 0]).base::<T>(), AnyInput::Sparse(shape, indices, values));
    for sweep in input.project(&origin, [1, 1], &Options::default(), &mut out).unwrap().2 {
        assert_close("the norm", wide(sweep.new_rank_norm), norm, tolerance::<T>() * norm);
    }
}
