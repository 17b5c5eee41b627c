//! Expressions, and the precedence of their operators.

use super::Rule;
use super::ast::{Expr, ExprKind};
use super::cursor::{Children, Node};

/// From loosest to tightest. Assignment is 0 and `?:` is 1; those two group from the right.
const LEVELS: [&[&str]; 11] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["#", ".+", ".-", ".*"],
    &["*", "/", "%"],
];

pub fn expression(node: Node<'_>) -> Expr {
    let mut parts = node.children();
    let kind = match node.rule() {
        Rule::expression => {
            let mut values: Vec<_> = parts.map(expression).collect();
            if values.len() == 1 {
                return values.remove(0);
            }
            ExprKind::Comma(values)
        }
        Rule::assignment => return climb(&mut parts, 0).0,
        Rule::place => return operand(&node),
        Rule::named => ExprKind::Named(parts.one().name(), Box::new(expression(parts.one()))),
        Rule::integer => ExprKind::Integer,
        Rule::time => ExprKind::Time,
        Rule::float => ExprKind::Float,
        Rule::character => ExprKind::Character,
        Rule::string => ExprKind::String,
        Rule::verbatim => ExprKind::Verbatim,
        Rule::this => ExprKind::This,
        Rule::braces => ExprKind::Braces(parts.map(expression).collect()),
        _ => ExprKind::Name(node.name()),
    };
    Expr {
        kind,
        span: node.span(),
    }
}

fn level(operator: &Node<'_>) -> usize {
    let text = operator.name().text;
    let binary = LEVELS
        .iter()
        .position(|level| level.contains(&text.as_str()));
    if operator.rule() == Rule::choice {
        1
    } else {
        binary.map_or(0, |index| index + 2)
    }
}

/// Also returns the span with any parentheses around the outer operands, which their own spans
/// lack.
fn climb(parts: &mut Children<'_>, least: usize) -> (Expr, crate::source::Span) {
    let first = parts.one();
    let mut left = operand(&first);
    let mut span = first.span();
    while let Some(level) = parts.peek().map(level).filter(|&level| level >= least) {
        let operator = parts.one();
        let (right, right_span) = climb(parts, if level <= 1 { level } else { level + 1 });
        span = span.to(right_span);
        let kind = match operator.rule() {
            Rule::choice => ExprKind::Choice(Box::new([
                left,
                expression(operator.children().one()),
                right,
            ])),
            _ => ExprKind::Infix(operator.name(), Box::new(left), Box::new(right)),
        };
        left = Expr { kind, span };
    }
    (left, span)
}

fn operand(node: &Node<'_>) -> Expr {
    let mut parts = node.children();
    let prefixes = parts.all(Rule::prefix, |prefix| prefix.name());
    let mut value = expression(parts.one());
    let start = if prefixes.is_empty() {
        node.span()
    } else {
        value.span
    };
    for suffix in parts {
        let base = Box::new(value);
        let kind = match suffix.rule() {
            Rule::arguments => ExprKind::Call(base, suffix.children().map(expression).collect()),
            Rule::index => ExprKind::Index(base, Box::new(expression(suffix.children().one()))),
            Rule::field => ExprKind::Field(base, suffix.children().one().name()),
            _ => ExprKind::Postfix(suffix.name(), base),
        };
        value = Expr {
            kind,
            span: start.to(suffix.span()),
        };
    }
    prefixes
        .into_iter()
        .rev()
        .fold(value, |value, prefix| Expr {
            span: prefix.span.to(node.span()),
            kind: ExprKind::Prefix(prefix, Box::new(value)),
        })
}
