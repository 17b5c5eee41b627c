//! Functions, structs, declarations and types.

use super::ast::{Declaration, Declarator, Dimension, Function, Item, Name, Parameter, Type};
use super::cursor::{Children, Node};
use super::expression::expression;
use super::{Rule, statement};
use crate::source::Span;

pub fn item(node: Node<'_>) -> Item {
    let mut parts = node.children();
    match node.rule() {
        Rule::include => {
            let quoted = parts.one().name();
            Item::Include(Name {
                text: quoted.text.trim_matches('"').to_owned(),
                ..quoted
            })
        }
        Rule::structure => {
            let _keyword = parts.one();
            Item::Struct {
                name: parts.one().name(),
                fields: parts.map(declaration).collect(),
            }
        }
        Rule::function | Rule::external => Item::Function(function(parts, node.span())),
        _ => Item::Global(declaration(node)),
    }
}

fn function(mut parts: Children<'_>, span: Span) -> Function {
    let is_extern = parts.optional(Rule::external_word).is_some();
    let mut result = type_name(parts.one());
    let name = parts.one().name();
    let void_parameters = parts.optional(Rule::no_parameters).map(|node| node.span());
    let parameters = parts.all(Rule::parameter, parameter);
    result.dimensions.splice(0..0, dimensions(&mut parts));
    let end = Span {
        start: span.end - 1,
        ..span
    };
    Function {
        is_extern,
        result,
        name,
        parameters,
        void_parameters,
        body: parts
            .next()
            .map_or_else(Vec::new, |body| statement::block(&body)),
        end,
    }
}

fn parameter(node: Node<'_>) -> Parameter {
    let mut parts = node.children();
    Parameter {
        is_const: parts.optional(Rule::constant).is_some(),
        animated: parts.optional(Rule::animated).map(|word| word.span()),
        ty: parts.optional(Rule::type_name).map(type_name),
        name: parts.one().name(),
        dimensions: dimensions(&mut parts),
        default: parts.next().map(expression),
    }
}

pub fn declaration(node: Node<'_>) -> Declaration {
    let mut parts = node.children();
    let declarator = |node: Node<'_>| {
        let mut parts = node.children();
        Declarator {
            name: parts.one().name(),
            dimensions: dimensions(&mut parts),
            value: parts.next().map(expression),
        }
    };
    Declaration {
        is_const: parts.optional(Rule::constant).is_some(),
        ty: type_name(parts.one()),
        declarators: parts.map(declarator).collect(),
        span: node.span(),
    }
}

pub fn type_name(node: Node<'_>) -> Type {
    let mut parts = node.children();
    let base = parts.one();
    let (name, element) = match base.rule() {
        Rule::list_type => {
            let mut inner = base.children();
            (inner.one().name(), Some(Box::new(type_name(inner.one()))))
        }
        _ => (base.name(), None),
    };
    Type {
        name,
        element,
        dimensions: dimensions(&mut parts),
    }
}

fn dimensions(parts: &mut Children<'_>) -> Vec<Dimension> {
    parts.all(Rule::dimension, |node| Dimension {
        length: node.children().next().map(expression),
        span: node.span(),
    })
}
