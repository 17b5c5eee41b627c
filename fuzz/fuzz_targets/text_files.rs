//! Any bytes as a time, and as a CSV, subtitle and cube file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| vopl_runtime::fuzz::text_files(bytes));
