//! Ways to run a test.

use std::env;
use std::process::Command;

use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::support::any_order::Case;

pub fn seeded_runner(config: Config) -> TestRunner {
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}

/// Runs `check` on so many seeded problems of any order.
pub fn for_cases(cases: u32, check: fn(&Case)) {
    let config =
        Config { cases, failure_persistence: None, max_shrink_iters: 200, ..Config::default() };
    let bytes = proptest::collection::vec(proptest::num::u8::ANY, 40);
    let outcome = seeded_runner(config).run(&bytes, |bytes| {
        check(&Case::decode(&bytes));
        Ok(())
    });
    outcome.unwrap();
}

/// Whether this process runs the test of this `name` alone. If not, it starts one that does, and
/// requires the test to pass there.
pub fn is_in_own_process(name: &str) -> bool {
    const MARK: &str = "TTCONE_OWN_PROCESS";
    if env::var_os(MARK).is_some() {
        return true;
    }
    let mut program = Command::new(env::current_exe().unwrap());
    let output = program.args(["--exact", name]).env(MARK, "1").output().unwrap();
    let [report, errors] =
        [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success() && report.contains(" 1 passed"), "{report}{errors}");
    false
}

/// Chooses how many seeded cases a slow test draws. `TTCONE_ALL_CASES` asks for `all`, as CI does, and so
/// does `PROPTEST_CASES`.
pub fn quick_or_all<N>(quick: N, all: N) -> N {
    let is_set = |name| env::var_os(name).is_some();
    if is_set("TTCONE_ALL_CASES") || is_set("PROPTEST_CASES") { all } else { quick }
}
