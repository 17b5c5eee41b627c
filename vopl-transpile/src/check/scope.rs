//! Which variable a name means, and warnings about those that go unused.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::parse::ast::Name;
use crate::source::Span;
use crate::tree::{Expr, Op, Storage, Var, VarId};
use crate::types::Type;
use std::collections::HashMap;

#[derive(Default)]
pub struct Scopes {
    /// For each name, the variables that have it with their scope's depth, innermost last.
    visible: HashMap<String, Vec<(VarId, usize)>>,
    open: Vec<Vec<VarId>>,
    /// One for each variable.
    pub usage: Vec<Usage>,
    /// The videos that have been read, in order.
    pub video_reads: Vec<VarId>,
}

#[derive(Default)]
pub struct Usage {
    pub is_const: bool,
    /// The value of a `const int`, which may be an array's length.
    pub value: Option<i32>,
    pub is_read: bool,
    /// It has been warned about for taking the place of another.
    is_mistaken: bool,
    /// For a video: a change that nothing has used yet.
    pub unused_change: Option<Span>,
}

/// A name that means something which was declared in another case.
pub struct Respelt {
    span: Span,
    declared: String,
    /// Something else is spelt just so, and was most likely meant.
    hides_another: bool,
}

impl Checker<'_> {
    pub(super) fn open_scope(&mut self) {
        self.scopes.open.push(Vec::new());
    }

    pub(super) fn close_scope(&mut self) {
        for id in self.scopes.open.pop().unwrap_or_default() {
            let var = &self.program[id];
            let usage = &self.scopes.usage[id.0];
            self.scopes
                .visible
                .entry(var.name.to_ascii_lowercase())
                .or_default()
                .pop();
            let is_exempt = self.context.in_prelude || var.name.starts_with('_');
            // A library file declares more globals than any one script needs.
            let is_in_script =
                self.sources.file(var.span).base == 0 && self.functions.contains_key("main");
            let is_local = var.storage == Storage::Local;
            let warning = match usage.unused_change {
                _ if is_exempt || !(is_local || var.storage == Storage::Global && is_in_script) => {
                    continue;
                }
                Some(span) if is_local || !usage.is_read => Diagnostic::warning(
                    span,
                    format!("`{}` is changed here but never used afterwards", var.name),
                )
                .hint(format!(
                    "to keep the result, add: store {} to \"out.mp4\";",
                    var.name
                )),
                _ if usage.is_read => continue,
                _ => Diagnostic::warning(
                    var.span,
                    format!("the variable `{}` is never used", var.name),
                )
                .hint("remove it"),
            };
            self.report(warning);
        }
    }

    /// The rules for any name that a script declares.
    pub(super) fn check_name(&mut self, name: &Name) {
        if name.text.len() > limits::NAME_LENGTH && !self.context.in_prelude {
            let message = format!(
                "this name has {} characters, past the limit of {}",
                name.text.len(),
                limits::NAME_LENGTH
            );
            self.report(Diagnostic::error(name.span, message).hint("choose a shorter one"));
        }
        if name.text.contains('_') {
            self.extension(name.span, "`_` in a name");
        }
    }

    pub(super) fn declared_twice(&mut self, name: &Name, first: &str) {
        let hint = if first == name.text {
            "rename one of them".to_owned()
        } else {
            format!("names ignore case, so this is the same as `{first}`")
        };
        self.report(
            Diagnostic::error(name.span, format!("`{}` is declared twice", name.text)).hint(hint),
        );
    }

    pub(super) fn declare(
        &mut self,
        name: &Name,
        ty: Type,
        storage: Storage,
        is_const: bool,
    ) -> VarId {
        self.check_name(name);
        let depth = self.scopes.open.len();
        let hidden = self
            .scopes
            .visible
            .get(&name.key())
            .and_then(|vars| vars.last().copied());
        if let Some((first, _)) = hidden.filter(|&(_, first_depth)| first_depth == depth) {
            self.declared_twice(name, &self.program[first].name.clone());
        }
        let id = self.new_var(&name.text, ty, storage, name.span);
        self.program.vars[id.0].hides_another = hidden.is_some();
        self.scopes.usage[id.0].is_const = is_const;
        self.scopes
            .visible
            .entry(name.key())
            .or_default()
            .push((id, depth));
        self.scopes.open[depth - 1].push(id);
        id
    }

    pub(super) fn new_var(&mut self, name: &str, ty: Type, storage: Storage, span: Span) -> VarId {
        self.program.vars.push(Var {
            name: name.to_owned(),
            ty,
            storage,
            span,
            hides_another: false,
            is_assigned: false,
        });
        self.scopes.usage.push(Usage::default());
        VarId(self.program.vars.len() - 1)
    }

    /// The variables of this name that are in scope, innermost first.
    fn candidates(&self, name: &Name) -> impl Iterator<Item = VarId> {
        let visible = self
            .scopes
            .visible
            .get(&name.key())
            .into_iter()
            .flatten()
            .rev();
        visible
            .map(|(id, _)| *id)
            .filter(|&id| !self.context.in_default || self.program.is_global(id))
    }

    pub(super) fn lookup(&self, name: &Name) -> Option<VarId> {
        self.candidates(name).next()
    }

    /// Warns once where `R` means an inner `r`, though there is an outer `R`.
    pub(super) fn check_spelling(&mut self, name: &Name, var: VarId) {
        let is_spelled_so = |id: VarId| self.program[id].name == name.text;
        let means_another = !is_spelled_so(var) && self.candidates(name).any(is_spelled_so);
        let predefined = ["frame", "width", "height", "peak", "now"];
        let is_predefined = name.text == "pi"
            || self.context.update.is_some() && predefined.contains(&name.text.as_str());
        let means_another = means_another || is_predefined && !is_spelled_so(var);
        self.note_spelling(name, &self.program[var].name.clone(), means_another);
        if means_another && !std::mem::replace(&mut self.scopes.usage[var.0].is_mistaken, true) {
            let inner = &self.program[var].name;
            let message = format!(
                "this `{}` is the variable `{inner}`, since names ignore case",
                name.text
            );
            self.report(Diagnostic::warning(name.span, message).hint("rename one of them"));
        }
    }

    pub(super) fn note_spelling(&mut self, name: &Name, declared: &str, hides_another: bool) {
        if name.text != declared {
            self.respelt.push(Respelt {
                span: name.span,
                declared: declared.to_owned(),
                hides_another,
            });
        }
    }

    /// Says so if an error may come from a name that means what its writer did not.
    pub(super) fn with_note_on_case(&self, error: Diagnostic) -> Diagnostic {
        let holds = |outer: Span, inner: Span| outer.start <= inner.start && inner.end <= outer.end;
        let statement = self.context.statement;
        let mut nearby = self
            .respelt
            .iter()
            .rev()
            .take_while(|name| holds(statement, name.span));
        let cause = nearby.find(|name| name.hides_another || holds(error.span, name.span));
        let Some(cause) = cause.filter(|_| error.is_error) else {
            return error;
        };
        let (written, declared) = (self.sources.text(cause.span), &cause.declared);
        let note = format!("names ignore case, so `{written}` here is `{declared}`");
        let hint = error.hint.iter().cloned().chain([note]);
        let hint = Vec::from_iter(hint).join("\n");
        error.hint(hint)
    }

    /// The innermost video of this name, past any other variables.
    pub(super) fn lookup_video(&self, name: &Name) -> Option<VarId> {
        self.candidates(name)
            .find(|&id| self.program[id].ty == Type::Video)
    }

    pub(super) fn unknown_name(&self, name: &Name) -> Diagnostic {
        let error = Diagnostic::error(name.span, format!("`{}` is not declared", name.text));
        match name.key().as_str() {
            key if self.functions.contains_key(key) => {
                error.hint(format!("it is a function; call it: {}(…)", name.text))
            }
            "m_pi" => error.hint("in VOPL that is pi").fix(name.span, "pi"),
            key @ ("frame" | "now") => {
                error.hint(format!("`{key}` is predefined only inside an `update`"))
            }
            key @ ("width" | "height" | "peak") => {
                error.hint(format!("outside an `update`, ask a video: {key}(v)"))
            }
            _ => {
                let error =
                    error.hint(format!("declare it before this, as in: int {};", name.text));
                // Searching is linear, so it stops once no more messages will be shown.
                let scopes = self
                    .scopes
                    .open
                    .iter()
                    .filter(|_| self.diagnostics.len() < limits::DIAGNOSTICS);
                let predefined = self
                    .context
                    .update
                    .iter()
                    .flat_map(|_| ["frame", "width", "height", "peak"]);
                error.suggest(
                    &name.text,
                    scopes
                        .flatten()
                        .map(|&id| self.program[id].name.as_str())
                        .chain(predefined),
                )
            }
        }
    }

    pub(super) fn var_expr(&self, id: VarId, span: Span) -> Expr {
        Expr::leaf(Op::Var(id), self.program[id].ty.clone(), span)
    }

    pub(super) fn read_var(&mut self, id: VarId, span: Span) -> Expr {
        self.scopes.usage[id.0].is_read = true;
        if self.program[id].ty == Type::Video {
            self.scopes.usage[id.0].unused_change = None;
            self.scopes.video_reads.push(id);
        }
        self.var_expr(id, span)
    }

    /// Notes a change to a variable, and refuses it where it is not allowed.
    pub(super) fn change_var(&mut self, id: VarId, span: Span) {
        let var = &mut self.program.vars[id.0];
        var.is_assigned = true;
        let usage = &mut self.scopes.usage[id.0];
        if var.ty == Type::Video {
            usage.unused_change = Some(span);
        }
        if usage.is_const {
            let (why, hint) = match var.storage {
                Storage::Coordinate => (
                    "belongs to a `for each`",
                    "copy it into another int, or write a `for` loop",
                ),
                _ => ("is const", "remove `const` from its declaration"),
            };
            let message = format!("cannot change `{}`, which {why}", var.name);
            self.report(Diagnostic::error(span, message).hint(hint));
        }
    }
}
