//! `update` on a sound, and reads of its samples.
//!
//! The block becomes the body of a loop over a pass, which `expand` finishes:
//!
//! ```text
//! update m { this += m(-1); }     pass = begin_pass(m, 0s, duration(m), true);
//!                                 while (next_block(pass)) sample += sample_of(pass, m, index, -1, channel, false);
//!                                 m = end_pass(pass);
//! ```

use super::call::is_built_in;
use super::expr::with_bindings;
use super::{Checker, any_faulty, placeholder};
use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::operator::Binary;
use crate::parse::ast;
use crate::source::Span;
use crate::tree::{Block, Expr, Loop, Op, SoundUpdate, Stmt, StmtKind, Storage, VarId, each_stmt};
use crate::types::Type;

fn call(function: &str, args: Vec<Expr>, span: Span) -> Expr {
    Builtin::internal(function).call(args, span)
}

/// Whether it is a sound filter's result for a video, which will do where a sound is wanted.
pub fn is_filtered_video(value: &Expr) -> bool {
    match value.op {
        Op::Let(_) => is_filtered_video(&value.args[1]),
        _ => value.op == Op::Builtin(Builtin::internal("with_own_sound")),
    }
}

impl Checker<'_> {
    /// A sound, or a video's.
    pub(super) fn heard(&mut self, value: Expr) -> Expr {
        let span = value.span;
        match value.ty {
            Type::Video => call("sound_of", vec![value], span),
            _ => self.coerce(value, &Type::Sound),
        }
    }

    pub(super) fn predefined_for_sound(&self, name: &str) -> Option<VarId> {
        let update = self.context.sound_update.as_ref()?;
        let names = [update.now, update.channel, update.channels, update.rate];
        names
            .into_iter()
            .find(|&var| self.program[var].name == name)
    }

    /// Whether it is the `this` of a sound, which takes any number.
    pub(super) fn is_sound_sample(&self, target: &Expr) -> bool {
        let update = self.context.sound_update.as_ref();
        update.is_some_and(|update| target.as_var() == Some(update.sample))
    }

    pub(super) fn sound_update(
        &mut self,
        sound: &ast::Expr,
        range: Option<&[ast::Expr; 2]>,
        body: &[ast::Stmt],
        span: Span,
    ) -> StmtKind {
        let at = |kind| Stmt { kind, span };
        let mut bindings = Vec::new();
        let mut target = self.target(sound);
        self.bind_indexes(&mut target, &mut bindings);
        let range = match range {
            Some(ends) => ends.each_ref().map(|end| {
                let value = self.value(end);
                self.time_argument(value)
            }),
            None => [
                Expr::zero(Type::TIME, span),
                call("sound_duration", vec![target.clone()], span),
            ],
        };
        let (update, body) = self.sound_block(body, span);
        let Some(var) = target.root().filter(|_| !any_faulty(&range)) else {
            return StmtKind::Block(body);
        };
        self.read_var(var, span);
        let writes = self.program[update.sample].is_assigned;
        if writes && self.program.is_global(var) {
            self.refuse_returns(&body);
        }
        let pass = self.var_expr(update.pass, span);
        let [from, to] = range;
        let begin = call(
            "begin_pass",
            vec![target.clone(), from, to, Expr::int(writes.into(), span)],
            span,
        );
        bindings.push((update.pass, begin));
        let mut block = Block::from_iter(
            bindings
                .into_iter()
                .map(|(var, value)| at(StmtKind::Declare(var, value))),
        );
        block.push(at(StmtKind::Loop(Box::new(Loop {
            condition: call("next_block", vec![pass.clone()], span),
            body,
            step: Vec::new(),
        }))));
        if writes {
            let result = self.write(target, call("end_pass", vec![pass], span), span);
            block.push(at(StmtKind::Evaluate(result)));
        }
        self.program.sound_updates.push(update);
        StmtKind::Block(block)
    }

    fn sound_block(&mut self, body: &[ast::Stmt], span: Span) -> (SoundUpdate, Block) {
        let mut var = |name, ty| self.new_var(name, ty, Storage::Temporary, span);
        let update = SoundUpdate {
            span,
            pass: var("pass", Type::Pass),
            sample: var("sample", Type::Float),
            index: var("index", Type::Int),
            now: var("now", Type::TIME),
            channel: var("channel", Type::Int),
            channels: var("channels", Type::Int),
            rate: var("rate", Type::Int),
            animated: Default::default(),
            schedule: None,
        };
        // Unlike a temporary, it can be assigned to.
        self.program.vars[update.sample.0].storage = Storage::Local;
        self.program.vars[update.sample.0].hides_another = true;
        let outer = self.context.sound_update.replace(update);
        let loops = std::mem::take(&mut self.context.loops);
        let mut body = self.scoped(body);
        self.context.loops = loops;
        let update =
            std::mem::replace(&mut self.context.sound_update, outer).expect("it has been set");
        let now = self.var_expr(update.now, span);
        body.splice(..0, self.animated_declarations(&update.animated, &now));
        (update, body)
    }

    fn refuse_returns(&mut self, body: &[Stmt]) {
        each_stmt(body, &mut |stmt| {
            if matches!(stmt.kind, StmtKind::Return(_)) {
                let error =
                    Diagnostic::error(stmt.span, "this would leave a global sound half updated");
                self.report(error.hint("put the rest of the block under an `if`"));
            }
        });
    }

    /// `m(k)` or `m(k, channel)`; `None` if the callee is no sound.
    pub(super) fn sound_sample(
        &mut self,
        callee: &ast::Expr,
        args: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let is_a_function =
            || matches!(&callee.kind, ast::ExprKind::Name(name) if is_built_in(&name.key()));
        if !self.is_sound(callee) || self.context.sound_update.is_none() && is_a_function() {
            return None;
        }
        let sound = self.value(callee);
        let Some(update) = self.context.sound_update.clone() else {
            let error = Diagnostic::error(span, "only an `update` of a sound can read samples");
            return Some(
                self.fail(error.hint("elsewhere, `level` and `spectrum` measure a sound")),
            );
        };
        let [pass, index, channel, rate] = [update.pass, update.index, update.channel, update.rate]
            .map(|var| self.var_expr(var, span));
        let (offset, channel) = match args {
            [offset] => (self.value(offset), channel),
            [offset, channel] => (self.value(offset), self.expect(channel, &Type::Int)),
            _ => {
                let error =
                    Diagnostic::error(span, "a sound's sample needs its distance from this one");
                return Some(self.fail(error.hint("as in m(-1), or m(-1, channel)")));
            }
        };
        let own_channels = Expr::int((args.len() == 2).into(), span);
        let read = |sound: &Expr, offset: Expr, channel: &Expr| {
            let args = vec![
                pass.clone(),
                sound.clone(),
                index.clone(),
                offset,
                channel.clone(),
                own_channels.clone(),
            ];
            if any_faulty(&args) {
                placeholder(span)
            } else {
                call("sample_of", args, span)
            }
        };
        let offset = match offset.ty {
            Type::Float | Type::Double => {
                return Some(self.between_samples([sound, offset, channel], read));
            }
            Type::TIME => {
                let [seconds, rate] = [
                    self.seconds(offset, Type::Double, span),
                    self.convert(rate, Type::Double, span),
                ];
                let samples = call(
                    "round",
                    vec![Expr::binary(Binary::Multiply, seconds, rate, span)],
                    span,
                );
                self.convert(samples, Type::Int, span)
            }
            Type::Long => self.convert(offset, Type::Int, span),
            _ => self.coerce(offset, &Type::Int),
        };
        Some(read(&sound, offset, &channel))
    }

    /// A read on the straight line between two samples.
    fn between_samples(
        &mut self,
        [sound, offset, channel]: [Expr; 3],
        read: impl Fn(&Expr, Expr, &Expr) -> Expr,
    ) -> Expr {
        let span = offset.span;
        let binary = |op, a: &Expr, b: &Expr| Expr::binary(op, a.clone(), b.clone(), span);
        let mut bindings = Vec::new();
        let sound = self.as_path(sound, &mut bindings);
        let exact = self.convert(offset, Type::Double, span);
        let exact = self.bind("offset", exact, &mut bindings);
        let channel = self.as_path(channel, &mut bindings);
        let whole = self.bind(
            "whole",
            call("floor", vec![exact.clone()], span),
            &mut bindings,
        );
        let share = self.convert(binary(Binary::Subtract, &exact, &whole), Type::Float, span);
        let whole = self.convert(whole, Type::Int, span);
        let next = read(
            &sound,
            binary(Binary::Add, &whole, &Expr::int(1, span)),
            &channel,
        );
        let first = self.bind("first", read(&sound, whole, &channel), &mut bindings);
        let step = binary(
            Binary::Multiply,
            &binary(Binary::Subtract, &next, &first),
            &share,
        );
        with_bindings(bindings, binary(Binary::Add, &first, &step))
    }
}
