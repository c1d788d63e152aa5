//! Raw bits into operators and their solvers: an error or a valid result, never a panic or a hang.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ttcone_fuzz::hostile_operator(data));
