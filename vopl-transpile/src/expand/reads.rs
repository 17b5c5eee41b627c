//! Turns reads of sounds and of animated numbers into reads of arrays that are fetched once for each block.
//!
//! | a read `m(k)` where `k` is | reads |
//! |---|---|
//! | a small literal | a block of `m` with a margin, which all such reads share |
//! | the same for every sample | a block of `m` that starts `k` later |
//! | anything else | a block with the margin that earlier blocks needed, or else the runtime |

use super::build::Builder;
use crate::analyse::SoundPlan;
use crate::builtins::Kind;
use crate::operator::{Binary, Const, Unary};
use crate::tree::{Block, Expr, Op, SoundUpdate, StmtKind, Vars, each_root_mut};
use crate::types::Type;

const LITERAL_MARGIN: i32 = 256;

pub struct Reads<'a, 'b> {
    builder: &'a mut Builder<'b>,
    update: &'a SoundUpdate,
    changing: Vars,
    /// What runs before the loops.
    before: &'a mut Block,
    /// Each call there, with the variable for its result.
    fetched: Vec<(Expr, Expr)>,
}

impl<'a, 'b> Reads<'a, 'b> {
    pub fn new(
        builder: &'a mut Builder<'b>,
        update: &'a SoundUpdate,
        plan: &SoundPlan,
        before: &'a mut Block,
    ) -> Self {
        Self {
            builder,
            update,
            changing: plan.changing.clone(),
            before,
            fetched: Vec::new(),
        }
    }

    pub fn prepare(&mut self, body: &mut Block) {
        for stmt in std::mem::take(body) {
            match &stmt.kind {
                StmtKind::Declare(var, value)
                    if !self.builder.program[*var].is_assigned && self.is_invariant(value) =>
                {
                    self.changing.remove(var);
                    // It is now in scope where an outer one of its name may be meant.
                    self.builder.program.vars[var.0].hides_another = true;
                    self.before.push(stmt);
                }
                _ => body.push(stmt),
            }
        }
        each_root_mut(body, &mut |expr| self.rewrite(expr));
    }

    /// Whether it is the same for every sample, and cannot fail.
    fn is_invariant(&self, expr: &Expr) -> bool {
        !expr.any(&|part| match part.op {
            Op::Var(var) => self.changing.contains(&var) || part.ty == Type::Video,
            Op::Binary(op) if op.divides() && part.ty.is_whole_number() => {
                part.args[1].as_int().is_none_or(|divisor| divisor == 0)
            }
            Op::Builtin(builtin) => !matches!(builtin.kind, Kind::Pure(_)),
            Op::Const(_) | Op::Unary(_) | Op::Binary(_) | Op::Field(_) | Op::Choice => false,
            _ => true,
        })
    }

    fn rewrite(&mut self, expr: &mut Expr) {
        expr.args.iter_mut().for_each(|arg| self.rewrite(arg));
        let Op::Builtin(builtin) = expr.op else {
            return;
        };
        let [pass, index] = [self.update.pass, self.update.index].map(|var| self.builder.var(var));
        match (builtin.function, &expr.args[..]) {
            ("number_at", [number, _]) => {
                let curve = self.fetch(
                    "curve",
                    self.builder.call("curve_of", [pass, number.clone()]),
                );
                *expr = self.builder.item(curve, index);
            }
            ("sample_of", [_, sound, _, _, channel, _])
                if self.is_invariant(sound) && channel.is_trivial() =>
            {
                *expr = self.read(expr.clone());
            }
            _ => {}
        }
    }

    fn fetch(&mut self, name: &str, call: Expr) -> Expr {
        if let Some((_, var)) = self.fetched.iter().find(|(known, _)| known.is_same(&call)) {
            return var.clone();
        }
        let var = self.builder.declared(name, call.clone(), self.before);
        self.fetched.push((call, var.clone()));
        var
    }

    /// `plain` is the call of `sample_of`.
    fn read(&mut self, mut plain: Expr) -> Expr {
        let [pass, sound, index, offset, channel, own_channels] =
            plain.args.clone().try_into().expect("it has six");
        let (span, zero) = (plain.span, self.builder.int(0));
        let has_any_channel = own_channels.as_int() == Some(1);
        let block_of = |reads: &mut Self, offset: Expr, margin: Expr| {
            let args = [
                pass.clone(),
                sound.clone(),
                offset,
                margin,
                own_channels.clone(),
            ];
            reads.fetch("rows", reads.builder.call("block_of", args))
        };
        let literal =
            literal(&offset).filter(|own| (-LITERAL_MARGIN..=LITERAL_MARGIN).contains(own));
        let mut moving = None;
        let (rows, shift) = if let Some(literal) = literal {
            let margin = self.builder.int(LITERAL_MARGIN);
            (
                block_of(self, zero, margin),
                self.builder.int(LITERAL_MARGIN + literal),
            )
        } else if self.is_invariant(&offset) {
            (block_of(self, offset.clone(), zero.clone()), zero)
        } else {
            let margin = self.fetch("margin", self.builder.call("block_margin", [pass.clone()]));
            let var = self.builder.temporary("offset", Type::Int);
            moving = Some((var, margin.clone()));
            let shift = self
                .builder
                .binary(Binary::Add, margin.clone(), self.builder.var(var));
            (block_of(self, zero, margin), shift)
        };
        let builder = &*self.builder;
        let choice = |tests: [Expr; 2], yes: Expr, no: Expr| {
            let test = Expr::new(Op::And, tests.into(), Type::Int, span);
            Expr::new(Op::Choice, vec![test, yes, no], Type::Float, span)
        };
        let row = builder.item(rows.clone(), channel.clone());
        let mut read = builder.item(row, builder.binary(Binary::Add, index, shift));
        if has_any_channel {
            let is_there = [
                builder.binary(Binary::LessOrEqual, builder.int(0), channel.clone()),
                builder.binary(Binary::Less, channel, builder.length(rows)),
            ];
            read = choice(is_there, read, Expr::zero(Type::Float, span));
        }
        let Some((var, margin)) = moving else {
            return read;
        };
        plain.args[3] = builder.var(var);
        let is_near = [
            builder.binary(
                Binary::LessOrEqual,
                builder.binary(Binary::Subtract, builder.int(0), margin.clone()),
                builder.var(var),
            ),
            builder.binary(Binary::LessOrEqual, builder.var(var), margin),
        ];
        Expr::new(
            Op::Let(var),
            vec![offset, choice(is_near, read, plain)],
            Type::Float,
            span,
        )
    }
}

fn literal(offset: &Expr) -> Option<i32> {
    match offset.op {
        Op::Const(Const::Int(value)) => Some(value),
        Op::Unary(Unary::Negate) => literal(&offset.args[0])?.checked_neg(),
        _ => None,
    }
}
