//! The properties of a projection, each against the oracle.

use ttcone::{BasePoint, ConeVector, Order, Report, Scalar, Stop, Sweep, Tensor};

use super::bridge::{AnyInput, Form, Projected, dense, mat, narrowed, ten, view, wide};
use super::oracle::{Mat, Ten};
use super::random::Random;
use super::recipe::{Kind, Problem, Recipe};
use super::{assert_at_most, assert_close, tolerance};

/// Projects with the recipe's options. A warm start gets arbitrary directions.
pub fn project<'o, T: Scalar>(problem: &Problem<T>, out: &'o mut Vec<T>) -> Projected<'o, T> {
    let (Recipe { shape, search, seed, .. }, mut random) =
        (&problem.recipe, Random::new(!problem.recipe.seed));
    let count = (*seed % 4) as usize;
    let (u1, v3) = (random.mat(shape[0], count), random.mat(3 - count, shape[2]));
    let (u, v, options) = (narrowed(&u1.data), narrowed(&v3.data), search.options());
    let options =
        if search.warm { options.warm_start(view(&u, &u1), view(&v, &v3)) } else { options };
    problem.input.project(&problem.base, problem.bound, &options, out).unwrap()
}

/// The six conditions and the six terms, of a vector that is `unit` times the size of the result.
pub fn six_terms<T: Scalar>(g: &ConeVector<'_, T>, base: &BasePoint<'_, T>, unit: f64) -> [Ten; 6] {
    let (x1, x2_left, x2_right, x3) =
        (mat(base.x1()), ten(base.x2_left()), ten(base.x2_right()), mat(base.x3()));
    let (u1, v3) = (mat(g.u1()), mat(g.v3()));
    let [w1, w3] = [g.w1(), g.w3()].map(|w| mat(w).scaled(1.0 / unit));
    let [w2, u2, v2, z2] =
        [g.w2(), g.u2(), g.v2(), g.z2()].map(|core| ten(core).scaled(1.0 / unit));
    let (tolerance, norm) = (tolerance::<T>(), wide(g.norm()) / unit);
    for (name, frame) in [
        ("X1'", &x1),
        ("X2'", &x2_left.right()),
        ("X2''", &x2_right.left().t()),
        ("X3''", &x3.t()),
        ("U1", &u1),
        ("V3", &v3.t()),
    ] {
        assert_at_most(name, frame.defect(), tolerance);
    }
    for (name, product, size) in [
        ("U1ᵀX1'", u1.t().times(&x1), 1.0),
        ("W1ᵀX1'", w1.t().times(&x1), norm),
        ("U2ᵀX2'", u2.right().t().times(&x2_left.right()), norm),
        ("V3X3''ᵀ", v3.times(&x3.t()), 1.0),
        ("W3X3''ᵀ", w3.times(&x3.t()), norm),
        ("V2X2''ᵀ", v2.left().times(&x2_right.left().t()), norm),
    ] {
        assert_at_most(name, product.norm(), tolerance * size);
    }
    assert_at_most("the public residuals", wide(g.residuals(base).unwrap().max()), tolerance);
    [
        x2_right.between(&w1, &x3),
        w2.between(&x1, &x3),
        x2_left.between(&x1, &w3),
        v2.between(&u1, &x3),
        z2.between(&u1, &v3),
        u2.between(&x1, &v3),
    ]
}

