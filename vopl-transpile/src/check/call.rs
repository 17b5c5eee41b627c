//! Calls by name, and those of a script's own functions and of the library's.

use super::arguments::{Formal, Mismatch, arrange};
use super::expr::with_bindings;
use super::generic::GENERIC;
use super::{Checker, animate, other_tools, placeholder};
use crate::builtins::{BUILTINS, Builtin, Param};
use crate::diagnostic::Diagnostic;
use crate::parse::ast::{self, ExprKind, Name};
use crate::source::{Sources, Span};
use crate::tree::{Expr, FunctionId, Op, VarId};
use crate::types::{Struct, Type};
use crate::{library, limits};
use std::collections::BTreeSet;

/// Every function that a script may call without defining it.
pub fn builtin_names() -> BTreeSet<String> {
    let library = library::public_functions(&mut Sources::default());
    let others = BUILTINS
        .iter()
        .map(|builtin| builtin.name)
        .chain(GENERIC)
        .map(str::to_owned);
    (library.into_iter().map(|function| function.name.text))
        .chain(others)
        .filter(|name| !name.is_empty())
        .collect()
}

/// A variable may have the name of one, and it can still be called.
pub(super) fn is_built_in(key: &str) -> bool {
    let is_in_table = BUILTINS.iter().any(|builtin| builtin.name == key);
    is_in_table || GENERIC.contains(&key) || library::topic_of(key).is_some()
}

