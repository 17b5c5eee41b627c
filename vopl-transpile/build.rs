//! Finds the manual of the built-ins, which `vopl2rs help` prints from.
#![expect(clippy::disallowed_macros, reason = "cargo reads what this prints")]

use std::path::Path;

fn main() {
    // A package has a copy in place of the link. A checkout on Windows may have no real link.
    let in_checkout = Path::new("../docs/builtins.md");
    let is_checkout = in_checkout.exists() && !Path::new("Cargo.toml.orig").exists();
    let manual = if is_checkout {
        in_checkout
    } else {
        Path::new("builtins.md")
    };
    println!("cargo::rustc-env=BUILT_INS_MANUAL={}", manual.display());
    println!("cargo::rerun-if-changed=build.rs");
}
