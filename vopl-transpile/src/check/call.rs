//! Calls of a script's own functions, of the prelude's, and of the built-ins in the table.

use super::generic::GENERIC;
use super::items::{PRELUDE, parse_prelude};
use super::{Checker, any_faulty, other_tools, placeholder};
use crate::builtins::{BUILTINS, Builtin, Kind, Param};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::parse::ast::{self, ExprKind, Name};
use crate::source::{Sources, Span};
use crate::tree::{Expr, FunctionId, Op};
use crate::types::{Struct, Type};
use std::collections::BTreeSet;

/// Every function that a script may call without defining it.
pub fn builtin_names() -> BTreeSet<String> {
    let prelude = parse_prelude(&mut Sources::default(), PRELUDE.to_owned())
        .map(|function| function.name.text);
    let others = BUILTINS
        .iter()
        .map(|builtin| builtin.name)
        .chain(GENERIC)
        .map(str::to_owned);
    prelude
        .chain(others)
        .filter(|name| !name.is_empty() && !name.ends_with('_'))
        .collect()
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
        let Some(name) = name else {
            let found = self.value(callee);
            let error = Diagnostic::error(
                callee.span,
                format!("{} cannot be called", self.a(&found.ty)),
            );
            return if found.ty == Type::Error {
                found
            } else {
                self.fail(error.hint("only a function or a video takes arguments in parentheses"))
            };
        };
        self.call_by_name(name, args, span)
    }

    fn own_function(&self, name: &Name) -> Option<FunctionId> {
        self.functions
            .get(&name.key())
            .copied()
            .filter(|_| !self.context.in_prelude)
    }

    /// Whether `receiver.name(…)` means `name(receiver, …)`. Planes and fields come first.
    fn is_method(&mut self, receiver: &ast::Expr, name: &Name) -> bool {
        let is_like_a_plane = name.text.len() == 1 || name.key() == "rgb";
        if matches!(receiver.kind, ExprKind::This) || is_like_a_plane && self.has_planes(receiver) {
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
        let prelude = self
            .prelude_function(&name.key())
            .map(|function| self.call_function(function, args, span));
        match prelude
            .or_else(|| self.generic(name, args, span))
            .or_else(|| self.table_call(name, args, span))
        {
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
        let function = &self.program[id];
        let name = function.name.clone();
        let result = function.result.clone();
        let is_prelude = function.is_prelude;
        let types: Vec<_> = function
            .parameters
            .iter()
            .map(|&parameter| self.program[parameter].ty.clone())
            .collect();
        let Some(defaults) = self.defaults_after(id, args.len()) else {
            let signature = self.signature_text(&name, types.iter().cloned());
            return self.wrong_count(&name, args.len(), &signature, span);
        };
        let argument = |(arg, ty): (&ast::Expr, &Type)| match ty {
            Type::Double if is_prelude => self.number(arg, Type::Double),
            _ => {
                let value = self.expect(arg, ty);
                self.copied_if_const(value)
            }
        };
        let mut values: Vec<_> = args.iter().zip(&types).map(argument).collect();
        let mut callees = vec![id];
        for (default, ty) in defaults.iter().zip(&types[args.len()..]) {
            let value = self.default_value(default, ty);
            value.each(&mut |part| callees.extend(part.callee()));
            values.push(value);
        }
        if self.context.update.is_some() {
            self.calls_in_updates
                .extend(callees.into_iter().map(|callee| (callee, span)));
        }
        Expr::new(Op::Call(id), values, result, span)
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

    fn table_call(&mut self, name: &Name, args: &[ast::Expr], span: Span) -> Option<Expr> {
        let key = name.key();
        let is_named = |builtin: &&Builtin| {
            builtin.name == key
                || (self.context.in_prelude && builtin.name.is_empty() && builtin.function == key)
        };
        let overloads: Vec<_> = BUILTINS.iter().filter(is_named).collect();
        let first = overloads.first()?;
        // Braces take their type from the parameter, if all overloads agree on it.
        let agreed = |position: usize| {
            let param = first.params.get(position)?;
            overloads
                .iter()
                .all(|other| other.params.get(position) == Some(param))
                .then(|| param.ty())
        };
        let argument = |(position, arg): (usize, &ast::Expr)| match (&arg.kind, agreed(position)) {
            (ExprKind::Braces(_), Some(ty)) => self.expect(arg, &ty),
            _ => self.value(arg),
        };
        let values = args.iter().enumerate().map(argument).collect();
        Some(self.overloaded(&name.text, overloads, values, span))
    }

    pub(super) fn overloaded(
        &mut self,
        name: &str,
        overloads: Vec<&'static Builtin>,
        values: Vec<Expr>,
        span: Span,
    ) -> Expr {
        if any_faulty(&values) {
            return placeholder(span);
        }
        let accepts = |(param, value): &(&Param, &Expr)| match param {
            Param::Number => value.ty.is_number(),
            Param::Moment => matches!(value.ty, Type::Int | Type::TIME | Type::String),
            Param::Time => matches!(value.ty, Type::TIME | Type::String),
            _ => self.fits(value, &param.ty()),
        };
        let candidates = overloads
            .iter()
            .filter(|builtin| builtin.params.len() == values.len());
        // The overload that fits furthest from the left, so that a wrong argument is the one reported.
        let Some(&builtin) = candidates.rev().max_by_key(|builtin| {
            let pairs = builtin.params.iter().zip(&values);
            let exact = pairs
                .clone()
                .filter(|(param, value)| param.ty() == value.ty);
            (
                Vec::from_iter(pairs.map(|pair| accepts(&pair))),
                exact.count(),
            )
        }) else {
            let describe = |param: &Param| param.name(|ty| ty.name(&self.program));
            let signature = |builtin: &&Builtin| {
                format!(
                    "{name}({})",
                    builtin
                        .params
                        .iter()
                        .map(describe)
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            };
            let signatures = overloads
                .iter()
                .map(signature)
                .collect::<Vec<_>>()
                .join(" or ");
            return self.wrong_count(name, values.len(), &signatures, span);
        };
        if builtin.kind == Kind::Draws && self.context.update.is_none() {
            return self.fail(
                Diagnostic::error(
                    span,
                    "`draw` paints on the current frame, so it needs an `update` around it",
                )
                .hint("a function can return the shape to draw"),
            );
        }
        let argument = |(param, value): (&Param, Expr)| match param {
            Param::Moment => self.moment(value),
            Param::Time => self.time_argument(value),
            Param::Number if value.ty.is_number() => self.convert(value, Type::Double, span),
            _ => self.coerce(value, &param.ty()),
        };
        let args: Vec<_> = builtin.params.iter().zip(values).map(argument).collect();
        if any_faulty(&args) {
            placeholder(span)
        } else {
            Expr::new(Op::Builtin(builtin), args, builtin.result.ty(), span)
        }
    }
}
