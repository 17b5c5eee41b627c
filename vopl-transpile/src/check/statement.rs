//! Blocks, branches, loops and jumps.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::parse::ast;
use crate::source::Span;
use crate::tree::{Block, Each, Expr, Loop, Op, Stmt, StmtKind, Storage};
use crate::types::Type;

impl Checker<'_> {
    /// The statements of a block whose scope is already open.
    pub(super) fn statements(&mut self, statements: &[ast::Stmt]) -> Block {
        let mut block = Vec::new();
        let mut past_declarations = false;
        for stmt in statements {
            match &stmt.kind {
                ast::StmtKind::Declare(declaration)
                    if self.as_comparison(declaration).is_none() =>
                {
                    if past_declarations {
                        self.extension(stmt.span, "a declaration after a statement");
                    }
                }
                _ => past_declarations = true,
            }
            self.statement(stmt, &mut block);
        }
        block
    }

    pub(super) fn scoped(&mut self, statements: &[ast::Stmt]) -> Block {
        self.open_scope();
        let block = self.statements(statements);
        self.close_scope();
        block
    }

    /// The statement under an `if` or a loop.
    fn body(&mut self, stmt: &ast::Stmt) -> Block {
        match &stmt.kind {
            ast::StmtKind::Block(statements) => return self.scoped(statements),
            ast::StmtKind::Declare(_) => self.extension(stmt.span, "a declaration outside a block"),
            _ => {}
        }
        self.scoped(std::slice::from_ref(stmt))
    }

    fn statement(&mut self, stmt: &ast::Stmt, out: &mut Block) {
        let outer = std::mem::replace(&mut self.context.statement, stmt.span);
        self.statement_by_kind(stmt, out);
        self.context.statement = outer;
    }

    fn statement_by_kind(&mut self, stmt: &ast::Stmt, out: &mut Block) {
        let span = stmt.span;
        let kind = match &stmt.kind {
            ast::StmtKind::Declare(declaration) => match self.as_comparison(declaration) {
                Some(comparison) => StmtKind::Evaluate(self.expr(&comparison)),
                None => return out.extend(self.declaration(declaration, Storage::Local)),
            },
            ast::StmtKind::Evaluate(expr) => return flatten(self.effect(expr), out),
            ast::StmtKind::Empty => {
                return self.report(
                    Diagnostic::error(span, "a `;` cannot stand alone")
                        .hint("remove it, or write `{ }` to do nothing"),
                );
            }
            ast::StmtKind::Block(statements) => StmtKind::Block(self.scoped(statements)),
            ast::StmtKind::If(condition, yes, no) => StmtKind::If(
                self.condition(condition),
                self.body(yes),
                no.as_ref().map(|no| self.body(no)).unwrap_or_default(),
            ),
            ast::StmtKind::While(condition, body) => self.repeat(Some(condition), None, body, span),
            ast::StmtKind::For {
                first,
                condition,
                step,
                body,
            } => {
                if first.is_none() || condition.is_none() || step.is_none() {
                    self.extension(span, "an empty `for` clause");
                }
                let declares = first
                    .as_ref()
                    .filter(|first| matches!(first.kind, ast::StmtKind::Declare(_)));
                if let Some(first) = declares {
                    self.extension(first.span, "a declaration in a `for` header");
                }
                self.open_scope();
                let mut block = Vec::new();
                first
                    .iter()
                    .for_each(|first| self.statement(first, &mut block));
                block.push(Stmt {
                    kind: self.repeat(condition.as_ref(), step.as_ref(), body, span),
                    span,
                });
                self.close_scope();
                if declares.is_none() {
                    return out.extend(block);
                }
                StmtKind::Block(block)
            }
            ast::StmtKind::ForEach {
                row,
                column,
                plane,
                body,
            } => self.for_each([row, column], plane.as_ref(), body, span),
            ast::StmtKind::ForIn { item, items, body } => self.for_in(item, items, body, span),
            ast::StmtKind::Break => self.jump(StmtKind::Break, "break", span),
            ast::StmtKind::Continue => self.jump(StmtKind::Continue, "continue", span),
            ast::StmtKind::Return(value) => self.return_value(value.as_ref(), span),
            ast::StmtKind::Video(statement) => self.video_statement(statement, span),
        };
        out.push(Stmt { kind, span });
    }

    fn repeat(
        &mut self,
        condition: Option<&ast::Expr>,
        step: Option<&ast::Expr>,
        body: &ast::Stmt,
        span: Span,
    ) -> StmtKind {
        let reads_before = self.scopes.video_reads.len();
        let condition = condition.map_or(Expr::int(1, span), |condition| self.condition(condition));
        let mut steps = Vec::new();
        step.into_iter()
            .for_each(|step| flatten(self.effect(step), &mut steps));
        let mut body = self.loop_body(body);
        // A `while` that ends by changing its counter is a `for`, which the optimiser knows.
        let is_counter = |target: &Expr| {
            target.as_var().is_some() && condition.args.iter().any(|side| side.is_same(target))
        };
        if step.is_none() && body.iter().all(|stmt| stmt.loose_jumps().is_empty()) {
            steps.extend(body.pop_if(
                |last| matches!(&last.kind, StmtKind::Evaluate(expr) if expr.target().is_some_and(is_counter)),
            ));
        }
        self.note_next_round(reads_before);
        StmtKind::Loop(Box::new(Loop {
            condition,
            body,
            step: steps,
        }))
    }

    /// A loop's next round uses what this one has changed in the videos that it reads.
    pub(super) fn note_next_round(&mut self, reads_before: usize) {
        for video in &self.scopes.video_reads[reads_before..] {
            self.scopes.usage[video.0].unused_change = None;
        }
    }

    pub(super) fn loop_body(&mut self, body: &ast::Stmt) -> Block {
        self.context.loops += 1;
        let body = self.body(body);
        self.context.loops -= 1;
        body
    }

    fn for_each(
        &mut self,
        names: [&ast::Name; 2],
        plane: Option<&ast::Expr>,
        body: &ast::Stmt,
        span: Span,
    ) -> StmtKind {
        self.extension(span, "`for each`");
        let plane = match self.context.update {
            Some(_) => plane.and_then(|plane| self.this_plane(plane)?),
            None => {
                self.report(
                    Diagnostic::error(
                        span,
                        "`for each` visits a frame, so it needs an `update` around it",
                    )
                    .hint("write: update v { for each (r, c) … }"),
                );
                self.context.update = Some(Default::default());
                let faulty = self.for_each(names, plane, body, span);
                self.context.update = None;
                return faulty;
            }
        };
        self.open_scope();
        let [row, column] =
            names.map(|name| self.declare(name, Type::Int, Storage::Coordinate, true));
        let body = self.loop_body(body);
        self.close_scope();
        StmtKind::Each(Box::new(Each {
            row,
            column,
            plane,
            body,
        }))
    }

    fn jump(&mut self, kind: StmtKind, word: &str, span: Span) -> StmtKind {
        if self.context.loops == 0 {
            let hint = if self.context.update.is_some() || self.context.sound_update.is_some() {
                "an `update` is no loop; put the rest of its block under an `if`"
            } else {
                "to leave a function, use `return`"
            };
            self.report(
                Diagnostic::error(span, format!("`{word}` is outside any loop")).hint(hint),
            );
        }
        kind
    }

    fn return_value(&mut self, value: Option<&ast::Expr>, span: Span) -> StmtKind {
        let function = &self.program[self
            .context
            .function
            .expect("statements are inside functions")];
        let name = function.name.clone();
        let result = function.result.clone();
        match (value, &result) {
            (Some(value), Type::Void) => {
                let hint = if self.strict {
                    "classic VOPL cannot leave a void function early; put the rest of it under an `if`"
                } else {
                    "write `return;`"
                };
                self.report(
                    Diagnostic::error(
                        value.span,
                        format!("`{name}` is void, so it returns no value"),
                    )
                    .hint(hint),
                );
            }
            (Some(value), _) => return StmtKind::Return(Some(self.expect(value, &result))),
            (None, Type::Void | Type::Error) => self.extension(span, "`return` without a value"),
            (None, _) => self.report(
                Diagnostic::error(span, format!("`{name}` must return {}", self.a(&result)))
                    .hint("put the value after `return`"),
            ),
        }
        StmtKind::Return(None)
    }
}

/// Turns an expression whose value is not needed into statements.
fn flatten(expr: Expr, out: &mut Block) {
    let span = expr.span;
    let kind = match expr.op {
        Op::Comma => return expr.args.into_iter().for_each(|part| flatten(part, out)),
        Op::Let(temporary) => {
            let [value, body] = expr
                .args
                .try_into()
                .expect("a binding has a value and a body");
            // A temporary's name is its own, so it needs no block to end its scope.
            out.push(Stmt {
                kind: StmtKind::Declare(temporary, value),
                span,
            });
            return flatten(body, out);
        }
        Op::Var(_) => return,
        _ => StmtKind::Evaluate(expr),
    };
    out.push(Stmt { kind, span });
}
