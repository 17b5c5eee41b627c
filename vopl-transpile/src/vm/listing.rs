//! Stack code as text, for `--emit stack`. docs/stack-code.md describes the form.

use super::instruction::{Block, Home, Instruction, Path, Routine, Schedule, StackCode, Step};
use crate::builtins::Builtin;
use crate::code::{Env, Reach, StoresToStdout};
use crate::operator::Const;
use crate::types::{StructId, Type};
use std::collections::BTreeSet;
use std::fmt::{self, Debug, Formatter};

/// The first line. The form may change from one version to the next.
pub const HEADER: &str = concat!("vopl stack code ", env!("CARGO_PKG_VERSION"));

impl StackCode {
    /// For code without kernels.
    pub(crate) fn listing(&self) -> String {
        fmt::from_fn(|out| self.list(out)).to_string()
    }

    fn list(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "{HEADER}\n")?;
        for when in &self.console.stores_to_stdout {
            match when {
                StoresToStdout::Always => writeln!(out, "stores to_stdout")?,
                StoresToStdout::IfArgument(None) => writeln!(out, "stores to_any_argument")?,
                StoresToStdout::IfArgument(Some(number)) => {
                    writeln!(out, "stores to_argument {number}")?
                }
            }
        }
        if self.console.stores_files {
            writeln!(out, "stores files")?;
        }
        for (number, found) in self.structs.iter().enumerate() {
            let fields = found
                .fields
                .iter()
                .map(|(_, ty)| format!(" {}", self.type_text(ty)));
            let name = self.type_text(&Type::Struct(StructId(number)));
            writeln!(out, "struct {name}{}", fields.collect::<String>())?;
        }
        for (number, global) in self.globals.iter().enumerate() {
            writeln!(
                out,
                "global {}@{number} {}",
                global.name,
                self.type_text(&global.ty)
            )?;
        }
        for (number, routine) in self.routines.iter().enumerate() {
            writeln!(
                out,
                "\nroutine {}#{number} {}",
                routine.name,
                self.type_text(&routine.result)
            )?;
            for (slot, local) in routine.locals.iter().enumerate() {
                let kind = if slot < routine.parameters {
                    "parameter"
                } else {
                    "local"
                };
                writeln!(
                    out,
                    "    {kind} {}#{slot} {}",
                    local.name,
                    self.type_text(&local.ty)
                )?;
            }
            Listing {
                code: self,
                routine,
            }
            .instructions(&routine.instructions, 0, out)?;
        }
        Ok(())
    }
    pub(super) fn type_text(&self, ty: &Type) -> String {
        match ty {
            Type::Array(element, length) => format!("[{length}]{}", self.type_text(element)),
            Type::List(element) => format!("[]{}", self.type_text(element)),
            Type::Struct(id) => format!("{}#{}", self.structs[*id].name, id.0),
            _ => ty.name(&self.structs),
        }
    }
}

/// The name of an enum's variant, in lower case.
pub fn word(variant: impl Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

/// Tells apart the rows that share a function, as in `string_of(int)`.
pub fn signature(builtin: &Builtin) -> String {
    let parameters: Vec<_> = builtin.params.iter().map(word).collect();
    format!("{}({})", builtin.function, parameters.join(","))
}

/// Escapes only what must be, so that it is simple to read back.
fn quoted(text: &str) -> String {
    let escaped = text
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('\n', "\\n")
        .replace('\r', "\\r");
    format!("\"{escaped}\"")
}

fn at(site: &str) -> String {
    if site.is_empty() {
        String::new()
    } else {
        format!(" at {}", quoted(site))
    }
}

fn flag(is_set: bool, word: &str) -> String {
    if is_set {
        format!(" {word}")
    } else {
        String::new()
    }
}

struct Listing<'a> {
    code: &'a StackCode,
    routine: &'a Routine,
}

