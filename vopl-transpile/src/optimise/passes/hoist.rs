//! Keeps a costly value that is the same in every frame, for each row and column.
//!
//! ```text
//! this(r, c) *= cos(distance(r, c))  becomes  this(r, c) *= kept[r][c]
//! ```

use super::Surroundings;
use crate::builtins::{Kind, Param};
use crate::code::{
    Code, Env, Expr, ExprKind, Input, Kernel, NodeId, NodeOp, Part, Stmt, StmtKind, Uses, Vars,
    walk,
};
use crate::limits::FRAME_SIDE;

/// In additions. A cheaper call takes less time than reading its result from memory.
const WORTH: u32 = 30;
/// Each takes as much memory as up to four frames.
const MOST_HOISTED: usize = 3;

/// The variables that are the same in every frame of an update, at the same iteration of an outermost
/// loop.
pub fn steady_variables(body: &[Stmt], code: &Code) -> Vars {
    let uses = Uses::of(body, code);
    let mut steady = &uses.outer - &uses.changed;
    for stmt in body {
        add_counters(stmt, &mut steady);
    }
    walk(body, &mut |part| {
        if let Part::Stmt(stmt) = part
            && let StmtKind::Declare(var, value) = &stmt.kind
            && !code[*var].is_assigned
            && code[*var].ty.is_scalar()
            && is_steady(value, &steady)
        {
            steady.insert(*var);
        }
    });
    steady
}

fn add_counters(stmt: &Stmt, counters: &mut Vars) {
    match &stmt.kind {
        StmtKind::Loop(repeat) => counters.extend(repeat.count().map(|count| count.counter)),
        _ => stmt
            .blocks()
            .into_iter()
            .flatten()
            .for_each(|inner| add_counters(inner, counters)),
    }
}

fn is_steady(value: &Expr, steady: &Vars) -> bool {
    let mut is_so = true;
    value.walk(&mut |part| {
        is_so &= match part {
            Part::Var(var) => steady.contains(&var),
            Part::Stmt(_) => false,
            Part::Expr(expr) => match &expr.kind {
                ExprKind::Env(env) => !matches!(env, Env::Frame | Env::Now),
                ExprKind::Builtin { builtin, .. } => match builtin.kind {
                    Kind::Total | Kind::Checked => builtin.params == [Param::Video],
                    kind => matches!(kind, Kind::Pure(_)),
                },
                ExprKind::This(_)
                | ExprKind::Read { .. }
                | ExprKind::Call { .. }
                | ExprKind::Pop(_) => false,
                _ => true,
            },
        }
    });
    is_so
}

/// Makes tables of them.
pub fn hoist(kernel: &mut Kernel, Surroundings { steady, .. }: Surroundings<'_>) {
    let mut ids = kernel.ids();
    let column =
        ids.find(|&id| kernel[id].op == NodeOp::Iteration && kernel[id].range.high <= FRAME_SIDE);
    let Some((steady, column)) = steady.zip(column) else {
        return;
    };
    let mut is_steady = Vec::new();
    let mut is_costly = Vec::new();
    for (id, node) in kernel.nodes.iter().enumerate() {
        is_steady
            .push(keeps_steady(&node.op, steady) && node.args.iter().all(|arg| is_steady[arg.0]));
        let is_by_column = kernel.tables.get(&NodeId(id)) == Some(&column);
        is_costly.push(
            node.varies
                && !is_by_column
                && (is_dear(&node.op) || node.args.iter().any(|arg| is_costly[arg.0])),
        );
    }
    if !is_steady[kernel.iterations.0] {
        return;
    }
    let is_worth_it =
        |&id: &NodeId| is_steady[id.0] && is_costly[id.0] && kernel[id].fits_a_table();
    let mut candidates = Vec::from_iter(kernel.ids().filter(is_worth_it));
    let without = kernel.tables.clone();
    loop {
        kernel
            .tables
            .extend(candidates.iter().map(|&id| (id, column)));
        let mut hoisted = Vec::from_iter(kernel.needed());
        hoisted.retain(|id| candidates.contains(id));
        if hoisted.len() <= MOST_HOISTED {
            kernel.hoisted = hoisted;
            return;
        }
        kernel.tables = without.clone();
        // Many results may be a cheap step away from a few.
        let before = candidates.len();
        candidates.retain(|id| !hoisted.contains(id) || is_dear(&kernel[*id].op));
        if candidates.len() == before {
            return;
        }
    }
}

fn is_dear(op: &NodeOp) -> bool {
    matches!(op, NodeOp::Call(builtin) if matches!(builtin.kind, Kind::Pure(WORTH..)))
}

/// Whether a node is the same in every frame if its operands are.
fn keeps_steady(op: &NodeOp, steady: &Vars) -> bool {
    match op {
        NodeOp::Input(Input::Var(var) | Input::Query(_, var)) => steady.contains(var),
        NodeOp::Input(Input::Env(env)) => !matches!(env, Env::Frame | Env::Now),
        NodeOp::Load(access) | NodeOp::Length(access) => steady.contains(&access.var),
        NodeOp::Const(_)
        | NodeOp::Iteration
        | NodeOp::Unary(_)
        | NodeOp::Binary(_)
        | NodeOp::Select
        | NodeOp::IntWithin { .. }
        | NodeOp::Call(_)
        | NodeOp::Materialise(_) => true,
        _ => false,
    }
}
