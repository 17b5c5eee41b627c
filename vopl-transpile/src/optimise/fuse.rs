//! Makes one pass over a frame of the passes of neighbouring updates.
//!
//! ```text
//! update v { for each (r, c) A }     update v { if (is_converted()) {
//! update v { for each (y, x) B }                    for each (r, c) A  settle();  for each (y, x) B
//!                                               } else for each (r, c) { A  y = r; x = c; B } }
//! ```
//!
//! A frame that was converted for the block keeps the passes apart, since the conversion is undone
//! only if no pass changes it.

use super::pointwise::{self, Pass, Stage};
use super::search;
use crate::builtins::Builtin;
use crate::code::{
    Block, Code, Expr, ExprKind, Loop, Stmt, StmtKind, Update, Uses, VarId, Verdict,
};
use crate::source::Span;

/// Bounds the time that a long chain takes to compile.
const MOST_STAGES: usize = 8;

/// Replaces each run of updates that can be fused. They have their kernels already.
pub fn fuse_neighbours(block: &mut Block, code: &mut Code) {
    let mut start = 0;
    while start < block.len() {
        let ends = start + 2..=block.len().min(start + MOST_STAGES);
        let longest = ends.map_while(|end| fused(&block[start..end], code)).last();
        if let Some(update) = longest {
            keep_names_apart(&update, code);
            let replaced = start..start + update.stages.len();
            let stmt = Stmt {
                span: block[start].span,
                kind: StmtKind::Update(Box::new(update)),
            };
            block.splice(replaced, [stmt]);
        }
        start += 1;
    }
}

/// One update for all of `run`, if that is exact and has kernels as good as theirs.
fn fused(run: &[Stmt], code: &Code) -> Option<Update> {
    let first = Stage::of(&run[0])?;
    let mut update = first.update.clone();
    let mut passes: Vec<_> = first.passes.iter().map(Joined::new).collect();
    for stmt in &run[1..] {
        let stage = Stage::of(stmt).filter(|stage| stage.may_follow(first.update, code))?;
        take_over_needs(&mut update, stage.update);
        for pass in &stage.passes {
            let joined = passes
                .iter_mut()
                .rfind(|joined| joined.first.plane == pass.plane)?;
            joined
                .later
                .push(pass.within(joined.first, stage.prelude, code));
        }
    }
    update.body = first.prelude.to_vec();
    update.body.extend(passes.into_iter().map(Joined::finish));
    search::vectorise_update(&mut update, code);
    let loops = &update.body[first.prelude.len()..];
    if !loops
        .iter()
        .all(|stmt| pointwise::columns(stmt).is_some_and(pointwise::has_simple_kernels))
    {
        return None;
    }
    let span = run[0].span;
    let kind = StmtKind::If {
        condition: call("is_converted", span),
        yes: one_after_another(run),
        no: std::mem::take(&mut update.body),
    };
    update.body = vec![Stmt { kind, span }];
    update.stages = run.to_vec();
    Some(update)
}

/// A pass of the first update, with the bodies of later passes over the same plane.
struct Joined<'a> {
    first: &'a Pass<'a>,
    later: Vec<Stmt>,
}

impl<'a> Joined<'a> {
    fn new(first: &'a Pass<'a>) -> Self {
        Self {
            first,
            later: Vec::new(),
        }
    }

    fn finish(self) -> Stmt {
        let span = self.first.span;
        let mut columns = self.first.columns.clone();
        let kind = StmtKind::Block(columns.body);
        columns.body = vec![Stmt { kind, span }];
        columns.body.extend(self.later);
        columns.verdict = Verdict::default();
        let as_statement = |repeat: Loop| Stmt {
            kind: StmtKind::Loop(Box::new(repeat)),
            span,
        };
        as_statement(Loop {
            body: vec![as_statement(columns)],
            ..self.first.rows.clone()
        })
    }
}

impl Pass<'_> {
    /// Its body, as a block for the end of the body of `outer`.
    fn within(&self, outer: &Pass<'_>, prelude: &[Stmt], code: &Code) -> Stmt {
        let span = self.span;
        let alias = |(own, outer): (VarId, VarId)| {
            let value = Expr::variable(outer, code[outer].ty.clone(), span);
            let kind = StmtKind::Declare(own, value);
            Stmt { kind, span }
        };
        let mut block = prelude.to_vec();
        block.extend(self.counters.into_iter().zip(outer.counters).map(alias));
        block.extend(self.columns.body.iter().cloned());
        let kind = StmtKind::Block(block);
        Stmt { kind, span }
    }
}

fn take_over_needs(update: &mut Update, later: &Update) {
    update.planes.used.extend(&later.planes.used);
    update.planes.written.extend(&later.planes.written);
    update.planes.added.extend(&later.planes.added);
    update.is_last_use = later.is_last_use;
    for capture in &later.captures {
        if update.captures.iter().all(|own| own.var != capture.var) {
            update.captures.push(*capture);
        }
    }
}

fn one_after_another(run: &[Stmt]) -> Block {
    let mut block = Block::new();
    for stmt in run {
        let span = stmt.span;
        if !block.is_empty() {
            let kind = StmtKind::Evaluate(call("settle", span));
            block.push(Stmt { kind, span });
        }
        let kind = StmtKind::Block(stmt.blocks().concat());
        block.push(Stmt { kind, span });
    }
    block
}

fn call(function: &str, span: Span) -> Expr {
    let builtin = Builtin::internal(function);
    let arguments = Vec::new();
    Expr::new(
        ExprKind::Builtin { builtin, arguments },
        builtin.result.ty(),
        span,
    )
}

/// Later bodies move into the scope of the first update's variables, and may name outer variables
/// that are called the same.
fn keep_names_apart(update: &Update, code: &mut Code) {
    for var in Uses::of(&update.stages[..1], code).declared {
        code.vars[var.0].hides_another = true;
    }
}
