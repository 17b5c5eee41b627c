//! Gives loops kernels, which work on many iterations at once, and shares loops among threads.
//!
//! A kernel stands beside its loop and never replaces it. If one of its assumptions fails, it leaves
//! everything as it was, for the plain loop; so a kernel never raises an error.

mod bands;
mod frame_loops;
mod fuse;
mod graph;
mod passes;
mod pointwise;
mod search;
mod trace;

use crate::code::{Block, Code, FunctionId, Loop, Schedule, Stmt, StmtKind, Update};
use std::collections::HashSet;

type Pass = fn(&mut Block, &mut Code);

/// What is done to the body of a function. `passes` lists what is done to each kernel.
const PASSES: [Pass; 5] = [
    vectorise_updates,
    fuse_updates,
    parallelise_rows,
    vectorise_other_loops,
    parallelise_other_loops,
];

pub fn optimise(code: &mut Code) {
    let mut pending = match code.main {
        Some(main) => [vec![main], plain_calls(&code.start)].concat(),
        None => Vec::from_iter((0..code.functions.len()).map(FunctionId)),
    };
    let mut done = HashSet::new();
    // A function that only kernels call has been inlined into them, and needs none of its own.
    while let Some(function) = pending.pop() {
        if done.insert(function) {
            // Only a recursive call could miss the body meanwhile, and none is inlined.
            let mut body = std::mem::take(&mut code.functions[function.0].body);
            PASSES.iter().for_each(|pass| pass(&mut body, code));
            pending.extend(plain_calls(&body));
            code.functions[function.0].body = body;
        }
    }
}

/// The functions that are called outside any loop with a kernel.
fn plain_calls(block: &[Stmt]) -> Vec<FunctionId> {
    let mut calls = Vec::new();
    for stmt in block {
        if matches!(&stmt.kind, StmtKind::Loop(repeat) if !repeat.kernels().is_empty()) {
            continue;
        }
        stmt.walk_own(&mut |part| calls.extend(part.callee()));
        calls.extend(stmt.blocks().into_iter().flat_map(plain_calls));
    }
    calls
}

fn each_update(block: &mut [Stmt], visit: &mut dyn FnMut(&mut Update)) {
    for stmt in block {
        match &mut stmt.kind {
            StmtKind::Update(update) => visit(update),
            _ => (stmt.blocks_mut().into_iter()).for_each(|inner| each_update(inner, visit)),
        }
    }
}

fn vectorise_updates(body: &mut Block, code: &mut Code) {
    each_update(body, &mut |update| search::vectorise_update(update, code));
}

fn fuse_updates(block: &mut Block, code: &mut Code) {
    let inner_blocks = block.iter_mut().flat_map(Stmt::blocks_mut);
    inner_blocks.for_each(|inner| fuse_updates(inner, code));
    fuse::fuse_neighbours(block, code);
}

fn parallelise_rows(body: &mut Block, code: &mut Code) {
    each_update(body, &mut |update| {
        if matches!(update.schedule, Schedule::InOrder { .. }) {
            bands::share_rows_in_update(&mut update.body, code);
        }
    });
}

fn vectorise_other_loops(body: &mut Block, code: &mut Code) {
    search::vectorise_function(body, code);
}

/// The outermost loop that threads can share: by its frames, or else by its rows.
fn parallelise_other_loops(block: &mut Block, code: &mut Code) {
    for stmt in block {
        let shared = match &stmt.kind {
            StmtKind::Update(_) => continue,
            _ if code.is_sound_in_order(stmt) => continue,
            StmtKind::Loop(repeat) if !repeat.kernels().is_empty() => continue,
            StmtKind::Loop(repeat) => frame_loops::split(repeat, code).or_else(|| {
                Some(Loop {
                    bands: Some(bands::shared_rows(stmt, repeat, code)?),
                    ..Loop::clone(repeat)
                })
            }),
            _ => None,
        };
        match shared {
            Some(repeat) => stmt.kind = StmtKind::Loop(Box::new(repeat)),
            None => (stmt.blocks_mut().into_iter())
                .for_each(|inner| parallelise_other_loops(inner, code)),
        }
    }
}
