//! Any bytes as NUT, as an MP4's index, as HEIF's items and as a row of pictures.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| vopl_runtime::fuzz::containers(bytes));
