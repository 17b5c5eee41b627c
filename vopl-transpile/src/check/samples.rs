//! `this(r, c)`, and reads of a video by its name.

use super::expr::{Bindings, with_bindings};
use super::video::MAYBE_ALPHA;
use super::{Checker, any_faulty, placeholder};
use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::operator::{Binary, Const, Unary};
use crate::parse::ast::{self, ExprKind, Name};
use crate::source::Span;
use crate::tree::{Env, Expr, Op, Plane, Storage, VarId, View};
use crate::types::Type;

const CHANNELS: [Plane; 4] = [Plane::R, Plane::G, Plane::B, Plane::A];

/// `this`, `v` or `v[n]`, with the `.plane` that may follow.
struct Sampled<'a> {
    /// `None` for `this`.
    video: Option<&'a ast::Expr>,
    frame: Option<&'a ast::Expr>,
    plane: Option<&'a Name>,
}

impl Sampled<'_> {
    fn is_rgb(&self) -> bool {
        self.plane.is_some_and(|name| name.key() == "rgb")
    }
}

impl Checker<'_> {
    fn sampled<'a>(&mut self, expr: &'a ast::Expr) -> Option<Sampled<'a>> {
        let whole = |video, frame| Sampled {
            video,
            frame,
            plane: None,
        };
        match &expr.kind {
            ExprKind::This => return Some(whole(None, None)),
            ExprKind::Field(base, name) if let Some(base) = self.sampled(base) => {
                return base.plane.is_none().then_some(Sampled {
                    plane: Some(name),
                    ..base
                });
            }
            ExprKind::Index(base, frame) if self.is_video(base) => {
                return Some(whole(Some(base), Some(frame)));
            }
            _ => {}
        }
        self.is_video(expr).then_some(whole(Some(expr), None))
    }

    pub(super) fn has_planes(&mut self, expr: &ast::Expr) -> bool {
        self.sampled(expr).is_some()
    }

    fn is_video(&mut self, expr: &ast::Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => self.lookup_video(name).is_some(),
            _ => self.peek(expr) == Type::Video,
        }
    }

    /// The value of something that [`Checker::is_video`] has accepted.
    fn sampled_video(&mut self, video: &ast::Expr) -> Expr {
        match &video.kind {
            ExprKind::Name(name) if let Some(var) = self.lookup_video(name) => {
                self.read_var(var, name.span)
            }
            _ => self.value(video),
        }
    }

    /// The error for `base.name` where `base` is a video or `this`.
    pub(super) fn not_a_field(&self, base: &ast::Expr, name: &Name, span: Span) -> Diagnostic {
        let key = name.key();
        if key == "rgb" || Plane::ALL.iter().any(|plane| plane.letter() == key) {
            let hint = format!("write {}(r, c)", self.sources.text(span));
            return Diagnostic::error(span, "a plane needs a row and a column").hint(hint);
        }
        let video = self.excerpt(base.span);
        let is_this = matches!(base.kind, ExprKind::This);
        let hint = match key.as_str() {
            "width" | "height" | "peak" | "frame" if is_this => format!("write just {key}"),
            _ if is_this => "the planes are y, u, v, r, g, b and a, as in this.u(r, c)".to_owned(),
            "width" | "height" | "peak" | "frames" | "fps" | "duration" => {
                format!("write {key}({video})")
            }
            "length" | "count" => format!("write frames({video})"),
            _ => format!("a function takes the video as an argument, as in width({video})"),
        };
        Diagnostic::error(span, format!("a video has no field `{}`", name.text)).hint(hint)
    }

    fn plane(&mut self, sampled: &Sampled<'_>, span: Span) -> Option<Plane> {
        let key = sampled.plane.map_or("y".to_owned(), Name::key);
        let Some(plane) = Plane::ALL
            .into_iter()
            .find(|plane| plane.letter() == key)
            .or(sampled.is_rgb().then_some(Plane::R))
        else {
            self.report(
                Diagnostic::error(span, format!("there is no plane `{key}`"))
                    .hint("the planes are y, u, v, r, g, b and a; rgb gives a pixel"),
            );
            return None;
        };
        match sampled.video {
            Some(_) => self.extension(span, "reading a video by its name"),
            None if sampled.plane.is_some() => self.extension(span, "naming a plane"),
            None => {}
        }
        if sampled.video.is_some() {
            return Some(plane);
        }
        let Some(update) = &mut self.context.update else {
            self.report(
                Diagnostic::error(span, "`this` is legal only inside an `update`")
                    .hint("a function gets samples as arguments, and returns the new value"),
            );
            return None;
        };
        if plane.view() != View::Own
            && update.first_plane.get_or_insert(plane).view() != plane.view()
        {
            let error = Diagnostic::error(
                span,
                "one `update` cannot name both RGB and YUV planes of `this`",
            );
            self.report(error.hint(
                "split it into two updates, or read the other kind by the video's name: v.y(r, c)",
            ));
        }
        Some(plane)
    }

    /// The plane in `for each … in this.u`; the inner `None` is a faulty one.
    pub(super) fn this_plane(&mut self, expr: &ast::Expr) -> Option<Option<Plane>> {
        let sampled = self.sampled(expr)?;
        Some(self.plane(&sampled, expr.span))
    }

    /// `width(this.u)` and its kin; `None` if the argument is no plane.
    pub(super) fn plane_size(
        &mut self,
        is_width: bool,
        arg: &ast::Expr,
        span: Span,
    ) -> Option<Expr> {
        let sampled = self.sampled(arg).filter(|sampled| {
            sampled.frame.is_none() && (sampled.video.is_none() || sampled.plane.is_some())
        })?;
        let Some(plane) = self.plane(&sampled, arg.span) else {
            return Some(placeholder(span));
        };
        let Some(video) = sampled.video else {
            return Some(Expr::leaf(
                Op::Env(if is_width { Env::Width } else { Env::Height }(Some(plane))),
                Type::Int,
                span,
            ));
        };
        let function = [["height", "width"], ["chroma_height", "chroma_width"]]
            [usize::from(matches!(plane, Plane::U | Plane::V))][usize::from(is_width)];
        Some(Expr::new(
            Op::Builtin(Builtin::internal(function)),
            vec![self.sampled_video(video)],
            Type::Int,
            span,
        ))
    }

    /// `callee(row, column)`; `None` if that is no sample.
    pub(super) fn sample(
        &mut self,
        callee: &ast::Expr,
        args: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let sampled = self.sampled(callee)?;
        if self.context.sound_update.is_some() && sampled.frame.is_none() {
            let error = match sampled.video {
                None => Diagnostic::error(span, "in an `update` of a sound, `this` is one sample")
                    .hint("write just `this`, or read others by the sound's name: m(-1)"),
                Some(_) => Diagnostic::error(span, "an `update` of a sound has no current frame")
                    .hint("read pixels with v[now](r, c), or keep sound_of(v) in a sound and read that"),
            };
            return Some(self.fail(error));
        }
        let mut bindings = Vec::new();
        let Some((plane, mut place)) = self.place(&sampled, callee.span, args, span, &mut bindings)
        else {
            return Some(placeholder(span));
        };
        let op = if sampled.video.is_some() {
            Op::Read
        } else {
            Op::This
        };
        let is_between = place.last().is_some_and(|column| column.ty == Type::Float);
        if is_between {
            place = self.bind_place(place, false, &mut bindings);
        }
        if !sampled.is_rgb() {
            let sample = match is_between {
                true => self.bilinear(plane, &place, span),
                false => Expr::new(op(plane), place, Type::Int, span),
            };
            return Some(with_bindings(bindings, sample));
        }
        place = self.bind_place(place, false, &mut bindings);
        let peak = match sampled.video {
            Some(_) => Expr::new(
                Op::Builtin(Builtin::internal("peak")),
                vec![place[0].clone()],
                Type::Int,
                span,
            ),
            None => Expr::leaf(Op::Env(Env::Peak), Type::Int, span),
        };
        let channels = CHANNELS.map(|plane| {
            let sample = match is_between {
                true => rounded(self.bilinear(plane, &place, span)),
                false => Expr::new(op(plane), place.clone(), Type::Int, span),
            };
            super::generic::saturate_channel(rescale(sample, &peak, &Expr::int(255, span)))
        });
        Some(with_bindings(
            bindings,
            Expr::new(Op::Build, channels.into(), Type::PIXEL, span),
        ))
    }

    /// The plane; and the video and frame unless it is `this`, the row and the column.
    fn place(
        &mut self,
        sampled: &Sampled<'_>,
        callee: Span,
        args: &[ast::Expr],
        span: Span,
        bindings: &mut Bindings,
    ) -> Option<(Plane, Vec<Expr>)> {
        let plane = self.plane(sampled, callee);
        let mut place = Vec::new();
        if let Some(video) = sampled.video {
            place.push(self.sampled_video(video));
            let frame = match (sampled.frame, &self.context.update) {
                (Some(frame), _) => self.frame_of(frame, &mut place[0], bindings),
                (None, Some(_)) => Expr::leaf(Op::Env(Env::Frame), Type::Int, callee),
                (None, None) => self.fail(
                    Diagnostic::error(callee, "outside an `update` there is no current frame")
                        .hint("say which: v[n](r, c)"),
                ),
            };
            place.push(frame);
        }
        let [row, column] = args else {
            self.report(
                Diagnostic::error(span, "a sample needs a row and a column")
                    .hint("as in this(r, c)"),
            );
            return None;
        };
        let is_between = [row, column]
            .into_iter()
            .any(|index| matches!(self.peek(index), Type::Float | Type::Double));
        if is_between && sampled.video.is_some() {
            place.extend([row, column].map(|index| self.number(index, Type::Float)));
        } else {
            place.extend([row, column].map(|index| self.expect(index, &Type::Int)));
        }
        self.warn_if_swapped(&place[place.len() - 2..], span);
        plane
            .filter(|_| !any_faulty(&place))
            .map(|plane| (plane, place))
    }

    /// The `n` of `video[n]`, which may be a time.
    fn frame_of(&mut self, number: &ast::Expr, video: &mut Expr, bindings: &mut Bindings) -> Expr {
        let value = self.value(number);
        let moment = self.moment(value);
        if moment.ty != Type::TIME {
            return moment;
        }
        if !video.is_video_variable() {
            *video = self.bind("video", video.clone(), bindings);
        }
        Builtin::internal("frame_at").call(vec![video.clone(), moment], number.span)
    }

    fn warn_if_swapped(&mut self, place: &[Expr], span: Span) {
        let [Some(row), Some(column)] = [&place[0], &place[1]].map(Expr::as_var) else {
            return;
        };
        let is_named = |var, name: &str| self.program[var as VarId].name.eq_ignore_ascii_case(name);
        // `for each (x, y)` makes x the row, whatever its name suggests.
        if is_named(row, "x")
            && is_named(column, "y")
            && self.program[row].storage != Storage::Coordinate
        {
            self.report(
                Diagnostic::warning(span, "row and column look swapped")
                    .hint("the row comes first: (y, x)"),
            );
        }
    }

    fn bind_place(&mut self, place: Vec<Expr>, always: bool, bindings: &mut Bindings) -> Vec<Expr> {
        let is_stable = !always
            && place
                .iter()
                .all(|part| part.is_trivial() || part.is_video_variable());
        place
            .into_iter()
            .map(|index| {
                if is_stable || index.is_video_variable() {
                    index
                } else {
                    self.bind("index", index, bindings)
                }
            })
            .collect()
    }

    /// `this.rgb(r, c) = value`; `None` for any other target.
    pub(super) fn assign_rgb(
        &mut self,
        target: &ast::Expr,
        value: &ast::Expr,
        span: Span,
    ) -> Option<Expr> {
        let ExprKind::Call(callee, args) = &target.kind else {
            return None;
        };
        let ExprKind::Field(base, _) = &callee.kind else {
            return None;
        };
        let sampled = matches!(base.kind, ExprKind::This)
            .then(|| self.sampled(callee))?
            .filter(Sampled::is_rgb)?;
        let mut bindings = Vec::new();
        let place = self.place(&sampled, callee.span, args, target.span, &mut bindings);
        let value = self.expect(value, &Type::PIXEL);
        let (Some((_, place)), Some(update)) = (place, &mut self.context.update) else {
            return Some(placeholder(span));
        };
        let is_opaque = value.op == Op::Build && value.args[3].as_int() == Some(255);
        update.added.extend(
            [0, 1, 2]
                .into_iter()
                .chain((!is_opaque).then_some(MAYBE_ALPHA)),
        );
        let place = self.bind_place(place, value.may_write(), &mut bindings);
        let pixel = self.bind("colour", value, &mut bindings);
        let write = |(field, plane)| {
            let channel = Expr::new(Op::Field(field), vec![pixel.clone()], Type::Int, span);
            let sample = rescale(
                channel,
                &Expr::int(255, span),
                &Expr::leaf(Op::Env(Env::Peak), Type::Int, span),
            );
            Expr::assign(
                Expr::new(Op::This(plane), place.clone(), Type::Int, target.span),
                sample,
                span,
            )
        };
        let steps = CHANNELS
            .into_iter()
            .enumerate()
            .map(write)
            .chain([pixel.clone()])
            .collect();
        Some(with_bindings(
            bindings,
            Expr::new(Op::Comma, steps, Type::PIXEL, span),
        ))
    }
}

