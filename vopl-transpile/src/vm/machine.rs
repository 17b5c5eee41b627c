//! Runs stack code.

use super::code::{Code, Home, Instruction};
use super::value::Value;
use super::videos::{self, Stored};
use crate::operator::{Binary, Const};
use crate::tree::{Env, VarId};
use crate::types::Type;
use std::sync::Arc;
use vopl_runtime::script::{self as rt, Canvas, Flow, Locate, Reader, Result};

pub(super) struct Machine {
    pub code: Arc<Code>,
    /// The local variables of each call that is under way, each followed by its operands.
    pub stack: Vec<Value>,
    /// Where the current call's variables start.
    pub base: usize,
    pub globals: Vec<Value>,
    /// In a preview, this takes the place of the files that are stored.
    pub stored: Option<Stored>,
}

/// What the block of an `update` sees.
pub(super) struct Scene<'a> {
    pub canvas: &'a mut Canvas,
    pub readers: &'a mut [Reader],
    pub update: &'a crate::tree::Update,
}

impl Machine {
    pub fn new(code: Arc<Code>, stored: Option<Stored>) -> Self {
        Self {
            globals: vec![Value::VOID; code.program.globals.len()],
            code,
            stack: Vec::new(),
            base: 0,
            stored,
        }
    }

    pub fn start(&mut self) -> Result<()> {
        let code = self.code.clone();
        let routines = [code.program.functions.len()]
            .into_iter()
            .chain(code.program.main.map(|main| main.0));
        routines
            .into_iter()
            .try_for_each(|routine| self.call(&code, routine, 0).map(drop))
    }

