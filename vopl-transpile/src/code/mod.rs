//! The lowered form: the only input of the optimiser and of both back ends.
//!
//! Lowering has made every decision that affects what a script means. The order of evaluation is
//! the order in which operands are listed, every jump names its target, and each `update` lists
//! what it captures. A back end only spells this out.

mod bands;
mod calls;
mod expr;
mod kernel;
mod stmt;
mod update;
mod walk;

pub use crate::analyse::{Console, Reach, Reading, Schedule, StoresToStdout};
pub use crate::tree::{
    Env, FunctionId, Plane, Planes, SoundSchedule, SoundUpdate, Storage, VarId, Vars, View,
};
pub use bands::{Banded, Bands, Lookahead};
pub use expr::{Argument, Expr, ExprKind, Origin, Place, Position, Raw, Step};
pub use kernel::*;
pub use stmt::{
    Block, Control, Count, Declined, Label, Loop, LoopFacts, Role, Stmt, StmtKind, Verdict,
};
pub use update::{Capture, Update};
pub use walk::{Part, Uses, all_parts, any_part, walk};

use crate::interval::Interval;
use crate::source::Span;
use crate::types::{Struct, StructId, Type};
use std::ops::Index;

pub struct Code {
    pub structs: Vec<Struct>,
    pub vars: Vec<Var>,
    pub functions: Vec<Function>,
    /// They are all zero when `start` begins.
    pub globals: Vec<Global>,
    /// Gives the globals their values. It runs before any function is called from outside.
    pub start: Block,
    pub main: Option<FunctionId>,
    pub sound_updates: Vec<SoundUpdate>,
    pub console: Console,
}

pub struct Global {
    pub var: VarId,
    pub zero: Expr,
}

#[derive(Clone)]
pub struct Var {
    pub name: String,
    pub ty: Type,
    pub storage: Storage,
    /// Another variable of this name is in scope, and may be named again while this one is.
    pub hides_another: bool,
    /// Something changes it after its declaration.
    pub is_assigned: bool,
    /// For an int, every value that it ever has.
    pub range: Interval,
    pub known: Option<Known>,
}

/// The value of a variable that never changes.
#[derive(Clone)]
pub enum Known {
    /// A `Const`, or a `Build` of such values.
    Constant(Expr),
    /// Arithmetic on known variables and on what an `update` predefines, such as `peak / 2`.
    Formula(Expr),
}

pub struct Function {
    pub name: String,
    pub parameters: Vec<VarId>,
    pub result: Type,
    /// Unless the result is void, no path runs past its end.
    pub body: Block,
    pub is_prelude: bool,
    /// As [`crate::tree::Function::external`].
    pub external: Option<Span>,
    /// As [`crate::tree::Function::is_deferred`].
    pub is_deferred: bool,
    pub is_recursive: bool,
    /// The globals that it, or anything that it calls, reads or changes.
    pub uses: Vars,
    /// Those of them that may be changed. A video variable is not counted.
    pub changes: Vars,
}

impl Code {
    /// The `update` of a sound whose loop over blocks this is.
    pub fn sound_update(&self, stmt: &Stmt) -> Option<&SoundUpdate> {
        let mut updates = self.sound_updates.iter();
        updates.find(|update| update.span == stmt.span && matches!(stmt.kind, StmtKind::Loop(_)))
    }

    /// Whether its samples must come one by one, so that neither a kernel nor a thread could pay.
    pub fn is_sound_in_order(&self, stmt: &Stmt) -> bool {
        self.sound_update(stmt)
            .is_some_and(SoundUpdate::is_in_order)
    }

    pub fn is_global(&self, var: VarId) -> bool {
        self[var].storage == Storage::Global
    }
}

impl Index<VarId> for Code {
    type Output = Var;

    fn index(&self, var: VarId) -> &Var {
        &self.vars[var.0]
    }
}

impl Index<FunctionId> for Code {
    type Output = Function;

    fn index(&self, function: FunctionId) -> &Function {
        &self.functions[function.0]
    }
}

impl Index<StructId> for Code {
    type Output = Struct;

    fn index(&self, id: StructId) -> &Struct {
        &self.structs[id.0]
    }
}
