//! Calls of the built-ins in the table.

use super::arguments::{Arrangement, Formal, Mismatch, arrange};
use super::{Checker, animate, any_faulty, placeholder};
use crate::builtins::{BUILTINS, Builtin, Kind, Param};
use crate::diagnostic::Diagnostic;
use crate::operator::Const;
use crate::parse::ast::{self, ExprKind, Name};
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;

impl Checker<'_> {
    pub(super) fn table_call(
        &mut self,
        name: &Name,
        args: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let key = name.key();
        let is_named = |builtin: &&Builtin| {
            builtin.name == key
                || (self.context.in_prelude && builtin.name.is_empty() && builtin.function == key)
        };
        let overloads: Vec<_> = BUILTINS.iter().filter(is_named).collect();
        let first = overloads.first()?;
        let Some(arguments) = self.arguments(args) else {
            return Some(placeholder(span));
        };
        // Braces take their type from the parameter, if all overloads agree on it.
        let agreed = |position: usize| {
            let param = first.params.get(position)?;
            let agrees = |other: &&Builtin| other.params.get(position) == Some(param);
            (overloads.iter().all(agrees)).then_some(param.steady())
        };
        let values = arguments.values.iter().enumerate();
        let values = values.map(
            |(position, arg)| match (&args[position].kind, agreed(position)) {
                (ExprKind::Braces(_), Some(param)) => {
                    let ty = self.written_type(param);
                    self.expect(arg, &ty)
                }
                _ => self.value(arg),
            },
        );
        let values = values.collect();
        Some(self.overloaded(&name.text, overloads, values, &arguments.names, span))
    }

    /// The last of the `values` have the `names`.
    pub(super) fn overloaded(
        &mut self,
        name: &str,
        overloads: Vec<&'static Builtin>,
        values: Vec<Expr>,
        names: &[&Name],
        span: Span,
    ) -> Expr {
        if any_faulty(&values) {
            return placeholder(span);
        }
        let (builtin, arrangement) = match self.choose(name, &overloads, &values, names) {
            Ok(chosen) => chosen,
            Err(Mismatch::Name(error)) => return self.fail(error),
            Err(Mismatch::Count) => {
                let signatures = overloads.iter().map(|builtin| self.usage(name, builtin));
                let signatures = Vec::from_iter(signatures).join(" or ");
                return self.wrong_count(name, values.len(), &signatures, span);
            }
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
        let mut values = Vec::from_iter(values.into_iter().map(Some));
        let mut args = Vec::new();
        for (position, given) in arrangement.iter().enumerate() {
            let value = given.and_then(|given| values[given].take());
            let value = value.unwrap_or_else(|| default_of(builtin, position, span));
            args.push(self.builtin_argument(builtin, position, value));
        }
        if any_faulty(&args) {
            return placeholder(span);
        }
        self.in_written_order(args, &arrangement, |args| builtin.call(args, span))
    }

    /// The overload that fits furthest from the left, so that a wrong argument is the one reported.
    fn choose(
        &self,
        name: &str,
        overloads: &[&'static Builtin],
        values: &[Expr],
        names: &[&Name],
    ) -> Result<(&'static Builtin, Arrangement), Mismatch> {
        let fit = |builtin: &Builtin| {
            let pairs = builtin
                .params
                .iter()
                .zip(&values[..values.len() - names.len()]);
            let exact = pairs
                .clone()
                .filter(|(param, value)| param.steady().ty() == value.ty);
            let accepted = pairs.map(|(&param, value)| self.accepts(param.steady(), value));
            (Vec::from_iter(accepted), exact.count())
        };
        let mut overloads = overloads.to_vec();
        // A name's error is that of an overload which has names, if any does.
        if !names.is_empty() && overloads.iter().any(|builtin| builtin.has_defaults()) {
            overloads.retain(|builtin| builtin.has_defaults());
        }
        overloads.sort_by_cached_key(|builtin| std::cmp::Reverse(fit(builtin)));
        let mut mismatch = Mismatch::Count;
        for builtin in overloads {
            let formals = builtin
                .labels
                .iter()
                .enumerate()
                .map(|(position, name)| Formal {
                    name,
                    has_default: builtin.default(position).is_some(),
                });
            match arrange(name, &Vec::from_iter(formals), values.len(), names) {
                Ok(arrangement) => return Ok((builtin, arrangement)),
                Err(other) if matches!(mismatch, Mismatch::Count) => mismatch = other,
                Err(_) => {}
            }
        }
        Err(mismatch)
    }

    /// The type that a script gives for it.
    fn written_type(&mut self, param: Param) -> Type {
        match param {
            Param::Words => Type::List(
                self.library_struct("word")
                    .expect("the library has it")
                    .into(),
            ),
            _ => param.ty(),
        }
    }

    fn accepts(&self, param: Param, value: &Expr) -> bool {
        match param {
            Param::Number => value.ty.is_number(),
            Param::Heard => matches!(value.ty, Type::Sound | Type::Video),
            Param::Moment => matches!(value.ty, Type::Int | Type::TIME | Type::String),
            Param::Time => matches!(value.ty, Type::TIME | Type::String),
            Param::Pixel => matches!(value.ty, Type::PIXEL | Type::String),
            _ => self.fits(value, &param.ty()),
        }
    }

    pub(super) fn builtin_argument(
        &mut self,
        builtin: &Builtin,
        position: usize,
        value: Expr,
    ) -> Expr {
        let (param, span) = (builtin.params[position], value.span);
        let value = match param.steady() {
            _ if value.ty == Type::Animated => return value,
            Param::Moment => self.moment(value),
            Param::Words => {
                let ty = self.written_type(param);
                let words = match value.ty {
                    Type::String => self.library_call("read_words", value),
                    _ => self.coerce(value, &ty),
                };
                self.library_call("rows_of_words_", words)
            }
            Param::Time => self.time_argument(value),
            Param::Heard => self.heard(value),
            Param::Sound if value.ty == Type::Video => {
                let error = Diagnostic::error(span, "expected a sound, found a video");
                self.fail(error.hint("sound_of(v) gives its sound"))
            }
            Param::Pixel => self.colour_argument(value),
            Param::Number if value.ty.is_number() => self.convert(value, Type::Double, span),
            steady => self.coerce(value, &steady.ty()),
        };
        if param != param.steady() {
            return self.animate(value);
        }
        let name = if builtin.name.is_empty() {
            builtin.function
        } else {
            builtin.name
        };
        self.keep_steady(
            value,
            name,
            builtin.labels[position],
            &builtin.result.ty(),
            animate::hint_for(name),
        )
    }

    /// As in `rotate(video, turns: 1)`.
    fn usage(&self, name: &str, builtin: &Builtin) -> String {
        let parameter = |(position, param): (usize, &Param)| match builtin.default(position) {
            Some(default) => format!("{}: {default}", builtin.labels[position]),
            None => param.name(|ty| ty.name(&self.program)),
        };
        let parameters = builtin.params.iter().enumerate().map(parameter);
        format!("{name}({})", Vec::from_iter(parameters).join(", "))
    }
}

fn default_of(builtin: &Builtin, position: usize, span: Span) -> Expr {
    let text = builtin.default(position).expect("it has a default");
    match text {
        "\"auto\"" => Builtin::internal("left_out").call(Vec::new(), span),
        "true" | "false" => Expr::int((text == "true").into(), span),
        _ if let Ok(int) = text.parse() => Expr::int(int, span),
        _ if let Ok(double) = text.parse() => {
            Expr::leaf(Op::Const(Const::Double(double)), Type::Double, span)
        }
        _ => Expr::leaf(
            Op::String(text.trim_matches('"').to_owned()),
            Type::String,
            span,
        ),
    }
}
