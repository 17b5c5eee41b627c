//! Visits all the parts of some code.

use super::{
    Argument, Block, Code, Control, Expr, ExprKind, FunctionId, Origin, Place, Position, Step,
    Stmt, StmtKind, VarId, Vars,
};

#[derive(Clone, Copy)]
pub enum Part<'a> {
    Stmt(&'a Stmt),
    Expr(&'a Expr),
    /// A mention of a variable.
    Var(VarId),
}

impl<'a> Part<'a> {
    pub fn stmt(self) -> Option<&'a StmtKind> {
        match self {
            Self::Stmt(stmt) => Some(&stmt.kind),
            _ => None,
        }
    }

    /// The place that it reads or assigns.
    pub fn place(self) -> Option<&'a Place> {
        match self {
            Self::Stmt(stmt) if let StmtKind::Set { place, .. } = &stmt.kind => Some(place),
            Self::Expr(expr) if let ExprKind::Get(place) = &expr.kind => Some(place),
            _ => None,
        }
    }

    pub fn callee(self) -> Option<FunctionId> {
        match self {
            Self::Expr(expr) if let ExprKind::Call { function, .. } = expr.kind => Some(function),
            _ => None,
        }
    }

    /// Whether it reads or writes a number in an array of rows that may be as long as a frame's.
    pub fn is_in_a_plane_array(self) -> bool {
        const SHORTEST_ROW: usize = 64;
        let Some(place) = self.place() else {
            return false;
        };
        let [.., Step::Index { .. }, Step::Index { length, .. }] = place.steps[..] else {
            return false;
        };
        place.ty.is_number() && length.is_none_or(|length| length >= SHORTEST_ROW)
    }
}

/// Visits every part, outer ones first.
pub fn walk<'a>(block: &'a [Stmt], visit: &mut dyn FnMut(Part<'a>)) {
    block.iter().for_each(|stmt| stmt.walk(visit));
}

