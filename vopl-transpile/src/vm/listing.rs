//! Stack code as text, for `--emit stack`.

use super::code::{Code, Instruction, Step};
use crate::operator::Const;
use crate::tree::{Edit, Env, Plane, Schedule, VarId};
use std::fmt;

impl fmt::Display for Code {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, routine) in self
            .routines
            .iter()
            .filter(|routine| !routine.instructions.is_empty())
            .enumerate()
        {
            writeln!(
                out,
                "{}{}:",
                if number > 0 { "\n" } else { "" },
                routine.name
            )?;
            for (position, instruction) in routine.instructions.iter().enumerate() {
                writeln!(out, "{position:6}  {}", self.describe(instruction))?;
            }
        }
        Ok(())
    }
}

impl Code {
    fn describe(&self, instruction: &Instruction) -> String {
        let name = |var: &VarId| &self.program[*var].name;
        let word = |variant: &dyn fmt::Debug| format!("{variant:?}").to_lowercase();
        let of = |plane: &Option<Plane>| {
            plane.map_or(String::new(), |plane| format!(" this.{}", plane.letter()))
        };
        match instruction {
            Instruction::Constant(Const::Int(value)) => format!("push.int {value}"),
            Instruction::Constant(Const::Float(value)) => format!("push.float {value:?}"),
            Instruction::Constant(Const::Double(value)) => format!("push.double {value:?}"),
            Instruction::Text(text) => format!("push.string {text:?}"),
            Instruction::Zero(ty, _) => format!("push.zero {}", ty.name(&self.program)),
            Instruction::Load(var) => format!("load {}", name(var)),
            Instruction::Store(var) => format!("store {}", name(var)),
            Instruction::Drop => "drop".to_owned(),
            Instruction::Snapshot => "snapshot".to_owned(),
            Instruction::Path(access, path) => {
                let steps = path.steps.iter().map(|step| {
                    if let Step::Field(field) = step {
                        format!(".{field}")
                    } else {
                        "[]".to_owned()
                    }
                });
                format!(
                    "{} {}{}",
                    word(access),
                    name(&path.var),
                    steps.collect::<String>()
                )
            }
            Instruction::Build(count, ty, _) => {
                format!("build {} from {count}", ty.name(&self.program))
            }
            Instruction::Unary(op, ty) => format!("{}.{}", word(op), ty.name(&self.program)),
            Instruction::Int(op, _) => format!("{}.int", word(op)),
            Instruction::Float(op) => format!("{}.float", word(op)),
            Instruction::Double(op) => format!("{}.double", word(op)),
            Instruction::Jump(target) => format!("jump {target}"),
            Instruction::JumpIfZero(target) => format!("jump_if_zero {target}"),
            Instruction::Call { routine, .. } => format!("call {}", self.routines[*routine].name),
            Instruction::Builtin(builtin, _) => format!("builtin {}", builtin.function),
            Instruction::Print(count, _) => format!("print {count}"),
            Instruction::Return => "return".to_owned(),
            Instruction::MissingReturn(_) => "missing_return".to_owned(),
            Instruction::Env(Env::Width(plane)) => format!("width{}", of(plane)),
            Instruction::Env(Env::Height(plane)) => format!("height{}", of(plane)),
            Instruction::Env(env) => word(env),
            Instruction::This(plane, _) => format!("read this.{}", plane.letter()),
            Instruction::SetThis(plane, _) => format!("write this.{}", plane.letter()),
            Instruction::Read { video, plane, .. } => {
                format!("read {}.{}", name(video), plane.letter())
            }
            Instruction::Edit(Edit::Load { .. }, ..) => "video.load".to_owned(),
            Instruction::Edit(Edit::Store { .. }, ..) => "video.store".to_owned(),
            Instruction::Edit(edit, ..) => format!("video.{}", word(edit)),
            Instruction::Update(block) => {
                let how = match block.update.schedule {
                    Schedule::Lazy => "lazily",
                    Schedule::Merged(_) => "in parallel",
                    Schedule::InOrder { .. } => "in order",
                };
                format!(
                    "video.update {} {how} by {}",
                    name(&block.update.video),
                    self.routines[block.routine].name
                )
            }
            Instruction::Leave { is_break } => {
                format!("leave by {}", if *is_break { "break" } else { "continue" })
            }
            Instruction::Row(_, target) => format!("try_whole_row {target}"),
        }
    }
}
