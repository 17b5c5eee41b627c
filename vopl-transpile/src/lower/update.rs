//! The `update` statement. A jump out of its block becomes a note of the jump, which is made once
//! the update has ended.
//!
//! ```text
//! update v { … break; … }     exit = 0; update v { … exit = 1; leave; … } if (exit == 1) break;
//! ```

use super::Lowering;
use crate::analyse::Plan;
use crate::code::{
    Block, Capture, Expr, ExprKind, Plane, Schedule, Stmt, StmtKind, Update, Uses, VarId,
};
use crate::operator::Binary;
use crate::source::Span;
use crate::tree;
use crate::types::Type;
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Break = 1,
    Continue = 2,
    Return = 3,
}

/// The `update` whose block is being lowered.
pub struct InUpdate<'a> {
    plan: &'a Plan,
    /// How many of the enclosing loops are outside it.
    outer_loops: usize,
    exits: BTreeSet<Exit>,
    /// Declares `exit` and `result`.
    before: Block,
    /// Tells by which jump the block was left, or is zero.
    exit: Option<VarId>,
    /// What the function returns.
    result: Option<VarId>,
}

impl InUpdate<'_> {
    /// Which reading serves this plane of a video; none if the block declares the video.
    pub fn reading(&self, video: VarId, plane: Plane) -> Option<usize> {
        let readings = &self.plan.readings;
        readings
            .iter()
            .position(|reading| reading.video == video && reading.view == plane.view())
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn update_statement(
        &mut self,
        update: &'a tree::Update,
        span: Span,
        out: &mut Block,
    ) {
        let plan = self.facts.plan(span);
        let is_early = update.range.iter().flatten().any(tree::Expr::may_write);
        let place = match update.planes.written.is_empty() {
            true => self.place(&update.video, true, out),
            false => self.written_place(&update.video, true, out),
        };
        let is_early = is_early || !place.is_video_variable();
        let range = update.range.as_ref().map(|[first, last]| {
            [
                self.operand("first", first, is_early, out),
                self.operand("last", last, is_early, out),
            ]
        });
        let mut copy_back = Block::new();
        let video = match place.is_video_variable() {
            true => place.var,
            false => self.copy_of_part(place, span, out, &mut copy_back),
        };
        self.update = Some(InUpdate {
            plan,
            outer_loops: self.loops.len(),
            exits: BTreeSet::new(),
            before: Block::new(),
            exit: None,
            result: None,
        });
        let body = self.block(&update.body);
        let mut lowered = self.update.take().expect("updates do not nest");
        copy_back.retain(|_| !update.planes.written.is_empty());
        let update = Update {
            video,
            reads_others: plan.reads_others,
            range,
            planes: update.planes.clone(),
            readings: plan.readings.clone(),
            is_last_use: self.facts.is_last_use(span),
            captures: self.captures(&body, &plan.schedule),
            schedule: plan.schedule.clone(),
            body,
            stages: Block::new(),
        };
        out.append(&mut lowered.before);
        out.push(Stmt {
            kind: StmtKind::Update(Box::new(update)),
            span,
        });
        out.append(&mut copy_back);
        self.follow_exits(&lowered, span, out);
    }

    fn captures(&self, body: &Block, schedule: &Schedule) -> Vec<Capture> {
        if matches!(schedule, Schedule::InOrder { .. }) {
            return Vec::new();
        }
        let uses = Uses::of(body, &self.code);
        // A video variable has a lock, which threads should not compete for.
        let is_private = |var| uses.changed.contains(&var) || self.code[var].ty == Type::Video;
        uses.outer
            .iter()
            .map(|&var| Capture {
                var,
                is_private: is_private(var),
            })
            .collect()
    }

    fn follow_exits(&mut self, update: &InUpdate<'_>, span: Span, out: &mut Block) {
        let Some(noted) = update.exit else { return };
        for &exit in &update.exits {
            let mut yes = Block::new();
            match exit {
                Exit::Return => {
                    let value = update.result.map(|result| self.get(result, span));
                    self.return_value(value, span, &mut yes);
                }
                _ => self.jump(exit, span, &mut yes),
            }
            let is_taken = ExprKind::Binary {
                op: Binary::Equal,
                left: Box::new(self.get(noted, span)),
                right: Box::new(Expr::int(exit as i32, span)),
                may_wrap: false,
            };
            let condition = Expr::new(is_taken, Type::Int, span);
            out.push(Stmt {
                kind: StmtKind::If {
                    condition,
                    yes,
                    no: Block::new(),
                },
                span,
            });
        }
    }

    /// `break` or `continue`.
    pub(super) fn jump(&mut self, exit: Exit, span: Span, out: &mut Block) {
        if self
            .update
            .as_ref()
            .is_some_and(|update| update.outer_loops == self.loops.len())
        {
            return self.leave(exit, None, span, out);
        }
        let targets = self
            .loops
            .last()
            .expect("the checker allows jumps only in loops");
        let kind = match exit {
            Exit::Break => StmtKind::Break(targets.broken),
            _ => StmtKind::Continue(targets.continued),
        };
        out.push(Stmt { kind, span });
    }

    pub(super) fn return_value(&mut self, value: Option<Expr>, span: Span, out: &mut Block) {
        if self.update.is_some() {
            self.leave(Exit::Return, value, span, out);
        } else {
            out.push(Stmt {
                kind: StmtKind::Return(value),
                span,
            });
        }
    }

    fn leave(&mut self, exit: Exit, result: Option<Expr>, span: Span, out: &mut Block) {
        let mut update = self.update.take().expect("only an update is left");
        let mut note = |name, var: &mut Option<VarId>, value: Expr| {
            let var = *var.get_or_insert_with(|| {
                let zero = self.value(&tree::Expr::zero(value.ty.clone(), span));
                self.temporary(name, zero, &mut update.before)
            });
            self.code.vars[var.0].is_assigned = true;
            out.push(Stmt {
                kind: StmtKind::Set {
                    place: self.whole(var),
                    value,
                },
                span,
            });
        };
        if let Some(value) = result {
            note("result", &mut update.result, value);
        }
        note("exit", &mut update.exit, Expr::int(exit as i32, span));
        out.push(Stmt {
            kind: StmtKind::Leave,
            span,
        });
        update.exits.insert(exit);
        self.update = Some(update);
    }
}
