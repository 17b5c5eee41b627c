//! What calling a function may do, counting all that it calls in turn.

use super::Usage;
use crate::builtins::Kind;
use crate::source::Span;
use crate::tree::{Expr, Op, Program, Stmt, StmtKind, VarId, Vars, each_expr, each_stmt};
use crate::types::Type;
use std::collections::{BTreeSet, HashMap};

#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// The globals that it reads or writes.
    pub uses: Vars,
    pub writes: Vars,
    /// The globals that it may read before assigning them.
    pub exposed: Vars,
    /// Where it exits, or uses standard input or a file.
    pub io: Option<Span>,
    pub prints: bool,
    /// The positions of the video parameters that it may change.
    changed_parameters: BTreeSet<usize>,
    pub touches_videos: bool,
    /// It may give some video variable another value.
    pub changes_videos: bool,
    pub is_recursive: bool,
    pub is_called: bool,
    /// The longest chain of calls below it; the same for functions that call each other.
    height: usize,
}

impl Effects {
    pub fn may_change_videos(block: &[Stmt], effects: &[Self]) -> bool {
        let mut may = false;
        each_stmt(block, &mut |stmt| {
            may |= matches!(stmt.kind, StmtKind::Update(_))
        });
        each_expr(block, &mut |expr| {
            may |= match expr.op {
                Op::Edit(_) => true,
                Op::Assign => expr.ty == Type::Video,
                Op::Call(function) => effects[function.0].changes_videos,
                _ => false,
            }
        });
        may
    }

    /// Whether a call must count its depth and see to the stack: recursion, and now and then in a
    /// long chain.
    pub fn call_needs_guard(caller: Option<&Self>, callee: &Self) -> bool {
        caller.is_some_and(|caller| {
            caller.height == callee.height || caller.height / 32 != callee.height / 32
        })
    }

    /// The paths to videos that this very operation passes to a function which may change them.
    pub fn changed_arguments<'a>(
        expr: &'a Expr,
        effects: &[Self],
    ) -> impl Iterator<Item = &'a Expr> {
        let positions = expr
            .callee()
            .into_iter()
            .flat_map(|callee| &effects[callee.0].changed_parameters);
        positions
            .map(|&position| &expr.args[position])
            .filter(|arg| arg.root().is_some())
    }

    /// Whether this very operation prints, or calls something that does.
    pub fn prints_in(expr: &Expr, effects: &[Self]) -> bool {
        expr.op == Op::Print || expr.callee().is_some_and(|callee| effects[callee.0].prints)
    }

    /// Where this very operation exits, or uses standard input or a file, or calls something that does.
    pub fn io_of(expr: &Expr, effects: &[Self]) -> Option<Span> {
        match expr.op {
            Op::Builtin(builtin) if matches!(builtin.kind, Kind::Io | Kind::Writes) => {
                Some(expr.span)
            }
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
        effects: changed_parameters(program),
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

/// Effects with nothing but their changed parameters, on which the rest depends.
fn changed_parameters(program: &Program) -> Vec<Effects> {
    let is_assigned = |var: &VarId| program[*var].is_assigned && program[*var].ty == Type::Video;
    let mut pending: Vec<_> = (0..program.vars.len())
        .map(VarId)
        .filter(is_assigned)
        .collect();
    // For each parameter, the variables that are passed for it.
    let mut passed: HashMap<VarId, Vec<VarId>> = HashMap::new();
    for block in program.blocks() {
        each_expr(block, &mut |expr| {
            let parameters = expr
                .callee()
                .into_iter()
                .flat_map(|callee| &program[callee].parameters);
            for (&parameter, arg) in parameters
                .zip(&expr.args)
                .filter(|(_, arg)| arg.is_video_variable())
            {
                passed.entry(parameter).or_default().extend(arg.as_var());
            }
        });
    }
    let mut changed = Vars::new();
    while let Some(var) = pending.pop() {
        changed.insert(var);
        pending.extend(passed.remove(&var).unwrap_or_default());
    }
    let effects = program.functions.iter().map(|function| {
        let positions = (0..function.parameters.len())
            .filter(|&position| changed.contains(&function.parameters[position]));
        Effects {
            changed_parameters: positions.collect(),
            ..Effects::default()
        }
    });
    effects.collect()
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
            let changed_parameters = std::mem::take(&mut self.effects[member].changed_parameters);
            self.effects[member] = Effects {
                changed_parameters,
                ..effects.clone()
            };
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

            sum.changes_videos |= Effects::may_change_videos(body, &self.effects);
            each_expr(body, &mut |expr| {
                sum.touches_videos |= expr.ty == Type::Video;
                sum.io = sum.io.or(Effects::io_of(expr, &self.effects));
                sum.prints |= Effects::prints_in(expr, &self.effects);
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
