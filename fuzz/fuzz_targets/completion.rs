//! Completion of any samples: no panic, finite and bounded fills, and exact results where all is seen.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ttcone_fuzz::completion(data));
