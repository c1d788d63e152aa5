//! Values at the ends of the floating-point range, where squares overflow or vanish.

use ttcone::{
    BasePoint, Error, Matrix, MatrixMut, Order, Scalar, Tensor, Train, Truncation, size, stiefel,
};

use crate::support::bridge::{AnyInput, Form, by_type, narrow, narrowed, poisoned, wide, widen};
use crate::support::oracle::Ten;
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    a_subnormal_row_costs_no_accuracy,
    norms_are_right_at_every_power_of_two,
    a_vector_at_the_limit_has_a_norm_or_is_refused,
    a_faint_tangent_part_is_orthogonal,
    a_faint_remainder_is_orthogonal,
);

const ORDER: Order = Order::ColumnMajor;

/// From `start` down to the least subnormal number.
fn halvings<T: Scalar>(start: T) -> impl Iterator<Item = T> {
    std::iter::successors(Some(start), |&x| Some(x * narrow(0.5))).take_while(|&x| x > T::zero())
}

fn norms_are_right_at_every_power_of_two<T: Scalar>() {
    // Five times the first unit is above half the largest number.
    for unit in halvings::<T>(narrow(2_f64.powi(by_type::<T, _>(125, 1021)))) {
        let data = [3.0, 0.0, -4.0].map(|value| unit * narrow(value));
        let norm = Tensor::new(&data, [1, 3, 1], ORDER).unwrap().norm().unwrap();
        assert_close(&format!("{unit:e}"), wide(norm / unit), 5.0, tolerance::<T>());
    }
}

fn a_vector_at_the_limit_has_a_norm_or_is_refused<T: Scalar>() {
    for seed in 0..20 {
        let mut random = Random::new(seed);
        let base = random.cores([4, 3, 5], [2, 2]).base::<T>();
        let y = narrowed::<T>(&random.ten([4, 3, 5]).data);
        let tangent = base.project_tangent(Tensor::new(&y, [4, 3, 5], ORDER).unwrap()).unwrap();
        for share in [0.6, 0.99, 1.0] {
            let mut huge = tangent.copy().unwrap();
            let outcome = huge.scale(T::max_value() / tangent.norm() * narrow(share));
            if share < 1.0 {
                assert_eq!(outcome, Ok(()));
                let reached = wide(huge.norm() / T::max_value());
                assert_close("the norm", reached, share, tolerance::<T>());
            } else {
                assert_eq!((outcome, huge.norm()), (Err(Error::Overflow), tangent.norm()));
            }
        }
    }
}

/// X and the bulk of Y share no index in any mode, so only the faint rest of Y is tangent.
fn a_faint_tangent_part_is_orthogonal<T: Scalar>() {
    let core = narrowed::<T>(&[1.0, 2.0, 3.0, 0.0]);
    let base = BasePoint::new(Train::new([4; 3], [1, 1], [&core; 3], ORDER).unwrap()).unwrap();
    let (bulk, mut out) = (by_type::<T, _>(1e30, 1e300), Vec::new());
    for faint in halvings::<T>(narrow(bulk)).step_by(3).take_while(|&x| x > narrow(1.0 / bulk)) {
        let y = Ten::from_fn([4; 3], |index| match index {
            [3, 3, 3] => bulk,
            index => wide(faint) * index.iter().map(|&i| wide(core[i])).product::<f64>() / 27.0,
        });
        for form in Form::ALL {
            let (g, ..) = AnyInput::new(&y, form)
                .project(&base, [1, 1], &Default::default(), &mut out)
                .unwrap();
            let residual = wide(g.residuals(&base).unwrap().max());
            assert_at_most(&format!("{form:?} {faint:e}"), residual, tolerance::<T>());
        }
    }
}

/// The first column of the frame takes the bulk exactly, and the second nearly all of the rest.
fn a_faint_remainder_is_orthogonal<T: Scalar>() {
    let frame = narrowed::<T>(&[1.0, 0.0, 0.0, 0.0, 0.6, 0.8]);
    let mut workspace = poisoned(size::stiefel_workspace([3, 2]));
    for faint in halvings(T::one()) {
        let mut a = [T::one(), faint * narrow(0.6), faint * narrow(0.801)];
        stiefel::project_off_in(
            Matrix::new(&frame, [3, 2], ORDER).unwrap(),
            MatrixMut::new(&mut a, [3, 1], ORDER).unwrap(),
            &mut workspace,
        )
        .unwrap();
        let ([first, x, y], what) = (a.map(|value| wide(value / faint)), format!("{faint:e}"));
        let along = first.hypot(0.6 * x + 0.8 * y);
        assert_at_most(&what, along, tolerance::<T>() * x.hypot(y));
        if faint > T::min_positive_value() / T::epsilon().powi(2) {
            assert_close(&what, x.hypot(y), 0.0006, tolerance::<T>());
        }
    }
}

fn a_subnormal_row_costs_no_accuracy<T: Scalar>() {
    for faint in 0..3 {
        let mut y = Random::new(0).ten([3, 256, 1]);
        let unit = wide(T::min_positive_value()) / 8.0;
        y.data.iter_mut().skip(faint).step_by(3).for_each(|value| *value *= unit);
        let data = narrowed::<T>(&y.data);
        let y = Ten::new(y.shape, widen(&data));
        let result = Tensor::new(&data, y.shape, Order::ColumnMajor)
            .unwrap()
            .tt_svd(Truncation::to_rank([1, 1]))
            .unwrap();
        let expected = y.left().tail(1).sqrt();
        assert_close(
            "the discarded norm",
            wide(result.discarded),
            expected,
            8.0 * wide(T::epsilon()) * expected,
        );
    }
}