/// The conditions, the orthogonality of the terms, and ⟨Y, Ỹ⟩ = ‖Ỹ‖² = T + η.
pub fn orthogonality<T: Scalar>(recipe: &Recipe) {
    let (problem, mut out) = (Problem::<T>::new(recipe), Vec::new());
    let (g, report, sweeps) = project(&problem, &mut out);
    let Problem { base, y, split, y_unit, .. } = &problem;
    let (slack, energy_slack) = (problem.slack(), problem.energy_slack());
    frames_hold_x(&problem);

    let terms = six_terms(&g, base, *y_unit);
    for (p, q) in (0..6).flat_map(|q| (0..q).map(move |p| (p, q))) {
        assert_close("the inner product of two terms", terms[p].dot(&terms[q]), 0.0, energy_slack);
    }
    let sum = terms[1..].iter().fold(terms[0].clone(), |sum, term| sum.plus(1.0, term));
    let (u1, v3) = (mat(g.u1()), mat(g.v3()));
    assert_eq!([u1.cols, v3.rows], problem.spare);
    assert_at_most("the dense form", dense(&g, base).scaled(1.0 / y_unit).distance(&sum), slack);
    let closed_form = split.tangent.plus(1.0, &split.new_rank_part(&u1, &v3));
    assert_at_most("the closed form", sum.distance(&closed_form), slack);

    let (tangent, eta) = (split.tangent.energy(), split.eta(&u1, &v3));
    assert_close("⟨Y, Ỹ⟩", y.dot(&sum), tangent + eta, energy_slack);
    assert_close("‖Ỹ‖²", sum.energy(), tangent + eta, energy_slack);
    for (name, value, expected) in [
        ("norm()", g.norm(), tangent + eta),
        ("norm", report.norm, tangent + eta),
        ("tangent_norm", report.tangent_norm, tangent),
        ("new_rank_norm", report.new_rank_norm, eta),
    ] {
        assert_close(name, wide(value) / y_unit, expected.sqrt(), slack);
    }
    assert_close("the cosine", wide(report.cosine) * y.norm(), sum.norm(), slack);
    eta_never_falls(&sweeps, &report, (eta, *y_unit), energy_slack);
}

fn frames_hold_x<T: Scalar>(Problem { base, cores, .. }: &Problem<T>) {
    let (x, x1, x3) = (cores.full(), mat(base.x1()), mat(base.x3()));
    let core = x.between(&x1.t(), &x3.t());
    let slack = tolerance::<T>() * cores.0.norm() * cores.1.norm() * cores.2.norm();
    assert_at_most("X off X1' and X3''", core.between(&x1, &x3).distance(&x), slack);
    assert_at_most("X off X2'", core.right().off(&ten(base.x2_left()).right()).norm(), slack);
    assert_at_most(
        "X off X2''",
        core.left().t().off(&ten(base.x2_right()).left().t()).norm(),
        slack,
    );
    for (unfolding, rank) in [x.left(), x.right()].iter().zip(base.rank()) {
        let smallest = rank.checked_sub(1).map_or(1.0, |last| unfolding.singular_values()[last]);
        assert!(smallest > 1e-14 * x.norm(), "rank {rank} is above that of X");
    }
}

fn eta_never_falls<T: Scalar>(
    sweeps: &[Sweep<T>],
    report: &Report<T>,
    (eta, unit): (f64, f64),
    slack: f64,
) {
    let eta_of = |sweep: &Sweep<T>| (wide(sweep.new_rank_norm) / unit).powi(2);
    assert_eq!(sweeps.len(), report.sweeps);
    for pair in sweeps.windows(2).filter(|pair| pair[0].start == pair[1].start) {
        assert_eq!(pair[1].sweep, pair[0].sweep + 1);
        assert_at_most("the fall of η", eta_of(&pair[0]) - eta_of(&pair[1]), slack);
    }
    assert_close("the best η seen", sweeps.iter().map(eta_of).fold(0.0, f64::max), eta, slack);
}

