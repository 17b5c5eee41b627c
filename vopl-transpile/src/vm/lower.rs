//! Lowers functions and statements to stack code.

use super::code::{Block, Code, Home, Instruction, Routine, Site};
use crate::analyse::{Counted, Usage};
use crate::compile::{Compilation, with_deep_stack};
use crate::operator::{Binary, Const};
use crate::source::{Sources, Span};
use crate::tree::{Each, Env, FunctionId, Loop, Program, Stmt, StmtKind, Update, VarId};
use crate::types::Type;
use std::sync::Arc;

pub(super) struct Lowering<'a> {
    pub program: &'a Program,
    sources: &'a Sources,
    routines: Vec<Routine>,
    homes: Vec<Home>,
    /// `None` among the initialisers of globals.
    pub function: Option<FunctionId>,
    pub update: Option<&'a Update>,
    slots: usize,
    out: Vec<Instruction>,
    /// For each enclosing loop of this routine, the `break`s and `continue`s that wait for their
    /// target.
    jumps: Vec<[Vec<usize>; 2]>,
}

impl Code {
    /// `None` if the script has errors.
    pub fn new(compilation: &Compilation) -> Option<Self> {
        let (program, sources) = (compilation.program.as_ref()?, &compilation.sources);
        let routines = std::iter::repeat_with(Routine::default)
            .take(program.functions.len() + 1)
            .collect();
        let homes = vec![Home::Local(0); program.vars.len()];
        let mut lowering = Lowering {
            program,
            sources,
            routines,
            homes,
            function: None,
            update: None,
            slots: 0,
            out: Vec::new(),
            jumps: Vec::new(),
        };
        with_deep_stack(|| {
            lowering.globals();
            (0..program.functions.len()).for_each(|id| lowering.function(FunctionId(id)));
            Some(Self {
                program: program.clone(),
                routines: lowering.routines,
                homes: lowering.homes,
            })
        })
    }
}

impl<'a> Lowering<'a> {
    pub fn site(&self, span: Span) -> Site {
        self.sources.site(span).into()
    }

    /// Returns the instruction's position.
    pub fn add(&mut self, instruction: Instruction) -> usize {
        self.out.push(instruction);
        self.out.len() - 1
    }

    pub fn int(&mut self, value: i32) {
        self.add(Instruction::Constant(Const::Int(value)));
    }

    /// Makes the jump at `position` lead to the next instruction that is added.
    pub fn land(&mut self, position: usize) {
        let here = self.out.len();
        if let Instruction::Jump(target)
        | Instruction::JumpIfZero(target)
        | Instruction::Row(_, target) = &mut self.out[position]
        {
            *target = here;
        }
    }

    /// Gives a variable its slot, and the value on the stack.
    pub fn declare(&mut self, var: VarId) {
        self.allot(var);
        self.add(Instruction::Store(var));
    }

    fn allot(&mut self, var: VarId) {
        if !self.program.is_global(var) {
            self.homes[var.0] = Home::Local(self.slots);
            self.slots += 1;
        }
    }

    fn end_routine(&mut self, number: usize, name: &str) {
        self.routines[number] = Routine {
            name: name.to_owned(),
            slots: std::mem::take(&mut self.slots),
            instructions: std::mem::take(&mut self.out),
        };
    }

    fn globals(&mut self) {
        for (slot, stmt) in self.program.globals.iter().enumerate() {
            if let StmtKind::Declare(var, value) = &stmt.kind {
                self.homes[var.0] = Home::Global(slot);
                // A function that an initialiser calls may look at any of them.
                self.add(Instruction::Zero(value.ty.clone(), self.site(stmt.span)));
                self.declare(*var);
            }
        }
        self.block(&self.program.globals);
        self.end_routine(self.program.functions.len(), "(globals)");
    }

    fn function(&mut self, id: FunctionId) {
        let function = &self.program[id];
        self.function = Some(id);
        function
            .parameters
            .iter()
            .for_each(|&parameter| self.allot(parameter));
        self.block(&function.body);
        if function.result != Type::Void {
            self.add(Instruction::MissingReturn(self.site(function.end)));
        }
        self.end_routine(id.0, &function.name);
    }

    fn block(&mut self, block: &'a [Stmt]) {
        block.iter().for_each(|stmt| self.statement(stmt));
    }

    fn statement(&mut self, stmt: &'a Stmt) {
        match &stmt.kind {
            StmtKind::Declare(var, value) => {
                self.value(value);
                self.declare(*var);
            }
            StmtKind::Evaluate(expr) => self.effect(expr),
            StmtKind::Block(inner) => self.block(inner),
            StmtKind::If(condition, yes, no) => {
                self.value(condition);
                if no.is_empty() {
                    let to_end = self.add(Instruction::JumpIfZero(0));
                    self.block(yes);
                    return self.land(to_end);
                }
                self.either(
                    |lowering| lowering.block(yes),
                    |lowering| lowering.block(no),
                );
            }
            StmtKind::Loop(repeat) => self.repeat(repeat, stmt),
            StmtKind::Each(each) => self.each(each, stmt),
            StmtKind::Update(update) => self.update_statement(update, stmt),
            StmtKind::Break | StmtKind::Continue => self.jump(matches!(stmt.kind, StmtKind::Break)),
            StmtKind::Return(value) => {
                match value {
                    Some(value) => self.value(value),
                    None => self.int(0),
                }
                self.add(Instruction::Return);
            }
        }
    }

