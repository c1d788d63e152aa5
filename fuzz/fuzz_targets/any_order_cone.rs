//! The orthogonality conditions and the angle inequality, at orders 2 to 7.

#![no_main]

use support::any_order::Case;
use support::any_order::cone::projection;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (single, rest) = support::settings(data);
    let check = if single { projection::<f32> } else { projection::<f64> };
    check(&Case::decode(rest));
});