/// ‖Ỹ‖ ≥ ω·‖Ŷ‖ and ‖Ỹ‖ ≥ certified·‖Ŷ‖, against everything that is known about Ŷ.
pub fn angle_inequality<T: Scalar>(recipe: &Recipe) {
    let (problem, mut out) = (Problem::<T>::new(recipe), Vec::new());
    let (g, report, _) = project(&problem, &mut out);
    let (Problem { y, split, spare, .. }, search) = (&problem, recipe.search);
    let (slack, tangent) = (problem.energy_slack(), split.tangent.energy());
    let reached = tangent + split.eta(&mat(g.u1()), &mat(g.v3()));
    let (omega, certified) = (split.omega(*spare), wide(report.certified));
    assert!((0.0..=1.0).contains(&certified));

    let (u1, v3) = Random::new(recipe.seed + 1).directions(split, *spare);
    let mut rivals =
        vec![("a random rival", tangent + split.eta(&u1, &v3)), ("the result itself", reached)];
    if recipe.kind == Kind::Planted {
        rivals.push(("the planted Y", y.energy()));
    }
    if spare[0] == 1
        && split.room()[0] <= 3
        && split.room()[1] <= 4
        && recipe.seed.is_multiple_of(4)
    {
        rivals.push(("the grid search", tangent + split.exact_eta(spare[1])));
    }
    // `certify` must not depend on the length of the vector.
    let mut other = g.copy().unwrap();
    other.scale(T::one() / (T::one() + T::one())).unwrap();
    let share = wide(problem.input.certify(&problem.base, &other));
    let (rival_share, rival_energy) = certify_rival(&problem, &u1, &v3);
    if problem.steps_are_exact() {
        let ends = split.beta(*spare, 0.0).min(split.beta(*spare, 1.0));
        assert_at_most("what `certify` proves", reached, share.powi(2) * (tangent + ends) + slack);
    }
    for (name, rival) in rivals {
        assert_at_most(name, share.powi(2) * rival, reached + slack);
        assert_at_most(name, rival_share.powi(2) * rival, rival_energy + slack);
        assert_at_most(name, rival, (wide(report.upper_bound) / problem.y_unit).powi(2) + slack);
        assert_at_most(name, certified.powi(2) * rival, reached + slack);
        assert_at_most(name, report.omega.map_or(0.0, wide).powi(2) * rival, reached + slack);
    }

    // No sound certificate of this kind can beat the best λ.
    let least_beta = least_beta(&problem);
    assert_at_most(
        "the certificate",
        certified.powi(2) * (tangent + least_beta.0),
        reached + slack,
    );
    if problem.steps_are_exact() && search.tight {
        assert_at_most(
            "the tight certificate",
            reached,
            certified.powi(2) * (tangent + least_beta.1) + slack,
        );
    }
    report.omega.inspect(|&claimed| assert_close("ω", wide(claimed), omega, tolerance::<T>()));
    if problem.steps_are_exact() && !search.warm {
        let beta = split.beta(*spare, f64::from(split.starts_with_u(*spare)));
        assert!(report.omega.is_some());
        assert_at_most("ω²·β", omega.powi(2) * beta, reached - tangent + slack);
        assert_at_most(
            "the certificate from β",
            reached,
            certified.powi(2) * (tangent + beta) + slack,
        );
        assert_at_most("ω", omega, certified + tolerance::<T>());
    }
    if report.stop == Stop::Certified {
        assert_at_most("the level asked for", search.target.unwrap(), certified + tolerance::<T>());
    }
}

/// The certificate of a cone vector G that has nothing to do with Y, and ⟨Y, G⟩²/‖G‖².
fn certify_rival<T: Scalar>(problem: &Problem<T>, u1: &Mat, v3: &Mat) -> (f64, f64) {
    let Problem { base, y, input, recipe, .. } = problem;
    let data = narrowed::<T>(&Random::new(recipe.seed + 3).ten(y.shape).data);
    let (u, v) = (narrowed(&u1.data), narrowed(&v3.data));
    let other = Tensor::new(&data, y.shape, Order::ColumnMajor).unwrap();
    let g = base.project_along(other, view(&u, u1), view(&v, v3)).unwrap();
    let entries = dense(&g, base);
    let energy = if entries.norm() == 0.0 {
        0.0
    } else {
        y.dot(&entries).max(0.0).powi(2) / entries.energy()
    };
    (wide(input.certify(base, &g)), energy)
}

