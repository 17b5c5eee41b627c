//! Functions and statements as stack code.

use super::instruction::{
    Access, Block, Home, Instruction, Kernels, Routine, Schedule, Site, StackCode, Variable,
};
use crate::code::{
    self, Code, Control, Count, Function, Kernel, Label, Loop, Stmt, StmtKind, Update, VarId,
};
use crate::operator::{Binary, Const};
use crate::source::{Sources, Span};
use crate::types::{Struct, Type};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

pub(super) struct Assembler<'a> {
    pub code: &'a Code,
    sources: &'a Sources,
    with_kernels: bool,
    pub homes: HashMap<VarId, Home>,
    locals: Vec<Variable>,
    out: Vec<Instruction>,
    /// The jumps that wait for the end of each enclosing loop, or of its round.
    breaks: BTreeMap<Label, Vec<usize>>,
    continues: BTreeMap<Label, Vec<usize>>,
}

pub fn assemble(code: &Code, sources: &Sources, with_kernels: bool) -> StackCode {
    let globals = code.globals.iter().map(|global| global.var);
    let mut assembler = Assembler {
        code,
        sources,
        with_kernels,
        homes: globals.clone().zip((0..).map(Home::Global)).collect(),
        locals: Vec::new(),
        out: Vec::new(),
        breaks: BTreeMap::new(),
        continues: BTreeMap::new(),
    };
    let mut routines: Vec<_> = code
        .functions
        .iter()
        .map(|function| assembler.function(function))
        .collect();
    routines.push(assembler.start());
    let structure = |found: &Struct| Struct {
        fields: found
            .fields
            .iter()
            .map(|(name, ty)| (name.clone(), stored_as(ty)))
            .collect(),
        ..found.clone()
    };
    StackCode {
        structs: code.structs.iter().map(structure).collect(),
        globals: globals.map(|var| variable(&code[var])).collect(),
        routines,
        console: code.console.clone(),
    }
}

/// A type with ints in place of its chars.
pub(super) fn stored_as(ty: &Type) -> Type {
    match ty {
        Type::Char => Type::Int,
        Type::Array(element, length) => Type::Array(Arc::new(stored_as(element)), *length),
        Type::List(element) => Type::List(Arc::new(stored_as(element))),
        other => other.clone(),
    }
}

fn variable(var: &code::Var) -> Variable {
    Variable {
        name: var.name.clone(),
        ty: stored_as(&var.ty),
    }
}

