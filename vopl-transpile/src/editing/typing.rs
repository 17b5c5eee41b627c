//! The type of an expression, as far as it can be told. Unlike the checker, this ignores mistakes
//! in the arguments, which an unfinished script is full of.

use super::signature::element_of;
use super::{CONSTANTS, Draft, Symbol, SymbolKind, scope, structs_in};
use crate::library;
use crate::parse::ast::{Expr, ExprKind, Item, Name, StmtKind};
use crate::source::Sources;

const PLANES: [(&str, &str); 8] = [
    ("y", "Luma."),
    ("u", "Blue-difference chroma."),
    ("v", "Red-difference chroma."),
    ("r", "Red."),
    ("g", "Green."),
    ("b", "Blue."),
    ("a", "Alpha."),
    ("rgb", "Red, green, blue and alpha, as a pixel."),
];

/// `None` if the items have no struct of this name.
fn fields_in(items: &[Item], ty: &str, sources: &Sources) -> Option<Vec<Symbol>> {
    let (_, declarations) = structs_in(items).find(|(name, _)| name.key() == ty)?;
    let fields = declarations
        .iter()
        .flat_map(|fields| scope::declared(fields, sources));
    let kind = SymbolKind::Field;
    Some(fields.map(|field| Symbol { kind, ..field }).collect())
}

fn fields_in_library(ty: &str) -> Option<Vec<Symbol>> {
    let mut sources = Sources::default();
    let items = library::items(&mut sources, library::topic_of_struct(ty)?);
    let mut fields = fields_in(&items, ty, &sources)?;
    // An editor cannot open the library.
    for field in &mut fields {
        field.span = None;
    }
    Some(fields)
}

impl Draft {
    pub(super) fn type_of_text(&self, expression: &str) -> Option<String> {
        let mut sources = Sources::default();
        let text = format!("void f() {{ ({expression}\n); }}");
        let file = sources.add(String::new(), Default::default(), text, false);
        match &crate::parse::parse(file, false).items[..] {
            [Item::Function(function)] => match &function.body.first()?.kind {
                StmtKind::Evaluate(expr) => self.type_of(expr),
                _ => None,
            },
            _ => None,
        }
    }

    /// A struct's fields, or the planes of a frame.
    pub(super) fn fields_of(&self, ty: &str) -> Vec<Symbol> {
        let field = |name: &str, ty, summary| Symbol::new(name, SymbolKind::Field, ty, summary);
        match ty {
            "this" | "video" => PLANES
                .map(|(name, summary)| field(name, "plane", summary))
                .into(),
            "pixel" => ["r", "g", "b", "a"]
                .map(|name| field(name, "int", ""))
                .into(),
            "point" => ["x", "y"].map(|name| field(name, "float", "")).into(),
            _ => self.struct_fields(ty).unwrap_or_default(),
        }
    }

    /// `None` unless it is a struct of the script's or the library's.
    pub(super) fn struct_fields(&self, ty: &str) -> Option<Vec<Symbol>> {
        fields_in(&self.items, ty, &self.sources).or_else(|| fields_in_library(ty))
    }

    pub(super) fn type_of(&self, expr: &Expr) -> Option<String> {
        let named = |name: &str| Some(name.to_owned());
        match &expr.kind {
            ExprKind::Integer => named("int"),
            ExprKind::Float => named("float"),
            ExprKind::Time => named("time"),
            ExprKind::Character => named("char"),
            ExprKind::String | ExprKind::Verbatim => named("string"),
            ExprKind::This => Some(self.variable("this")?.detail.clone()),
            ExprKind::Name(name) => match self.variable(&name.text) {
                Some(variable) => Some(variable.detail.clone()),
                None if name.key() == "now" => named("time"),
                None => named(CONSTANTS.iter().find(|(own, ..)| *own == name.key())?.1),
            },
            ExprKind::Prefix(_, operand)
            | ExprKind::Postfix(_, operand)
            | ExprKind::Named(_, operand) => self.type_of(operand),
            ExprKind::Infix(_, left, right) => {
                let right = self.type_of(right);
                // A number times a time is a time.
                right
                    .filter(|ty| ty == "time")
                    .or_else(|| self.type_of(left))
            }
            ExprKind::Choice(parts) => self.type_of(&parts[1]),
            ExprKind::Comma(parts) => self.type_of(parts.last()?),
            ExprKind::Index(items, _) => match self.type_of(items)?.as_str() {
                // One frame has planes, as `this` does.
                "video" => named("this"),
                "string" => named("char"),
                ty => element_of(ty),
            },
            ExprKind::Field(owner, name) => {
                let mut fields = self.fields_of(&self.type_of(owner)?).into_iter();
                Some(fields.find(|field| field.is_called(&name.text))?.detail)
            }
            ExprKind::Call(callee, arguments) => match &callee.kind {
                ExprKind::Field(_, name) if name.key() == "rgb" => named("pixel"),
                ExprKind::Field(receiver, name)
                    if !PLANES.iter().any(|(plane, _)| *plane == name.key()) =>
                {
                    self.result_of(name, Some(receiver))
                }
                ExprKind::Name(_) if self.type_of(callee).as_deref() == Some("sound") => {
                    named("float")
                }
                ExprKind::Name(name)
                    if self
                        .variable(&name.text)
                        .is_none_or(|found| found.detail != "video") =>
                {
                    self.result_of(name, arguments.first())
                }
                // A sample.
                _ => named("int"),
            },
            ExprKind::Braces(_) => None,
        }
    }

    fn result_of(&self, function: &Name, first: Option<&Expr>) -> Option<String> {
        if structs_in(&self.items).any(|(name, _)| name.key() == function.key()) {
            return Some(function.key());
        }
        let first = first.and_then(|first| self.type_of(first));
        let overloads = self.overloads(&function.text, first.as_deref());
        overloads.first()?.result_for(first.as_deref())
    }
}
