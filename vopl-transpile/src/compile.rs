//! The one function that leads from text to a checked program or to diagnostics.

use crate::diagnostic::Diagnostic;
use crate::emit::{self, Target};
use crate::explain::{self, Explanation};
use crate::files::Loaded;
use crate::parse::{self, Loader};
use crate::source::Sources;
use crate::tree::{self, Program};
use crate::{analyse, check, limits, optimise};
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
    pub(crate) program: Option<Program>,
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
    let (mut program, mut diagnostics) = with_deep_stack(|| {
        let parsed =
            parse::parse_with_includes(name, folder, script, &mut sources, load, options.strict);
        check::check(
            &parsed,
            &mut sources,
            options.strict,
            options.target == Target::Program,
        )
    });
    if let Some(program) = &mut program {
        with_deep_stack(|| {
            let facts = analyse::analyse(program);
            program.effects = facts.effects.clone();
            program.stores_to_stdout = facts.console.stores_to_stdout.clone();
            program.stores_files = facts.console.stores_files;
            program.edit_bodies(|_, _, body| annotate(body, &facts));
            if options.optimise {
                optimise::vectorise_loops(program, &facts);
            }
            program.edit_bodies(|_, _, body| annotate(body, &facts));
        });
    }
    if program.is_some() && !options.strict {
        diagnostics.extend(with_deep_stack(|| classic_double_minus(&sources)));
    }
    diagnostics.sort_by_key(|found| (!found.is_error, found.span));
    diagnostics.dedup();
    diagnostics.truncate(limits::DIAGNOSTICS);
    diagnostics.sort_by_key(|found| found.span);
    Compilation {
        sources,
        diagnostics,
        program,
        target: options.target,
    }
}

/// Copies facts into the tree, where the back ends look for them.
fn annotate(block: &mut tree::Block, facts: &analyse::Facts) {
    use tree::{Edit, Op, Reach, Reading, StmtKind};
    for stmt in block {
        match &mut stmt.kind {
            StmtKind::Loop(repeat) => repeat.live_after = facts.live_after(stmt.span).clone(),
            StmtKind::Each(each) => each.live_after = facts.live_after(stmt.span).clone(),
            StmtKind::Evaluate(expr) if matches!(expr.op, Op::Edit(Edit::Store { .. })) => {
                expr.op = Op::Edit(Edit::Store {
                    is_last_use: facts.is_last_use(expr.span),
                });
            }
            StmtKind::Update(update) => {
                let plan: &analyse::Plan = facts.plan(stmt.span);
                update.schedule = plan.schedule.clone();
                update.readings = plan.readings.clone();
                update.is_last_use = facts.is_last_use(stmt.span);
                let mut inlined = Vec::new();
                tree::each_stmt(&update.body, &mut |inner| {
                    inlined.extend(
                        inner
                            .row_loop()
                            .into_iter()
                            .flat_map(|row_loop| row_loop.videos()),
                    )
                });
                for (video, plane) in inlined {
                    if update.reading(video, plane).is_none() {
                        update.readings.push(Reading {
                            video,
                            view: plane.view(),
                            reach: Reach::Anywhere,
                        });
                    }
                }
            }
            _ => {}
        }
        stmt.blocks_mut()
            .into_iter()
            .for_each(|inner| annotate(inner, facts));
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
        self.program.is_none()
    }

    /// The Rust text for the target; `None` if there are errors.
    pub fn rust(&self) -> Option<String> {
        with_deep_stack(|| {
            Some(emit::emit(
                self.program.as_ref()?,
                &self.sources,
                self.target,
            ))
        })
    }

    /// How each `update` will run, and why.
    pub fn explain(&self) -> Vec<Explanation> {
        with_deep_stack(|| {
            self.program
                .iter()
                .flat_map(|program| explain::explain(program, &self.sources))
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
