//! What calling a function may do, counting all that it calls in turn.

use super::Usage;
use crate::builtins::Kind;
use crate::source::Span;
use crate::tree::{Expr, Op, Program, StmtKind, Vars, each_expr, each_stmt};
use crate::types::Type;

#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// The globals that it reads or writes.
    pub uses: Vars,
    pub writes: Vars,
    /// The globals that it may read before assigning them.
    pub exposed: Vars,
    /// Where it prints or reads a line.
    pub io: Option<Span>,
    pub touches_videos: bool,
    pub is_recursive: bool,
    pub is_called: bool,
    /// The longest chain of calls below it; the same for functions that call each other.
    height: usize,
}

impl Effects {
    /// Whether a call must count its depth and see to the stack: recursion, and now and then in a
    /// long chain.
    pub fn call_needs_guard(caller: Option<&Self>, callee: &Self) -> bool {
        caller.is_some_and(|caller| {
            caller.height == callee.height || caller.height / 32 != callee.height / 32
        })
    }

    /// Where this very operation prints or reads a line, or calls something that does.
    pub fn io_of(expr: &Expr, effects: &[Self]) -> Option<Span> {
        match expr.op {
            Op::Print => Some(expr.span),
            Op::Builtin(builtin) if builtin.kind == Kind::Io => Some(expr.span),
            Op::Call(function) => effects[function.0].io,
            _ => None,
        }
    }
}

/// Tarjan's search for functions that call each other. It finishes callees before their callers.
struct Search<'a> {
    program: &'a Program,
    effects: Vec<Effects>,
    callees: Vec<Vec<usize>>,
    /// Each function's position on `open`, or `usize::MAX` once it is finished.
    position: Vec<Option<usize>>,
    open: Vec<usize>,
}

pub fn effects(program: &Program) -> Vec<Effects> {
    let callees_of = |body| {
        let mut callees = Vec::new();
        each_expr(body, &mut |expr| {
            callees.extend(expr.callee().map(|callee| callee.0))
        });
        callees
    };
    let count = program.functions.len();
    let callees = program
        .functions
        .iter()
        .map(|function| callees_of(&function.body))
        .collect();
    let mut search = Search {
        program,
        effects: vec![Effects::default(); count],
        callees,
        position: vec![None; count],
        open: Vec::new(),
    };
    for function in 0..count {
        search.visit(function);
    }
    for callee in search
        .callees
        .into_iter()
        .flatten()
        .chain(callees_of(&program.globals))
    {
        search.effects[callee].is_called = true;
    }
    search.effects
}

impl Search<'_> {
    /// Returns the lowest position on `open` that the function reaches.
    fn visit(&mut self, function: usize) -> usize {
        if let Some(position) = self.position[function] {
            return position;
        }
        let own = self.open.len();
        self.position[function] = Some(own);
        self.open.push(function);
        let lowest = self.callees[function]
            .clone()
            .into_iter()
            .map(|callee| self.visit(callee))
            .fold(own, usize::min);
        if lowest < own {
            return lowest;
        }
        let group = self.open.split_off(own);
        let effects = self.summarise(&group);
        for member in group {
            self.position[member] = Some(usize::MAX);
            self.effects[member] = effects.clone();
        }
        usize::MAX
    }

    fn summarise(&self, group: &[usize]) -> Effects {
        let program = self.program;
        let mut sum = Effects::default();
        for &member in group {
            let body = &program.functions[member].body;
            let usage = Usage::of(body, &self.effects);
            let globals = |vars: Vars| vars.into_iter().filter(|&var| program.is_global(var));
            sum.uses
                .extend(globals(usage.named).chain(usage.through_calls));
            sum.writes.extend(globals(usage.written));
            sum.exposed.extend(globals(usage.exposed));
            each_stmt(body, &mut |stmt| {
                sum.touches_videos |= matches!(stmt.kind, StmtKind::Update(_))
            });
            each_expr(body, &mut |expr| {
                sum.touches_videos |= expr.ty == Type::Video || matches!(expr.op, Op::Read(..));
                sum.io = sum.io.or(Effects::io_of(expr, &self.effects));
            });
            for &callee in &self.callees[member] {
                let effects = &self.effects[callee];
                sum.is_recursive |= self.position[callee] != Some(usize::MAX);
                sum.touches_videos |= effects.touches_videos;
                sum.height = sum.height.max(effects.height + 1);
            }
        }
        sum
    }
}
