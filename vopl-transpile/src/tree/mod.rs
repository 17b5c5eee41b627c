//! The checked tree: the input of the analyses and of lowering. Only `expand` changes it after the checker.
//!
//! Every name is resolved, every expression has a type, and no conversion is left implicit.
//! Compound assignments, `++`, `this.rgb` and the matrix operators are spelled out in simpler
//! terms.

mod expr;
mod sound;
mod stmt;

pub use expr::{Edit, Env, Expr, Op, Plane};
pub use sound::{SoundSchedule, SoundUpdate};
pub use stmt::{
    Block, Each, Loop, Planes, Stmt, StmtKind, Update, View, each_expr, each_root_mut, each_stmt,
};

use crate::source::Span;
use crate::types::{Struct, StructId, Type};
use std::collections::BTreeSet;
use std::ops::Index;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId(pub usize);

pub type Vars = BTreeSet<VarId>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Global,
    Parameter,
    Local,
    /// The row or column of a `for each`.
    Coordinate,
    /// Made by the checker.
    Temporary,
}

#[derive(Clone, Debug)]
pub struct Var {
    pub name: String,
    pub ty: Type,
    pub storage: Storage,
    pub span: Span,
    /// Another variable of this name is in scope where this one is declared.
    pub hides_another: bool,
    /// Something changes it after its declaration.
    pub is_assigned: bool,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<VarId>,
    pub result: Type,
    pub body: Block,
    /// The closing brace.
    pub end: Span,
    pub is_prelude: bool,
    /// Where its name is declared, if it is the Rust program's. Its body is a stand-in, about which the
    /// analyses and the optimiser can assume nothing.
    pub external: Option<Span>,
    /// A call does not run it, but copies the globals and all arguments but the first. That gives an
    /// animated value, through which the runtime calls it with a time, for an argument that names `now`,
    /// or with a pass, for a lazy `update` of a sound.
    pub is_deferred: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub structs: Vec<Struct>,
    pub vars: Vec<Var>,
    pub functions: Vec<Function>,
    /// One declaration for each global variable, in order.
    pub globals: Block,
    pub main: Option<FunctionId>,
    pub sound_updates: Vec<SoundUpdate>,
}

impl Program {
    /// The declarations of the globals, and each function's body.
    pub fn blocks(&self) -> impl Iterator<Item = &[Stmt]> {
        let bodies = self.functions.iter().map(|function| &function.body[..]);
        [&self.globals[..]].into_iter().chain(bodies)
    }

    pub fn is_global(&self, var: VarId) -> bool {
        self[var].storage == Storage::Global
    }
}

impl Index<VarId> for Program {
    type Output = Var;

    fn index(&self, var: VarId) -> &Var {
        &self.vars[var.0]
    }
}

impl Index<FunctionId> for Program {
    type Output = Function;

    fn index(&self, function: FunctionId) -> &Function {
        &self.functions[function.0]
    }
}

impl Index<StructId> for Program {
    type Output = Struct;

    fn index(&self, id: StructId) -> &Struct {
        &self.structs[id.0]
    }
}
