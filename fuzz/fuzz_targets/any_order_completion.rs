//! Completion at any order, with offsets, weights, units and time.

#![no_main]

use support::any_order::Case;
use support::any_order::solvers::completion;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (single, rest) = support::settings(data);
    let check = if single { completion::<f32> } else { completion::<f64> };
    check(&Case::decode(rest));
});
