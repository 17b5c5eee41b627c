//! The six video statements.

use super::time::time_of_ticks;
use super::{Checker, placeholder};
use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::parse::ast::{self, ExprKind, VideoStmt};
use crate::source::Span;
use crate::tree::{
    Block, Edit, Env, Expr, Op, Plane, Planes, StmtKind, Update, VarId, View, each_expr,
};
use crate::types::Type;
use std::collections::{BTreeMap, BTreeSet};

/// What is known so far about the `update` being checked.
#[derive(Default)]
pub struct InUpdate {
    /// Variables from this one on are declared in the block.
    pub first_local: usize,
    /// The first colour plane of `this` that it names.
    pub first_plane: Option<Plane>,
    pub added: BTreeSet<usize>,
    /// For each animated parameter that it reads, the variable with this frame's value.
    pub animated: BTreeMap<VarId, VarId>,
}

impl Checker<'_> {
    pub(super) fn video_statement(&mut self, statement: &VideoStmt, span: Span) -> StmtKind {
        if self.context.update.is_some() || self.context.sound_update.is_some() {
            self.report(
                Diagnostic::error(span, "a video statement cannot stand inside an `update`")
                    .hint("move it before or after the block"),
            );
        }
        if let Some(call) = self.sound_statement(statement, span) {
            return StmtKind::Evaluate(call);
        }
        let (edit, args) = match statement {
            VideoStmt::Update { video, range, body } if self.is_sound(video) => {
                return self.sound_update(video, range.as_ref(), body, span);
            }
            VideoStmt::Update { video, range, body } => {
                return self.update(video, range.as_ref(), body, span);
            }
            VideoStmt::Load {
                video,
                file,
                size,
                layout,
                rate,
            } => {
                let mut args = vec![self.file_name(file)];
                match size {
                    Some(size) => {
                        args.extend(size.each_ref().map(|side| self.expect(side, &Type::Int)))
                    }
                    None => self.extension(span, "`load` without `with`"),
                }
                if let Some(option) = layout.as_ref().or(rate.as_ref()) {
                    self.extension(option.span, "`as` or `at` in a `load`");
                }
                args.extend(
                    layout
                        .iter()
                        .map(|layout| self.expect(layout, &Type::String)),
                );
                args.extend(rate.iter().map(|rate| self.text_of(rate)));
                args.insert(0, self.changed_video(video, span));
                (
                    Edit::Load {
                        has_size: size.is_some(),
                        has_layout: layout.is_some(),
                        has_rate: rate.is_some(),
                    },
                    args,
                )
            }
            VideoStmt::Store {
                video,
                file,
                layout,
                options,
            } => {
                if let Some(layout) = layout {
                    self.extension(layout.span, "`as` in a `store`");
                }
                let none = Expr::leaf(Op::String(String::new()), Type::String, span);
                let args = vec![
                    self.video_value(video),
                    self.file_name(file),
                    layout
                        .as_ref()
                        .map_or(none, |layout| self.expect(layout, &Type::String)),
                    self.options(options.as_ref(), span),
                ];
                (Edit::Store, args)
            }
            VideoStmt::InsertClassic {
                receiver,
                guest,
                after,
            } => {
                if !matches!(
                    receiver.kind,
                    ExprKind::Name(_) | ExprKind::Index(..) | ExprKind::Field(..)
                ) {
                    let error = Diagnostic::error(
                        receiver.span,
                        "this form of `insert` changes its first video, so that must be a variable",
                    );
                    return StmtKind::Evaluate(
                        self.fail(error.hint("write: insert clip into v after n;")),
                    );
                }
                if !self.strict {
                    let [a, b, n] =
                        [receiver, guest, after].map(|part| self.sources.text(part.span));
                    let warning = Diagnostic::warning(
                        span,
                        format!("this puts `{b}` into `{a}`: it is `{a}` that grows"),
                    );
                    let plain = format!("insert {b} into {a} after {n};");
                    let warning = warning.hint(format!("say the same more plainly: {plain}"));
                    self.report(warning.fix(span, plain));
                }
                self.insert(receiver, guest, after, span)
            }
            VideoStmt::Insert {
                guest,
                receiver,
                after,
            } => {
                self.extension(span, "`insert … into … after`");
                self.insert(receiver, guest, after, span)
            }
            VideoStmt::Delete { video, range } => {
                let [first, last] = self.range(range);
                (
                    Edit::Delete,
                    vec![self.changed_video(video, span), first, last],
                )
            }
            VideoStmt::Copy {
                video,
                range,
                receiver,
            } => {
                let video = self.video_value(video);
                let [first, last] = self.range(range);
                (
                    Edit::Copy,
                    vec![video, first, last, self.changed_video(receiver, span)],
                )
            }
        };
        StmtKind::Evaluate(Expr::new(Op::Edit(edit), args, Type::Void, span))
    }

    /// `load` and `store` also take a sound; `None` for any other statement.
    fn sound_statement(&mut self, statement: &VideoStmt, span: Span) -> Option<Expr> {
        match statement {
            VideoStmt::Load {
                video,
                file,
                size: None,
                ..
            } if self.is_sound(video) => {
                let target = self.target(video);
                let opened = Builtin::internal("open_sound").call(vec![self.file_name(file)], span);
                Some(self.write(target, opened, span))
            }
            VideoStmt::Store {
                video,
                file,
                layout,
                options,
            } if self.is_sound(video) => {
                if let Some(layout) = layout {
                    let error = Diagnostic::error(layout.span, "a sound has no layout of pixels");
                    self.report(error.hint("choose its samples as in: with \"-c:a pcm_f32le\""));
                }
                let args = vec![
                    self.value(video),
                    self.file_name(file),
                    self.options(options.as_ref(), span),
                ];
                Some(Builtin::internal("store_sound").call(args, span))
            }
            _ => None,
        }
    }

    pub(super) fn is_sound(&mut self, expr: &ast::Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => self
                .lookup(name)
                .is_some_and(|var| self.program[var].ty == Type::Sound),
            _ => self.peek(expr) == Type::Sound,
        }
    }

    fn options(&mut self, options: Option<&ast::Expr>, span: Span) -> Expr {
        let Some(options) = options else {
            return Expr::leaf(Op::String(String::new()), Type::String, span);
        };
        self.extension(options.span, "`with` in a `store`");
        self.expect(options, &Type::String)
    }

    fn insert(
        &mut self,
        receiver: &ast::Expr,
        guest: &ast::Expr,
        after: &ast::Expr,
        span: Span,
    ) -> (Edit, Vec<Expr>) {
        let guest = self.video_value(guest);
        let after = self.frame_number(after);
        (
            Edit::Insert,
            vec![self.changed_video(receiver, span), guest, after],
        )
    }

    fn frame_number(&mut self, number: &ast::Expr) -> Expr {
        let value = self.value(number);
        self.moment(value)
    }

    fn range(&mut self, ends: &[ast::Expr; 2]) -> [Expr; 2] {
        ends.each_ref().map(|end| self.frame_number(end))
    }

    fn file_name(&mut self, name: &ast::Expr) -> Expr {
        if !matches!(name.kind, ExprKind::Verbatim) {
            self.extension(name.span, "a computed file name");
        } else if self.sources.text(name.span) == "\"-\"" {
            self.extension(name.span, "`\"-\"` for standard input or output");
        }
        self.expect(name, &Type::String)
    }

    fn video_value(&mut self, video: &ast::Expr) -> Expr {
        self.expect(video, &Type::Video)
    }

    fn video_variable(&mut self, name: &ast::Name) -> Option<VarId> {
        let error = match self.lookup(name).map(|var| (var, &self.program[var].ty)) {
            Some((var, Type::Video)) => return Some(var),
            Some((_, Type::Error)) => return None,
            Some((_, ty)) => Diagnostic::error(
                name.span,
                format!("expected a video, but `{}` is {}", name.text, self.a(ty)),
            ),
            None if self.lost_names.contains(&name.key()) => return None,
            None => self.unknown_name(name),
        };
        let is_suggestion = error.hint.as_ref().is_some_and(|hint| hint.ends_with('?'));
        self.report(if is_suggestion {
            error
        } else {
            error.hint(format!("declare it as: video {};", name.text))
        });
        None
    }

    /// A path to a video.
    fn video_target(&mut self, video: &ast::Expr) -> Expr {
        if let ExprKind::Name(name) = &video.kind {
            return self
                .video_variable(name)
                .map_or(placeholder(name.span), |var| self.var_expr(var, name.span));
        }
        let target = self.target(video);
        self.coerce(target, &Type::Video)
    }

    fn changed_video(&mut self, video: &ast::Expr, span: Span) -> Expr {
        let target = self.video_target(video);
        if let Some(var) = target.root() {
            self.change_var(var, span);
        }
        target
    }

    fn update(
        &mut self,
        video: &ast::Expr,
        range: Option<&[ast::Expr; 2]>,
        body: &[ast::Stmt],
        span: Span,
    ) -> StmtKind {
        if range.is_none() {
            self.extension(span, "`update` without a range");
        }
        let video = self.video_target(video);
        let range = range.map(|range| self.range(range));
        let outer = self.context.update.replace(InUpdate {
            first_local: self.program.vars.len(),
            ..InUpdate::default()
        });
        let mut body = self.scoped(body);
        let found = std::mem::replace(&mut self.context.update, outer).unwrap_or_default();
        let now = time_of_ticks(Expr::leaf(Op::Env(Env::Now), Type::Double, span));
        body.splice(..0, self.animated_declarations(&found.animated, &now));
        let Some(var) = video.root() else {
            return StmtKind::Block(body);
        };
        let (used, written) = planes_of(&body);
        self.read_var(var, span);
        if !written.is_empty() {
            self.change_var(var, span);
        }
        let view = found.first_plane.map_or(View::Own, Plane::view);
        StmtKind::Update(Box::new(Update {
            video,
            range,
            body,
            planes: Planes {
                view,
                used,
                written,
                added: found.added,
            },
        }))
    }

    /// `this.rgb(r, c) = p` gives a video alpha only if the script could have made `p` translucent.
    pub(super) fn settle_alpha(&mut self) {
        fn settle(block: &mut Block, adds_alpha: bool) {
            for stmt in block {
                if let StmtKind::Update(update) = &mut stmt.kind
                    && update.planes.added.remove(&MAYBE_ALPHA)
                    && adds_alpha
                {
                    update.planes.added.insert(Plane::A.index());
                }
                stmt.blocks_mut()
                    .into_iter()
                    .for_each(|inner| settle(inner, adds_alpha));
            }
        }
        self.program
            .functions
            .iter_mut()
            .for_each(|function| settle(&mut function.body, self.makes_translucent_pixels));
    }
}

/// Stands in `added` for alpha until [`Checker::settle_alpha`] has seen the whole script.
pub const MAYBE_ALPHA: usize = usize::MAX;

/// The indexes of the planes of `this` that a block uses, and of those that it writes.
fn planes_of(body: &Block) -> (BTreeSet<usize>, BTreeSet<usize>) {
    let mut used = BTreeSet::new();
    let mut written = BTreeSet::new();
    each_expr(
        body,
        &mut |expr| match (&expr.op, expr.target().map(|target| &target.op)) {
            (Op::This(plane), _) => used.extend([plane.index()]),
            (_, Some(Op::This(plane))) => written.extend([plane.index()]),
            _ if expr.draws() => written.extend(0..4),
            _ => {}
        },
    );
    (&used | &written, written)
}
