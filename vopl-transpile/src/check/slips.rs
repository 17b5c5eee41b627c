//! Warnings about what is legal, but is hardly ever meant.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::tree::{Expr, Op, Plane, StmtKind, Vars, each_expr, each_stmt};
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
                    "rotate_by" => self.turn_in_degrees(&expr.args[1]),
                    _ => None,
                });
            });
        }
        self.diagnostics.extend(warnings);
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
