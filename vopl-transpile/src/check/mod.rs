//! Names and types: turns the syntax tree into the checked tree, or says what is wrong with it.

mod adopt;
mod animate;
mod arguments;
mod arrays;
mod assign;
mod bilinear;
mod call;
mod coerce;
mod colours;
mod declare;
mod defaults;
mod ease;
mod expr;
mod external;
mod for_in;
mod generic;
mod items;
mod json;
mod lerp;
mod literals;
mod matrix;
mod mend;
mod operator;
mod other_tools;
mod overloads;
mod reachable;
mod samples;
mod scope;
mod slips;
mod sort;
mod sound;
mod statement;
mod text;
mod time;
mod types;
mod video;

pub use call::builtin_names;
pub use time::{TICKS_A_SECOND, nearest_time};

use crate::diagnostic::Diagnostic;
use crate::parse::{Parsed, ast};
use crate::source::{Sources, Span};
use crate::tree::{Expr, FunctionId, Op, Program, SoundUpdate};
use crate::types::{StructId, Type};
use std::collections::{HashMap, HashSet};

/// `needs_main` is false for a macro, which may hold functions alone.
pub fn check(
    parsed: &Parsed,
    sources: &mut Sources,
    strict: bool,
    needs_main: bool,
) -> (Option<Program>, Vec<Diagnostic>) {
    if parsed.is_abandoned {
        return (None, parsed.errors.clone());
    }
    let mut checker = Checker {
        sources,
        strict,
        program: Program::default(),
        diagnostics: parsed.errors.clone(),
        lost_names: &parsed.lost_names,
        structs: HashMap::new(),
        functions: HashMap::new(),
        defaults: Vec::new(),
        prelude: adopt::Adopted::default(),
        scopes: scope::Scopes::default(),
        context: Context::default(),
        calls_in_updates: Vec::new(),
        animation: animate::Animation::default(),
        literals: literals::Literals::default(),
        lacking: Vec::new(),
        respelt: Vec::new(),
        makes_translucent_pixels: false,
        peeked: HashMap::new(),
    };
    checker.items(&parsed.items, needs_main);
    if !needs_main {
        checker.refuse_hidden_structs_in_externals();
    }
    checker.refuse_video_calls_in_updates();
    checker.refuse_effects_in_animations();
    checker.refuse_stray_times();
    checker.settle_alpha();
    checker.report_lacking_conversions();
    for span in std::mem::take(&mut checker.literals.oversized) {
        checker.report(Diagnostic::error(
            span,
            "this number is too large for a float",
        ));
    }
    if checker.diagnostics.iter().any(|found| found.is_error) {
        // Whether something is used cannot be told from a script with faults.
        checker.diagnostics.retain(|found| found.is_error);
        return (None, checker.diagnostics);
    }
    checker.warn_of_slips();
    (Some(checker.program), checker.diagnostics)
}

struct Checker<'a> {
    sources: &'a mut Sources,
    strict: bool,
    program: Program,
    diagnostics: Vec<Diagnostic>,
    /// These may be declared in code that did not parse.
    lost_names: &'a HashSet<String>,
    structs: HashMap<String, StructId>,
    functions: HashMap<String, FunctionId>,
    /// For each function, the initialiser of each parameter.
    defaults: Vec<Vec<Option<ast::Expr>>>,
    prelude: adopt::Adopted,
    scopes: scope::Scopes,
    context: Context,
    calls_in_updates: Vec<(FunctionId, Span)>,
    animation: animate::Animation,
    literals: literals::Literals,
    /// The conversions that statements lack. Checking goes on as if they were there.
    lacking: Vec<mend::Lack>,
    /// The names that mean something which was declared in another case.
    respelt: Vec<scope::Respelt>,
    makes_translucent_pixels: bool,
    /// See [`Checker::peek`].
    peeked: HashMap<Span, Expr>,
}

/// Where in the script the checker is.
#[derive(Default)]
struct Context {
    function: Option<FunctionId>,
    in_prelude: bool,
    /// In the initialiser of a parameter.
    in_default: bool,
    /// The innermost statement or global declaration.
    statement: Span,
    loops: usize,
    update: Option<video::InUpdate>,
    sound_update: Option<SoundUpdate>,
}

impl Checker<'_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        let diagnostic = self.with_note_on_case(diagnostic);
        self.diagnostics.push(diagnostic);
    }

    /// Reports an error, and gives the placeholder that stands for the faulty expression.
    fn fail(&mut self, diagnostic: Diagnostic) -> Expr {
        let span = diagnostic.span;
        self.report(diagnostic);
        placeholder(span)
    }

    /// As [`Checker::fail`], but silent if a syntax error may have swallowed the declaration.
    fn fail_unknown(&mut self, name: &ast::Name, diagnostic: Diagnostic) -> Expr {
        if self.lost_names.contains(&name.key()) {
            placeholder(name.span)
        } else {
            self.fail(diagnostic)
        }
    }

    /// Whether only classic VOPL is allowed here.
    fn is_classic(&self) -> bool {
        self.strict && !self.context.in_prelude
    }

    /// Notes the use of something past classic VOPL.
    fn extension(&mut self, span: Span, what: &str) {
        if self.is_classic() {
            self.report(Diagnostic::extension(span, what));
        }
    }

    /// "an int", "a list<point>".
    fn a(&self, ty: &Type) -> String {
        let name = ty.name(&self.program);
        format!(
            "{} {name}",
            if name.starts_with(['a', 'e', 'i', 'o', 'A', 'E', 'I', 'O']) {
                "an"
            } else {
                "a"
            }
        )
    }
}

fn placeholder(span: Span) -> Expr {
    Expr::leaf(Op::Zero, Type::Error, span)
}

fn any_faulty(exprs: &[Expr]) -> bool {
    exprs.iter().any(|expr| expr.ty == Type::Error)
}
