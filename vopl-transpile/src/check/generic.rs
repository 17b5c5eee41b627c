//! The built-ins whose types depend on their arguments. Each becomes other operations of the tree.

use super::expr::with_bindings;
use super::literals::common_type;
use super::time::time_of_ticks;
use super::{Checker, any_faulty, placeholder};
use crate::builtins::{BUILTINS, Builtin};
use crate::diagnostic::Diagnostic;
use crate::operator::{Binary, Unary};
use crate::parse::ast::{self, Name};
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::{StructId, Type};

pub const GENERIC: [&str; 26] = [
    "ease",
    "format",
    "sort",
    "median",
    "time",
    "abs",
    "min",
    "max",
    "clamp",
    "lerp",
    "int",
    "long",
    "float",
    "double",
    "char",
    "string",
    "bool",
    "length",
    "push",
    "pop",
    "print",
    "pixel",
    "point",
    "convolve",
    "read_json",
    "write_json",
];

impl Checker<'_> {
    /// `None` if this is no such call.
    pub(super) fn generic(&mut self, name: &Name, args: &[ast::Expr], span: Span) -> Option<Expr> {
        let key = name.key();
        let usage = match (key.as_str(), args) {
            ("width" | "height", [arg]) => return self.plane_size(key == "width", arg, span),
            ("abs", [_]) | ("min" | "max", [_, _, ..]) | ("clamp", [_, _, _]) => {
                return Some(self.on_numbers(&key, args, span));
            }
            ("int" | "long" | "float" | "double" | "char" | "string" | "time", [arg]) => {
                return Some(self.conversion(name, arg, span));
            }
            ("bool", [arg]) => {
                return Some(Expr::binary(
                    Binary::NotEqual,
                    self.condition(arg),
                    Expr::int(0, span),
                    span,
                ));
            }
            ("duration", [arg]) if self.peek(arg) == Type::Video => {
                let ticks = Builtin::internal("duration_ticks").call(vec![self.value(arg)], span);
                return Some(time_of_ticks(ticks));
            }
            ("length", [arg]) => return Some(self.length_of(arg, span)),
            ("format", [pattern, values @ ..]) => return Some(self.format(pattern, values, span)),
            ("sort", [list]) => return Some(self.sort(list, span)),
            ("median", [list]) => return Some(self.median(list, span)),
            ("lerp", _) if let Ok(args) = args.try_into() => return Some(self.lerp(args, span)),
            ("push", [list, item]) => return Some(self.change_list(list, Some(item), span)),
            ("pop", [list]) => return Some(self.change_list(list, None, span)),
            ("print", _) => {
                return Some(Expr::new(
                    Op::Print,
                    args.iter().map(|arg| self.text_of(arg)).collect(),
                    Type::Void,
                    span,
                ));
            }
            ("read_json", [file]) => return Some(self.read_json(file, None, span)),
            ("write_json", [file, value]) => return Some(self.write_json(file, value, span)),
            ("ease", _) => return Some(self.ease(args, span)),
            ("pixel", _) => return Some(self.pixel(args, span)),
            ("point", _) => return Some(self.point(args, span)),
            ("convolve", [video, kernel, rest @ ..]) if matches!(rest.len(), 0 | 2) => {
                return Some(self.convolve(video, kernel, rest.first_chunk(), span));
            }
            ("min" | "max", _) => "(a, b)",
            ("clamp", _) => "(x, low, high)",
            ("lerp", _) => "(a, b, k)",
            ("format", _) => "(pattern, values…)",
            ("read_json", _) => "(name)",
            ("write_json", _) => "(name, value)",
            ("push", _) => "(list, item)",
            ("sort" | "median", _) => "(items), with one array or list",
            ("convolve", _) => "(v, kernel, divisor, bias)",
            (key, _) if GENERIC.contains(&key) => "(x)",
            _ => return None,
        };
        Some(self.wrong_count(&key, args.len(), &format!("{key}{usage}"), span))
    }

    fn on_numbers(&mut self, name: &str, args: &[ast::Expr], span: Span) -> Expr {
        let values: Vec<_> = args.iter().map(|arg| self.value(arg)).collect();
        if values.iter().all(|value| value.ty != Type::TIME) {
            return self.extreme(name, values, span);
        }
        let times: Vec<_> = values
            .into_iter()
            .map(|value| self.coerce(value, &Type::TIME))
            .collect();
        if any_faulty(&times) {
            return placeholder(span);
        }
        let ticks = times.into_iter().map(|time| self.ticks(time)).collect();
        time_of_ticks(self.extreme(name, ticks, span))
    }

    /// `abs`, `min`, `max` or `clamp`.
    fn extreme(&mut self, name: &str, values: Vec<Expr>, span: Span) -> Expr {
        let values = self.unify(values);
        let ty = common_type(&values);
        if !ty.is_number() && ty != Type::Error {
            return self.fail(
                Diagnostic::error(
                    values[0].span,
                    format!("`{name}` takes numbers, not {}", self.a(&ty)),
                )
                .hint("convert it with int(x) or float(x)"),
            );
        }
        let values: Vec<_> = values
            .into_iter()
            .map(|value| self.coerce(value, &ty))
            .collect();
        if any_faulty(&values) {
            return placeholder(span);
        }
        if name == "abs" {
            return Expr::new(Op::Unary(Unary::Abs), values, ty, span);
        }
        let mut ops = [name != "min", name == "max"]
            .map(|is_max| if is_max { Binary::Max } else { Binary::Min })
            .into_iter()
            .cycle();
        values
            .into_iter()
            .reduce(|a, b| Expr::binary(ops.next().expect("a cycle has no end"), a, b, span))
            .expect("there are arguments")
    }

    fn conversion(&mut self, name: &Name, arg: &ast::Expr, span: Span) -> Expr {
        let value = self.value(arg);
        let to = self
            .builtin_type(&name.key())
            .expect("each conversion is named for a type");
        match &value.ty {
            Type::Error => value,
            _ if to == Type::String => self.as_text(value, span),
            from if to == Type::TIME && (from.is_number() || *from == Type::String) => {
                self.convert_to_time(value, span)
            }
            &Type::TIME if matches!(to, Type::Float | Type::Double) => {
                self.seconds(value, to, span)
            }

            &Type::TIME if to.is_whole_number() => self.coerce(value, &to),
            Type::Char if to == Type::TIME => self.coerce(value, &to),
            from if from.is_scalar() && to.is_scalar() || *from == to => {
                self.convert(value, to, span)
            }
            from if from.is_scalar() || *from == Type::String => {
                self.table_row(&name.key(), value, span)
            }
            from => self.fail(
                Diagnostic::error(
                    arg.span,
                    format!("{} cannot be converted to {}", self.a(from), self.a(&to)),
                )
                .hint("only numbers, chars and strings convert"),
            ),
        }
    }

    fn table_row(&mut self, name: &str, value: Expr, span: Span) -> Expr {
        self.overloaded(
            name,
            BUILTINS
                .iter()
                .filter(|builtin| builtin.name == name)
                .collect(),
            vec![value],
            &[],
            span,
        )
    }

    fn length_of(&mut self, arg: &ast::Expr, span: Span) -> Expr {
        let value = self.value(arg);
        match value.ty {
            Type::Error => value,
            Type::Array(_, length) if value.as_var().is_some() => Expr::int(length as i32, span),
            Type::Array(_, length) => Expr::new(
                Op::Comma,
                vec![value, Expr::int(length as i32, span)],
                Type::Int,
                span,
            ),
            Type::List(_) => {
                let mut bindings = Vec::new();
                let list = self.as_path(value, &mut bindings);
                with_bindings(bindings, Expr::new(Op::Length, vec![list], Type::Int, span))
            }
            Type::String => self.table_row("length", value, span),
            ref ty => self.fail(
                Diagnostic::error(arg.span, format!("{} has no length", self.a(ty))).hint(
                    "`length` takes an array, a list or a string; for a video, use frames(v)",
                ),
            ),
        }
    }

    /// `push(list, item)`, or `pop(list)`.
    fn change_list(&mut self, list: &ast::Expr, item: Option<&ast::Expr>, span: Span) -> Expr {
        let list = self.target(list);
        let (Type::List(element), Some(var)) = (list.ty.clone(), list.root()) else {
            let error = Diagnostic::error(
                list.span,
                format!("expected a list, found {}", self.a(&list.ty)),
            );
            return if list.ty == Type::Error {
                list
            } else {
                self.fail(error.hint("only a list<T> grows and shrinks"))
            };
        };
        self.change(&list, span);
        self.scopes.usage[var.0].is_read |= item.is_none();
        match item {
            Some(item) => Expr::new(
                Op::Push,
                vec![list, self.expect(item, &element)],
                Type::Void,
                span,
            ),
            None => Expr::new(Op::Pop, vec![list], (*element).clone(), span),
        }
    }

    pub(super) fn pixel(&mut self, args: &[ast::Expr], span: Span) -> Expr {
        if let [only] = args
            && matches!(self.peek(only), Type::String | Type::Error)
        {
            let text = self.value(only);
            return self.colour_argument(text);
        }
        if !(3..=4).contains(&args.len()) {
            return self.wrong_count(
                "pixel",
                args.len(),
                "pixel(r, g, b), pixel(r, g, b, a) or pixel(string)",
                span,
            );
        }
        let mut channels: Vec<_> = args
            .iter()
            .map(|arg| saturate_channel(self.expect(arg, &Type::Int)))
            .collect();
        channels.resize(4, Expr::int(255, span));
        self.note_alpha(&channels[3]);
        Expr::new(Op::Build, channels, Type::PIXEL, span)
    }

    /// Notes a saturated value that becomes a pixel's alpha.
    pub(super) fn note_alpha(&mut self, alpha: &Expr) {
        self.makes_translucent_pixels |= self.constant(alpha) != Some(255);
    }

    /// Whether it is a pixel, or has one among its parts.
    pub(super) fn holds_pixels(&self, ty: &Type) -> bool {
        // A struct holds only those before it, so one pass finds them all.
        let mut holders = vec![Type::PIXEL];
        for (number, own) in self.program.structs.iter().enumerate() {
            if own
                .fields
                .iter()
                .any(|(_, field)| holders.contains(field.innermost()))
            {
                holders.push(Type::Struct(StructId(number)));
            }
        }
        holders.contains(ty.innermost())
    }

    pub(super) fn point(&mut self, args: &[ast::Expr], span: Span) -> Expr {
        if args.len() != 2 {
            return self.wrong_count("point", args.len(), "point(x, y)", span);
        }
        Expr::new(
            Op::Build,
            args.iter()
                .map(|arg| self.number(arg, Type::Float))
                .collect(),
            Type::POINT,
            span,
        )
    }
}

/// Keeps a pixel's field within 0 to 255.
pub fn saturate_channel(value: Expr) -> Expr {
    let span = value.span;
    match value.as_int() {
        Some(constant) => Expr::int(constant.clamp(0, 255), span),
        None => Expr::binary(
            Binary::Min,
            Expr::binary(Binary::Max, value, Expr::int(0, span), span),
            Expr::int(255, span),
            span,
        ),
    }
}
