//! Translates VOPL to Rust that calls `vopl-runtime`.
//!
//! ```
//! let rust = vopl_transpile::translate("answer.vopl", "void main() { print(6 * 7); }").unwrap();
//! assert!(rust.contains("fn main()"));
//!
//! let errors = vopl_transpile::translate("typo.vopl", "void main() { prnt(1); }").unwrap_err();
//! assert!(errors.contains("typo.vopl:1:15"));
//! ```

mod analyse;
mod builtins;
mod check;
mod code;
mod compile;
mod diagnostic;
mod emit;
mod expand;
mod explain;
mod files;
mod interval;
mod library;
mod limits;
mod lower;
mod operator;
mod optimise;
mod parse;
mod source;
mod tree;
mod types;

#[cfg(feature = "cli")]
mod editing;
#[cfg(feature = "cli")]
mod format;
#[cfg(feature = "cli")]
mod vm;

/// Only for `vopl2rs` and `vopl-macro`. Nothing here is stable from release to release.
#[doc(hidden)]
pub mod internal {
    pub use crate::analyse::Needs;
    pub use crate::compile::{Compilation, Options, builtin_names, compile};
    pub use crate::diagnostic::Diagnostic;
    #[cfg(feature = "cli")]
    pub use crate::editing::{Call, Draft, Signature, Symbol, SymbolKind};
    pub use crate::emit::{External, Target};
    pub use crate::explain::Explanation;
    pub use crate::files::{Loaded, decode, identity, read};
    #[cfg(feature = "cli")]
    pub use crate::format::format;
    pub use crate::source::{File, Sources, Span};
    #[cfg(feature = "cli")]
    pub use crate::vm::StackCode;
}

/// Translates a script that includes no files to a complete Rust program. Messages call it `name`.
///
/// # Errors
/// The script's errors, as `vopl2rs check` prints them.
pub fn translate(name: &str, text: &str) -> Result<String, String> {
    let script = files::Loaded {
        identity: name.into(),
        text: files::decode(text.as_bytes()),
    };
    let options = compile::Options {
        strict: false,
        optimise: true,
        target: emit::Target::Program,
    };
    let compilation = compile::compile(name, "".as_ref(), script, options, &mut |_| {
        Err(std::io::ErrorKind::Unsupported.into())
    });
    compilation.rust().ok_or_else(|| {
        compilation
            .diagnostics
            .iter()
            .map(|found| found.render(&compilation.sources, false) + "\n")
            .collect()
    })
}
