//! Completion of any samples: no panic, finite and bounded fills, and exact results where all is seen.

#![no_main]

use support::recipe::Recipe;
use support::sampled::completion;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (single, rest) = support::settings(data);
    let check = if single { completion::<f32> } else { completion::<f64> };
    check(&Recipe::decode(rest));
});
