//! Questions about some code, and about all that it calls.

use super::{
    Argument, Code, ExprKind, FunctionId, Part, Stmt, StmtKind, Storage, Uses, VarId, Vars,
    any_part, walk,
};
use crate::builtins::{Kind, Param};
use crate::types::Type;
use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

impl Code {
    /// Visits every part of a block, and once each of the functions that it reaches.
    pub fn walk_through_calls<'a>(&'a self, block: &'a [Stmt], visit: &mut dyn FnMut(Part<'a>)) {
        let mut seen = HashSet::new();
        let mut pending = vec![block];
        while let Some(block) = pending.pop() {
            walk(block, &mut |part| {
                visit(part);
                let new = part.callee().filter(|&function| seen.insert(function));
                pending.extend(new.map(|function| &self[function].body[..]));
            });
        }
    }

    /// Whether it only computes. It neither prints, draws nor uses a file, and makes no video.
    pub fn is_quiet(&self, block: &[Stmt]) -> bool {
        let mut is_so = true;
        self.walk_through_calls(block, &mut |part| {
            is_so &= match part {
                Part::Stmt(stmt) => {
                    changed_video(stmt).is_none() && !matches!(stmt.kind, StmtKind::Store { .. })
                }
                Part::Expr(expr) => match &expr.kind {
                    ExprKind::Print(_) | ExprKind::Load { .. } => false,
                    ExprKind::Builtin { builtin, .. } => match builtin.kind {
                        Kind::Pure(_) | Kind::Total => true,
                        kind => {
                            let only_checks = builtin.params == [Param::Video]
                                || builtin.function == "array_values";
                            kind == Kind::Checked && only_checks
                        }
                    },
                    // Its body may be with the optimiser just now.
                    ExprKind::Call { function, .. } => !self[*function].is_recursive,
                    _ => true,
                },
                Part::Var(_) => true,
            }
        });
        is_so
    }

    /// Whether a video variable may hold another video after some part of the block.
    pub fn may_change_video(&self, block: &[Stmt], video: VarId) -> bool {
        let mut changed = Vars::new();
        walk(block, &mut |part| match part {
            Part::Stmt(stmt) => changed.extend(changed_video(stmt)),
            Part::Expr(expr) => {
                if let ExprKind::Call {
                    function,
                    arguments,
                    ..
                } = &expr.kind
                    && self.changes_any_video(*function)
                {
                    changed.extend(
                        self[*function]
                            .uses
                            .iter()
                            .filter(|&&var| self[var].ty == Type::Video),
                    );
                    changed.extend(arguments.iter().filter_map(|argument| match argument {
                        Argument::Variable(video) => Some(video),
                        _ => None,
                    }));
                }
            }
            Part::Var(_) => {}
        });
        // A parameter may be another name for a global, or for another parameter.
        let is_shared =
            |var: VarId| matches!(self[var].storage, Storage::Parameter | Storage::Global);
        changed.contains(&video) || is_shared(video) && changed.into_iter().any(is_shared)
    }

    fn changes_any_video(&self, function: FunctionId) -> bool {
        let mut may = self[function].is_recursive;
        self.walk_through_calls(&self[function].body, &mut |part| {
            may |= matches!(part, Part::Stmt(stmt) if changed_video(stmt).is_some());
        });
        may
    }

    /// Whether a loop reads frames whose numbers it changes.
    pub fn moves_between_frames(&self, stmt: &Stmt) -> bool {
        let block = std::slice::from_ref(stmt);
        let mut moving = Uses::of(block, self).changed;
        if let StmtKind::Loop(repeat) = &stmt.kind {
            moving.extend(repeat.count().map(|count| count.counter));
        }
        let mut moves = false;
        walk(block, &mut |part| {
            if let Part::Expr(expr) = part
                && let ExprKind::Read { frame, .. } = &expr.kind
            {
                frame.walk(&mut |part| {
                    moves |= matches!(part, Part::Var(var) if moving.contains(&var))
                });
            }
        });
        moves
    }

    /// Whether it reads samples outside any `update`, or uses an array like a plane.
    pub fn works_on_pixels(&self, block: &[Stmt]) -> bool {
        self.sample_loop_depth(block) > 0 || any_part(block, |part| part.is_in_a_plane_array())
    }

    /// How many loops lie around the innermost read of a sample, outside any `update`.
    pub fn sample_loop_depth(&self, block: &[Stmt]) -> usize {
        self.depth_of_reads(block, &mut HashMap::new()).unwrap_or(0)
    }

    /// `None` if there is no read.
    fn depth_of_reads(
        &self,
        block: &[Stmt],
        known: &mut HashMap<FunctionId, Option<usize>>,
    ) -> Option<usize> {
        let mut deepest = None;
        for stmt in block
            .iter()
            .filter(|stmt| !matches!(stmt.kind, StmtKind::Update(_)))
        {
            stmt.walk_own(&mut |part| {
                if matches!(part, Part::Expr(expr) if matches!(expr.kind, ExprKind::Read { .. })) {
                    deepest = deepest.max(Some(0));
                }
                let Some(function) = part.callee() else {
                    return;
                };
                if let Entry::Vacant(entry) = known.entry(function) {
                    entry.insert(None);
                    let depth = self.depth_of_reads(&self[function].body, known);
                    known.insert(function, depth);
                }
                deepest = deepest.max(known[&function]);
            });
            let own = usize::from(matches!(stmt.kind, StmtKind::Loop(_)));
            for inner in stmt.blocks() {
                deepest = deepest.max(self.depth_of_reads(inner, known).map(|depth| depth + own));
            }
        }
        deepest
    }
}

fn changed_video(stmt: &Stmt) -> Option<VarId> {
    match &stmt.kind {
        StmtKind::Set { place, .. } if place.is_video_variable() => Some(place.var),
        StmtKind::Update(update) => Some(update.video),
        _ => None,
    }
}
