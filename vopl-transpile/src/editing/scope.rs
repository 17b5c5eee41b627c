//! The variables that are visible at a place. Every declaration states its type, so the syntax
//! tree is enough.

use super::signature::{comment_above, parameter_types, type_name};
use super::{Symbol, SymbolKind};
use crate::parse::ast::{Declaration, Declarator, Expr, Item, Name, Stmt, StmtKind, VideoStmt};
use crate::source::Sources;

/// What an `update` of a video predefines: each name, with its type and its meaning.
const FOR_FRAMES: [(&str, &str, &str); 6] = [
    (
        "this",
        "this",
        "The current frame: `this(r, c)` is a sample of its luma, and `this.u(r, c)` one of another plane.",
    ),
    ("frame", "int", "The number of the current frame, from 0."),
    ("now", "time", "When the current frame starts."),
    ("width", "int", "The width of the current frame."),
    ("height", "int", "The height of the current frame."),
    ("peak", "int", "The largest sample, such as 255 at 8 bits."),
];

const FOR_SAMPLES: [(&str, &str, &str); 5] = [
    ("this", "float", "The current sample. Full scale is 1."),
    ("now", "time", "The time of the current sample."),
    (
        "channel",
        "int",
        "The channel of the current sample, from 0.",
    ),
    ("channels", "int", "How many channels there are."),
    ("rate", "int", "Samples a second."),
];

pub struct Scope {
    /// Innermost last.
    pub variables: Vec<Symbol>,
    /// What the `update` around the place changes, if there is one.
    pub updated: Option<Expr>,
}

struct Search<'a> {
    sources: &'a Sources,
    offset: usize,
    found: Vec<Symbol>,
    updated: Option<Expr>,
}

/// The names that an `update` brings.
pub fn predefined(is_of_sound: bool) -> impl Iterator<Item = Symbol> {
    let names: &[_] = if is_of_sound {
        &FOR_SAMPLES
    } else {
        &FOR_FRAMES
    };
    names.iter().copied().map(Symbol::predefined)
}

/// `offset` is in the script itself, and not in an include.
pub fn visible(items: &[Item], offset: usize, sources: &Sources) -> Scope {
    let mut search = Search {
        sources,
        offset,
        found: Vec::new(),
        updated: None,
    };
    for item in items {
        if let Item::Global(declaration) = item {
            search.found.extend(declared(declaration, sources));
        }
    }
    for item in items {
        if let Item::Function(function) = item
            && (function.name.span.start..=function.end.start).contains(&offset)
        {
            let types = parameter_types(function, sources);
            for (parameter, ty) in function.parameters.iter().zip(types) {
                search.found.push(variable(&parameter.name, ty));
            }
            search.block(&function.body);
        }
    }
    Scope {
        variables: search.found,
        updated: search.updated,
    }
}

pub fn declared(declaration: &Declaration, sources: &Sources) -> Vec<Symbol> {
    let symbol = |declarator: &Declarator| Symbol {
        summary: comment_above(declaration.span, sources),
        ..variable(
            &declarator.name,
            type_name(&declaration.ty, &declarator.dimensions, sources),
        )
    };
    declaration.declarators.iter().map(symbol).collect()
}

fn variable(name: &Name, ty: String) -> Symbol {
    Symbol {
        span: Some(name.span),
        ..Symbol::new(&name.text, SymbolKind::Variable, &ty, "")
    }
}

impl Search<'_> {
    fn block(&mut self, block: &[Stmt]) {
        block.iter().for_each(|stmt| self.statement(stmt));
    }

    fn statement(&mut self, stmt: &Stmt) {
        match &stmt.kind {
            _ if self.offset < stmt.span.start => {}
            StmtKind::Declare(declaration) => {
                self.found.extend(declared(declaration, self.sources))
            }
            _ if self.offset >= stmt.span.end => {}
            StmtKind::Block(inner) => self.block(inner),
            StmtKind::If(_, yes, no) => {
                self.statement(yes);
                no.iter().for_each(|no| self.statement(no));
            }
            StmtKind::While(_, body) => self.statement(body),
            StmtKind::For { first, body, .. } => {
                first.iter().for_each(|first| self.statement(first));
                self.statement(body);
            }
            StmtKind::ForEach {
                row, column, body, ..
            } => {
                self.found
                    .extend([row, column].map(|name| variable(name, "int".to_owned())));
                self.statement(body);
            }
            StmtKind::ForIn { item, body, .. } => {
                self.found.extend(declared(item, self.sources));
                self.statement(body);
            }
            StmtKind::Video(statement)
                if let VideoStmt::Update { video, body, .. } = &**statement =>
            {
                self.updated = Some(video.clone());
                self.block(body);
            }
            _ => {}
        }
    }
}
