//! Warnings about what is legal, but is hardly ever meant.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::tree::{Expr, Function, Op, Plane, StmtKind, VarId, Vars, each_expr, each_stmt};
use crate::types::Type;

impl Checker<'_> {
    pub(super) fn warn_of_slips(&mut self) {
        let clear = self.pixels_without_alpha();
        let mut warnings = Vec::new();
        for block in self.program.blocks() {
            each_expr(block, &mut |expr| {
                let Op::Builtin(builtin) = expr.op else {
                    return;
                };
                warnings.extend(match builtin.function {
                    "draw_shape" => self.invisible_drawing(&expr.args[1], &clear),
                    "rotate" => self.turn_in_degrees(&expr.args[1]),
                    _ => None,
                });
            });
        }
        let own = self
            .program
            .functions
            .iter()
            .filter(|function| !function.is_prelude);
        warnings.extend(own.filter_map(|function| self.lost_change(function)));
        self.diagnostics.extend(warnings);
    }

    /// In C, a function changes its caller's array.
    fn lost_change(&self, function: &Function) -> Option<Diagnostic> {
        let is_only_changed = |&&var: &&VarId| {
            let mentions = |expr: &Expr| {
                let mut count = 0;
                expr.each(&mut |part| count += usize::from(part.as_var() == Some(var)));
                count
            };
            let mut is_used = false;
            each_stmt(&function.body, &mut |stmt| {
                for expr in stmt.exprs() {
                    let changes_it =
                        expr.any(&|part| part.target().and_then(Expr::root) == Some(var));
                    let mut measured = 0;
                    expr.each(&mut |part| {
                        measured += if part.op == Op::Length {
                            mentions(part)
                        } else {
                            0
                        }
                    });
                    is_used |= !changes_it && mentions(expr) > measured;
                }
            });
            self.program[var].ty.element().is_some() && self.program[var].is_assigned && !is_used
        };
        let parameter = &self.program[*function.parameters.iter().find(is_only_changed)?];
        let message = format!(
            "`{}` changes only its own copy of `{}`",
            function.name, parameter.name
        );
        let hint = format!(
            "an array is passed by value: return it, as a {}",
            parameter.ty.name(&self.program)
        );
        (function.result == Type::Void && !parameter.ty.has_videos(&self.program))
            .then(|| Diagnostic::warning(parameter.span, message).hint(hint))
    }

    /// The variables that start as zero, and in which no pixel ever gets an alpha.
    fn pixels_without_alpha(&self) -> Vars {
        let mut clear = Vars::new();
        for block in self.program.blocks() {
            each_stmt(block, &mut |stmt| {
                if let StmtKind::Declare(var, Expr { op: Op::Zero, .. }) = stmt.kind {
                    clear.insert(var);
                }
            });
        }
        let may_hold_alpha = |target: &&Expr| {
            let is_alpha =
                target.op == Op::Field(Plane::A.index()) && target.args[0].ty == Type::PIXEL;
            is_alpha || !target.ty.is_scalar()
        };
        for block in self.program.blocks() {
            each_expr(block, &mut |expr| {
                if let Some(var) = expr.target().filter(may_hold_alpha).and_then(Expr::root) {
                    clear.remove(&var);
                }
            });
        }
        clear
    }

    fn invisible_drawing(&self, pixel: &Expr, clear: &Vars) -> Option<Diagnostic> {
        pixel.root().filter(|var| clear.contains(var))?;
        let name = self.excerpt(pixel.span);
        let message = format!("`{name}` is never given an alpha, so this draws nothing");
        let hint = format!("add {name}.a = 255; or make it with pixel(r, g, b), which is opaque");
        Some(Diagnostic::warning(pixel.span, message).hint(hint))
    }

    fn turn_in_degrees(&self, turns: &Expr) -> Option<Diagnostic> {
        let number = self
            .constant(turns)
            .filter(|number| number.unsigned_abs() > 4)?;
        let hint = if number % 90 == 0 {
            format!("for {number} degrees, write {}", number / 90)
        } else {
            "1 is 90 degrees, 2 is 180 and 3 is 270; it turns by no other angle".to_owned()
        };
        Some(
            Diagnostic::warning(turns.span, "`rotate` counts quarter turns, not degrees")
                .hint(hint),
        )
    }
}