impl Checker<'_> {
    pub(super) fn call(&mut self, callee: &ast::Expr, args: &[ast::Expr], span: Span) -> Expr {
        if let ExprKind::Field(receiver, name) = &callee.kind
            && self.is_method(receiver, name)
        {
            self.extension(name.span, "a call in the form `x.f()`");
            let args: Vec<_> = [&**receiver].into_iter().chain(args).cloned().collect();
            return self.call_by_name(name, &args, span);
        }
        let name = match &callee.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        };
        let own = name.and_then(|name| self.own_function(name));
        // Classic VOPL has no `v(r, c)`, so there a function is called even if a video has its
        // name.
        let is_classic_call = own.is_some() && (self.context.update.is_none() || args.len() != 2);
        if !is_classic_call && let Some(sample) = self.sample(callee, args, span) {
            return sample;
        }
        if own.is_none()
            && let Some(sample) = self.sound_sample(callee, args, span)
        {
            return sample;
        }
        let Some(name) = name else {
            let found = self.value(callee);
            let error = Diagnostic::error(
                callee.span,
                format!("{} cannot be called", self.a(&found.ty)),
            );
            return if found.ty == Type::Error {
                found
            } else {
                self.fail(
                    error
                        .hint("only a function, a video or a sound takes arguments in parentheses"),
                )
            };
        };
        self.call_by_name(name, args, span)
    }

    pub(super) fn own_function(&self, name: &Name) -> Option<FunctionId> {
        self.functions
            .get(&name.key())
            .copied()
            .filter(|_| !self.context.in_prelude)
    }

    /// Whether `receiver.name(…)` means `name(receiver, …)`. Planes and fields come first.
    fn is_method(&mut self, receiver: &ast::Expr, name: &Name) -> bool {
        let is_like_a_plane = name.text.len() == 1 || name.key() == "rgb";
        let is_a_frame =
            matches!(receiver.kind, ExprKind::This) && self.context.sound_update.is_none();
        if is_a_frame || is_like_a_plane && self.has_planes(receiver) {
            return false;
        }
        let has_field = |found: &Struct| {
            found
                .fields
                .iter()
                .any(|(field, _)| field.eq_ignore_ascii_case(&name.text))
        };
        let is_field = self.program.structs.iter().any(has_field)
            && matches!(self.peek(receiver), Type::Struct(id) if has_field(&self.program[id]));
        !is_field
    }

    fn call_by_name(&mut self, name: &Name, args: &[ast::Expr], span: Span) -> Expr {
        if let Some(function) = self.own_function(name) {
            self.note_spelling(name, &self.program[function].name.clone(), false);
            if self.context.update.is_some() {
                self.extension(span, "a call inside an `update`");
            }
            return self.call_function(function, args, span);
        }
        if let Some(&id) = self
            .structs
            .get(&name.key())
            .filter(|_| !self.context.in_prelude)
        {
            return self.construct(id, args, span);
        }
        let prelude = (!self.table_comes_first(&name.key(), args))
            .then(|| self.library_function(&name.key()))
            .flatten()
            .map(|function| self.call_function(function, args, span));
        match prelude
            .or_else(|| self.generic(name, args, span))
            .or_else(|| self.table_call(name, args, span))
            .or_else(|| match self.library_struct(&name.key())? {
                Type::Struct(id) => Some(self.construct(id, args, span)),
                _ => None,
            }) {
            Some(call) => {
                self.extension(name.span, &format!("the built-in `{}`", name.text));
                call
            }
            None => {
                self.lookup(name)
                    .inspect(|&var| self.check_spelling(name, var));
                self.fail_unknown(name, self.unknown_function(name))
            }
        }
    }

    /// The library adds forms to some names of the table. Those take a video, and either more arguments
    /// than any row does or what no row does.
    fn table_comes_first(&mut self, key: &str, args: &[ast::Expr]) -> bool {
        let rows = Vec::from_iter(BUILTINS.iter().filter(|row| row.name == key));
        if rows.is_empty() || library::topic_of(key).is_none() {
            return false;
        }
        let is_positional = |arg: &&ast::Expr| !matches!(arg.kind, ExprKind::Named(..));
        let first = args.first().filter(is_positional).map(|arg| self.peek(arg));
        let fits = |row: &&Builtin| row.params[0] == Param::Video && args.len() <= row.params.len();
        first != Some(Type::Video) || rows.iter().any(fits)
    }

    fn unknown_function(&self, name: &Name) -> Diagnostic {
        let error = Diagnostic::error(name.span, format!("there is no function `{}`", name.text));
        if let Some(var) = self.lookup(name) {
            return error.hint(format!(
                "`{}` is {}; an array takes square brackets",
                name.text,
                self.a(&self.program[var].ty)
            ));
        }
        if let Some(hint) = other_tools::hint(&name.key()) {
            return error.hint(hint);
        }
        if self.diagnostics.len() > limits::DIAGNOSTICS {
            return error;
        }
        let builtins = builtin_names();
        let own = self
            .functions
            .values()
            .map(|&id| self.program[id].name.as_str());
        error.hint("define it above `main`").suggest(
            &name.text,
            own.chain(builtins.iter().map(String::as_str))
                .chain(["this"]),
        )
    }

    fn call_function(&mut self, id: FunctionId, args: &[ast::Expr], span: Span) -> Expr {
        let Some(arguments) = self.arguments(args) else {
            return placeholder(span);
        };
        let function = &self.program[id];
        let (name, result, is_prelude) = (
            function.name.clone(),
            function.result.clone(),
            function.is_prelude,
        );
        let parameters = function.parameters.clone();
        let defaults = self.defaults_of(id);
        let formals = parameters
            .iter()
            .zip(&defaults)
            .map(|(&var, default)| Formal {
                name: &self.program[var].name,
                has_default: default.is_some(),
            });
        let arrangement = match arrange(
            &name,
            &Vec::from_iter(formals),
            args.len(),
            &arguments.names,
        ) {
            Ok(arrangement) => arrangement,
            Err(Mismatch::Name(error)) => return self.fail(error),
            Err(Mismatch::Count) => {
                let types = parameters.iter().map(|&var| self.declared_type(var));
                let signature = self.signature_text(&name, types);
                return self.wrong_count(&name, args.len(), &signature, span);
            }
        };
        let mut values = Vec::new();
        let mut callees = vec![id];
        // The library's sound filters take a video too, and give it back with its new sound.
        let (mut bindings, mut video) = (Vec::new(), None);
        for ((&parameter, given), default) in parameters.iter().zip(&arrangement).zip(&defaults) {
            let ty = self.declared_type(parameter);
            let value = match (given, default) {
                (Some(0), _) if is_prelude && ty == Type::Sound && result == Type::Sound => {
                    let mut value = self.value(arguments.values[0]);
                    if value.ty == Type::Video {
                        value = self.bind("video", value, &mut bindings);
                        video = Some(value.clone());
                    }
                    self.heard(value)
                }
                (Some(position), _) => self.argument(arguments.values[*position], &ty, is_prelude),
                (None, default) => {
                    let default = default.as_ref().expect("it has a default");
                    let value = self.default_value(default, &ty, is_prelude);
                    value.each(&mut |part| callees.extend(part.callee()));
                    value
                }
            };
            values.push(if self.program[parameter].ty == Type::Animated {
                self.animate(value)
            } else {
                let label = self.program[parameter].name.clone();
                let hint = match is_prelude {
                    true => animate::hint_for(&name).to_owned(),
                    false => format!(
                        "declare it as `animated {} {label}`",
                        ty.name(&self.program)
                    ),
                };
                self.keep_steady(value, &name, &label, &result, &hint)
            });
        }
        if self.context.update.is_some() {
            self.calls_in_updates
                .extend(callees.into_iter().map(|callee| (callee, span)));
        }
        let call = self.in_written_order(values, &arrangement, |values| {
            Expr::new(Op::Call(id), values, result, span)
        });
        match video {
            Some(video) => with_bindings(
                bindings,
                Builtin::internal("with_own_sound").call(vec![video, call], span),
            ),
            None => call,
        }
    }

    fn declared_type(&self, parameter: VarId) -> Type {
        let animated = self.animation.parameters.get(&parameter);
        animated.unwrap_or(&self.program[parameter].ty).clone()
    }

    /// The library is as lenient as the other built-ins.
    pub(super) fn argument(&mut self, arg: &ast::Expr, ty: &Type, is_for_library: bool) -> Expr {
        let has_braces = matches!(arg.kind, ExprKind::Braces(_));
        match *ty {
            Type::Double if is_for_library => self.number(arg, Type::Double),
            Type::PIXEL if is_for_library && !has_braces => {
                let value = self.value(arg);
                self.colour_argument(value)
            }
            Type::Sound if is_for_library => {
                let value = self.value(arg);
                self.heard(value)
            }
            Type::TIME if is_for_library => {
                let value = self.value(arg);
                self.time_argument(value)
            }
            _ => {
                let value = self.expect(arg, ty);
                self.copied_if_const(value)
            }
        }
    }

    /// A video is passed by reference, so a function must get a copy of one that is const.
    pub(super) fn copied_if_const(&self, value: Expr) -> Expr {
        let is_const = value
            .root()
            .is_some_and(|var| self.scopes.usage[var.0].is_const);
        if !is_const || value.ty != Type::Video {
            return value;
        }
        let span = value.span;
        Expr::new(Op::Comma, vec![value], Type::Video, span)
    }

    /// Any number, converted to `to`.
    pub(super) fn number(&mut self, arg: &ast::Expr, to: Type) -> Expr {
        let value = self.value(arg);
        if value.ty.is_number() {
            self.convert(value, to, arg.span)
        } else {
            self.coerce(value, &to)
        }
    }

    fn signature_text(&self, name: &str, types: impl Iterator<Item = Type>) -> String {
        format!(
            "{name}({})",
            types
                .map(|ty| ty.name(&self.program))
                .collect::<Vec<_>>()
                .join(", ")
        )
    }

    pub(super) fn wrong_count(
        &mut self,
        name: &str,
        given: usize,
        signatures: &str,
        span: Span,
    ) -> Expr {
        let message = format!(
            "`{name}` does not take {given} argument{}",
            if given == 1 { "" } else { "s" }
        );
        self.fail(Diagnostic::error(span, message).hint(format!("call it as {signatures}")))
    }
}
