//! Runs the Rust in the macro's documentation and in the manual. As doctests of `vopl-macro`, these
//! would need a second build of the runtime, since cargo builds a macro's dependencies apart.
#![cfg(doctest)]

#[doc = include_str!("../vopl-macro/src/vopl.md")]
struct Macro;

#[doc = include_str!("../docs/macro.md")]
struct Manual;
