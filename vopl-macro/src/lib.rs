//! VOPL video scripts inside Rust programs. The crate that uses these macros also depends on
//! `vopl-runtime`.

mod text;

use proc_macro::TokenStream;
use proc_macro2::{Group, Ident, TokenTree};
use quote::{ToTokens, quote};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use text::Text;
use vopl_transpile::internal::{self, Diagnostic, External, Loaded, Options, Sources, Target};

#[doc = include_str!("vopl.md")]
#[proc_macro]
pub fn vopl(input: TokenStream) -> TokenStream {
    let text = Text::new(input);
    let script = Loaded {
        identity: PathBuf::new(),
        text: text.source.clone(),
    };
    let locate =
        |diagnostic: &Diagnostic, sources: &Sources| match sources.file(diagnostic.span).base {
            0 => (
                text.tokens_at(diagnostic.span),
                diagnostic
                    .hint
                    .iter()
                    .fold(diagnostic.message.clone(), |message, hint| {
                        format!("{message}\nhelp: {hint}")
                    }),
            ),
            _ => (quote!(vopl), excerpt(diagnostic, sources)),
        };
    expand(
        &proc_macro::Span::call_site().file(),
        &package_folder(),
        script,
        text.is_strict,
        Vec::new(),
        locate,
    )
}

/// As [`vopl!`], for a script in a file. The path is relative to `Cargo.toml`, and the crate is
/// rebuilt when the script or one of its includes changes.
///
/// ```ignore
/// vopl_macro::include_vopl!("filters/denoise.vopl");
/// ```
#[proc_macro]
pub fn include_vopl(input: TokenStream) -> TokenStream {
    let name = syn::parse_macro_input!(input as syn::LitStr);
    let path = package_folder().join(name.value());
    match internal::read(&path) {
        Ok(script) => expand(
            &name.value(),
            path.parent().unwrap_or(&path),
            script,
            false,
            vec![path.clone()],
            |diagnostic, sources| (name.to_token_stream(), excerpt(diagnostic, sources)),
        ),
        Err(cause) => syn::Error::new(
            name.span(),
            format!(
                "cannot read `{}`: {cause}\nhelp: the path is relative to Cargo.toml",
                name.value()
            ),
        )
        .into_compile_error()
        .into(),
    }
}

fn package_folder() -> PathBuf {
    std::env::var_os("CARGO_MANIFEST_DIR")
        .unwrap_or_default()
        .into()
}

/// For a fault in a file that rustc cannot underline.
fn excerpt(diagnostic: &Diagnostic, sources: &Sources) -> String {
    diagnostic
        .render(sources, false)
        .trim_start_matches("error: ")
        .to_owned()
}

/// `files` are those read so far. `locate` gives the tokens to underline for an error, and its
/// text.
fn expand(
    name: &str,
    folder: &Path,
    script: Loaded,
    strict: bool,
    mut files: Vec<PathBuf>,
    locate: impl Fn(&Diagnostic, &Sources) -> (proc_macro2::TokenStream, String),
) -> TokenStream {
    let words: Vec<_> = script
        .text
        .split(|character: char| !character.is_alphanumeric() && character != '_')
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect();
    let options = Options {
        strict,
        optimise: true,
        target: Target::Macro,
    };
    let compilation = internal::compile(name, folder, script, options, &mut |path| {
        internal::read(path).inspect(|_| files.push(path.to_owned()))
    });
    // With the declaration's span, each name is looked up where the user wrote it, and rustc's errors
    // point there.
    let function = |external: External| {
        let (tokens, _) = locate(&Diagnostic::error(external.span, ""), &compilation.sources);
        let mut name: Ident = syn::parse_str(&external.name).expect("it is spelt for Rust");
        name.set_span(
            tokens
                .into_iter()
                .next()
                .map_or(name.span(), |token| token.span()),
        );
        (external.placeholder, name)
    };
    let functions = compilation.externals().into_iter().map(function).collect();
    let (is_expression, code) = match compilation.rust() {
        Some(rust) => (
            rust.starts_with('{'),
            with_rust_functions(rust.parse().expect("the translation is Rust"), &functions),
        ),
        None => {
            let errors = compilation
                .diagnostics
                .iter()
                .map(|found| locate(found, &compilation.sources));
            let errors = errors.map(|(tokens, message)| {
                syn::Error::new_spanned(tokens, message).into_compile_error()
            });
            let has_main = words
                .windows(2)
                .any(|pair| pair[1] == "main" && ["void", "int"].contains(&pair[0].as_str()));
            let value =
                has_main.then(|| quote!(::core::result::Result::<(), vopl_runtime::Error>::Ok(())));
            (has_main, quote!(#(#errors)* #value))
        }
    };
    // This is how cargo learns of the files.
    let files = files.iter().map(|file| file.to_string_lossy());
    let code = quote!(#(const _: &[u8] = ::core::include_bytes!(#files);)* #code);
    if is_expression {
        quote!({ #code })
    } else {
        code
    }
    .into()
}

/// Puts each function's name in the place of its placeholder.
fn with_rust_functions(
    code: proc_macro2::TokenStream,
    functions: &HashMap<String, Ident>,
) -> proc_macro2::TokenStream {
    if functions.is_empty() {
        return code;
    }
    let replaced = |token| match token {
        TokenTree::Ident(word) => functions
            .get(&word.to_string())
            .cloned()
            .unwrap_or(word)
            .into(),
        TokenTree::Group(group) => Group::new(
            group.delimiter(),
            with_rust_functions(group.stream(), functions),
        )
        .into(),
        other => other,
    };
    code.into_iter().map(replaced).collect()
}
