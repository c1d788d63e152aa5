//! Seeded property tests. `PROPTEST_CASES` runs more of them.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::Config;
use ttcone::{Options, Order, Scalar, Tensor, Truncation, size};

use crate::harness::{quick_or_all, seeded_runner};
use crate::support::bridge::{AnyInput, Cores, Form, dense, in_order, narrow, poisoned, wide};
use crate::support::oracle::{Mat, Ten};
use crate::support::random::Random;
use crate::support::recipe::{Kind, LENGTHS, Problem, Recipe, Search};
use crate::support::{assert_at_most, assert_close, checks, hostile, sampled, tolerance};

in_both_precisions!(
    orthogonality,
    angle_inequality,
    angle_inequality_against_the_exact_projection,
    loose_sparse_steps_keep_every_property,
    trains_that_cancel_keep_every_property,
    closed_forms,
    every_form_agrees_with_the_dense_one,
    the_gauge_of_the_cores_does_not_matter,
    the_result_is_tangent_to_the_variety,
    tt_svd_and_rounding_meet_their_bounds,
    hostile_input_gives_an_error_or_a_result,
    completions_are_bounded_or_exact,
);

fn searches() -> impl Strategy<Value = Search> {
    let algorithm_1 =
        select(vec![1, 1, 2, 12]).prop_map(|sweeps| Search { sweeps, ..Search::default() });
    let with_options =
        (1..5_usize, any::<[bool; 4]>(), 0..3_usize, proptest::option::of(0.0..=1.0)).prop_map(
            |(sweeps, [both_orders, warm, tight, hasty], extra_starts, target)| Search {
                sweeps,
                both_orders,
                extra_starts,
                warm,
                tight,
                target,
                hasty,
                tolerance: 0.0,
            },
        );
    prop_oneof![algorithm_1, with_options]
}

prop_compose! {
    fn recipes()(
        shape in (select(&LENGTHS[..]), 1..6_usize, select(&LENGTHS[..])),
        width in [0..4_usize, 0..4_usize],
        spare in proptest::array::uniform2(select(vec![1, 1, 1, 2, 2, 0, 3, 50])),
        kind in select(&Kind::ALL[..]),
        form in select(&Form::ALL[..]),
        scales in proptest::array::uniform2(select(vec![0, 0, 0, 1, -1, 2, -2])),
        integer_x in proptest::bool::weighted(0.2),
        search in searches(),
        seed in 0..u64::from(u32::MAX),
        entries in proptest::collection::vec(any::<u8>(), 0..100),
    ) -> Recipe {
        Recipe { shape: shape.into(), width, spare, kind, form, scales, integer_x, search, seed, entries }
    }
}

