//! The oracle, the random problems and the checks, shared by the tests and the fuzz targets.

pub mod any_order;
pub mod bridge;
pub mod checks;
pub mod hostile;
pub mod operators;
pub mod oracle;
#[path = "../../examples/support/random.rs"]
pub mod random;
pub mod recipe;
pub mod sampled;
pub mod sweeps;
pub mod tables;

/// The tolerance of an identity or a bound, relative to the natural size of what it compares: 500 ε.
///
/// A result passes through a few dozen products and orthogonalisations, each of which errs by a
/// small multiple of ε, and the library lets a Gram matrix magnify that by up to 16.
pub fn tolerance<T: ttcone::Scalar>() -> f64 {
    500.0 * bridge::wide(T::epsilon())
}

/// The natural size of a train with this `norm`. Its entries are sums, whose errors follow their `bulk`: the norm
/// with no signs to cancel. The tolerance has room for that only while the terms cancel little.
pub fn natural_size(norm: f64, bulk: f64) -> f64 {
    norm.max(bulk / 16.0)
}

#[track_caller]
pub fn assert_at_most(what: &str, value: f64, limit: f64) {
    assert!(value <= limit, "{what}: {value:e} exceeds {limit:e}");
}

#[track_caller]
pub fn assert_close(what: &str, value: f64, expected: f64, slack: f64) {
    assert!(
        (value - expected).abs() <= slack,
        "{what}: {value:e} is not within {slack:e} of {expected:e}"
    );
}

#[track_caller]
pub fn assert_finite<T: ttcone::Scalar>(values: &[T]) {
    assert!(values.iter().all(|value| value.is_finite()), "a result is not finite");
}
