//! Any listing is accepted or gets an error, and never a panic.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = vopl_transpile::internal::StackCode::read("fuzz.stack", text);
});