impl Assembler<'_> {
    pub fn site(&self, span: Span) -> Site {
        self.sources.site(span).into()
    }

    pub fn add(&mut self, instruction: Instruction) {
        self.out.push(instruction);
    }

    pub fn int(&mut self, value: i32) {
        self.add(Instruction::Constant(Const::Int(value)));
    }

    /// Adds a jump whose target is still to come, and returns its position.
    fn jump(&mut self, kind: impl FnOnce(usize) -> Instruction) -> usize {
        self.add(kind(0));
        self.out.len() - 1
    }

    /// Makes the jump at `position` lead to the next instruction that is added.
    fn land(&mut self, position: usize) {
        let here = self.out.len();
        match &mut self.out[position] {
            Instruction::Jump(target)
            | Instruction::JumpIfZero(target)
            | Instruction::Kernels(_, target) => *target = here,
            _ => unreachable!("only a jump has a target"),
        }
    }

    fn allot(&mut self, variable: Variable) -> Home {
        self.locals.push(variable);
        Home::Local(self.locals.len() - 1)
    }

    fn allot_var(&mut self, var: VarId) {
        let home = self.allot(variable(&self.code[var]));
        self.homes.insert(var, home);
    }

    /// Starts a variable with the value on the stack.
    fn store(&mut self, var: VarId) {
        if self.code[var].ty == Type::Video {
            self.add(Instruction::NewVariable);
        }
        self.add(Instruction::Store(self.homes[&var]));
    }

    fn routine(&mut self, name: &str, parameters: usize, result: &Type) -> Routine {
        Routine {
            name: name.to_owned(),
            parameters,
            locals: std::mem::take(&mut self.locals),
            result: stored_as(result),
            instructions: std::mem::take(&mut self.out),
        }
    }

    fn function(&mut self, function: &Function) -> Routine {
        function
            .parameters
            .iter()
            .for_each(|&parameter| self.allot_var(parameter));
        self.block(&function.body);
        self.routine(&function.name, function.parameters.len(), &function.result)
    }

    fn start(&mut self) -> Routine {
        for global in &self.code.globals {
            self.value(&global.zero);
            self.store(global.var);
        }
        self.block(&self.code.start);
        if let Some(main) = self.code.main {
            self.add(Instruction::Call {
                routine: main.0,
                is_guarded: false,
                is_deferred: false,
                site: Site::default(),
            });
            self.add(Instruction::Drop);
        }
        self.routine("start", 0, &Type::Void)
    }

    pub fn block(&mut self, block: &[Stmt]) {
        block.iter().for_each(|stmt| self.statement(stmt));
    }

    fn statement(&mut self, stmt: &Stmt) {
        let span = stmt.span;
        match &stmt.kind {
            StmtKind::Declare(var, value) => {
                self.value(value);
                self.allot_var(*var);
                self.store(*var);
            }
            StmtKind::Set { place, value }
                if place.steps.is_empty() && !place.is_video_variable() =>
            {
                self.value(value);
                self.store(place.var);
            }
            StmtKind::Set { place, value } => self.path(Access::Set, place, Some(value), span),
            StmtKind::Push { list, value } => self.path(Access::Push, list, Some(value), span),
            StmtKind::SetThis { position, value } => {
                self.position(position);
                self.value(value);
                self.add(Instruction::SetThis(position.plane, self.site(span)));
            }
            StmtKind::Evaluate(expr) => {
                self.value(expr);
                self.add(Instruction::Drop);
            }
            StmtKind::Block(inner) => self.block(inner),
            StmtKind::If { condition, yes, no } => {
                self.value(condition);
                if no.is_empty() {
                    let to_end = self.jump(Instruction::JumpIfZero);
                    self.block(yes);
                    self.land(to_end);
                } else {
                    self.either(
                        |assembler| assembler.block(yes),
                        |assembler| assembler.block(no),
                    );
                }
            }
            StmtKind::Loop(repeat) => self.repeat(repeat),
            StmtKind::Update(update) => self.update(update, span),
            StmtKind::Store {
                video,
                texts,
                is_last_use,
            } => {
                self.value(video);
                texts.iter().for_each(|text| self.argument(text));
                self.add(Instruction::StoreFile {
                    is_last_use: *is_last_use,
                    site: self.site(span),
                });
            }
            StmtKind::Break(label) => {
                let position = self.jump(Instruction::Jump);
                self.breaks.entry(*label).or_default().push(position);
            }
            StmtKind::Continue(label) => {
                let position = self.jump(Instruction::Jump);
                self.continues.entry(*label).or_default().push(position);
            }
            StmtKind::Return(value) => {
                value.iter().for_each(|value| self.value(value));
                self.add(Instruction::Return);
            }
            StmtKind::Leave => self.add(Instruction::Leave),
            StmtKind::MissingReturn => self.add(Instruction::MissingReturn(self.site(span))),
        }
    }

    /// Chooses by the int on the stack.
    pub fn either(&mut self, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        let to_no = self.jump(Instruction::JumpIfZero);
        yes(self);
        let to_end = self.jump(Instruction::Jump);
        self.land(to_no);
        no(self);
        self.land(to_end);
    }

    fn repeat(&mut self, repeat: &Loop) {
        let Some(first) = repeat.kernels().first().filter(|_| self.with_kernels) else {
            return self.plain_loop(repeat);
        };
        let variables = repeat.kernels().iter().flat_map(Kernel::variables);
        let kernels = Box::new(Kernels {
            kernels: repeat.kernels().to_vec(),
            homes: variables.map(|var| (var, self.homes[&var])).collect(),
        });
        let when_done = self.jump(|target| Instruction::Kernels(kernels, target));
        self.plain_loop(repeat);
        let to_end = self.jump(Instruction::Jump);
        self.land(when_done);
        self.store(first.counter);
        self.land(to_end);
    }

    fn plain_loop(&mut self, repeat: &Loop) {
        match &repeat.control {
            Control::While { condition, step } => {
                self.rounds(
                    repeat,
                    |assembler| assembler.value(condition),
                    |assembler| assembler.block(step),
                );
            }
            Control::Count(count) => self.count(repeat, count),
        }
    }

    fn count(&mut self, repeat: &Loop, count: &Count) {
        self.value(&count.first);
        self.allot_var(count.counter);
        self.store(count.counter);
        self.value(&count.bound);
        let counter = self.homes[&count.counter];
        let bound = self.allot(Variable {
            name: "bound".to_owned(),
            ty: Type::Int,
        });
        self.add(Instruction::Store(bound));
        let test = [
            Instruction::Load(counter),
            Instruction::Load(bound),
            Instruction::Int(count.comparison, Site::default()),
        ];
        let step = [
            Instruction::Load(counter),
            Instruction::Constant(Const::Int(count.step)),
            Instruction::Int(Binary::Add, Site::default()),
            Instruction::Store(counter),
        ];
        self.rounds(
            repeat,
            |assembler| assembler.out.extend(test),
            |assembler| assembler.out.extend(step),
        );
    }

    fn rounds(
        &mut self,
        repeat: &Loop,
        test: impl FnOnce(&mut Self),
        step: impl FnOnce(&mut Self),
    ) {
        let start = self.out.len();
        test(self);
        let to_end = self.jump(Instruction::JumpIfZero);
        self.block(&repeat.body);
        for position in self.continues.remove(&repeat.label).unwrap_or_default() {
            self.land(position);
        }
        step(self);
        self.add(Instruction::Jump(start));
        self.land(to_end);
        for position in self.breaks.remove(&repeat.label).unwrap_or_default() {
            self.land(position);
        }
    }

    fn update(&mut self, update: &Update, span: Span) {
        update
            .range
            .iter()
            .flatten()
            .for_each(|end| self.value(end));
        let outer = std::mem::take(&mut self.out);
        self.block(&update.body);
        let instructions = std::mem::replace(&mut self.out, outer);
        let homes = &self.homes;
        let block = Block {
            video: homes[&update.video],
            has_range: update.range.is_some(),
            planes: update.planes.clone(),
            readings: update
                .readings
                .iter()
                .map(|reading| (homes[&reading.video], reading.view, reading.reach))
                .collect(),
            reads_others: update.reads_others,
            is_last_use: update.is_last_use,
            schedule: match &update.schedule {
                code::Schedule::Lazy => Schedule::Lazy,
                code::Schedule::Merged(totals) => {
                    Schedule::Merged(totals.iter().map(|(var, op)| (homes[var], *op)).collect())
                }
                code::Schedule::InOrder { .. } => Schedule::InOrder,
            },
            captures: update
                .captures
                .iter()
                .map(|capture| homes[&capture.var])
                .collect(),
            site: self.site(span),
            instructions,
        };
        self.add(Instruction::Update(Arc::new(block)));
    }
}
