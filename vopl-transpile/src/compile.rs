//! The one function that leads from text to a checked program or to diagnostics.

use crate::analyse::Needs;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::emit::{self, External, Target};
use crate::explain::{self, Explanation};
use crate::files::Loaded;
use crate::parse::{self, Loader};
use crate::source::Sources;
use crate::{analyse, check, expand, limits, lower, optimise};
use std::path::Path;

pub use crate::check::builtin_names;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub strict: bool,
    pub optimise: bool,
    pub target: Target,
}

pub struct Compilation {
    /// The script first, then its includes, then parts of the prelude.
    pub sources: Sources,
    /// In the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` if there are errors.
    code: Option<Code>,
    /// `None` if there are errors.
    pub needs: Option<Needs>,
    target: Target,
}

/// Messages call the script `name`; its includes are relative to `folder`, and come from `load`.
pub fn compile(
    name: &str,
    folder: &Path,
    script: Loaded,
    options: Options,
    load: Loader<'_>,
) -> Compilation {
    let mut sources = Sources::default();
    let (program, mut diagnostics) = with_deep_stack(|| {
        let parsed =
            parse::parse_with_includes(name, folder, script, &mut sources, load, options.strict);
        check::check(
            &parsed,
            &mut sources,
            options.strict,
            options.target == Target::Program,
        )
    });
    let mut needs = None;
    let code = with_deep_stack(|| {
        let mut program = program?;
        expand::expand(&mut program);
        let facts = analyse::analyse(&program);
        needs = Some(Needs::of(&program, &facts));
        let mut code = lower::lower(&program, &facts);
        if options.optimise {
            optimise::optimise(&mut code);
        }
        Some(code)
    });
    if code.is_some() && !options.strict {
        diagnostics.extend(with_deep_stack(|| classic_double_minus(&sources)));
    }
    diagnostics.sort_by_key(|found| (!found.is_error, found.span));
    diagnostics.dedup();
    diagnostics.truncate(limits::DIAGNOSTICS);
    diagnostics.sort_by_key(|found| found.span);
    Compilation {
        sources,
        diagnostics,
        code,
        needs,
        target: options.target,
    }
}

/// `--a` changes `a` here, and does nothing in classic VOPL. In a script that is classic otherwise,
/// either may be meant.
fn classic_double_minus(sources: &Sources) -> Vec<Diagnostic> {
    let script = &sources.files[0];
    let places = parse::double_minuses(script);
    if places.is_empty() {
        return Vec::new();
    }
    let mut sources = Sources::default();
    let script = sources.add(
        script.name.clone(),
        script.folder.clone(),
        script.text.clone(),
        false,
    );
    let parsed = parse::parse(script, true);
    let has_includes = parsed
        .items
        .iter()
        .any(|item| matches!(item, parse::ast::Item::Include(_)));
    let is_classic = !has_includes && check::check(&parsed, &mut sources, true, false).0.is_some();
    let warning = |span| {
        Diagnostic::warning(
            span,
            "`--` subtracts one here, but classic VOPL reads it as two minus signs",
        )
        .hint(
            "write `a = a - 1` or `- -a`, whichever is meant; `--strict` gives the classic meaning",
        )
    };
    places
        .into_iter()
        .filter(|_| is_classic)
        .map(warning)
        .collect()
}

impl Compilation {
    pub fn has_errors(&self) -> bool {
        self.code.is_none()
    }

    /// The Rust text for the target; `None` if there are errors.
    pub fn rust(&self) -> Option<String> {
        with_deep_stack(|| Some(emit::emit(self.code.as_ref()?, &self.sources, self.target)))
    }

    /// Empty if there are errors.
    pub fn externals(&self) -> Vec<External> {
        self.code.as_ref().map_or_else(Vec::new, emit::externals)
    }

    /// Rust functions with the signatures of those; `None` if there are none.
    pub fn external_stubs(&self) -> Option<String> {
        let code = self
            .code
            .as_ref()
            .filter(|_| !self.externals().is_empty())?;
        Some(emit::external_stubs(code, &self.sources))
    }

    /// Makes it an error that the script needs a Rust program around it.
    pub fn refuse_externals(&mut self) {
        if let Some(first) = self.externals().first() {
            let message = format!(
                "`{}` is a Rust function, so this script cannot run by itself",
                first.name
            );
            let hint = "use the macro `include_vopl!`, or `vopl2rs build --project FOLDER` and write it there";
            self.diagnostics
                .push(Diagnostic::error(first.span, message).hint(hint));
            (self.code, self.needs) = (None, None);
        }
    }

    /// `None` if there are errors.
    #[cfg(feature = "cli")]
    pub fn stack_code(&self) -> Option<crate::vm::StackCode> {
        with_deep_stack(|| {
            Some(crate::vm::assemble(
                self.code.as_ref()?,
                &self.sources,
                true,
            ))
        })
    }

    /// The stack code as text, without its kernels; `None` if there are errors.
    #[cfg(feature = "cli")]
    pub fn stack_listing(&self) -> Option<String> {
        with_deep_stack(|| {
            Some(crate::vm::assemble(self.code.as_ref()?, &self.sources, false).listing())
        })
    }

    /// Every kernel as text; `None` if there are errors.
    #[cfg(feature = "cli")]
    pub fn kernel_listing(&self) -> Option<String> {
        use crate::code::{Part, Stmt, StmtKind, walk};
        let code = self.code.as_ref()?;
        let mut listing = String::new();
        let mut list = |part: Part<'_>| {
            if let Part::Stmt(Stmt {
                kind: StmtKind::Loop(repeat),
                span,
            }) = part
            {
                for kernel in repeat.kernels() {
                    let (site, bits) = (self.sources.site(*span), kernel.sample.bits());
                    listing += &format!(
                        "kernel at {site}, on samples of u{bits}\n{}\n",
                        kernel.text(code)
                    );
                }
            }
        };
        with_deep_stack(|| {
            code.functions
                .iter()
                .for_each(|function| walk(&function.body, &mut list))
        });
        Some(listing)
    }

    /// How each `update` will run, and why.
    pub fn explain(&self) -> Vec<Explanation> {
        with_deep_stack(|| {
            self.code
                .iter()
                .flat_map(|code| explain::explain(code, &self.sources))
                .collect()
        })
    }
}

/// The phases recurse over the tree, whose depth the limits bound; a caller's stack may be far
/// smaller.
pub(crate) fn with_deep_stack<R>(work: impl FnOnce() -> R) -> R {
    const STACK: usize = 192 << 20;
    stacker::maybe_grow(STACK / 2, STACK, work)
}
