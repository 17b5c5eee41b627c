//! Finds the ints, longs, and arrays or lists of them that code only adds to, or takes the min or max into.
//! The order of such steps does not matter, so they may be done in parts and merged.

use super::Usage;
use crate::operator::Binary;
use crate::tree::{Expr, Op, Program, Stmt, StmtKind, Storage, VarId, each_expr, each_stmt};
use crate::types::Type;
use std::collections::BTreeMap;

/// `usage` is that of `block`.
pub fn accumulators(block: &[Stmt], usage: &Usage, program: &Program) -> BTreeMap<VarId, Binary> {
    let mut mentions = BTreeMap::new();
    each_expr(block, &mut |expr| {
        expr.as_var()
            .into_iter()
            .for_each(|var| *mentions.entry(var).or_insert(0) += 1)
    });
    let mut steps: BTreeMap<VarId, Vec<Binary>> = BTreeMap::new();
    each_stmt(block, &mut |stmt| {
        if let Some((var, op)) = step(stmt, program) {
            steps.entry(var).or_default().push(op);
        }
    });
    // Each step names its variable twice; any other mention could see a partial total.
    let is_only_use = |(var, ops): &(VarId, Vec<Binary>)| {
        let is_outer = usage.written.contains(var) && !usage.through_calls.contains(var);
        is_outer
            && program[*var].ty.innermost().is_whole_number()
            && mentions[var] == 2 * ops.len()
            && ops.iter().all(|op| *op == ops[0])
    };
    steps
        .into_iter()
        .filter(is_only_use)
        .map(|(var, ops)| (var, ops[0]))
        .collect()
}

fn step(stmt: &Stmt, program: &Program) -> Option<(VarId, Binary)> {
    match &stmt.kind {
        StmtKind::Evaluate(Expr {
            op: Op::Assign,
            args,
            ty: Type::Int | Type::Long,
            ..
        }) => {
            let target = &args[0];
            let value = &args[1];
            let is_fixed = |index: &&Expr| {
                index.as_int().is_some()
                    || index
                        .as_var()
                        .is_some_and(|var| program[var].storage == Storage::Temporary)
            };
            if (target.may_write() || value.may_write()) && !target.indexes().iter().all(is_fixed) {
                return None;
            }
            Some((
                target.root()?,
                [Binary::Add, Binary::Min, Binary::Max]
                    .into_iter()
                    .find(|&op| has_term(value, target, op))?,
            ))
        }
        // if (x > best) best = x;
        StmtKind::If(
            Expr {
                op: Op::Binary(comparison),
                args: sides,
                ..
            },
            yes,
            no,
        ) if no.is_empty() => {
            let [
                Stmt {
                    kind:
                        StmtKind::Evaluate(Expr {
                            op: Op::Assign,
                            args,
                            ..
                        }),
                    ..
                },
            ] = &yes[..]
            else {
                return None;
            };
            let target = &args[0];
            let value = &args[1];
            let (low, high) = match comparison {
                _ if value.may_write() => return None,
                Binary::Less | Binary::LessOrEqual => (&sides[0], &sides[1]),
                Binary::Greater | Binary::GreaterOrEqual => (&sides[1], &sides[0]),
                _ => return None,
            };
            let op = [(low, high, Binary::Max), (high, low, Binary::Min)]
                .into_iter()
                .find(|(old, new, _)| old.is_same(target) && new.is_same(value));
            Some((target.as_var()?, op?.2))
        }
        _ => None,
    }
}

/// Whether `value` is `target` combined with other things by `op` alone.
fn has_term(value: &Expr, target: &Expr, op: Binary) -> bool {
    let within = |side: &Expr| side.is_same(target) || has_term(side, target, op);
    match value.op {
        Op::Binary(found) if found == op => value.args.iter().any(within),
        Op::Binary(Binary::Subtract) if op == Binary::Add => within(&value.args[0]),
        _ => false,
    }
}
