//! Raw bits into the design of tables: an error or a table within its bound, never a panic or a hang.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ttcone_fuzz::hostile_table(data));
