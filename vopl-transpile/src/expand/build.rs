//! Short ways to write parts of the tree.

use crate::builtins::Builtin;
use crate::operator::Binary;
use crate::source::Span;
use crate::tree::{Block, Expr, Loop, Op, Program, Stmt, StmtKind, Storage, Var, VarId};
use crate::types::Type;

pub struct Builder<'a> {
    pub program: &'a mut Program,
    /// That of all that it makes.
    pub span: Span,
}

impl Builder<'_> {
    pub fn stmt(&self, kind: StmtKind) -> Stmt {
        Stmt {
            kind,
            span: self.span,
        }
    }

    pub fn int(&self, value: i32) -> Expr {
        Expr::int(value, self.span)
    }

    pub fn var(&self, var: VarId) -> Expr {
        Expr::leaf(Op::Var(var), self.program[var].ty.clone(), self.span)
    }

    pub fn call<const N: usize>(&self, function: &str, args: [Expr; N]) -> Expr {
        Builtin::internal(function).call(args.into(), self.span)
    }

    pub fn binary(&self, op: Binary, a: Expr, b: Expr) -> Expr {
        Expr::binary(op, a, b, self.span)
    }

    pub fn item(&self, list: Expr, index: Expr) -> Expr {
        let ty = list.ty.element().expect("it is a list").clone();
        Expr::new(Op::Index, vec![list, index], ty, self.span)
    }

    pub fn length(&self, list: Expr) -> Expr {
        Expr::new(Op::Length, vec![list], Type::Int, self.span)
    }

    pub fn assignment(&self, target: Expr, value: Expr) -> Stmt {
        self.stmt(StmtKind::Evaluate(Expr::assign(target, value, self.span)))
    }

    pub fn declaration(&self, var: VarId, value: Expr) -> Stmt {
        self.stmt(StmtKind::Declare(var, value))
    }

    pub fn temporary(&mut self, name: &str, ty: Type) -> VarId {
        self.program.vars.push(Var {
            name: name.to_owned(),
            ty,
            storage: Storage::Temporary,
            span: self.span,
            hides_another: false,
            is_assigned: false,
        });
        VarId(self.program.vars.len() - 1)
    }

    /// A new variable with this value, declared at the end of `block`.
    pub fn declared(&mut self, name: &str, value: Expr, block: &mut Block) -> Expr {
        let var = self.temporary(name, value.ty.clone());
        block.push(self.declaration(var, value));
        self.var(var)
    }

    /// `for (counter = 0; counter < bound; counter++)`. A loop is known by its span, so each that is made
    /// for one statement has another `number`, from 1.
    pub fn counted(&mut self, counter: VarId, bound: Expr, body: Block, number: usize) -> Block {
        self.program.vars[counter.0].is_assigned = true;
        let next = self.binary(Binary::Add, self.var(counter), self.int(1));
        let repeat = Loop {
            condition: self.binary(Binary::Less, self.var(counter), bound),
            body,
            step: vec![self.assignment(self.var(counter), next)],
        };
        let repeat = Stmt {
            kind: StmtKind::Loop(Box::new(repeat)),
            span: Span {
                end: self.span.start + number,
                ..self.span
            },
        };
        vec![self.declaration(counter, self.int(0)), repeat]
    }
}
