//! `ease`, which becomes a call of a function that is written for its keys, its type and its curve.

use super::{Checker, any_faulty, placeholder};
use crate::diagnostic::Diagnostic;
use crate::operator::Const;
use crate::parse::ast;
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;
use std::fmt::Write;

/// Each is a function in the library, with `_` after its name.
const CURVES: [&str; 7] = ["linear", "in", "out", "smooth", "back", "bounce", "hold"];

/// A function of the library, and what it takes after the share of the way.
struct Curve {
    name: &'static str,
    arguments: Vec<Expr>,
}

fn bezier_numbers(text: &str) -> Option<[f64; 4]> {
    let list = text.strip_prefix("cubic-bezier(")?.strip_suffix(')')?;
    let numbers: Option<Vec<f64>> = list.split(',').map(|number| number.parse().ok()).collect();
    let numbers @ [x1, y1, x2, y2]: [f64; 4] = numbers?.try_into().ok()?;
    ([x1, x2].iter().all(|x| (0.0..=1.0).contains(x)) && (y1 + y2).is_finite()).then_some(numbers)
}

impl Checker<'_> {
    pub(super) fn ease(&mut self, args: &[ast::Expr], span: Span) -> Expr {
        let Some(mut arguments) = self.arguments(args) else {
            return placeholder(span);
        };
        let is_curve =
            |(position, name): &(usize, &&ast::Name)| *position == 0 && name.key() == "curve";
        if let Some((_, name)) = arguments
            .names
            .iter()
            .enumerate()
            .find(|named| !is_curve(named))
        {
            let error = Diagnostic::error(
                name.span,
                format!("`ease` has no parameter `{}`", name.text),
            );
            return self.fail(
                error
                    .hint("only its `curve` is named")
                    .suggest(&name.text, ["curve"]),
            );
        }
        let is_a_curve = !arguments.names.is_empty()
            || args.len().is_multiple_of(2)
                && args
                    .last()
                    .is_some_and(|last| matches!(last.kind, ast::ExprKind::String));
        let curve = is_a_curve.then(|| arguments.values.pop()).flatten();
        let count = arguments.values.len();
        if count < 3 || count.is_multiple_of(2) {
            return self.wrong_count(
                "ease",
                count,
                "ease(t, t0, a, t1, b, …, curve: \"smooth\")",
                span,
            );
        }
        let given = Vec::from_iter(arguments.values.iter().map(|arg| self.value(arg)));
        let (Some(curve), false) = (self.curve(curve), any_faulty(&given)) else {
            return placeholder(span);
        };
        let ty = match &given[2].ty {
            Type::String => Type::PIXEL,
            ty @ (&Type::PIXEL | &Type::POINT | &Type::TIME) => ty.clone(),
            _ if given
                .iter()
                .skip(2)
                .step_by(2)
                .any(|value| value.ty == Type::Double) =>
            {
                Type::Double
            }
            _ => Type::Float,
        };
        let counts_time = !given[0].ty.is_number();
        let mut args = Vec::new();
        for (position, value) in given.into_iter().enumerate() {
            args.push(match position >= 2 && position.is_multiple_of(2) {
                true => self.key_value(value, &ty),
                false => self.key_time(value, counts_time),
            });
        }
        if any_faulty(&args) {
            return placeholder(span);
        }
        let mut times = Vec::from_iter(args.iter().skip(1).step_by(2));
        times.retain(|time| matches!(time.op, Op::Const(Const::Double(_))));
        let is_backwards = |[a, b]: &&[&Expr; 2]| matches!((&a.op, &b.op), (Op::Const(Const::Double(a)), Op::Const(Const::Double(b))) if a > b);
        if let Some([_, early]) = times.array_windows().find(is_backwards) {
            let error =
                Diagnostic::error(early.span, "this key comes before the one in front of it");
            return self.fail(
                error.hint("each key is a time and then a value, in the order of the times"),
            );
        }
        let (name, source) = self.ease_function(count / 2, &ty, &curve);
        args.extend(curve.arguments);
        Expr::new(
            Op::Call(self.generated_function(&name, source)),
            args,
            ty,
            span,
        )
    }

    fn key_time(&mut self, value: Expr, counts_time: bool) -> Expr {
        if !counts_time {
            return self.key_value(value, &Type::Double);
        }
        match self.time_argument(value) {
            time if time.ty == Type::Error => time,
            time => self.ticks(time),
        }
    }

    fn key_value(&mut self, value: Expr, ty: &Type) -> Expr {
        let span = value.span;
        match *ty {
            Type::PIXEL => self.colour_argument(value),
            _ if ty.is_number() && value.ty.is_number() => self.convert(value, ty.clone(), span),
            _ => self.coerce(value, ty),
        }
    }

    fn curve(&mut self, written: Option<&ast::Expr>) -> Option<Curve> {
        let curve = |name, arguments| Some(Curve { name, arguments });
        let Some(written) = written else {
            return curve("smooth", Vec::new());
        };
        let value = self.expect(written, &Type::String);
        let Op::String(text) = &value.op else {
            return curve(
                "curve",
                vec![Some(value).filter(|value| value.ty != Type::Error)?],
            );
        };
        let word = text.to_lowercase().replace(' ', "");
        if let Some(name) = CURVES.into_iter().find(|&name| name == word) {
            return curve(name, Vec::new());
        }
        if let Some(numbers) = bezier_numbers(&word) {
            let constant =
                |number| Expr::leaf(Op::Const(Const::Double(number)), Type::Double, value.span);
            return curve("bezier", numbers.map(constant).into());
        }
        let hint = format!(
            "the curves are {}, and cubic-bezier(x1, y1, x2, y2) with each x from 0 to 1",
            CURVES.join(", ")
        );
        self.report(
            Diagnostic::error(value.span, format!("there is no curve \"{text}\"")).hint(hint),
        );
        None
    }

    /// Its name and its text. Without lists or loops, it can be vectorised.
    fn ease_function(&self, keys: usize, ty: &Type, curve: &Curve) -> (String, String) {
        let (between, share) = match *ty {
            Type::PIXEL => ("between_colours_", "float"),
            Type::Double | Type::TIME => ("lerp", "double"),
            _ => ("lerp", "float"),
        };
        let ty = ty.name(&self.program);
        let name = format!("ease_{keys}_{ty}_{}", curve.name);
        let mut source = format!("{ty} {name}(double t");
        for key in 0..keys {
            let _ = write!(source, ", double t{key}, {ty} a{key}");
        }
        let mut extras = String::new();
        for (number, argument) in curve.arguments.iter().enumerate() {
            let _ = write!(source, ", {} c{number}", argument.ty.name(&self.program));
            let _ = write!(extras, ", c{number}");
        }
        source += ") { if (t < t0) return a0;";
        for (from, to) in (0..).zip(1..keys) {
            let k = format!("{}_((t - t{from}) / (t{to} - t{from}){extras})", curve.name);
            let _ = write!(
                source,
                " if (t < t{to}) return {between}(a{from}, a{to}, {share}({k}));"
            );
        }
        let _ = write!(source, " return a{}; }}", keys - 1);
        (name, source)
    }
}