/// Moves a sample from the scale that ends at `from` to the one that ends at `to`, rounding.
fn rescale(sample: Expr, from: &Expr, to: &Expr) -> Expr {
    let span = sample.span;
    let binary = |op, a: &Expr, b: &Expr| Expr::binary(op, a.clone(), b.clone(), span);
    let rounded = binary(
        Binary::Add,
        &binary(Binary::Multiply, &sample, to),
        &binary(Binary::Divide, from, &Expr::int(2, span)),
    );
    Expr::new(
        Op::Choice,
        vec![
            binary(Binary::Equal, from, to),
            sample,
            binary(Binary::Divide, &rounded, from),
        ],
        Type::Int,
        span,
    )
}

/// The int nearest to a float or a double that is not negative. Halves go up.
pub fn rounded(value: Expr) -> Expr {
    let span = value.span;
    // With a whole half, the sum for the number just below a half would be rounded up to 1.
    let nearly_half = match value.ty {
        Type::Float => Const::Float(0.5_f32.next_down()),
        _ => Const::Double(0.5_f64.next_down()),
    };
    let nearly_half = Expr::leaf(Op::Const(nearly_half), value.ty.clone(), span);
    let raised = Expr::binary(Binary::Add, value, nearly_half, span);
    Expr::new(Op::Unary(Unary::ToInt), vec![raised], Type::Int, span)
}