pub fn any_part(block: &[Stmt], test: impl Fn(Part<'_>) -> bool) -> bool {
    let mut any = false;
    walk(block, &mut |part| any |= test(part));
    any
}

pub fn all_parts(block: &[Stmt], test: impl Fn(Part<'_>) -> bool) -> bool {
    !any_part(block, |part| !test(part))
}

impl Stmt {
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        self.walk_own(visit);
        self.blocks()
            .into_iter()
            .for_each(|inner| walk(inner, visit));
    }

    /// As [`Stmt::walk`], without its [blocks](Stmt::blocks).
    pub fn walk_own<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        visit(Part::Stmt(self));
        match &self.kind {
            StmtKind::Declare(_, value) | StmtKind::Evaluate(value) => value.walk(visit),
            StmtKind::Set { place, value } | StmtKind::Push { list: place, value } => {
                place.walk(visit);
                value.walk(visit);
            }
            StmtKind::SetThis { position, value } => {
                position.walk(visit);
                value.walk(visit);
            }
            StmtKind::If { condition, .. } => condition.walk(visit),
            StmtKind::Loop(repeat) => match &repeat.control {
                Control::While { condition, .. } => condition.walk(visit),
                Control::Count(count) => {
                    count.first.walk(visit);
                    count.bound.walk(visit);
                }
            },
            StmtKind::Update(update) => {
                visit(Part::Var(update.video));
                update
                    .range
                    .iter()
                    .flatten()
                    .for_each(|end| end.walk(visit));
                update
                    .readings
                    .iter()
                    .for_each(|reading| visit(Part::Var(reading.video)));
            }
            StmtKind::Store { video, texts, .. } => {
                video.walk(visit);
                texts.iter().for_each(|text| text.walk(visit));
            }
            StmtKind::Return(value) => value.iter().for_each(|value| value.walk(visit)),
            StmtKind::Block(_)
            | StmtKind::Break(_)
            | StmtKind::Continue(_)
            | StmtKind::Leave
            | StmtKind::MissingReturn => {}
        }
    }

    /// The blocks directly within it, apart from those in its expressions.
    pub fn blocks(&self) -> Vec<&[Stmt]> {
        match &self.kind {
            StmtKind::Block(inner) => vec![inner],
            StmtKind::If { yes, no, .. } => vec![yes, no],
            StmtKind::Loop(repeat) => match &repeat.control {
                Control::While { step, .. } => vec![&repeat.body, step],
                Control::Count(_) => vec![&repeat.body],
            },
            StmtKind::Update(update) => vec![&update.body],
            _ => Vec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match &mut self.kind {
            StmtKind::Block(inner) => vec![inner],
            StmtKind::If { yes, no, .. } => vec![yes, no],
            StmtKind::Loop(repeat) => match &mut repeat.control {
                Control::While { step, .. } => vec![&mut repeat.body, step],
                Control::Count(_) => vec![&mut repeat.body],
            },
            StmtKind::Update(update) => vec![&mut update.body],
            _ => Vec::new(),
        }
    }
}

impl Expr {
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        visit(Part::Expr(self));
        match &self.kind {
            ExprKind::Const(_) | ExprKind::Text(_) | ExprKind::Zero | ExprKind::Env(_) => {}
            ExprKind::Get(place) | ExprKind::Length(place) | ExprKind::Pop(place) => {
                place.walk(visit)
            }
            ExprKind::This(position) => position.walk(visit),
            ExprKind::Read {
                origin,
                frame,
                position,
            } => {
                match origin {
                    Origin::Reading(_) => {}
                    Origin::Value(video) => video.walk(visit),
                    Origin::Variable(video) => visit(Part::Var(*video)),
                }
                frame.walk(visit);
                position.walk(visit);
            }
            ExprKind::Unary(_, operand) | ExprKind::ToList(operand) => operand.walk(visit),
            ExprKind::Binary { left, right, .. }
            | ExprKind::Filled {
                item: left,
                length: right,
            }
            | ExprKind::And(left, right)
            | ExprKind::Or(left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            ExprKind::Choice { condition, yes, no } => {
                [condition, yes, no]
                    .into_iter()
                    .for_each(|part| part.walk(visit));
            }
            ExprKind::Sequence { first, value } => {
                walk(first, visit);
                value.walk(visit);
            }
            ExprKind::Call { arguments, .. }
            | ExprKind::Builtin { arguments, .. }
            | ExprKind::Print(arguments) => {
                arguments.iter().for_each(|argument| argument.walk(visit));
            }
            ExprKind::Build(parts) => parts.iter().for_each(|part| part.walk(visit)),
            ExprKind::Load { name, raw } => {
                name.walk(visit);
                if let Some(raw) = raw {
                    raw.width.walk(visit);
                    raw.height.walk(visit);
                    raw.layout
                        .iter()
                        .chain(&raw.rate)
                        .for_each(|text| text.walk(visit));
                }
            }
        }
    }
}

impl Place {
    fn walk<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        visit(Part::Var(self.var));
        self.indexes().for_each(|index| index.walk(visit));
    }
}

impl Position {
    fn walk<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        self.row.walk(visit);
        self.column.walk(visit);
    }
}

impl Argument {
    fn walk<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        match self {
            Self::Value(value) => value.walk(visit),
            Self::Lent(place) => place.walk(visit),
            Self::Variable(video) => visit(Part::Var(*video)),
        }
    }
}

/// The variables of some code, counting the globals of the functions that it calls.
#[derive(Default)]
pub struct Uses {
    pub declared: Vars,
    /// Those from outside that it reads or changes.
    pub outer: Vars,
    /// Those from outside that it may change. A video variable is not counted.
    pub changed: Vars,
}

impl Uses {
    pub fn of(block: &[Stmt], code: &Code) -> Self {
        let mut uses = Self::default();
        walk(block, &mut |part| uses.add(part, code));
        uses.outer.retain(|var| !uses.declared.contains(var));
        uses.changed.retain(|var| !uses.declared.contains(var));
        uses
    }

    fn add(&mut self, part: Part<'_>, code: &Code) {
        match part {
            Part::Var(var) => self.outer.extend([var]),
            Part::Stmt(stmt) => match &stmt.kind {
                StmtKind::Declare(var, _) => self.declared.extend([*var]),
                StmtKind::Loop(repeat) if let Control::Count(count) = &repeat.control => {
                    self.declared.insert(count.counter);
                }
                StmtKind::Set { place, .. } | StmtKind::Push { list: place, .. }
                    if !place.is_video_variable() =>
                {
                    self.changed.insert(place.var);
                }
                _ => {}
            },
            Part::Expr(expr) => match &expr.kind {
                ExprKind::Pop(list) => self.changed.extend([list.var]),
                ExprKind::Call { function, .. } => {
                    self.outer.extend(&code[*function].uses);
                    self.changed.extend(&code[*function].changes);
                }
                _ => {}
            },
        }
    }
}
