//! What a surrogate says of itself, for functions whose coefficients are written out by hand.

use ttcone::nd::{Order, Outside, OwnedTrain, Surrogate, Tensor, Train, Truncation};
use ttcone::{Error, Scalar};

use super::{box_in, draw, in_type};
use crate::support::bridge::{narrow, wide};
use crate::support::{assert_close, tolerance};

in_both_precisions!(a_polynomial_has_its_closed_forms, a_table_has_its_closed_forms);

fn assert_all_close<T: Scalar>(name: &str, found: &[T], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (&found, &expected) in found.iter().zip(expected) {
        assert_close(name, wide(found), expected, tolerance::<T>() * (10.0 + expected.abs()));
    }
}

fn train<T: Scalar>(entries: &[f64], shape: &[usize]) -> OwnedTrain<T> {
    let entries = in_type::<T>(entries);
    Tensor::new(&entries, shape, Order::RowMajor)
        .unwrap()
        .tt_svd(Truncation::default())
        .unwrap()
        .train
}

/// u² − u + u·v, with u = x − 3 and v = y/10 in [−1, 1].
fn a_polynomial_has_its_closed_forms<T: Scalar>() {
    let (third, domain) = (1.0 / 3.0_f64, [[2.0, 4.0], [-10.0, 10.0]]);
    let coefficients = [third, 0.0, -third.sqrt(), third, 2.0 * third / 5_f64.sqrt(), 0.0];
    let own =
        Surrogate::<T>::polynomial(&box_in(&domain), train(&coefficients, &[3, 2]).view()).unwrap();
    // More than one batch.
    let points = draw(&domain, 1000, 0);
    let places = || points.chunks(2).map(|x| (x[0] - 3.0, x[1] / 10.0));
    let values = Vec::from_iter(places().map(|(u, v)| u * u - u + u * v));
    let slopes = Vec::from_iter(places().flat_map(|(u, v)| [2.0 * u - 1.0 + v, u / 10.0]));
    assert_all_close("a value", &own.values(&in_type(&points), Outside::Refuse).unwrap(), &values);
    assert_all_close(
        "a slope",
        &own.gradient(&in_type(&points), Outside::Refuse).unwrap(),
        &slopes,
    );

    let (alone, together) = (4.0 / 45.0 + third, 1.0 / 9.0);
    let (variance, sobol) = (alone + together, own.sobol().unwrap());
    assert_all_close("the moments", &[own.mean().unwrap(), own.var().unwrap()], &[third, variance]);
    assert_all_close("a first index", &sobol.first, &[alone / variance, 0.0]);
    assert_all_close("a total index", &sobol.total, &[1.0, together / variance]);
    assert_all_close("the highest point", &own.argmax().unwrap(), &[2.0, -10.0]);

    let grid = own
        .on_grid(&[&in_type(&[2.0, 3.5]), &in_type(&[10.0, 0.0, 99.0])], Outside::Clamp)
        .unwrap();
    assert_all_close(
        "the grid",
        &grid.view().to_dense(Order::RowMajor).unwrap(),
        &[1.0, 2.0, 1.0, 0.25, -0.25, 0.25],
    );
    let beyond = in_type(&[9.0, 5.0]);
    assert_all_close("a clamped value", &own.values(&beyond, Outside::Clamp).unwrap(), &[0.5]);
    assert_all_close(
        "a clamped slope",
        &own.gradient(&beyond, Outside::Clamp).unwrap(),
        &[0.0, 0.1],
    );
}

/// |x| on [−1, 3], of one input.
fn a_table_has_its_closed_forms<T: Scalar>() {
    let table = train::<T>(&[1.0, 0.0, 3.0], &[3, 1]);
    let own = Surrogate::piecewise_linear(&[&in_type(&[-1.0, 0.0, 3.0])], table.view()).unwrap();
    let points = in_type(&[-1.0, -0.25, 0.0, 2.0, 3.0]);
    assert_all_close(
        "a value",
        &own.values(&points, Outside::Refuse).unwrap(),
        &[1.0, 0.25, 0.0, 2.0, 3.0],
    );
    assert_all_close(
        "a slope",
        &own.gradient(&points, Outside::Refuse).unwrap(),
        &[-1.0, -1.0, 1.0, 1.0, 1.0],
    );
    assert_all_close(
        "the moments",
        &[own.mean().unwrap(), own.var().unwrap()],
        &[1.25, 7.0 / 3.0 - 1.5625],
    );
    assert_eq!([own.argmin().unwrap(), own.argmax().unwrap()], [[T::zero()], [narrow(3.0)]]);
}

#[test]
fn zero_has_values_and_no_indices() {
    let zero = Surrogate::polynomial(&[[0.0, 1.0]; 2], Train::zero(&[3, 4]).unwrap()).unwrap();
    assert_eq!(zero.gradient(&[0.5; 2], Outside::Refuse), Ok(vec![0.0; 2]));
    assert_eq!((zero.values(&[0.5; 2], Outside::Refuse), zero.var()), (Ok(vec![0.0]), Ok(0.0)));
    assert_eq!(
        (zero.sobol(), zero.argmin().map(|point| point.len())),
        (Err(Error::NoVariance), Ok(2))
    );
}

#[test]
fn bad_boxes_and_points_are_named() {
    let x = OwnedTrain::<f64>::random(&[3, 2], &[2], 0).unwrap();
    let polynomial = |domain: &[[f64; 2]]| Surrogate::polynomial(domain, x.view());
    assert_eq!(polynomial(&[[0.0, 1.0], [1.0, 0.0]]), Err(Error::InvalidDomain { axis: 1 }));
    assert_eq!(polynomial(&[[f64::NAN, 1.0], [0.0, 1.0]]), Err(Error::InvalidDomain { axis: 0 }));
    assert_eq!(polynomial(&[]), Err(Error::UnsupportedInputs { inputs: 0, most: 128 }));
    assert_eq!(polynomial(&[[0.0, 1.0]; 3]), Err(Error::OrderMismatch { expected: 3, given: 2 }));
    let table = |breakpoints: &[&[f64]]| Surrogate::piecewise_linear(breakpoints, x.view());
    assert_eq!(table(&[&[0.0, 1.0, 1.0], &[0.0, 1.0]]), Err(Error::InvalidBreakpoints { axis: 0 }));
    assert_eq!(
        table(&[&[0.0, 1.0], &[0.0, 1.0]]),
        Err(Error::ModeMismatch { mode: 0, expected: 2, given: 3 })
    );

    let own = polynomial(&[[0.0, 1.0]; 2]).unwrap();
    let outside = Error::OutsideDomain { point: 1, axis: 1 };
    assert_eq!(own.values(&[0.0, 1.0, 0.5, 1.001], Outside::Refuse), Err(outside));
    assert_eq!(own.gradient(&[0.0, 1.0, 0.5, f64::NAN], Outside::Clamp), Err(outside));
    assert_eq!(own.on_grid(&[&[0.0], &[0.0, -1.0]], Outside::Refuse), Err(outside));
    assert_eq!(
        own.values(&[0.0; 3], Outside::Refuse),
        Err(Error::LengthMismatch { name: "points", expected: 4, given: 3 })
    );
}
