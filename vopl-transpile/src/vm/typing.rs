//! What each instruction does to the types on the stack.

use super::assemble::stored_as;
use super::instruction::{
    Access, Block, Home, Instruction, Path, Routine, Schedule, StackCode, Step,
};
use crate::builtins::{Kind, Param};
use crate::code::Env;
use crate::operator::{Binary, Const, Unary};
use crate::types::Type;

type Checked<T = ()> = Result<T, String>;

#[derive(Clone, PartialEq)]
pub enum Operand {
    Value(Type),
    /// A video variable itself.
    Variable,
}

impl Operand {
    /// What a variable or a parameter of this type holds.
    fn held_for(ty: &Type) -> Self {
        if *ty == Type::Video {
            Self::Variable
        } else {
            Self::Value(ty.clone())
        }
    }
}

pub(super) struct Typing<'a> {
    pub code: &'a StackCode,
    pub routine: &'a Routine,
    pub block: Option<&'a Block>,
    pub stack: Vec<Operand>,
}

fn require(holds: bool, fault: &str) -> Checked {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

impl<'a> Typing<'a> {
    fn pop(&mut self) -> Checked<Operand> {
        self.stack
            .pop()
            .ok_or_else(|| "the stack is empty".to_owned())
    }

    fn take_operand(&mut self, wanted: &Operand) -> Checked {
        let found = self.pop()?;
        if found == *wanted {
            return Ok(());
        }
        let [wanted, found] = [wanted, &found].map(|operand| match operand {
            Operand::Value(ty) => self.code.type_text(ty),
            Operand::Variable => "a video variable".to_owned(),
        });
        Err(format!("expected {wanted} on the stack, found {found}"))
    }

    fn take(&mut self, ty: &Type, count: usize) -> Checked {
        (0..count).try_for_each(|_| self.take_operand(&Operand::Value(ty.clone())))
    }

    fn take_param(&mut self, param: Param) -> Checked {
        let is_time =
            param == Param::Moment && self.stack.last() == Some(&Operand::Value(Type::TIME));
        self.take(
            &if is_time {
                Type::TIME
            } else {
                stored_as(&param.ty())
            },
            1,
        )
    }

    fn variable(&self, home: Home) -> Checked<&'a Type> {
        let variable = match home {
            Home::Local(slot) => self.routine.locals.get(slot),
            Home::Global(slot) => self.code.globals.get(slot),
        };
        Ok(&variable.ok_or("there is no such variable")?.ty)
    }

    fn block(&self) -> Checked<&'a Block> {
        Ok(self.block.ok_or("this needs an update around it")?)
    }

    /// For the place after the last instruction.
    pub fn end(&self) -> Checked {
        require(
            self.block.is_some() || self.routine.result == Type::Void,
            "the routine ends without its result",
        )?;
        self.is_empty()
    }

    fn is_empty(&self) -> Checked {
        require(self.stack.is_empty(), "values are left on the stack")
    }

    pub fn apply(&mut self, instruction: &Instruction) -> Checked {
        let result = match instruction {
            Instruction::Load(home) => Some(Operand::held_for(self.variable(*home)?)),
            Instruction::NewVariable => self
                .take(&Type::Video, 1)
                .map(|()| Some(Operand::Variable))?,
            Instruction::Path(access, path) => self.path(*access, path)?.map(Operand::Value),
            _ if self.statement(instruction)? => None,
            _ => Some(Operand::Value(self.value(instruction)?)),
        };
        self.stack.extend(result);
        Ok(())
    }

    /// Applies an instruction that leaves nothing; false for any other.
    fn statement(&mut self, instruction: &Instruction) -> Checked<bool> {
        match instruction {
            Instruction::Store(home) => {
                self.take_operand(&Operand::held_for(self.variable(*home)?))?
            }
            Instruction::Drop => drop(self.pop()?),
            Instruction::Jump(_) | Instruction::MissingReturn(_) => {}
            Instruction::JumpIfZero(_) => self.take(&Type::Int, 1)?,
            Instruction::Return => {
                require(self.block.is_none(), "an update is left by `leave`")?;
                let result = &self.routine.result;
                self.take(result, usize::from(*result != Type::Void))?;
                self.is_empty()?;
            }
            Instruction::Leave => self.block().and_then(|_| self.is_empty())?,
            Instruction::SetThis(plane, _) => {
                require(
                    self.block()?.planes.written.contains(&plane.index()),
                    "the update does not list this plane as written",
                )?;
                self.take(&Type::Int, 3)?;
            }
            Instruction::StoreFile { .. } => {
                require(self.block.is_none(), "an update cannot store a video")?;
                self.take(&Type::String, 3)?;
                self.take(&Type::Video, 1)?;
            }
            Instruction::Update(block) => self.update(block)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Takes the operands of an instruction that leaves a value, and gives that value's type.
    fn value(&mut self, instruction: &Instruction) -> Checked<Type> {
        Ok(match instruction {
            Instruction::Constant(Const::Int(_)) => Type::Int,
            Instruction::Constant(Const::Float(_)) => Type::Float,
            Instruction::Constant(Const::Long(_)) => Type::Long,
            Instruction::Constant(Const::Double(_)) => Type::Double,
            Instruction::Text(_) => Type::String,
            Instruction::Zero(ty, _) => ty.clone(),
            Instruction::Snapshot => self
                .take_operand(&Operand::Variable)
                .map(|()| Type::Video)?,
            Instruction::Build(count, ty, _) => self.build(*count, ty).map(|()| ty.clone())?,
            Instruction::Filled(_) => {
                self.take(&Type::Int, 1)?;
                match self.pop()? {
                    Operand::Value(item) if item != Type::Void => Type::List(item.into()),
                    _ => return Err("expected a value on the stack".to_owned()),
                }
            }
            Instruction::ToList => match self.pop()? {
                Operand::Value(Type::Array(element, _)) => Type::List(element),
                _ => return Err("expected an array on the stack".to_owned()),
            },
            Instruction::Unary(op, ty) => self.unary(*op, ty)?,
            Instruction::Int(op, _) => self.binary(*op, Type::Int)?,
            Instruction::Float(op) => self.binary(*op, Type::Float)?,
            Instruction::Long(op, _) => self.binary(*op, Type::Long)?,
            Instruction::Double(op) => self.binary(*op, Type::Double)?,
            Instruction::Call {
                routine,
                is_deferred,
                ..
            } => {
                let callee = self
                    .code
                    .routines
                    .get(*routine)
                    .ok_or("there is no such routine")?;
                for parameter in callee.locals[..callee.parameters].iter().rev() {
                    self.take_operand(&Operand::held_for(&parameter.ty))?;
                }
                let can_wait =
                    callee.parameters > 0 && matches!(callee.locals[0].ty, Type::TIME | Type::Pass);
                require(
                    !is_deferred || can_wait && callee.result == Type::Animated,
                    "a deferred routine takes a time or a pass, and gives an animated value",
                )?;
                callee.result.clone()
            }
            Instruction::Builtin(builtin, _) => {
                if builtin.takes_canvas() {
                    let written = self.block()?.planes.written.len();
                    require(
                        builtin.kind != Kind::Draws || written == 4,
                        "a drawing writes all four planes",
                    )?;
                }
                builtin
                    .params
                    .iter()
                    .rev()
                    .try_for_each(|&param| self.take_param(param))?;
                stored_as(&builtin.result.ty())
            }
            Instruction::Print(count, _) => {
                self.take(&Type::String, *count).map(|()| Type::Void)?
            }
            Instruction::Env(Env::Now) => self.block().map(|_| Type::Double)?,
            Instruction::Env(_) => self.block().map(|_| Type::Int)?,
            Instruction::This(plane, _) => {
                require(
                    self.block()?.planes.used.contains(&plane.index()),
                    "the update does not list this plane as used",
                )?;
                self.take(&Type::Int, 2).map(|()| Type::Int)?
            }
            Instruction::Read { reading, .. } => self.read(*reading).map(|()| Type::Int)?,
            &Instruction::LoadFile {
                has_size,
                has_layout,
                has_rate,
                ..
            } => {
                self.take(
                    &Type::String,
                    usize::from(has_layout) + usize::from(has_rate),
                )?;
                self.take(&Type::Int, if has_size { 2 } else { 0 })?;
                self.take(&Type::String, 1).map(|()| Type::Video)?
            }
            _ => unreachable!("the other instructions leave no value, or are never read"),
        })
    }

    fn unary(&mut self, op: Unary, ty: &Type) -> Checked<Type> {
        let fits = match op {
            Unary::Not => *ty == Type::Int,
            Unary::Complement => ty.is_whole_number(),
            _ => ty.is_number(),
        };
        require(fits, "the operator does not take this type")?;
        self.take(ty, 1)?;
        Ok(match op {
            Unary::ToInt => Type::Int,
            Unary::ToLong => Type::Long,
            Unary::ToFloat => Type::Float,
            Unary::ToDouble => Type::Double,
            _ => ty.clone(),
        })
    }

    fn binary(&mut self, op: Binary, ty: Type) -> Checked<Type> {
        let needs_int = op.shifts()
            || matches!(
                op,
                Binary::Remainder | Binary::BitAnd | Binary::BitOr | Binary::BitXor
            );
        require(
            ty.is_whole_number() || !needs_int,
            "the operator does not take this type",
        )?;
        self.take(&ty, 2)?;
        Ok(if op.is_comparison() { Type::Int } else { ty })
    }

    fn build(&mut self, count: usize, ty: &Type) -> Checked {
        match ty {
            Type::List(element) => self.take(element, count),
            Type::Array(element, length) if count <= *length => self.take(element, count),
            Type::Struct(id) if count == self.code.structs[*id].fields.len() => self.code.structs
                [*id]
                .fields
                .iter()
                .rev()
                .try_for_each(|(_, field)| self.take(field, 1)),
            _ => Err("this type cannot be built from that many values".to_owned()),
        }
    }

    fn read(&mut self, reading: Option<usize>) -> Checked {
        self.take(&Type::Int, 3)?;
        match reading {
            Some(number) => require(
                number < self.block()?.readings.len(),
                "there is no such reading",
            ),
            None if self.stack.last() == Some(&Operand::Variable) => self.pop().map(drop),
            None => self.take(&Type::Video, 1),
        }
    }

    fn path(&mut self, access: Access, path: &Path) -> Checked<Option<Type>> {
        let mut ty = self.variable(path.home)?;
        for step in &path.steps {
            let part = match (step, ty) {
                (Step::Field(field), Type::Struct(id)) => {
                    self.code.structs[*id].fields.get(*field).map(|(_, ty)| ty)
                }
                (Step::Field(_), _) => None,
                (Step::Index(_), _) => ty.element(),
            };
            ty = part.ok_or("the variable has no such part")?;
        }
        let result = match (access, ty) {
            (Access::Get, _) if !path.steps.is_empty() => Some(ty.clone()),
            (Access::Set, _) => self.take(ty, 1).map(|()| None)?,
            (Access::Length, Type::List(_)) => Some(Type::Int),
            (Access::Push, Type::List(element)) => self.take(element, 1).map(|()| None)?,
            (Access::Push, Type::String) => self.take(ty, 1).map(|()| None)?,
            (Access::Pop, Type::List(element)) => Some(Type::clone(element)),
            _ => return Err("this does not apply to what the path leads to".to_owned()),
        };
        self.take(&Type::Int, path.indexes()).map(|()| result)
    }

    fn update(&mut self, block: &Block) -> Checked {
        require(
            block.planes.written.is_subset(&block.planes.used),
            "a plane that is written is also used",
        )?;
        for video in block
            .readings
            .iter()
            .map(|&(video, ..)| video)
            .chain([block.video])
        {
            require(
                *self.variable(video)? == Type::Video,
                "an update changes and reads only videos",
            )?;
        }
        block
            .captures
            .iter()
            .try_for_each(|&home| self.variable(home).map(drop))?;
        if let Schedule::Merged(totals) = &block.schedule {
            for &(home, _) in totals {
                require(
                    self.variable(home)?.shape().1.is_whole_number(),
                    "only ints and their arrays are gathered",
                )?;
            }
        }
        (0..if block.has_range { 2 } else { 0 }).try_for_each(|_| self.take_param(Param::Moment))
    }
}
