//! Loop fission, for loops over frames outside any `update`. The part of the body that looks at
//! pixels is split from what must follow in order, so that threads can run it ahead.
//!
//! ```text
//! for (n …) { int sum; for (r …) for (c …) sum += v[n](r, c); push(sums, sum); }
//!
//! on all threads: for (n …) { int sum; for (r …) for (c …) sum += v[n](r, c); }
//! in order:       for (n …) push(sums, sum);
//! ```

use crate::code::{
    Argument, Block, Code, Expr, ExprKind, FunctionId, Lookahead, Loop, Stmt, StmtKind, Storage,
    Uses, Var, VarId, Vars, any_part,
};
use crate::interval::Interval;
use crate::types::Type;
use std::slice::from_ref;

/// Less work than a loop over a frame's rows and columns does not pay for threads.
const SHALLOWEST_NEST: usize = 2;
/// Each iteration copies its reductions, so they must be small.
const MOST_REDUCED: u64 = 1 << 16;

pub fn split(repeat: &Loop, code: &mut Code) -> Option<Loop> {
    if code.sample_loop_depth(&repeat.body) < SHALLOWEST_NEST {
        return None;
    }
    repeat.count().filter(|count| !count.may_wrap)?;
    let mut body = repeat.body.clone();
    let mut statements = (body.iter())
        .take_while(|stmt| can_run_ahead(stmt, repeat, code))
        .count();
    if let Some(next) = body.get_mut(statements) {
        let operands = take_out_operands(next, repeat, code);
        let end = statements + operands.len();
        body.splice(statements..statements, operands);
        statements = end;
    }
    let (ahead, rest) = body.split_at(statements);
    if code.sample_loop_depth(ahead) < SHALLOWEST_NEST {
        return None;
    }
    let uses = Uses::of(ahead, code);
    let mut reductions = repeat.facts.reductions.clone();
    reductions.retain(|var, _| uses.changed.contains(var));
    // A video variable has a lock, which threads should not compete for.
    let is_private = |var: &&VarId| {
        uses.changed.contains(var) && !reductions.contains_key(var) || code[**var].ty == Type::Video
    };
    let private: Vars = uses.outer.iter().filter(is_private).copied().collect();
    let is_result = |var: &VarId| {
        uses.declared.contains(var) || uses.changed.contains(var) && private.contains(var)
    };
    let lookahead = Lookahead {
        statements,
        results: Uses::of(rest, code)
            .outer
            .into_iter()
            .filter(is_result)
            .collect(),
        reductions,
        private,
    };
    Some(Loop {
        body,
        lookahead: Some(lookahead),
        ..repeat.clone()
    })
}

/// Whether a statement of the loop's body does the same whenever it runs, and nothing else can tell.
fn can_run_ahead(stmt: &Stmt, repeat: &Loop, code: &Code) -> bool {
    let (block, facts) = (from_ref(stmt), &repeat.facts);
    let in_loop = Uses::of(&repeat.body, code);
    let is_independent = |var: &VarId| {
        let is_reduced = facts.reductions.contains_key(var) && is_small_reduction(*var, code);
        let is_own = (is_reduced || facts.private.contains(var))
            && !is_used_by_a_call(*var, &repeat.body, code);
        match code[*var].ty {
            Type::Video => !code.may_change_video(&repeat.body, *var),
            _ => !in_loop.changed.contains(var) || is_own,
        }
    };
    // An iteration that the plain loop never reaches must not go on for ever.
    let may_run_on = leaves(&repeat.body, repeat) && has_uncounted_loop(block, code);
    code.is_quiet(block)
        && !leaves(block, repeat)
        && !may_run_on
        && Uses::of(block, code).outer.iter().all(is_independent)
}

/// A list may have any length.
fn is_small_reduction(var: VarId, code: &Code) -> bool {
    let ty = &code[var].ty;
    ty.shape().1.is_whole_number() && ty.values(code) <= MOST_REDUCED
}

/// A function takes all the globals together, and so cannot be given a thread's copy of one.
fn is_used_by_a_call(var: VarId, block: &[Stmt], code: &Code) -> bool {
    let is_user = |function: FunctionId| {
        code[function].uses.contains(&var)
            || code.is_global(var) && !code[function].changes.is_empty()
    };
    any_part(block, |part| part.callee().is_some_and(is_user))
}

/// Whether a part of a loop's body may jump out of the loop.
fn leaves(block: &[Stmt], repeat: &Loop) -> bool {
    any_part(block, |part| match part.stmt() {
        Some(&StmtKind::Break(label)) => label <= repeat.label,
        Some(&StmtKind::Continue(label)) => label < repeat.label,
        Some(StmtKind::Return(_)) => true,
        _ => false,
    })
}

fn has_uncounted_loop(block: &[Stmt], code: &Code) -> bool {
    let mut has = false;
    code.walk_through_calls(block, &mut |part| {
        has |= matches!(part.stmt(), Some(StmtKind::Loop(inner)) if inner.count().is_none());
    });
    has
}

/// Gives declarations for those values that a statement computes first and that can run ahead, as in
/// `push(scores, score(v, n))`.
fn take_out_operands(stmt: &mut Stmt, repeat: &Loop, code: &mut Code) -> Block {
    let operands: Vec<&mut Expr> = match &mut stmt.kind {
        StmtKind::Set { value, .. }
        | StmtKind::Push { value, .. }
        | StmtKind::If {
            condition: value, ..
        } => vec![value],
        StmtKind::Evaluate(Expr {
            kind: ExprKind::Print(texts),
            ..
        }) => {
            let values = texts.iter_mut().map_while(|text| match text {
                Argument::Value(value) => Some(value),
                _ => None,
            });
            values.collect()
        }
        _ => Vec::new(),
    };
    let mut declarations = Block::new();
    for operand in operands {
        let span = operand.span;
        let evaluation = Stmt {
            kind: StmtKind::Evaluate(operand.clone()),
            span,
        };
        if operand.ty.has_videos(code) || !can_run_ahead(&evaluation, repeat, code) {
            break;
        }
        let var = add_temporary(&operand.ty, code);
        let read = Expr::variable(var, operand.ty.clone(), span);
        let value = std::mem::replace(operand, read);
        declarations.push(Stmt {
            kind: StmtKind::Declare(var, value),
            span,
        });
    }
    declarations
}

fn add_temporary(ty: &Type, code: &mut Code) -> VarId {
    code.vars.push(Var {
        name: "result".to_owned(),
        ty: ty.clone(),
        storage: Storage::Temporary,
        hides_another: false,
        is_assigned: false,
        range: Interval::INT,
        known: None,
    });
    VarId(code.vars.len() - 1)
}
