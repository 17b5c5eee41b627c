//! Gives the loops of an `update` kernels, which work on many rounds at once.
//!
//! A kernel stands beside its loop and never replaces it. If one of its assumptions fails, it leaves
//! everything as it was, for the plain loop; so a kernel never raises an error.

mod access;
mod bands;
mod branch;
mod evaluate;
mod fuse;
mod generalise;
mod graph;
mod guard;
mod hoist;
mod narrow;
mod pointwise;
mod samples;
mod search;
mod simplify;
mod strips;
mod tabulate;
mod trace;

use crate::code::{Block, Code, Schedule, Stmt, StmtKind};

pub fn optimise(code: &mut Code) {
    for number in 0..code.functions.len() {
        // A function with an `update` is never inlined, so nothing misses its body meanwhile.
        if has_update(&code.functions[number].body) {
            let mut body = std::mem::take(&mut code.functions[number].body);
            optimise_updates(&mut body, code);
            code.functions[number].body = body;
        }
    }
}

fn has_update(block: &[Stmt]) -> bool {
    block.iter().any(|stmt| {
        matches!(stmt.kind, StmtKind::Update(_)) || stmt.blocks().into_iter().any(has_update)
    })
}

fn optimise_updates(block: &mut Block, code: &mut Code) {
    for stmt in block.iter_mut() {
        if let StmtKind::Update(update) = &mut stmt.kind {
            search::add_kernels(update, code);
            if matches!(update.schedule, Schedule::InOrder { .. }) {
                bands::find_bands(&mut update.body, code);
            }
        } else {
            stmt.blocks_mut()
                .into_iter()
                .for_each(|inner| optimise_updates(inner, code));
        }
    }
    fuse::fuse_neighbours(block, code);
}