/// Two numbers around the least β: a lower bound by convexity, and a value that a line search
/// must reach up to its resolution.
fn least_beta<T: Scalar>(Problem { split, spare, recipe, .. }: &Problem<T>) -> (f64, f64) {
    if !recipe.search.tight {
        let exact = |side: usize| spare[side] == 0 || spare[side] == split.room()[side];
        let ends = split.beta(*spare, 0.0).min(split.beta(*spare, 1.0));
        // An iterative side bounds its term in another way, and the exact cases need no bound.
        return (
            if exact(0) || exact(1) || split.room().iter().any(|&room| room > 32) {
                0.0
            } else {
                ends
            },
            ends,
        );
    }
    let betas: Vec<_> = (0..=4).map(|step| split.beta(*spare, f64::from(step) / 4.0)).collect();
    let least = betas.iter().copied().fold(f64::INFINITY, f64::min);
    let steepest = betas.windows(2).map(|pair| (pair[0] - pair[1]).abs()).fold(0.0, f64::max);
    ((least - steepest).max(0.0), least + 0.01 * steepest)
}

/// The tangent projection and the closed form, in the recipe's form of Y.
pub fn closed_forms<T: Scalar>(recipe: &Recipe) {
    let problem = Problem::<T>::new(recipe);
    let slack = problem.slack();
    let Problem { base, y_unit, input, split, spare, .. } = problem;
    assert_at_most(
        "the tangent part",
        input.tangent(&base).scaled(1.0 / y_unit).distance(&split.tangent),
        slack,
    );
    let (u1, v3) = Random::new(recipe.seed + 1).directions(&split, spare);
    let along = input.along(&base, &u1, &v3).unwrap().scaled(1.0 / y_unit);
    assert_at_most(
        "the closed form",
        along.distance(&split.tangent.plus(1.0, &split.new_rank_part(&u1, &v3))),
        slack,
    );
}

/// How much the first sweep can magnify an error of ε·‖Y‖: the inverse gaps of its two steps.
pub fn first_sweep_condition<T: Scalar>(problem: &Problem<T>, g: &ConeVector<'_, T>) -> f64 {
    let Problem { split, spare, y, .. } = problem;
    let inverse_gap = |matrix: Mat, side: usize| {
        let values = matrix.singular_values();
        let at = |index: usize| values.get(index).copied().unwrap_or(0.0);
        if spare[side] == 0 || spare[side] == split.room()[side] {
            1.0
        } else {
            y.norm() / (at(spare[side] - 1) - at(spare[side]))
        }
    };
    if split.starts_with_u(*spare) {
        inverse_gap(split.u_matrix(&split.d), 0)
            * inverse_gap(split.v_matrix(&split.d.after(&mat(g.u1()).t())), 1)
    } else {
        inverse_gap(split.v_matrix(&split.d), 1)
            * inverse_gap(split.u_matrix(&split.d.before(&mat(g.v3()).t())), 0)
    }
}

/// Where one sweep has a unique result, the recipe's form and scale of Y give that of a dense,
/// unscaled Y. Returns whether it was unique.
pub fn agrees_with_dense<T: Scalar>(recipe: &Recipe) -> bool {
    let (problem, mut outs) = (Problem::<T>::new(recipe), [Vec::new(), Vec::new()]);
    let (Problem { base, y, bound, .. }, [own, other]) = (&problem, &mut outs);
    let options = ttcone::Options::default().max_sweeps(1).tolerance(T::zero());
    let plain = AnyInput::new(y, Form::Dense(Order::ColumnMajor));
    let (expected, ..) = plain.project(base, *bound, &options, other).unwrap();
    let condition = first_sweep_condition(&problem, &expected);
    let unique = condition < 0.05 / tolerance::<T>().max(1e-6);
    if unique {
        let (g, ..) = problem.input.project(base, *bound, &options, own).unwrap();
        let distance =
            dense(&g, base).scaled(1.0 / problem.y_unit).distance(&dense(&expected, base));
        assert_at_most("the distance from the dense result", distance, condition * problem.slack());
    }
    unique
}