/// Runs `property` on `weight` times the configured number of cases. It returns whether it
/// applied, and must do so in a fair share of them.
#[track_caller]
fn check<S: Strategy>(weight: f64, strategy: S, property: impl Fn(&S::Value) -> bool) {
    let cases = (quick_or_all(0.25, 1.0) * weight * f64::from(Config::default().cases)) as u32;
    let config = Config {
        cases,
        max_global_rejects: 8 * cases,
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = seeded_runner(config).run(&strategy, |value| {
        if property(&value) { Ok(()) } else { Err(TestCaseError::reject("does not apply")) }
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

fn always<V>(property: impl Fn(&V)) -> impl Fn(&V) -> bool {
    move |value| {
        property(value);
        true
    }
}

fn orthogonality<T: Scalar>() {
    check(4.0, recipes(), always(checks::orthogonality::<T>));
}

fn angle_inequality<T: Scalar>() {
    check(4.0, recipes(), always(checks::angle_inequality::<T>));
}

fn angle_inequality_against_the_exact_projection<T: Scalar>() {
    let tiny = (recipes(), 2..4_usize, 2..5_usize).prop_map(|(recipe, left, right)| {
        let rank = recipe.width[0].min(2);
        let shape = [rank + left, recipe.shape[1], rank + right];
        Recipe {
            shape,
            width: [rank; 2],
            spare: [1, recipe.spare[1]],
            integer_x: false,
            seed: 4 * recipe.seed,
            ..recipe
        }
    });
    check(1.0, tiny, always(checks::angle_inequality::<T>));
}

/// At sizes where a pass over the entries serves several vectors.
fn loose_sparse_steps_keep_every_property<T: Scalar>() {
    let large = (recipes(), select(vec![1e-6, 1e-4])).prop_map(|(recipe, tolerance)| Recipe {
        shape: [40, 2 + recipe.shape[1], 41],
        form: Form::Sparse,
        search: Search { tolerance, tight: false, ..recipe.search },
        ..recipe
    });
    check(0.25, large, |recipe| {
        checks::orthogonality::<T>(recipe);
        checks::angle_inequality::<T>(recipe);
        true
    });
}

/// With few entries, a train Y can be far smaller than its terms.
fn trains_that_cancel_keep_every_property<T: Scalar>() {
    let recipe =
        |seed| Recipe { kind: Kind::LowRank, form: Form::Train, seed, ..Recipe::decode(&[]) };
    let cancels = |recipe: &Recipe| {
        let problem = Problem::<T>::new(recipe);
        problem.y_size > 10.0 * problem.y.norm()
    };
    let cases = Vec::from_iter((0..3000).map(recipe).filter(cancels));
    assert!(cases.len() >= 5);
    for recipe in &cases {
        checks::orthogonality::<T>(recipe);
        checks::angle_inequality::<T>(recipe);
        checks::closed_forms::<T>(recipe);
    }
}

fn closed_forms<T: Scalar>() {
    check(1.0, recipes(), always(checks::closed_forms::<T>));
}

fn every_form_agrees_with_the_dense_one<T: Scalar>() {
    check(2.0, recipes(), checks::agrees_with_dense::<T>);
}

/// The smallest singular value that counts towards the rank of X.
fn least_singular_value(x: &Ten, rank: [usize; 2]) -> f64 {
    let least = |unfolding: Mat, rank: usize| {
        rank.checked_sub(1).map_or(1.0, |last| unfolding.singular_values()[last])
    };
    least(x.left(), rank[0]).min(least(x.right(), rank[1]))
}

fn the_gauge_of_the_cores_does_not_matter<T: Scalar>() {
    check(1.0, recipes(), |recipe| {
        let (problem, mut random, mut out) =
            (Problem::<T>::new(recipe), Random::new(recipe.seed + 2), Vec::new());
        let Problem { cores: Cores(x1, x2, x3), base, y, bound, .. } = &problem;
        // A rotation times a stretch, and its inverse.
        let [(left, left_inverse), (right, right_inverse)] = [x1.cols, x3.rows].map(|n| {
            let stretch = |power: i32| {
                Mat::from_fn(n, n, |i, j| f64::from(i == j) * (1.0 + i as f64).powi(power))
            };
            let rotation = random.mat(n, n).basis();
            (rotation.times(&stretch(1)), stretch(-1).times(&rotation.t()))
        });
        let other =
            Cores(x1.times(&left), x2.between(&left_inverse, &right), right_inverse.times(x3))
                .base::<T>();
        assert_eq!(other.rank(), base.rank());

        let (input, options) = (AnyInput::new(y, Form::ALL[0]), Options::default().max_sweeps(1));
        let (g, ..) = input.project(base, *bound, &options, &mut out).unwrap();
        let frames = (x1.norm() * x2.norm() * x3.norm()
            / least_singular_value(&problem.cores.full(), base.rank()))
        .max(1.0);
        let (condition, expected) =
            (frames * checks::first_sweep_condition(&problem, &g), dense(&g, base));
        let (g, ..) = input.project(&other, *bound, &options, &mut out).unwrap();
        let unique = condition < 0.05 / tolerance::<T>().max(1e-6);
        if unique {
            assert_at_most(
                "the result",
                dense(&g, &other).distance(&expected),
                condition * tolerance::<T>() * y.norm(),
            );
        }
        unique
    });
}

/// A curve on the variety stays within 2·(t‖Ỹ‖)²/σ of X + tỸ, for the least singular value σ of X,
/// and the retraction is within √2 of the nearest point.
fn the_result_is_tangent_to_the_variety<T: Scalar>() {
    let same_scale =
        recipes().prop_map(|recipe| Recipe { scales: [recipe.scales[0]; 2], ..recipe });
    check(1.0, same_scale, |recipe| {
        let (problem, mut out) = (Problem::<T>::new(recipe), Vec::new());
        let (g, ..) = checks::project(&problem, &mut out);
        let Problem { base, cores, x_unit, .. } = &problem;
        let (x, direction) = (cores.full(), dense(&g, base).scaled(1.0 / x_unit));
        let sigma = least_singular_value(&x, base.rank());
        if direction.norm() < 1e-6 {
            return false;
        }
        for length in [1e-1, 1e-2, 1e-3, 1e-5] {
            let t = wide(narrow::<T>(length * sigma / direction.norm()));
            let moved = x.plus(t, &direction);
            let (distance, slack) = (
                moved.distance_to_variety(g.bound()).1,
                tolerance::<T>() * (x.norm() + moved.norm()),
            );
            assert_at_most(
                "the distance to the variety",
                distance,
                2.0 * length * length * sigma + slack,
            );

            let mut out = poisoned(size::truncated_train(g.shape(), g.bound()));
            let mut workspace = poisoned(size::cone_vector_workspace(g.shape(), g.bound()));
            let retracted = g.retract_in(base, narrow(t), &mut out, &mut workspace).unwrap();
            let error = Cores::of(retracted.train).full().scaled(1.0 / x_unit).distance(&moved);
            assert_at_most("the retraction", error, distance + slack);
            assert_close("the discarded norm", wide(retracted.discarded) / x_unit, error, slack);
        }
        true
    });
}

fn tt_svd_and_rounding_meet_their_bounds<T: Scalar>() {
    let bounds = proptest::array::uniform2(select(vec![0, 1, 2, 3, 5, usize::MAX]));
    check(
        2.0,
        (recipes(), bounds, select(vec![0.0, 1e-12, 1e-4, 0.1, 0.5, 3.0])),
        always(|(recipe, bound, allowed): &(Recipe, [usize; 2], f64)| {
            let Problem { y, y_unit, input, .. } = Problem::<T>::new(recipe);
            let (truncation, shape) =
                (Truncation::to_rank(*bound).tolerance(narrow(*allowed)), y.shape);
            let mut out = poisoned(size::truncated_train(shape, *bound));
            let result = if let AnyInput::Train(train) = &input {
                train.view().round_in(
                    truncation,
                    &mut out,
                    &mut poisoned(size::train_workspace(shape, train.rank())),
                )
            } else {
                let order =
                    if let Form::Dense(order) = recipe.form { order } else { Order::RowMajor };
                let data = in_order::<T>(&y.scaled(y_unit), order);
                Tensor::new(&data, shape, order).unwrap().tt_svd_in(
                    truncation,
                    &mut out,
                    &mut poisoned(size::tt_svd_workspace(shape, *bound)),
                )
            };
            let result = result.unwrap();
            let (rank @ [r1, r2], slack) = (result.train.rank(), tolerance::<T>() * y.norm());
            assert!(
                r1 <= bound[0] && r2 <= bound[1] && r1 <= shape[1] * r2 && r2 <= shape[1] * r1,
                "rank {rank:?}"
            );
            let error = Cores::of(result.train).full().scaled(1.0 / y_unit).distance(&y);
            assert_close("the discarded norm", wide(result.discarded) / y_unit, error, slack);
            assert_at_most("the error at this rank", error, y.distance_to_variety(rank).1 + slack);
            assert_at_most(
                "the error",
                error,
                y.distance_to_variety(*bound).1.hypot(allowed * y.norm()) + slack,
            );
            // The left side gets half of the squared tolerance, and uses it.
            if let Some(lower) = r1.checked_sub(1) {
                assert_at_most(
                    "the tolerance",
                    allowed * y.norm() / 2_f64.sqrt(),
                    y.left().tail(lower).sqrt() + slack,
                );
            }
        }),
    );
}

fn hostile_input_gives_an_error_or_a_result<T: Scalar>() {
    check(32.0, proptest::collection::vec(any::<u8>(), 0..400), |bytes| {
        hostile::hostile_input::<T>(bytes)
    });
}

fn completions_are_bounded_or_exact<T: Scalar>() {
    check(1.0, recipes(), always(sampled::completion::<T>));
}
