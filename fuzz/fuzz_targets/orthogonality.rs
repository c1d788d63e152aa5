//! The six orthogonality conditions and what follows from them, for every form of Y.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ttcone_fuzz::orthogonality(data));
