//! Statements.

use super::Rule;
use super::ast::{Declaration, Declarator, Expr, ExprKind, Stmt, StmtKind, VideoStmt};
use super::cursor::{Children, Node};
use super::expression::expression;
use super::item::{declaration, type_name};

pub fn block(node: &Node<'_>) -> Vec<Stmt> {
    node.children().map(statement).collect()
}

fn statement(node: Node<'_>) -> Stmt {
    let mut parts = node.children();
    let boxed = |node| Box::new(statement(node));
    let clause = |node: Node<'_>| node.children().next().map(expression);
    let kind = match node.rule() {
        Rule::statement => return statement(parts.one()),
        Rule::block => StmtKind::Block(block(&node)),
        Rule::declaration => StmtKind::Declare(declaration(node.clone())),
        Rule::evaluation | Rule::clause => StmtKind::Evaluate(expression(parts.one())),
        Rule::empty => StmtKind::Empty,
        Rule::if_else => StmtKind::If(
            expression(parts.one()),
            boxed(parts.one()),
            parts.next().map(boxed),
        ),
        Rule::while_loop => StmtKind::While(expression(parts.one()), boxed(parts.one())),
        Rule::for_loop => StmtKind::For {
            first: Some(parts.one())
                .filter(|first| first.children().peek().is_some())
                .map(boxed),
            condition: clause(parts.one()),
            step: clause(parts.one()),
            body: boxed(parts.one()),
        },
        Rule::for_each => StmtKind::ForEach {
            row: parts.one().name(),
            column: parts.one().name(),
            plane: parts.optional(Rule::plane).map(|node| plane(&node)),
            body: boxed(parts.one()),
        },
        Rule::for_in => StmtKind::ForIn {
            item: Declaration {
                is_const: parts.optional(Rule::constant).is_some(),
                ty: type_name(parts.one()),
                declarators: vec![Declarator {
                    name: parts.one().name(),
                    dimensions: Vec::new(),
                    value: None,
                }],
                span: node.span(),
            },
            items: expression(parts.one()),
            body: boxed(parts.one()),
        },
        Rule::break_loop => StmtKind::Break,
        Rule::continue_loop => StmtKind::Continue,
        Rule::return_value => StmtKind::Return(parts.next().map(expression)),
        rule => StmtKind::Video(Box::new(video_statement(rule, parts))),
    };
    Stmt {
        kind,
        span: node.span(),
    }
}

fn plane(node: &Node<'_>) -> Expr {
    let mut parts = node.children();
    let this = expression(parts.one());
    match parts.next() {
        Some(name) => Expr {
            kind: ExprKind::Field(Box::new(this), name.name()),
            span: node.span(),
        },
        None => this,
    }
}

fn video_statement(rule: Rule, mut parts: Children<'_>) -> VideoStmt {
    let pair = |parts: &mut Children<'_>, rule| {
        parts
            .optional(rule)
            .map(|first| [expression(first), expression(parts.one())])
    };
    let range = |parts: &mut Children<'_>| [expression(parts.one()), expression(parts.one())];
    let inner = |node: Node<'_>| expression(node.children().one());
    match rule {
        Rule::load => VideoStmt::Load {
            video: expression(parts.one()),
            file: expression(parts.one()),
            size: pair(&mut parts, Rule::assignment),
            layout: parts.optional(Rule::layout).map(inner),
            rate: parts.optional(Rule::rate).map(inner),
        },
        Rule::store => VideoStmt::Store {
            video: expression(parts.one()),
            file: expression(parts.one()),
            layout: parts.optional(Rule::layout).map(inner),
            options: parts.next().map(expression),
        },
        Rule::insert => {
            let first = expression(parts.one());
            let is_into = parts.optional(Rule::into).is_some();
            let second = expression(parts.one());
            let after = expression(parts.one());
            match is_into {
                true => VideoStmt::Insert {
                    guest: first,
                    receiver: second,
                    after,
                },
                false => VideoStmt::InsertClassic {
                    receiver: first,
                    guest: second,
                    after,
                },
            }
        }
        Rule::delete => VideoStmt::Delete {
            video: expression(parts.one()),
            range: range(&mut parts),
        },
        Rule::copy => VideoStmt::Copy {
            video: expression(parts.one()),
            range: range(&mut parts),
            receiver: expression(parts.one()),
        },
        _ => VideoStmt::Update {
            video: expression(parts.one()),
            range: pair(&mut parts, Rule::expression),
            body: block(&parts.one()),
        },
    }
}
