//! The six orthogonality conditions and what follows from them, for every form of Y.

#![no_main]

use support::checks::{agrees_with_dense, closed_forms, orthogonality};
use support::recipe::Recipe;
use ttcone::Scalar;

fn check<T: Scalar>(recipe: &Recipe) {
    orthogonality::<T>(recipe);
    match recipe.seed % 4 {
        0 => closed_forms::<T>(recipe),
        1 => _ = agrees_with_dense::<T>(recipe),
        _ => {}
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (single, rest) = support::settings(data);
    let check = if single { check::<f32> } else { check::<f64> };
    check(&Recipe::decode(rest));
});
