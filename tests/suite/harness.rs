//! Ways to run a test.

use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::support::any_order::Case;

/// Runs `check` on so many seeded problems of any order.
pub fn for_cases(cases: u32, check: fn(&Case)) {
    let config =
        Config { cases, failure_persistence: None, max_shrink_iters: 200, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let bytes = proptest::collection::vec(proptest::num::u8::ANY, 40);
    let outcome = runner.run(&bytes, |bytes| {
        check(&Case::decode(&bytes));
        Ok(())
    });
    outcome.unwrap();
}
