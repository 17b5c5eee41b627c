//! Values that change with time.
//!
//! Outside an `update`, `now` is a variable that nothing declares. An argument that names it, for a
//! parameter that is animated, becomes a function of the time and of the variables that it reads:
//!
//! ```text
//! v.blur(top * float(now))        v.blur(animation(0s, top))
//!                                 animated animation(time now, float top) { return top * float(now); }
//! ```

use super::expr::{Bindings, with_bindings};
use super::{Checker, placeholder};
use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::tree::{
    Block, Expr, Function, FunctionId, Op, Stmt, StmtKind, Storage, VarId, Vars, each_expr,
};
use crate::types::Type;
use std::collections::{BTreeMap, HashMap};

#[derive(Default)]
pub struct Animation {
    /// What `now` means, and the time at which an animated parameter is read. Made when needed.
    clocks: Option<[VarId; 2]>,
    /// The type that each animated parameter was declared with.
    pub parameters: HashMap<VarId, Type>,
}

/// The built-ins that make a value of this type into a steady one, and that read it again.
fn conversions(ty: &Type) -> Option<[&'static Builtin; 2]> {
    let names = match *ty {
        Type::Int | Type::Float | Type::Double => ["steady_number", "number_at"],
        Type::POINT => ["steady_point", "point_at"],
        Type::PIXEL => ["steady_pixel", "pixel_at"],
        Type::Shape => ["steady_shape", "shape_at"],
        _ => return None,
    };
    Some(names.map(Builtin::internal))
}

fn free_variables(expr: &Expr) -> Vars {
    let (mut named, mut bound) = (Vars::new(), Vars::new());
    expr.each(&mut |part| match part.op {
        Op::Var(var) => _ = named.insert(var),
        Op::Let(var) => _ = bound.insert(var),
        _ => {}
    });
    &named - &bound
}

