//! What the fuzz targets run: the checks of the property tests, in both precisions. No function here
//! is generic or inlined, so the library's code is compiled once, and not again for each target.

#[path = "../../tests/support/mod.rs"]
pub mod support;

use support::any_order::{Case, cone, solvers};
use support::recipe::Recipe;
use support::{checks, hostile, sampled};
use ttcone::{Scalar, SimdLevel};

/// Reads an input's first byte: sets the SIMD level, and returns whether to use `f32`.
fn settings(data: &[u8]) -> (bool, &[u8]) {
    let (&first, rest) = data.split_first().unwrap_or((&0, &[]));
    let levels: Vec<_> = SimdLevel::available().collect();
    SimdLevel::limit_to(levels[usize::from(!first >> 1) % levels.len()]);
    (first & 1 == 1, rest)
}

/// Defines each target by its check, and by how it decodes the bytes after the first.
macro_rules! targets {
    ($($name:ident: $($check:ident)::+, $decode:expr;)*) => {$(
        #[inline(never)]
        pub fn $name(data: &[u8]) {
            let (single, rest) = settings(data);
            let check = if single { $($check)::+::<f32> } else { $($check)::+::<f64> };
            check(&$decode(rest));
        }
    )*};
}

targets! {
    orthogonality: conditions_and_what_follows, Recipe::decode;
    angle_inequality: checks::angle_inequality, Recipe::decode;
    completion: sampled::completion, Recipe::decode;
    any_order_cone: cone::projection, Case::decode;
    any_order_completion: solvers::completion, Case::decode;
    descent: solvers::descent, Case::decode;
    hostile_input: hostile::hostile_input, std::convert::identity;
    hostile_surrogate: hostile::hostile_surrogate, std::convert::identity;
    hostile_operator: hostile::hostile_operator, std::convert::identity;
    hostile_table: hostile::hostile_table, std::convert::identity;
    sweeps: support::sweeps::agree_with_dense, std::convert::identity;
}

fn conditions_and_what_follows<T: Scalar>(recipe: &Recipe) {
    checks::orthogonality::<T>(recipe);
    match recipe.seed % 4 {
        0 => checks::closed_forms::<T>(recipe),
        1 => _ = checks::agrees_with_dense::<T>(recipe),
        _ => {}
    }
}