    /// Chooses by the int on the stack.
    pub fn either(&mut self, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        let to_no = self.add(Instruction::JumpIfZero(0));
        yes(self);
        let to_end = self.add(Instruction::Jump(0));
        self.land(to_no);
        no(self);
        self.land(to_end);
    }

    fn jump(&mut self, is_break: bool) {
        let position = self.add(if self.jumps.is_empty() {
            Instruction::Leave { is_break }
        } else {
            Instruction::Jump(0)
        });
        self.jumps
            .last_mut()
            .into_iter()
            .for_each(|waiting| waiting[usize::from(!is_break)].push(position));
    }

    /// Lowers a loop's body, and returns its `break`s.
    fn loop_body(&mut self, body: &'a [Stmt]) -> Vec<usize> {
        self.jumps.push(Default::default());
        self.block(body);
        let [breaks, continues] = self.jumps.pop().unwrap_or_default();
        continues
            .into_iter()
            .for_each(|position| self.land(position));
        breaks
    }

    /// Lowers `plain` behind the loop's kernels, which leave their result in `counter`.
    fn with_kernels(
        &mut self,
        stmt: &Stmt,
        counter: impl FnOnce() -> VarId,
        plain: impl FnOnce(&mut Self),
    ) {
        let Some(row_loop) = stmt
            .row_loop()
            .filter(|row_loop| !row_loop.kernels.is_empty())
        else {
            return plain(self);
        };
        let row = self.add(Instruction::Row(row_loop.kernels.clone(), 0));
        plain(self);
        let to_end = self.add(Instruction::Jump(0));
        self.land(row);
        self.add(Instruction::Store(counter()));
        self.land(to_end);
    }

    fn repeat(&mut self, repeat: &'a Loop, stmt: &Stmt) {
        let effects = &self.program.effects;
        self.with_kernels(
            stmt,
            || {
                Counted::of(repeat, effects)
                    .expect("a loop with kernels is counted")
                    .counter
            },
            |lowering| {
                let start = lowering.out.len();
                lowering.value(&repeat.condition);
                let to_end = lowering.add(Instruction::JumpIfZero(0));
                let breaks = lowering.loop_body(&repeat.body);
                lowering.block(&repeat.step);
                lowering.add(Instruction::Jump(start));
                breaks
                    .into_iter()
                    .chain([to_end])
                    .for_each(|position| lowering.land(position));
            },
        );
    }

    fn each(&mut self, each: &'a Each, stmt: &Stmt) {
        let mut breaks = Vec::new();
        self.count(each.row, Env::Height(each.plane), |lowering| {
            lowering.with_kernels(
                stmt,
                || each.column,
                |lowering| {
                    lowering.count(each.column, Env::Width(each.plane), |lowering| {
                        breaks = lowering.loop_body(&each.body)
                    })
                },
            );
        });
        breaks.into_iter().for_each(|position| self.land(position));
    }

    fn count(&mut self, counter: VarId, end: Env, body: impl FnOnce(&mut Self)) {
        self.int(0);
        self.declare(counter);
        let start = self.out.len();
        self.out.extend([
            Instruction::Load(counter),
            Instruction::Env(end),
            Instruction::Int(Binary::Less, Site::default()),
        ]);
        let to_end = self.add(Instruction::JumpIfZero(0));
        body(self);
        self.out.extend([
            Instruction::Load(counter),
            Instruction::Constant(Const::Int(1)),
            Instruction::Int(Binary::Add, Site::default()),
        ]);
        self.out
            .extend([Instruction::Store(counter), Instruction::Jump(start)]);
        self.land(to_end);
    }

    fn update_statement(&mut self, update: &'a Update, stmt: &Stmt) {
        update
            .range
            .iter()
            .flatten()
            .for_each(|end| self.value(end));
        let outer = (
            std::mem::take(&mut self.out),
            std::mem::take(&mut self.jumps),
        );
        self.update = Some(update);
        self.block(&update.body);
        self.update = None;
        let (instructions, site) = (
            std::mem::replace(&mut self.out, outer.0),
            self.site(stmt.span),
        );
        self.jumps = outer.1;
        self.routines.push(Routine {
            name: format!("(update, line {})", self.sources.line(stmt.span)),
            slots: self.slots,
            instructions,
        });

        let usage = Usage::of(&update.body, &self.program.effects);
        let captured = usage.named.union(&usage.through_calls).copied().collect();
        let update = Update {
            body: Vec::new(),
            ..update.clone()
        };
        let may_jump = !stmt.loose_jumps().is_empty();
        self.add(Instruction::Update(Arc::new(Block {
            update,
            routine: self.routines.len() - 1,
            captured,
            may_jump,
            site,
        })));
        if may_jump {
            self.either(
                |lowering| {
                    lowering.either(
                        |lowering| lowering.jump(true),
                        |lowering| lowering.jump(false),
                    )
                },
                |_| {},
            );
        }
    }
}
