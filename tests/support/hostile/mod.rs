//! Raw bit patterns, shapes, options and buffer lengths: every call gives an error or a valid result.

mod any_order;
mod bytes;
mod like_arrays;
mod operators;
mod surrogates;
mod tables;
mod third_order;

use ttcone::Scalar;

use self::bytes::Bytes;
pub use self::operators::hostile_operator;
pub use self::surrogates::hostile_surrogate;
pub use self::tables::hostile_table;

/// Returns whether the calls got as far as a result.
pub fn hostile_input<T: Scalar>(data: &[u8]) -> bool {
    let bytes = &mut Bytes(data.iter().cycle());
    let job = bytes.byte();
    let call = match job {
        ..112 => third_order::call::<T>,
        112..208 => any_order::call::<T>,
        _ => like_arrays::call::<T>,
    };
    let outcome = call(job, bytes);
    outcome.inspect_err(|error| assert!(!error.to_string().is_empty())).is_ok()
}
