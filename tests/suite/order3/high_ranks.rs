//! Dense projections whose step matrices have coordinates of their own, against the oracle: at ranks that
//! fill much of a mode, and on a large offset.

use ttcone::{Options, Scalar};

use crate::support::bridge::{AnyInput, Form, dense, mat, split_at, wide};
use crate::support::oracle::Ten;
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    projections_at_a_high_rank_keep_their_promises,
    thin_projections_keep_their_promises
);

fn projections_at_a_high_rank_keep_their_promises<T: Scalar>() {
    // The rank is high on both sides, on the left alone, and on the right alone.
    check_promises::<T>(&[[48, 4, 42], [48, 4, 90], [110, 4, 42]], [20, 17], [32, 28]);
}

fn thin_projections_keep_their_promises<T: Scalar>() {
    check_promises::<T>(&[[14, 40, 12], [19, 25, 30]], [3, 2], [6, 6]);
}

fn check_promises<T: Scalar>(shapes: &[[usize; 3]], rank: [usize; 2], bound: [usize; 2]) {
    let spare = [bound[0] - rank[0], bound[1] - rank[1]];
    let plain = Options::<T>::new().max_sweeps(2).tolerance(T::zero());
    for &shape in shapes {
        let mut random = Random::new(4);
        let base = random.cores(shape, rank).base::<T>();
        let noise = random.ten(shape);
        let smooth = Ten::from_fn(shape, |[i, j, k]| 1.0 / (9 + i + 5 * j + 2 * k) as f64);
        let on_offset = |offset: f64| Ten::from_fn(shape, |index| offset + noise.at(index));
        for y in [on_offset(300.0), on_offset(-1e8), smooth, on_offset(0.0)] {
            let (split, input) = (split_at(&base, &y), AnyInput::new(&y, Form::ALL[0]));
            let (slack, mut start) = (tolerance::<T>() * y.norm(), Vec::new());
            let (first, report, _) = input.project(&base, bound, &plain, &mut start).unwrap();

            let (u1, v3) = (mat(first.u1()), mat(first.v3()));
            let opens_left = split.starts_with_u(spare);
            let best = if opens_left {
                let linked = split.d.after(&u1.t());
                split.v_matrix(&linked).top(spare[1]) + split.c.after(&u1.t()).energy()
            } else {
                let linked = split.d.before(&v3.t());
                split.u_matrix(&linked).top(spare[0]) + split.e.before(&v3.t()).energy()
            };
            // The norms would hide an error in the noise behind the offset.
            let (step, found) = if opens_left {
                (split.v_matrix(&split.d.after(&u1.t())), v3.t())
            } else {
                (split.u_matrix(&split.d.before(&v3.t())), u1)
            };
            let step = if step.rows == found.rows { step } else { step.t() };
            assert_close(
                "what it leaves",
                step.off(&found).norm(),
                step.tail(found.cols).sqrt(),
                slack,
            );
            assert_close("the last step", wide(report.new_rank_norm), best.sqrt(), slack);
            let beta = split.beta(spare, if opens_left { 1.0 } else { 0.0 });
            let upper = (split.tangent.energy() + beta).sqrt();
            assert_close("the upper bound", wide(report.upper_bound), upper, slack);

            let warm = plain.warm_start(first.u1(), first.v3());
            for options in [plain, plain.sketch(true), plain.tight_certificate(true), warm] {
                let mut out = Vec::new();
                let (g, other, _) = input.project(&base, bound, &options, &mut out).unwrap();
                let expected =
                    split.tangent.plus(1.0, &split.new_rank_part(&mat(g.u1()), &mat(g.v3())));
                assert_at_most("the result", dense(&g, &base).distance(&expected), slack);
                let conditions = wide(g.residuals(&base).unwrap().max());
                assert_at_most("the conditions", conditions, tolerance::<T>());
                assert_at_most("a rival", wide(report.norm), wide(other.upper_bound) + slack);
                assert_at_most("the share", 0.99 * wide(report.norm), wide(other.norm));
            }
        }
    }
}
