//! Runs stack code.

use super::instruction::{Home, Instruction, Routine, StackCode};
use super::recipes::Product;
use super::thunks::thunk_of;
use super::value::Value;
use crate::code::Env;
use crate::operator::Const;
use crate::types::Type;
use std::ops::ControlFlow;
use std::sync::Arc;
use vopl_runtime::script::{self as rt, Canvas, Locate, Reader, Result};

pub(super) struct Machine {
    pub code: Arc<StackCode>,
    /// The local variables of each call that is under way, each followed by its operands.
    pub stack: Vec<Value>,
    /// Where the current call's variables start.
    pub base: usize,
    pub globals: Vec<Value>,
    /// See `recipes`.
    pub keeps_recipes: bool,
}

/// What the block of an `update` sees.
pub(super) struct Scene<'a> {
    pub canvas: &'a mut Canvas,
    pub readers: &'a mut [Reader],
}

impl Machine {
    pub fn new(code: Arc<StackCode>) -> Self {
        Self {
            globals: vec![Value::Unset; code.globals.len()],
            code,
            stack: Vec::new(),
            base: 0,
            keeps_recipes: false,
        }
    }

    pub fn start(&mut self) -> Result<()> {
        let code = self.code.clone();
        let start = code
            .routines
            .last()
            .expect("there is a routine to start with");
        self.call(&code, start).map(drop)
    }

    #[inline(always)]
    pub fn home(&mut self, home: Home) -> &mut Value {
        match home {
            Home::Local(slot) => &mut self.stack[self.base + slot],
            Home::Global(slot) => &mut self.globals[slot],
        }
    }