    #[inline(always)]
    pub fn variable(&mut self, code: &Code, var: VarId) -> &mut Value {
        match code.homes[var.0] {
            Home::Local(slot) => &mut self.stack[self.base + slot],
            Home::Global(slot) => &mut self.globals[slot],
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or(Value::VOID)
    }

    #[inline(always)]
    pub fn ints<const N: usize>(&mut self) -> [i32; N] {
        let mut ints = [0; N];
        ints.iter_mut()
            .rev()
            .for_each(|int| *int = self.pop().int());
        ints
    }

    pub fn take(&mut self, count: usize) -> Vec<Value> {
        self.stack.split_off(self.stack.len() - count)
    }

    fn call(&mut self, code: &Code, routine: usize, arguments: usize) -> Result<Value> {
        let outer = std::mem::replace(&mut self.base, self.stack.len() - arguments);
        self.stack
            .resize(self.base + code.routines[routine].slots, Value::VOID);
        let flow = self.execute(code, routine, None)?;
        self.stack
            .truncate(std::mem::replace(&mut self.base, outer));
        Ok(if let Flow::Return(value) = flow {
            value
        } else {
            Value::VOID
        })
    }

    pub fn execute(
        &mut self,
        code: &Code,
        routine: usize,
        mut scene: Option<&mut Scene<'_>>,
    ) -> Result<Flow<Value>> {
        let (instructions, mut next) = (&code.routines[routine].instructions[..], 0);
        while let Some(instruction) = instructions.get(next) {
            next += 1;
            let result = match *instruction {
                Instruction::Constant(value) => Some(value.into()),
                Instruction::Load(var) => Some(self.variable(code, var).clone()),
                Instruction::Store(var) => {
                    let value = self.pop();
                    *self.variable(code, var) = value;
                    None
                }
                Instruction::Drop => self.stack.pop().and(None),
                Instruction::Int(op, ref site) => {
                    let [a, b] = self.ints();
                    Some(Value::Int(
                        op.on_ints(a, b).map_or_else(|| rt::div(a, b, site), Ok)?,
                    ))
                }
                Instruction::Float(op) | Instruction::Double(op) => {
                    self.arithmetic(op).map(Value::from)
                }
                Instruction::Unary(op, _) => Some(op.apply(self.pop().scalar()).into()),
                Instruction::Jump(target) => {
                    next = target;
                    None
                }
                Instruction::JumpIfZero(target) => {
                    next = if self.pop().int() == 0 { target } else { next };
                    None
                }
                Instruction::Row(ref kernels, target) => {
                    let end = scene.as_deref_mut().and_then(|scene| {
                        kernels
                            .iter()
                            .find_map(|kernel| self.row(code, kernel, scene))
                    });
                    end.inspect(|_| next = target).map(Value::Int)
                }
                Instruction::Call {
                    routine,
                    ref site,
                    is_guarded,
                } => {
                    let mut call = || {
                        self.call(
                            code,
                            routine,
                            code.program.functions[routine].parameters.len(),
                        )
                    };
                    Some(
                        if is_guarded {
                            rt::recurse(site, call)
                        } else {
                            call()
                        }
                        .located(site)?,
                    )
                }
                Instruction::Return => return Ok(Flow::Return(self.pop())),
                Instruction::MissingReturn(ref site) => {
                    return Err(rt::missing_return(&code.routines[routine].name, site));
                }
                Instruction::Leave { is_break } => {
                    return Ok(if is_break {
                        Flow::Break
                    } else {
                        Flow::Continue
                    });
                }
                Instruction::Update(ref block) => match self.update(code, block)? {
                    Flow::Return(value) => return Ok(Flow::Return(value)),
                    Flow::Next => block.may_jump.then_some(Value::Int(0)),
                    jump => {
                        self.stack
                            .push(Value::Int(matches!(jump, Flow::Break).into()));
                        Some(Value::Int(1))
                    }
                },
                _ => Some(self.compute(code, instruction, scene.as_deref_mut())?),
            };
            if let Some(result) = result {
                self.stack.push(result);
            }
        }
        Ok(Flow::Next)
    }

    #[inline(always)]
    fn arithmetic(&mut self, op: Binary) -> Option<Const> {
        let right = self.pop().scalar();
        op.apply(self.pop().scalar(), right)
    }

    /// The instructions that leave one value and never jump.
    #[inline(never)]
    fn compute(
        &mut self,
        code: &Code,
        instruction: &Instruction,
        scene: Option<&mut Scene<'_>>,
    ) -> Result<Value> {
        Ok(match (instruction, scene) {
            (Instruction::Text(text), _) => Value::Text(text.clone()),
            (Instruction::Zero(ty, site), _) => Value::zero(ty, &code.program).located(site)?,
            (Instruction::Snapshot, _) => self.pop().snapshot(),
            (Instruction::Path(access, path), _) => self.path(code, *access, path)?,
            (Instruction::Build(count, ty @ Type::Array(_, length), site), _) if count < length => {
                let mut array = Value::zero(ty, &code.program).located(site)?;
                array.parts_mut().splice(..*count, self.take(*count));
                array
            }
            (Instruction::Build(count, ..), _) => Value::Parts(Arc::new(self.take(*count))),
            (Instruction::Builtin(builtin, site), scene) => {
                let first = self.stack.len() - builtin.params.len();
                let result = super::value::thunk_of(builtin)(
                    &self.stack[first..],
                    scene.map(|scene| &mut *scene.canvas),
                )
                .located(site)?;
                self.stack.truncate(first);
                result
            }
            (Instruction::Print(count, site), _) => rt::print(
                &self
                    .take(*count)
                    .iter()
                    .map(Value::text)
                    .collect::<Vec<_>>(),
            )
            .located(site)?
            .into(),
            (Instruction::Edit(edit, count, site), _) => self.edit(*edit, *count, site)?.into(),
            (Instruction::Env(found), Some(scene)) => env(*found, scene.canvas).into(),
            (Instruction::This(plane, site), Some(scene)) => {
                let [row, column] = self.ints();
                scene.canvas.get(plane.index(), row, column, site)?.into()
            }
            (Instruction::SetThis(plane, site), Some(scene)) => {
                let [row, column, value] = self.ints();
                scene.canvas.set(plane.index(), row, column, value, site)?;
                value.into()
            }
            (
                Instruction::Read {
                    video,
                    plane,
                    reader,
                    site,
                },
                scene,
            ) => {
                let [frame, row, column] = self.ints();
                match reader.zip(scene) {
                    Some((reader, scene)) => scene.readers[reader]
                        .get(frame, plane.index(), row, column, site)?
                        .into(),
                    None => self
                        .variable(code, *video)
                        .slot()
                        .sample(
                            videos::view(plane.view()),
                            frame,
                            plane.index(),
                            row,
                            column,
                            site,
                        )?
                        .into(),
                }
            }
            _ => Value::VOID,
        })
    }
}

pub(super) fn env(env: Env, canvas: &Canvas) -> i32 {
    match env {
        Env::Frame => canvas.frame,
        Env::Peak => canvas.peak,
        Env::Width(plane) => {
            plane.map_or(canvas.width, |plane| canvas.planes[plane.index()].width())
        }
        Env::Height(plane) => {
            plane.map_or(canvas.height, |plane| canvas.planes[plane.index()].height())
        }
    }
}
