//! Loops. One whose iterations can be counted before it starts gets a counter of its own.
//!
//! ```text
//! c = 0; while (c < width) { …; c = c + 1; }      for c in 0..width { … }
//! ```

use super::Lowering;
use crate::analyse::{Counted, Effects, Usage, accumulators};
use crate::builtins::Kind;
use crate::code::{
    Block, Control, Count, Env, Expr, ExprKind, Label, Loop, LoopFacts, Role, Stmt, StmtKind, Var,
    VarId, Vars, Verdict,
};
use crate::interval::Interval;
use crate::operator::Binary;
use crate::source::Span;
use crate::tree::{self, Op, each_expr};
use crate::types::Type;

/// Where `break` and `continue` lead in one loop of the script.
#[derive(Clone, Copy)]
pub struct Targets {
    pub broken: Label,
    pub continued: Label,
}

impl<'a> Lowering<'a> {
    fn next_label(&self) -> Label {
        Label(self.loops.last().map_or(0, |outer| outer.continued.0 + 1))
    }

    fn loop_body(&mut self, body: &'a [tree::Stmt], broken: Label, continued: Label) -> Block {
        self.loops.push(Targets { broken, continued });
        let body = self.block(body);
        self.loops.pop();
        body
    }

    /// Lowers two statements as one, if the first only starts the counter of the second.
    pub(super) fn loop_with_start(
        &mut self,
        start: &tree::Stmt,
        next: &'a tree::Stmt,
        ends_block: bool,
        out: &mut Block,
    ) -> bool {
        let tree::StmtKind::Loop(repeat) = &next.kind else {
            return false;
        };
        let (var, first) = match &start.kind {
            tree::StmtKind::Declare(var, first) if ends_block => (Some(*var), first),
            tree::StmtKind::Evaluate(expr) if expr.op == Op::Assign => {
                (expr.args[0].as_var(), &expr.args[1])
            }
            _ => return false,
        };
        match self.countable(repeat, next.span) {
            Some(counted) if var == Some(counted.counter) && !first.may_write() => {
                let kind = self.count(repeat, &counted, first, next.span);
                out.push(Stmt {
                    kind,
                    span: next.span,
                });
                true
            }
            _ => false,
        }
    }

    pub(super) fn repeat(&mut self, repeat: &'a tree::Loop, span: Span) -> StmtKind {
        let as_it_is =
            |counted: &Counted<'_>| tree::Expr::leaf(Op::Var(counted.counter), Type::Int, span);
        if let Some(counted) = self.countable(repeat, span) {
            return self.count(repeat, &counted, &as_it_is(&counted), span);
        }
        let mut header = vec![&repeat.condition];
        each_expr(&repeat.step, &mut |expr| header.push(expr));
        let facts = self.loop_facts(header, &repeat.body, span);
        let label = self.next_label();
        let condition = self.value(&repeat.condition);
        let body = self.loop_body(&repeat.body, label, label);
        let control = Control::While {
            condition,
            step: self.block(&repeat.step),
        };
        StmtKind::Loop(Box::new(Loop {
            label,
            role: Role::Written,
            control,
            body,
            facts,
            verdict: Verdict::default(),
            bands: None,
            lookahead: None,
        }))
    }

    /// The loop's counting, if its bound is fixed and nothing else sees its counter.
    fn countable(&self, repeat: &'a tree::Loop, span: Span) -> Option<Counted<'a>> {
        let counted = Counted::of(repeat, &self.facts.effects)?;
        let written = Usage::of(&repeat.body, &self.facts.effects).written;
        let may_vary = |part: &tree::Expr| match part.op {
            Op::Var(_) if part.ty == Type::Video => {
                Effects::may_change_videos(&repeat.body, &self.facts.effects)
            }
            Op::Var(var) => var == counted.counter || written.contains(&var),
            Op::This(_) | Op::Read(..) | Op::Print => true,
            Op::Builtin(builtin) => {
                !matches!(builtin.kind, Kind::Pure(_) | Kind::Total | Kind::Checked)
            }
            _ => false,
        };
        let is_seen = self.program.is_global(counted.counter)
            || self.facts.live_after(span).contains(&counted.counter);
        (!is_seen && !counted.bound.any(&may_vary)).then_some(counted)
    }

    fn count(
        &mut self,
        repeat: &'a tree::Loop,
        counted: &Counted<'_>,
        first: &tree::Expr,
        span: Span,
    ) -> StmtKind {
        let range = self.facts.ranges.of_counter(counted, first);
        let count = Count {
            first: self.value(first),
            comparison: counted.comparison,
            bound: self.value(counted.bound),
            step: counted.step,
            may_wrap: range.is_none(),
            counter: self.add_var(Var {
                is_assigned: false,
                range: range.unwrap_or(Interval::INT),
                ..self.code[counted.counter].clone()
            }),
        };
        let label = self.next_label();
        self.counters.insert(counted.counter, count.counter);
        let body = self.loop_body(&repeat.body, label, label);
        self.counters.remove(&counted.counter);
        let facts = self.loop_facts(vec![first, counted.bound], &repeat.body, span);
        StmtKind::Loop(Box::new(Loop {
            label,
            role: Role::Written,
            control: Control::Count(count),
            body,
            facts,
            verdict: Verdict::default(),
            bands: None,
            lookahead: None,
        }))
    }

    pub(super) fn each(&mut self, each: &'a tree::Each, span: Span) -> StmtKind {
        let up_to = |counter: VarId, side: Env| Count {
            counter,
            first: Expr::int(0, span),
            comparison: Binary::Less,
            bound: Expr::new(ExprKind::Env(side), Type::Int, span),
            step: 1,
            may_wrap: false,
        };
        let outer = self.next_label();
        let inner = Label(outer.0 + 1);
        let count = up_to(each.column, Env::Width(each.plane));
        let facts = self.loop_facts(Vec::new(), &each.body, span);
        let columns = Loop {
            label: inner,
            role: Role::Columns,
            body: self.loop_body(&each.body, outer, inner),
            facts: facts.clone(),
            verdict: Verdict::default(),
            control: Control::Count(count),
            bands: None,
            lookahead: None,
        };
        StmtKind::Loop(Box::new(Loop {
            label: outer,
            role: Role::Rows,
            control: Control::Count(up_to(each.row, Env::Height(each.plane))),
            body: vec![Stmt {
                kind: StmtKind::Loop(Box::new(columns)),
                span,
            }],
            facts,
            verdict: Verdict::default(),
            bands: None,
            lookahead: None,
        }))
    }

    /// `header` is what the loop evaluates apart from its body.
    fn loop_facts(&self, header: Vec<&tree::Expr>, body: &[tree::Stmt], span: Span) -> LoopFacts {
        let usage = Usage::of(body, &self.facts.effects);
        let header = Usage::of_exprs(header, &self.facts.effects);
        let is_in_header =
            |var: &VarId| header.named.contains(var) || header.through_calls.contains(var);
        let is_live = |var: &VarId| self.facts.live_after(span).contains(var);
        let mut reductions = accumulators(body, &usage, self.program);
        reductions.retain(|var, _| !is_in_header(var));
        let is_private = |var: &&VarId| {
            let is_temporary = !usage.exposed.contains(var) && !is_in_header(var) && !is_live(var);
            self.facts.scratch.is_within(**var, span)
                || is_temporary && self.code[**var].ty.is_scalar()
        };
        let (private, mut kept): (Vars, Vars) = usage.written.iter().partition(is_private);
        kept.retain(|var| !reductions.contains_key(var) && is_live(var));
        LoopFacts {
            reductions,
            private,
            kept,
        }
    }
}
