//! Raw bits into the whole public API: an error or a valid result, never a panic or a hang.

#![no_main]

use support::hostile::hostile_input;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (single, rest) = support::settings(data);
    let check = if single { hostile_input::<f32> } else { hostile_input::<f64> };
    check(rest);
});