impl Listing<'_> {
    fn instructions(
        &self,
        instructions: &[Instruction],
        indent: usize,
        out: &mut Formatter<'_>,
    ) -> fmt::Result {
        for (position, instruction) in instructions.iter().enumerate() {
            writeln!(
                out,
                "{:indent$}{position:6}  {}",
                "",
                self.instruction(instruction)
            )?;
            if let Instruction::Update(block) = instruction {
                for line in self.description(block) {
                    writeln!(out, "{:12}{line}", "")?;
                }
                self.instructions(&block.instructions, 8, out)?;
                writeln!(out, "{:8}end", "")?;
            }
        }
        Ok(())
    }

    fn home(&self, home: Home) -> String {
        match home {
            Home::Local(slot) => format!("{}#{slot}", self.routine.locals[slot].name),
            Home::Global(slot) => format!("{}@{slot}", self.code.globals[slot].name),
        }
    }

    fn path(&self, path: &Path) -> String {
        let steps = path.steps.iter().map(|step| match step {
            Step::Field(field) => format!(" field {field}"),
            Step::Index(site) => format!(" index {}", quoted(site)),
        });
        self.home(path.home) + &steps.collect::<String>() + &at(&path.site)
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        let code = self.code;
        match instruction {
            Instruction::Constant(Const::Int(value)) => format!("push.int {value}"),
            Instruction::Constant(Const::Long(value)) => format!("push.long {value}"),
            Instruction::Constant(Const::Float(value)) => format!("push.float {value:?}"),
            Instruction::Constant(Const::Double(value)) => format!("push.double {value:?}"),
            Instruction::Text(text) => format!("push.string {}", quoted(text)),
            Instruction::Zero(ty, site) => format!("push.zero {}{}", code.type_text(ty), at(site)),
            Instruction::Load(home) => format!("load {}", self.home(*home)),
            Instruction::Store(home) => format!("store {}", self.home(*home)),
            Instruction::Drop => "drop".to_owned(),
            Instruction::Snapshot => "snapshot".to_owned(),
            Instruction::NewVariable => "new_variable".to_owned(),
            Instruction::Path(access, path) => format!("{} {}", word(access), self.path(path)),
            Instruction::Build(count, ty, site) => {
                format!("build {} {count}{}", code.type_text(ty), at(site))
            }
            Instruction::ToList => "to_list".to_owned(),
            Instruction::Filled(site) => format!("filled{}", at(site)),
            Instruction::Unary(op, ty) => format!("{}.{}", word(op), code.type_text(ty)),
            Instruction::Int(op, site) => format!("{}.int{}", word(op), at(site)),
            Instruction::Long(op, site) => format!("{}.long{}", word(op), at(site)),
            Instruction::Float(op) => format!("{}.float", word(op)),
            Instruction::Double(op) => format!("{}.double", word(op)),
            Instruction::Jump(target) => format!("jump {target}"),
            Instruction::JumpIfZero(target) => format!("jump_if_zero {target}"),
            Instruction::Call {
                routine,
                is_guarded,
                is_deferred,
                site,
            } => {
                let name = &code.routines[*routine].name;
                format!(
                    "call {name}#{routine}{}{}{}",
                    flag(*is_guarded, "guarded"),
                    flag(*is_deferred, "deferred"),
                    at(site)
                )
            }
            Instruction::Builtin(builtin, site) => {
                format!("builtin {}{}", signature(builtin), at(site))
            }
            Instruction::Print(count, site) => format!("print {count}{}", at(site)),
            Instruction::Return => "return".to_owned(),
            Instruction::MissingReturn(site) => format!("missing_return{}", at(site)),
            Instruction::Env(Env::Width(Some(plane))) => format!("width {}", plane.letter()),
            Instruction::Env(Env::Height(Some(plane))) => format!("height {}", plane.letter()),
            Instruction::Env(Env::Width(None)) => "width".to_owned(),
            Instruction::Env(Env::Height(None)) => "height".to_owned(),
            Instruction::Env(env) => word(env),
            Instruction::This(plane, site) => format!("this.read {}{}", plane.letter(), at(site)),
            Instruction::SetThis(plane, site) => {
                format!("this.write {}{}", plane.letter(), at(site))
            }
            Instruction::Read {
                plane,
                reading,
                site,
            } => {
                let reading = reading.map(|number| format!(" reading {number}"));
                format!(
                    "video.read {}{}{}",
                    plane.letter(),
                    reading.unwrap_or_default(),
                    at(site)
                )
            }
            Instruction::LoadFile {
                has_size,
                has_layout,
                has_rate,
                site,
            } => {
                let flags = flag(*has_size, "size")
                    + &flag(*has_layout, "layout")
                    + &flag(*has_rate, "rate");
                format!("video.load{flags}{}", at(site))
            }
            Instruction::StoreFile { is_last_use, site } => {
                format!("video.store{}{}", flag(*is_last_use, "last"), at(site))
            }
            Instruction::Update(block) => {
                let schedule = match block.schedule {
                    Schedule::Lazy => "lazily",
                    Schedule::Merged(_) => "in_parallel",
                    Schedule::InOrder => "in_order",
                };
                let flags = flag(block.has_range, "range") + &flag(block.is_last_use, "last");
                format!(
                    "video.update {} {schedule}{flags}{}",
                    self.home(block.video),
                    at(&block.site)
                )
            }
            Instruction::Leave => "leave".to_owned(),
            Instruction::Kernels(..) => unreachable!("code that is listed has no kernels"),
        }
    }

    fn description(&self, block: &Block) -> Vec<String> {
        let planes = &block.planes;
        let listed = |indexes: &BTreeSet<usize>| {
            indexes
                .iter()
                .map(|index| format!(" {index}"))
                .collect::<String>()
        };
        let mut lines = vec![format!(
            "planes {} used{} written{} added{}",
            word(planes.view),
            listed(&planes.used),
            listed(&planes.written),
            listed(&planes.added)
        )];
        for &(video, view, reach) in &block.readings {
            let reach = match reach {
                Reach::Near(before, after) => format!("near {before} {after}"),
                Reach::Anywhere => "anywhere".to_owned(),
            };
            lines.push(format!("reads {} {} {reach}", self.home(video), word(view)));
        }
        lines.extend(block.reads_others.then(|| "reads_others".to_owned()));
        lines.extend(
            block
                .captures
                .iter()
                .map(|&home| format!("captures {}", self.home(home))),
        );
        if let Schedule::Merged(totals) = &block.schedule {
            lines.extend(
                totals
                    .iter()
                    .map(|&(home, op)| format!("gathers {} {}", self.home(home), word(op))),
            );
        }
        lines
    }
}