    #[inline(always)]
    pub fn variable(&mut self, home: Home) -> Result<&mut Value> {
        match self.home(home) {
            Value::Unset => Err(unset_variable()),
            value => Ok(value),
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Value {
        self.stack.pop().expect("an instruction finds its operands")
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

    fn call(&mut self, code: &StackCode, routine: &Routine) -> Result<Value> {
        let outer = std::mem::replace(&mut self.base, self.stack.len() - routine.parameters);
        self.stack
            .resize(self.base + routine.locals.len(), Value::Unset);
        let _ = self.execute(code, routine, &routine.instructions, None)?;
        let result = if routine.result == Type::Void {
            Value::Void
        } else {
            self.pop()
        };
        self.stack.truncate(self.base);
        self.base = outer;
        Ok(result)
    }

    /// Takes a routine's arguments, and gives the animated value that calls it on a machine of its own.
    fn defer(&mut self, routine: usize, is_guarded: bool, site: &str) -> Value {
        let code = self.code.clone();
        let arguments = self.take(code.routines[routine].parameters);
        let [arguments, globals] = [&arguments, &self.globals]
            .map(|values| Vec::from_iter(values.iter().map(Value::detached)));
        let takes_a_pass = matches!(arguments[0], Value::Pass(_));
        let compute = move |first: Value| {
            let mut machine = Self {
                code: code.clone(),
                stack: arguments.clone(),
                base: 0,
                globals: globals.clone(),
                keeps_recipes: false,
            };
            machine.stack[0] = first;
            let mut call = || machine.call(&code, &code.routines[routine]);
            let value = if is_guarded {
                rt::recurse("", call)
            } else {
                call()
            };
            Ok(value?.animated().clone())
        };
        let deferred = match takes_a_pass {
            true => rt::processor(site, move |pass| compute(pass.clone().into())),
            false => rt::animation(site, move |now| compute(now.into())),
        };
        deferred.into()
    }

    /// Runs a routine's own instructions, or those of a block in it. Gives `Break` if they end by
    /// `Return` or `Leave`.
    pub fn execute(
        &mut self,
        code: &StackCode,
        routine: &Routine,
        instructions: &[Instruction],
        mut scene: Option<&mut Scene<'_>>,
    ) -> Result<ControlFlow<()>> {
        let mut next = 0;
        while let Some(instruction) = instructions.get(next) {
            next += 1;
            match *instruction {
                Instruction::Constant(value) => self.stack.push(value.into()),
                Instruction::Load(home) => {
                    let value = self.variable(home)?.clone();
                    self.stack.push(value);
                }
                Instruction::Store(home) => *self.home(home) = self.pop(),
                Instruction::Drop => drop(self.pop()),
                Instruction::Int(op, ref site) => {
                    let [a, b] = self.ints();
                    let result = op.on_ints(a, b).map_or_else(|| rt::div(a, b, site), Ok)?;
                    self.stack.push(Value::Int(result));
                }
                Instruction::Long(op, ref site) => {
                    let (b, a) = (self.pop().long(), self.pop().long());
                    match op.apply(Const::Long(a), Const::Long(b)) {
                        Some(result) => self.stack.push(result.into()),
                        None => _ = rt::div(a, b, site)?,
                    }
                }
                Instruction::Float(op) | Instruction::Double(op) => {
                    let right = self.pop().scalar();
                    let result = op.apply(self.pop().scalar(), right);
                    self.stack
                        .push(result.expect("both operands have one type").into());
                }
                Instruction::Unary(op, _) => {
                    let result = op.apply(self.pop().scalar());
                    self.stack.push(result.into());
                }
                Instruction::Jump(target) => next = target,
                Instruction::JumpIfZero(target) => {
                    if self.pop().int() == 0 {
                        next = target;
                    }
                }
                Instruction::Call {
                    routine,
                    is_guarded,
                    is_deferred: false,
                    ref site,
                } => {
                    let mut call = || self.call(code, &code.routines[routine]);
                    let result = if is_guarded {
                        rt::recurse(site, call)
                    } else {
                        call()
                    };
                    self.stack.push(if site.is_empty() {
                        result?
                    } else {
                        result.located(site)?
                    });
                }
                Instruction::Kernels(ref kernels, target) => {
                    if let Some(end) = self.try_kernels(kernels, scene.as_deref_mut()) {
                        self.stack.push(Value::Int(end));
                        next = target;
                    }
                }
                Instruction::Return | Instruction::Leave => return Ok(ControlFlow::Break(())),
                Instruction::MissingReturn(ref site) => {
                    return Err(rt::missing_return(&routine.name, site));
                }
                Instruction::Update(ref block) => {
                    let product = self.product_of(instruction);
                    self.update(code, routine, block)?;
                    if let Product::Opaque(recipe) = product {
                        let slot = self.home(block.video).slot();
                        slot.set(rt::with_recipe(slot.get(), recipe));
                    }
                }
                _ => {
                    let product = self.product_of(instruction);
                    let result = self.compute(code, instruction, scene.as_deref_mut())?;
                    self.stack.extend(match product {
                        Product::Plain => result,
                        Product::Opaque(recipe) => {
                            result.map(|value| value.made_by(instruction, recipe))
                        }
                    });
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The rarer instructions. None jumps, and each leaves at most one value.
    #[inline(never)]
    fn compute(
        &mut self,
        code: &StackCode,
        instruction: &Instruction,
        scene: Option<&mut Scene<'_>>,
    ) -> Result<Option<Value>> {
        Ok(Some(match (instruction, scene) {
            (Instruction::Text(text), _) => Value::Text(text.clone()),
            (Instruction::Zero(ty, site), _) => Value::zero(ty, &code.structs).located(site)?,
            (Instruction::Snapshot, _) => self.pop().video().into(),
            (Instruction::NewVariable, _) => Value::variable(self.pop().video()),
            (Instruction::Filled(site), _) => {
                let length = self.pop().int();
                rt::filled(self.pop(), length, site)?.into()
            }
            (Instruction::ToList, _) => self.pop(),
            (Instruction::Path(access, path), _) => return self.path(*access, path),
            (Instruction::Build(count, ty @ Type::Array(_, length), site), _) if count < length => {
                let mut array = Value::zero(ty, &code.structs).located(site)?;
                array.parts_mut().splice(..*count, self.take(*count));
                array
            }
            (Instruction::Build(count, ..), _) => Value::Parts(Arc::new(self.take(*count))),
            (Instruction::Builtin(builtin, site), scene) => {
                let first = self.stack.len() - builtin.params.len();
                let canvas = scene.map(|scene| &mut *scene.canvas);
                let result = thunk_of(builtin)(&self.stack[first..], canvas).located(site)?;
                self.stack.truncate(first);
                result
            }
            (
                Instruction::Call {
                    routine,
                    is_guarded,
                    site,
                    ..
                },
                _,
            ) => self.defer(*routine, *is_guarded, site),
            (Instruction::Print(count, site), _) => {
                let values = self.take(*count);
                let texts: Vec<_> = values.iter().map(Value::text).collect();
                rt::print(&texts).located(site)?.into()
            }
            (
                &Instruction::LoadFile {
                    has_size,
                    has_layout,
                    has_rate,
                    ref site,
                },
                _,
            ) => self
                .load_file(has_size, has_layout, has_rate)
                .located(site)?
                .into(),
            (Instruction::StoreFile { is_last_use, site }, _) => {
                self.store_file(*is_last_use).located(site)?;
                return Ok(None);
            }
            (Instruction::Env(found), Some(scene)) => env(*found, scene.canvas).into(),
            (Instruction::This(plane, site), Some(scene)) => {
                let [row, column] = self.ints();
                scene.canvas.get(plane.index(), row, column, site)?.into()
            }
            (Instruction::SetThis(plane, site), Some(scene)) => {
                let [row, column, value] = self.ints();
                scene.canvas.set(plane.index(), row, column, value, site)?;
                return Ok(None);
            }
            (
                Instruction::Read {
                    plane,
                    reading: Some(number),
                    site,
                },
                Some(scene),
            ) => {
                let [frame, row, column] = self.ints();
                scene.readers[*number]
                    .get(frame, plane.index(), row, column, site)?
                    .into()
            }
            (
                Instruction::Read {
                    plane,
                    reading: None,
                    site,
                },
                _,
            ) => self.sample(*plane, site)?.into(),
            _ => unreachable!("what needs a frame stands only in an update"),
        }))
    }
}

/// Only stack code that was written by hand can do this.
#[cold]
fn unset_variable() -> rt::Error {
    rt::error("the stack code reads a variable that it has not stored or captured")
}

pub(super) fn env(env: Env, canvas: &Canvas) -> Const {
    Const::Int(match env {
        Env::Now => return Const::Double(canvas.now),
        Env::Frame => canvas.frame,
        Env::Peak => canvas.peak,
        Env::Width(None) => canvas.width,
        Env::Height(None) => canvas.height,
        Env::Width(Some(plane)) => canvas.planes[plane.index()].width(),
        Env::Height(Some(plane)) => canvas.planes[plane.index()].height(),
    })
}
