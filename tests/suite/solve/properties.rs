//! Seeded property tests of the solvers at any order.

use ttcone::Scalar;

use crate::harness::for_cases;
use crate::support::any_order::{Case, solvers};

in_both_precisions!(
    completions_keep_their_promises,
    rare_completions_keep_their_promises,
    descents_keep_their_promises
);

fn completions_keep_their_promises<T: Scalar>() {
    for_cases(40, solvers::completion::<T>);
}

/// Inputs from fuzzing, each of a kind that the random cases seldom reach.
fn rare_completions_keep_their_promises<T: Scalar>() {
    let cases = [
        // Fully seen under weights of 10^±3, at full rank and below it.
        "000000696a1dd418b7a675211d211dd0",
        "000075eddcf3997a25de9180a3b129df",
        // The weighted fit meets the tolerance, and the light samples do not.
        "0000c86a15f69c2496b68b53db70f51b",
        // On an offset in `f32`, the misfit ends at a few roundings.
        "0000b920ecada1a1a4147c99eedfc036",
        // The bound has no room for the offsets of `units`.
        "b93f6e4120fcfc7bd8f7ea5729a6208dfb93595e3c06a99fbd03ebc27869b6ec",
        // The fit is exact in its own units before it is in the caller's.
        "a8ca2f436550e576806b25282a20c0a6",
        // Too few samples for a verdict, but no gap in which the train could be wild.
        "f9f0290605ab7a93177009cde731d6cff06712dab6c5d7824235d350",
    ];
    for digits in cases {
        let byte = |at: usize| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        let bytes: Vec<_> = (0..digits.len()).step_by(2).map(byte).collect();
        solvers::completion::<T>(&Case::decode(&bytes));
    }
}

fn descents_keep_their_promises<T: Scalar>() {
    for_cases(30, solvers::descent::<T>);
}