impl Checker<'_> {
    /// The type of a parameter that is declared as `animated ty`.
    pub(super) fn animated_type(&mut self, ty: &Type, word: Span) -> Type {
        self.extension(word, "an `animated` parameter");
        if *ty == Type::Error || conversions(ty).is_some() {
            return Type::Animated;
        }
        let error = Diagnostic::error(word, format!("{} cannot be animated", self.a(ty)));
        self.report(error.hint("an int, a float, a double, a point, a pixel or a shape can"));
        Type::Animated
    }

    fn clocks(&mut self) -> [VarId; 2] {
        let clocks = self.animation.clocks.unwrap_or_else(|| {
            [(); 2].map(|()| self.new_var("now", Type::TIME, Storage::Temporary, Span::default()))
        });
        *self.animation.clocks.insert(clocks)
    }

    /// `now`, outside an `update`.
    pub(super) fn now(&mut self, span: Span) -> Expr {
        let [now, _] = self.clocks();
        self.var_expr(now, span)
    }

    /// An `update` reads the parameter once for each frame or sample, at the start of its block.
    pub(super) fn read_animated(&mut self, parameter: VarId, span: Span) -> Expr {
        let Some(known) = self
            .animated_locals()
            .map(|read| read.get(&parameter).copied())
        else {
            let [_, implied] = self.clocks();
            return self.animated_at(parameter, self.var_expr(implied, span));
        };
        let local = known.unwrap_or_else(|| {
            let (name, ty) = (
                self.program[parameter].name.clone(),
                self.animation.parameters[&parameter].clone(),
            );
            self.new_var(&name, ty, Storage::Temporary, span)
        });
        self.animated_locals()
            .expect("this is in an update")
            .insert(parameter, local);
        self.var_expr(local, span)
    }

    fn animated_locals(&mut self) -> Option<&mut BTreeMap<VarId, VarId>> {
        let of_sound = self
            .context
            .sound_update
            .as_mut()
            .map(|update| &mut update.animated);
        self.context
            .update
            .as_mut()
            .map(|update| &mut update.animated)
            .or(of_sound)
    }

    /// The declarations with which a block starts, from its parameters to the variables for them.
    pub(super) fn animated_declarations(
        &mut self,
        read: &BTreeMap<VarId, VarId>,
        now: &Expr,
    ) -> Block {
        let declare = |(&parameter, &local): (&VarId, &VarId)| {
            let span = self.program[local].span;
            let now = Expr {
                span,
                ..now.clone()
            };
            let kind = StmtKind::Declare(local, self.animated_at(parameter, now));
            Stmt { kind, span }
        };
        read.iter().map(declare).collect()
    }

    fn animated_at(&mut self, parameter: VarId, time: Expr) -> Expr {
        let (ty, span) = (self.animation.parameters[&parameter].clone(), time.span);
        let Some([_, at]) = conversions(&ty) else {
            return placeholder(span);
        };
        let value = at.call(vec![self.var_expr(parameter, span), time], span);
        self.convert(value, ty, span)
    }

    /// Where it names the time.
    fn time_in(&self, value: &Expr) -> Option<Span> {
        let (clocks, mut found) = (self.animation.clocks?, None);
        value.each(&mut |part| {
            if part.as_var().is_some_and(|var| clocks.contains(&var)) {
                found.get_or_insert(part.span);
            }
        });
        found
    }

    /// The argument for an animated parameter.
    pub(super) fn animate(&mut self, value: Expr) -> Expr {
        let span = value.span;
        let Some([steady, _]) = conversions(&value.ty) else {
            return placeholder(span);
        };
        let value = self.convert(value, steady.params[0].ty(), span);
        let mut value = steady.call(vec![value], span);
        if self.time_in(&value).is_none() {
            return value;
        }
        let mut bindings = Bindings::new();
        self.hoist_clips(&mut value, &mut bindings);
        let animation = self.close_over(value);
        with_bindings(bindings, animation)
    }

    /// Has the call make and measure those clips that are the same at all times, so that no frame
    /// does it again.
    fn hoist_clips(&mut self, expr: &mut Expr, bindings: &mut Bindings) {
        let is_work = matches!(expr.ty, Type::Video | Type::Sound) && expr.root().is_none()
            || matches!(expr.op, Op::Builtin(builtin) if builtin.name == "loudness");
        let may_have_effects = |part: &Expr| {
            part.target().is_some()
                || part
                    .callee()
                    .is_some_and(|callee| !self.program[callee].is_prelude)
        };
        let is_temporary = |&var: &VarId| self.program[var].storage == Storage::Temporary;
        if is_work && !expr.any(&may_have_effects) && !free_variables(expr).iter().any(is_temporary)
        {
            *expr = self.bind("clip", expr.clone(), bindings);
            return;
        }
        let is_conditional = matches!(expr.op, Op::Choice | Op::And | Op::Or);
        let evaluated = if is_conditional { 1 } else { expr.args.len() };
        for arg in &mut expr.args[..evaluated] {
            self.hoist_clips(arg, bindings);
        }
    }

    fn close_over(&mut self, value: Expr) -> Expr {
        let span = value.span;
        let [now, implied] = self.clocks();
        let mut captured = free_variables(&value);
        let is_changed = |part: &Expr| {
            part.target()
                .and_then(Expr::root)
                .is_some_and(|var| captured.contains(&var))
        };
        if value.any(&is_changed) {
            let error = Diagnostic::error(
                span,
                "this changes with time, so it cannot change a variable",
            );
            return self.fail(error.hint("it is computed for any frame, in any order"));
        }
        let names_now = captured.remove(&now);
        captured.remove(&implied);
        let mut args = vec![Expr::zero(Type::TIME, span)];
        args.extend(captured.iter().map(|&var| self.var_expr(var, span)));
        let sources = args.iter().filter(|arg| arg.ty == Type::Animated).cloned();
        let source =
            sources.reduce(|a, b| Builtin::internal("either_varying").call(vec![a, b], span));
        let function = self.animation_function(value, &captured);
        let call = Expr::new(Op::Call(function), args, Type::Animated, span);
        match source.filter(|_| !names_now) {
            Some(source) => Builtin::internal("derived_from").call(vec![call, source], span),
            None => call,
        }
    }

    fn animation_function(&mut self, mut value: Expr, captured: &Vars) -> FunctionId {
        let span = value.span;
        let time = self.new_var("now", Type::TIME, Storage::Parameter, span);
        let mut replacements = BTreeMap::from(self.clocks().map(|clock| (clock, time)));
        let mut parameters = vec![time];
        for &var in captured {
            let (name, ty) = (self.program[var].name.clone(), self.program[var].ty.clone());
            let parameter = self.new_var(&name, ty, Storage::Parameter, span);
            // Two of them may have one name.
            self.program.vars[parameter.0].hides_another = true;
            replacements.insert(var, parameter);
            parameters.push(parameter);
        }
        value.rename(&replacements);
        self.defaults.push(vec![None; parameters.len()]);
        let kind = StmtKind::Return(Some(value));
        self.program.functions.push(Function {
            name: "animation".to_owned(),
            parameters,
            result: Type::Animated,
            body: vec![Stmt { kind, span }],
            end: span,
            is_prelude: true,
            external: None,
            is_deferred: true,
        });
        FunctionId(self.program.functions.len() - 1)
    }

    /// The argument for any other parameter. Unless its function makes a clip, the call as a whole may
    /// still change with time.
    pub(super) fn keep_steady(
        &mut self,
        value: Expr,
        function: &str,
        parameter: &str,
        result: &Type,
        hint: &str,
    ) -> Expr {
        let makes_a_clip = matches!(result, Type::Video | Type::Sound);
        let Some(span) = self.time_in(&value).filter(|_| makes_a_clip) else {
            return value;
        };
        let message = format!("the `{parameter}` of `{function}` cannot change with time");
        self.fail(Diagnostic::error(span, message).hint(hint))
    }

    /// Reports each `now` that no parameter has taken.
    pub(super) fn refuse_stray_times(&mut self) {
        let Some([now, implied]) = self.animation.clocks else {
            return;
        };
        let mut errors = Vec::new();
        let mut look = |expr: &Expr| {
            let span = expr.span;
            if expr.as_var() == Some(now) {
                let hint = "it is known inside an `update`, and in an argument that can change with time, as in v.blur(4 * float(now))";
                errors.push(Diagnostic::error(span, "there is no `now` here").hint(hint));
            } else if expr.as_var() == Some(implied) {
                let name = self.sources.text(span);
                let error = Diagnostic::error(
                    span,
                    format!("`{name}` changes with time, so it has no value here"),
                );
                errors.push(error.hint(
                    "read it inside an `update`, or pass it on to a parameter that is animated",
                ));
            }
        };
        self.program
            .blocks()
            .for_each(|block| each_expr(block, &mut look));
        errors.into_iter().for_each(|error| self.report(error));
    }
}

/// Why a built-in's parameter is not animated, and what to do in its place.
pub fn hint_for(function: &str) -> &'static str {
    match function {
        "label" => {
            "this makes one picture; animate its `place`, or for text that changes, `draw` a `text` in an `update`"
        }
        "picture" | "gradient" => {
            "this makes one picture; hold it with `repeat`, and animate its `place`, `mask` or colours"
        }
        "resize" | "fit" | "cover" | "crop" | "pad" | "open" | "shadow" => {
            "all frames have one size; `zoom`, and the `scale` of `place`, can change with time"
        }
        "rotate" => "all frames have one size; the angle of `turn` can change with time",
        "audio_track" | "audio_channel" => "cut the sound into parts, and choose for each",
        "normalise" => "it measures the whole sound; `volume` can change with time",
        "with_fps" => "that would change the video's format; `speed` can change with time",
        _ => {
            "it decides the result's size, length or format, or is no number, point, pixel or shape"
        }
    }
}
