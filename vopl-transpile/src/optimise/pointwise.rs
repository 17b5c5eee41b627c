//! Recognises updates that work on each sample of `this` by itself, so that their loops may be fused.

use crate::builtins::Kind;
use crate::code::{
    Argument, Code, Env, Expr, ExprKind, Kernel, Loop, Part, Place, Plane, Position, Role,
    SampleType, Schedule, Step, Stmt, StmtKind, Update, Uses, VarId, View, all_parts,
};
use crate::source::Span;
use crate::types::Type;

/// A lazy update of every frame: some declarations, and then passes.
pub struct Stage<'a> {
    pub update: &'a Update,
    pub prelude: &'a [Stmt],
    pub passes: Vec<Pass<'a>>,
}

/// A vectorised `for each`, each round of which runs to its end and touches only its own sample of
/// `this`.
pub struct Pass<'a> {
    pub plane: Plane,
    pub rows: &'a Loop,
    pub columns: &'a Loop,
    /// The row and the column.
    pub counters: [VarId; 2],
    pub span: Span,
}

impl<'a> Stage<'a> {
    pub fn of(stmt: &'a Stmt) -> Option<Self> {
        let StmtKind::Update(update) = &stmt.kind else {
            return None;
        };
        // Most frames of an RGB update are converted, and those are not fused.
        let is_plain = matches!(update.schedule, Schedule::Lazy)
            && update.range.is_none()
            && update.planes.view == View::Yuv;
        let declarations = update
            .body
            .iter()
            .take_while(|stmt| matches!(stmt.kind, StmtKind::Declare(..)));
        let (prelude, loops) = update.body.split_at(declarations.count());
        let passes: Vec<_> = loops.iter().map(Pass::of).collect::<Option<_>>()?;
        (is_plain && !passes.is_empty() && all_parts(prelude, |part| keeps_to(part, None)))
            .then_some(Self {
                update,
                prelude,
                passes,
            })
    }

    /// Whether it gives the same samples and errors when its rounds alternate with those of `first`.
    pub fn may_follow(&self, first: &Update, code: &Code) -> bool {
        let update = self.update;
        let uses = Uses::of(&update.body, code);
        // Any other video variable may be the same one under another name.
        let sees_videos = update.reads_others
            || !update.readings.is_empty()
            || uses.outer.iter().any(|&var| code[var].ty == Type::Video);
        let mut added = update.planes.added.iter();
        // The prelude is evaluated anew for each sample.
        let prelude = Uses::of(self.prelude, code).declared;
        update.video == first.video
            && added.all(|plane| *plane == Plane::Y.index() || first.planes.added.contains(plane))
            && !sees_videos
            && uses.changed.is_empty()
            && prelude.iter().all(|&var| !code[var].is_assigned)
            && always_succeeds(&update.body, code)
    }
}

impl<'a> Pass<'a> {
    fn of(stmt: &'a Stmt) -> Option<Self> {
        let (StmtKind::Loop(rows), Some(columns)) = (&stmt.kind, columns(stmt)) else {
            return None;
        };
        let [down, along] = [rows.count()?, columns.count()?];
        let ExprKind::Env(Env::Width(plane)) = along.bound.kind else {
            return None;
        };
        let pass = Self {
            plane: plane.unwrap_or(Plane::Y),
            rows,
            columns,
            counters: [down.counter, along.counter],
            span: stmt.span,
        };
        let is_pointwise = all_parts(&columns.body, |part| keeps_to(part, Some(&pass)));
        (is_pointwise && has_simple_kernels(columns)).then_some(pass)
    }

    fn is_own(&self, position: &Position) -> bool {
        let indexes = [&position.row, &position.column].map(Expr::as_variable);
        position.plane == self.plane && indexes == self.counters.map(Some)
    }
}

/// The inner loop of a `for each`.
pub fn columns(stmt: &Stmt) -> Option<&Loop> {
    match &stmt.kind {
        StmtKind::Loop(rows) if rows.role == Role::Rows => match &rows.body[0].kind {
            StmtKind::Loop(columns) => Some(columns),
            _ => None,
        },
        _ => None,
    }
}

/// Whether it has the fastest kind of kernel at every depth. Beside any other, a pass over the
/// frame costs too little to matter.
pub fn has_simple_kernels(columns: &Loop) -> bool {
    let is_simple =
        |kernel: &Kernel| !kernel.schedule.has_inner_loops() && kernel.effects().next().is_none();
    let kernels = columns.kernels();
    kernels.len() == SampleType::ALL.len() && kernels.iter().all(is_simple)
}

/// Whether it touches `this` only at the sample of `pass`, and stays in that pass's round.
fn keeps_to(part: Part<'_>, pass: Option<&Pass<'_>>) -> bool {
    let is_own = |position| pass.is_some_and(|pass| pass.is_own(position));
    match part {
        Part::Var(_) => true,
        Part::Stmt(stmt) => match &stmt.kind {
            StmtKind::SetThis { position, .. } => is_own(position),
            StmtKind::Break(label) | StmtKind::Continue(label) => {
                pass.is_some_and(|pass| *label > pass.columns.label)
            }
            _ => true,
        },
        Part::Expr(expr) => match &expr.kind {
            ExprKind::This(position) => is_own(position),
            ExprKind::Builtin { builtin, .. } => !builtin.takes_canvas(),
            _ => true,
        },
    }
}

/// Whether it ends without an error, given that it touches only samples that exist.
fn always_succeeds(block: &[Stmt], code: &Code) -> bool {
    all_parts(block, |part| match part {
        Part::Var(_) => true,
        Part::Stmt(stmt) => match &stmt.kind {
            StmtKind::Set { place, .. } => is_safe(place),
            StmtKind::Loop(repeat) => repeat.count().is_some_and(|count| !count.may_wrap),
            StmtKind::Push { .. }
            | StmtKind::Update(_)
            | StmtKind::Store { .. }
            | StmtKind::MissingReturn => false,
            _ => true,
        },
        Part::Expr(expr) => always_has_value(expr, code),
    })
}

/// Whether this very operation succeeds, whatever its operands are.
fn always_has_value(expr: &Expr, code: &Code) -> bool {
    match &expr.kind {
        ExprKind::Get(place) => is_safe(place),
        ExprKind::Binary { op, right, .. }
            if op.divides() && !matches!(expr.ty, Type::Float | Type::Double) =>
        {
            right.as_int().is_some_and(|divisor| divisor != 0)
        }
        ExprKind::Builtin { builtin, .. } => matches!(builtin.kind, Kind::Pure(_)),
        ExprKind::Call {
            function,
            arguments,
            is_guarded,
        } => {
            let callee = &code[*function];
            let is_value = |argument| matches!(argument, &Argument::Value(_));
            !is_guarded
                && !callee.is_recursive
                && arguments.iter().all(is_value)
                && always_succeeds(&callee.body, code)
        }
        ExprKind::Const(_)
        | ExprKind::Zero
        | ExprKind::Env(_)
        | ExprKind::This(_)
        | ExprKind::Unary(..)
        | ExprKind::Binary { .. }
        | ExprKind::And(..)
        | ExprKind::Or(..)
        | ExprKind::Choice { .. }
        | ExprKind::Sequence { .. } => true,
        _ => false,
    }
}

fn is_safe(place: &Place) -> bool {
    place.steps.iter().all(|step| match step {
        Step::Field(..) => true,
        Step::Index { is_safe, .. } => *is_safe,
    })
}
