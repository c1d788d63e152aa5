//! The angle inequality and the certificate, for every form of Y and every search option.

#![no_main]

use support::checks::angle_inequality;
use support::recipe::Recipe;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (single, rest) = support::settings(data);
    let check = if single { angle_inequality::<f32> } else { angle_inequality::<f64> };
    check(&Recipe::decode(rest));
});
