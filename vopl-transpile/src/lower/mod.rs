//! The checked tree and the facts about it become code.

mod append;
mod call;
mod edit;
mod expr;
mod loops;
mod place;
mod stmt;
mod update;

use crate::analyse::Facts;
use crate::code::{
    Block, Code, Expr, ExprKind, Function, FunctionId, Global, Known, Place, Stmt, StmtKind,
    Storage, Var, VarId,
};
use crate::interval::Interval;
use crate::source::Span;
use crate::tree::{self, Op, Program};
use crate::types::Type;
use std::collections::HashMap;

struct Lowering<'a> {
    program: &'a Program,
    facts: &'a Facts,
    code: Code,
    /// `None` among the initialisers of globals.
    function: Option<FunctionId>,
    /// The loops around the current statement, innermost last.
    loops: Vec<loops::Targets>,
    /// Variables for which a loop around the current statement has a counter of its own.
    counters: HashMap<VarId, VarId>,
    update: Option<update::InUpdate<'a>>,
}

pub fn lower(program: &Program, facts: &Facts) -> Code {
    let mut lowering = Lowering {
        program,
        facts,
        code: declarations(program, facts),
        function: None,
        loops: Vec::new(),
        counters: HashMap::new(),
        update: None,
    };
    lowering.known_values();
    lowering.globals();
    for function in (0..program.functions.len()).map(FunctionId) {
        lowering.code.functions[function.0].body = lowering.function_body(function);
    }
    lowering.code
}

/// The code without any statements.
fn declarations(program: &Program, facts: &Facts) -> Code {
    let vars = program.vars.iter().enumerate().map(|(number, var)| Var {
        name: var.name.clone(),
        ty: var.ty.clone(),
        storage: var.storage,
        hides_another: var.hides_another,
        is_assigned: var.is_assigned,
        range: facts.ranges.of_var(VarId(number)),
        known: None,
    });
    let functions = program
        .functions
        .iter()
        .zip(&facts.effects)
        .map(|(function, effects)| Function {
            name: function.name.clone(),
            parameters: function.parameters.clone(),
            result: function.result.clone(),
            body: Vec::new(),
            is_prelude: function.is_prelude,
            external: function.external,
            is_deferred: function.is_deferred,
            is_recursive: effects.is_recursive,
            uses: effects.uses.clone(),
            changes: effects.writes.clone(),
        });
    Code {
        structs: program.structs.clone(),
        vars: vars.collect(),
        functions: functions.collect(),
        globals: Vec::new(),
        start: Vec::new(),
        main: program.main,
        sound_updates: program.sound_updates.clone(),
        console: facts.console.clone(),
    }
}

impl Lowering<'_> {
    fn known_values(&mut self) {
        let constants = &self.facts.constants;
        for var in (0..self.program.vars.len()).map(VarId) {
            self.code.vars[var.0].known = match (constants.get(var), constants.formula(var)) {
                (Some(value), _) => Some(Known::Constant(self.value(value))),
                (_, Some(formula)) => Some(Known::Formula(self.value(formula))),
                _ => None,
            };
        }
    }

    /// Each global gets its value when its declaration is reached, even if that value is zero and
    /// an earlier initialiser has changed it.
    fn globals(&mut self) {
        let mut may_have_changed = false;
        for stmt in &self.program.globals {
            let tree::StmtKind::Declare(var, value) = &stmt.kind else {
                unreachable!("the top level holds only declarations");
            };
            let zero = tree::Expr::zero(value.ty.clone(), stmt.span);
            may_have_changed |= value.may_write();
            if may_have_changed || value.op != zero.op {
                let kind = StmtKind::Set {
                    place: self.whole(*var),
                    value: self.value(value),
                };
                self.code.start.push(Stmt {
                    kind,
                    span: stmt.span,
                });
            }
            let zero = self.value(&zero);
            self.code.globals.push(Global { var: *var, zero });
        }
    }

    fn function_body(&mut self, id: FunctionId) -> Block {
        let function = &self.program[id];
        self.function = Some(id);
        let mut body = self.block(&function.body);
        let returns = body
            .last()
            .is_some_and(|last| matches!(last.kind, StmtKind::Return(_)));
        if function.result != Type::Void && !returns {
            body.push(Stmt {
                kind: StmtKind::MissingReturn,
                span: function.end,
            });
        }
        body
    }

    fn whole(&self, var: VarId) -> Place {
        let var = self.counters.get(&var).copied().unwrap_or(var);
        Place {
            var,
            steps: Vec::new(),
            ty: self.code[var].ty.clone(),
        }
    }

    fn get(&self, var: VarId, span: Span) -> Expr {
        Expr::get(self.whole(var), span)
    }

    fn add_var(&mut self, var: Var) -> VarId {
        self.code.vars.push(var);
        VarId(self.code.vars.len() - 1)
    }

    /// Declares a new variable that starts with `value`.
    fn temporary(&mut self, name: &str, value: Expr, out: &mut Block) -> VarId {
        let var = self.add_var(Var {
            name: name.to_owned(),
            ty: value.ty.clone(),
            storage: Storage::Temporary,
            hides_another: false,
            is_assigned: false,
            range: Interval::INT,
            known: None,
        });
        out.push(Stmt {
            span: value.span,
            kind: StmtKind::Declare(var, value),
        });
        var
    }

    /// Lowers an operand. If it `is_early`, a statement in `out` evaluates it.
    fn operand(&mut self, name: &str, expr: &tree::Expr, is_early: bool, out: &mut Block) -> Expr {
        let value = self.value(expr);
        let is_fixed = matches!(value.kind, ExprKind::Const(_) | ExprKind::Text(_))
            || matches!(expr.op, Op::Var(var) if self.program[var].storage == Storage::Temporary);
        if !is_early || is_fixed {
            return value;
        }
        let var = self.temporary(name, value, out);
        self.get(var, expr.span)
    }

    /// Whether evaluating it could change a sample, or any variable but a whole video variable.
    fn writes(&self, expr: &tree::Expr) -> bool {
        let effects = &self.facts.effects;
        expr.any(&|part| {
            part.target().is_some()
                || part.draws()
                || self.changed_parts(part).next().is_some()
                || part
                    .callee()
                    .is_some_and(|callee| !effects[callee.0].writes.is_empty())
        })
    }
}
