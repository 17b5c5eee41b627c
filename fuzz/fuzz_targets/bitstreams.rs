//! Any bytes as the setup and the packets of H.264, HEVC and AV1.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| vopl_runtime::fuzz::bitstreams(bytes));
