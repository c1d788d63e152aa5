//! Descent on convex objectives: the value never rises, and "converged" is true.

#![no_main]

use support::any_order::Case;
use support::any_order::solvers::descent;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (single, rest) = support::settings(data);
    let check = if single { descent::<f32> } else { descent::<f64> };
    check(&Case::decode(rest));
});
