//! Any bytes give a translation or messages, and never a panic.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = vopl_transpile::translate("fuzz.vopl", &vopl_transpile::internal::decode(bytes));
});
