//! Which argument of a call goes to which parameter.

use super::Checker;
use super::expr::{Bindings, with_bindings};
use crate::diagnostic::Diagnostic;
use crate::parse::ast::{self, ExprKind, Name};
use crate::tree::Expr;
use crate::types::Type;

/// A call's arguments. The last ones have the names.
pub struct Arguments<'a> {
    pub values: Vec<&'a ast::Expr>,
    pub names: Vec<&'a Name>,
}

/// A parameter, as far as matching goes.
pub struct Formal<'a> {
    pub name: &'a str,
    pub has_default: bool,
}

/// For each parameter, the position of its argument; `None` if it takes its default.
pub type Arrangement = Vec<Option<usize>>;

pub enum Mismatch {
    Count,
    Name(Diagnostic),
}

/// Of `count` arguments, the last have `names`.
pub fn arrange(
    function: &str,
    formals: &[Formal<'_>],
    count: usize,
    names: &[&Name],
) -> Result<Arrangement, Mismatch> {
    let unnamed = count - names.len();
    if unnamed > formals.len() {
        return Err(Mismatch::Count);
    }
    let mut arrangement = Vec::from_iter((0..formals.len()).map(|at| (at < unnamed).then_some(at)));
    for (position, name) in (unnamed..).zip(names) {
        let parameter = find_named(function, formals, name).map_err(Mismatch::Name)?;
        if arrangement[parameter].replace(position).is_some() {
            let error = Diagnostic::error(name.span, format!("`{}` is given twice", name.text));
            return Err(Mismatch::Name(error.hint("remove one of them")));
        }
    }
    let is_missing =
        |(formal, given): (&Formal<'_>, &Option<_>)| given.is_none() && !formal.has_default;
    if formals.iter().zip(&arrangement).any(is_missing) {
        return Err(Mismatch::Count);
    }
    Ok(arrangement)
}

fn find_named(function: &str, formals: &[Formal<'_>], name: &Name) -> Result<usize, Diagnostic> {
    let is_called_so = |formal: &Formal<'_>| formal.name.eq_ignore_ascii_case(&name.text);
    let message = match formals.iter().position(is_called_so) {
        Some(position) if formals[position].has_default => return Ok(position),
        Some(_) => format!(
            "`{}` has no default, so it is given without its name",
            name.text
        ),
        None => format!("`{function}` has no parameter `{}`", name.text),
    };
    let nameable = formals.iter().filter(|formal| formal.has_default);
    let nameable = Vec::from_iter(nameable.map(|formal| formal.name));
    let hint = match nameable.is_empty() {
        true => "only a parameter with a default can be named".to_owned(),
        false => format!("those that can be named are {}", nameable.join(", ")),
    };
    Err(Diagnostic::error(name.span, message)
        .hint(hint)
        .suggest(&name.text, nameable))
}

impl Checker<'_> {
    /// `None` after an error.
    pub(super) fn arguments<'e>(&mut self, args: &'e [ast::Expr]) -> Option<Arguments<'e>> {
        let (mut values, mut names) = (Vec::new(), Vec::new());
        for arg in args {
            if let ExprKind::Named(name, value) = &arg.kind {
                self.extension(name.span, "a named argument");
                names.push(name);
                values.push(&**value);
            } else if let ExprKind::Infix(op, left, _) = &arg.kind
                && let ExprKind::Name(name) = &left.kind
                && op.text == "="
                && self.lookup(name).is_none()
                && !self.strict
            {
                let error = Diagnostic::error(op.span, "an argument is named with a colon");
                self.report(
                    error
                        .hint(format!("write {}: …", name.text))
                        .fix(op.span, ":"),
                );
                return None;
            } else if names.is_empty() {
                values.push(arg);
            } else {
                let error = Diagnostic::error(arg.span, "this argument follows a named one");
                self.report(error.hint("name it too, or move it forward"));
                return None;
            }
        }
        Some(Arguments { values, names })
    }

    /// The call that `build` makes of a value for each parameter. The values are still evaluated in
    /// the order in which they were written.
    pub(super) fn in_written_order(
        &mut self,
        mut values: Vec<Expr>,
        arrangement: &Arrangement,
        build: impl FnOnce(Vec<Expr>) -> Expr,
    ) -> Expr {
        let mut order = Vec::from_iter(0..values.len());
        order.sort_by_key(|&parameter| arrangement[parameter].unwrap_or(usize::MAX));
        let mut bindings = Bindings::new();
        if !order.is_sorted() && values.iter().any(Expr::may_write) {
            // A video is passed by reference.
            order.retain(|&parameter| {
                values[parameter].root().is_none() || values[parameter].ty != Type::Video
            });
            for parameter in order {
                values[parameter] = self.bind("argument", values[parameter].clone(), &mut bindings);
            }
        }
        with_bindings(bindings, build(values))
    }
}
