//! Tells whether two versions of a script have made the same video, so that the viewer can keep
//! what an analysis of it has found.
//!
//! A *recipe* is a hash of an operation and of all that it depends on. The machine gives one to each
//! value that it cannot look into. `None` means that nothing is known of a value, nor of anything
//! that is made from it. Lines and the numbers of variables do not count, so an edit elsewhere in
//! the script changes no recipe.

use super::instruction::{Block, Home, Instruction, StackCode, Step};
use super::machine::Machine;
use super::value::Value;
use crate::builtins::{Builtin, Kind, Param};
use crate::types::Type;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;
use std::sync::Arc;
use vopl_runtime::script::{self as rt, Recipe};

impl StackCode {
    /// Whether it has any use for recipes.
    pub(super) fn analyses_videos(&self) -> bool {
        let recalled = Builtin::internal("recalled");
        let mut all = self.routines.iter().flat_map(|own| &own.instructions);
        all.any(
            |own| matches!(own, Instruction::Builtin(called, _) if std::ptr::eq(*called, recalled)),
        )
    }
}

/// What an instruction makes.
pub enum Product {
    /// Nothing that needs a recipe.
    Plain,
    /// A value that the machine cannot look into, with its recipe if that is known.
    Opaque(Option<Recipe>),
}

impl Value {
    /// For the result of an instruction that has just run.
    pub fn made_by(self, instruction: &Instruction, recipe: Option<Recipe>) -> Self {
        // A file on the disk is the same for all versions, since a change to it starts a new process.
        // One that the script has stored is not.
        let is_unknown = asks_the_world(instruction) && rt::has_read_back();
        self.with_recipe(recipe.filter(|_| !is_unknown))
    }

    /// It takes the place of any other. Each part gets one that follows from it.
    fn with_recipe(self, recipe: Option<Recipe>) -> Self {
        match self {
            Self::Video(video) => rt::with_recipe(Arc::unwrap_or_clone(video), recipe).into(),
            Self::Sound(sound, _) => Self::Sound(sound, recipe),
            Self::Shape(shape, _) => Self::Shape(shape, recipe),
            Self::Animated(animated, _) => Self::Animated(animated, recipe),
            Self::Parts(parts) => {
                let part = |(position, part): (usize, Self)| {
                    part.with_recipe(recipe.map(|whole| hash_of((whole, position))))
                };
                let parts = Arc::unwrap_or_clone(parts).into_iter().enumerate();
                Self::Parts(Arc::new(parts.map(part).collect()))
            }
            plain => plain,
        }
    }
}

fn hash_of(value: impl Hash) -> Recipe {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Machine {
    /// For an instruction that is about to run, the operands of which are on the stack.
    #[inline]
    pub fn product_of(&self, instruction: &Instruction) -> Product {
        match self.keeps_recipes {
            true => self.find_product(instruction),
            false => Product::Plain,
        }
    }

    fn find_product(&self, instruction: &Instruction) -> Product {
        let operands = match *instruction {
            Instruction::Zero(Type::Video | Type::Sound | Type::Shape | Type::Animated, _) => 0,
            Instruction::Builtin(builtin, _) if is_opaque(builtin.result) => builtin.params.len(),
            Instruction::LoadFile {
                has_size,
                has_layout,
                has_rate,
                ..
            } => 1 + 2 * usize::from(has_size) + usize::from(has_layout) + usize::from(has_rate),
            Instruction::Call {
                routine,
                is_deferred: true,
                ..
            } => self.code.routines[routine].parameters,
            Instruction::Update(ref block) => 2 * usize::from(block.has_range),
            _ => return Product::Plain,
        };
        let mut hashing = Hashing {
            machine: self,
            hasher: DefaultHasher::new(),
            globals: Vec::new(),
            routines: Vec::new(),
        };
        let operands = &self.stack[self.stack.len() - operands..];
        Product::Opaque(hashing.operation(instruction, operands))
    }
}

fn is_opaque(result: Param) -> bool {
    use Param::{Animated, Shape, Sound, Sounds, Video, Videos};
    matches!(result, Video | Videos | Sound | Sounds | Shape | Animated)
}

/// Whether it depends on files or on standard input.
fn asks_the_world(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Builtin(builtin, _) => builtin.kind == Kind::Io,
        other => matches!(other, Instruction::LoadFile { .. }),
    }
}

struct Hashing<'a> {
    machine: &'a Machine,
    hasher: DefaultHasher,
    /// Those that have been met. Each counts by its position here.
    globals: Vec<usize>,
    routines: Vec<usize>,
}

/// The variables of a routine that have been met.
struct Locals {
    slots: Vec<usize>,
    /// The routine is the one that is running, so their values count.
    have_values: bool,
}

/// A number's position in a list, and whether it had to be added.
fn numbered(met: &mut Vec<usize>, number: usize) -> (usize, bool) {
    let position = met.iter().position(|&own| own == number);
    met.extend(position.is_none().then_some(number));
    (position.unwrap_or(met.len() - 1), position.is_none())
}

impl Hashing<'_> {
    fn add(&mut self, value: impl Hash) {
        value.hash(&mut self.hasher);
    }

    fn operation(&mut self, instruction: &Instruction, operands: &[Value]) -> Option<Recipe> {
        operands.iter().try_for_each(|value| self.value(value))?;
        let mut locals = Locals {
            slots: Vec::new(),
            have_values: true,
        };
        self.instruction(instruction, &mut locals)?;
        Some(self.hasher.finish())
    }

    fn value(&mut self, value: &Value) -> Option<()> {
        self.add(discriminant(value));
        match value {
            Value::Unset | Value::Void => {}
            Value::Int(_) | Value::Long(_) | Value::Float(_) | Value::Double(_) => {
                self.add(value.scalar())
            }
            Value::Text(_) => self.add(value.text()),
            Value::Video(_) | Value::Variable(_) => self.add(rt::recipe_of(&value.video())?),
            Value::Sound(_, recipe) | Value::Shape(_, recipe) | Value::Animated(_, recipe) => {
                self.add((*recipe)?)
            }
            Value::Pass(_) => return None,
            Value::Parts(parts) => {
                self.add(parts.len());
                parts.iter().try_for_each(|part| self.value(part))?;
            }
        }
        Some(())
    }

    fn variable(&mut self, home: Home, locals: &mut Locals) -> Option<()> {
        let machine = self.machine;
        let ((position, is_new), value) = match home {
            Home::Global(slot) => (numbered(&mut self.globals, slot), machine.globals.get(slot)),
            Home::Local(slot) => {
                let value = (locals.have_values).then(|| &machine.stack[machine.base + slot]);
                (numbered(&mut locals.slots, slot), value)
            }
        };
        self.add((discriminant(&home), position));
        (value.filter(|_| is_new)).map_or(Some(()), |value| self.value(value))
    }

    fn routine(&mut self, number: usize) -> Option<()> {
        let (position, is_new) = numbered(&mut self.routines, number);
        self.add(position);
        if !is_new {
            return Some(());
        }
        let routine = &self.machine.code.routines[number];
        self.add(routine.parameters);
        let mut locals = Locals {
            slots: (0..routine.parameters).collect(),
            have_values: false,
        };
        rt::recurse("", || Ok(self.body(&routine.instructions, &mut locals))).ok()?
    }

    fn body(&mut self, instructions: &[Instruction], locals: &mut Locals) -> Option<()> {
        self.add(instructions.len());
        for instruction in instructions {
            // What it would learn is not known yet.
            (!asks_the_world(instruction)).then_some(())?;
            self.instruction(instruction, locals)?;
        }
        Some(())
    }

    /// What the block reads, and how it runs, follows from its instructions.
    fn update(&mut self, block: &Block, locals: &mut Locals) -> Option<()> {
        self.variable(block.video, locals)?;
        self.add((block.has_range, &block.planes));
        for &(video, view, _) in &block.readings {
            self.variable(video, locals)?;
            self.add(view);
        }
        self.body(&block.instructions, locals)
    }

    fn instruction(&mut self, instruction: &Instruction, locals: &mut Locals) -> Option<()> {
        use Instruction::*;
        self.add(discriminant(instruction));
        match instruction {
            Constant(value) => self.add(value),
            Text(text) => self.add(&**text),
            Zero(ty, _) => self.add(ty),
            Load(home) | Store(home) => self.variable(*home, locals)?,
            Path(access, path) => {
                self.add((discriminant(access), path.steps.len()));
                self.variable(path.home, locals)?;
                for step in &path.steps {
                    self.add(match step {
                        Step::Index(_) => None,
                        Step::Field(field) => Some(field),
                    });
                }
            }
            Build(count, ty, _) => self.add((count, ty)),
            Unary(op, ty) => self.add((op, ty)),
            Int(op, _) | Long(op, _) | Float(op) | Double(op) => self.add(op),
            // The plain loop follows a kernel, and means the same.
            Jump(number) | JumpIfZero(number) | Kernels(_, number) | Print(number, _) => {
                self.add(number)
            }
            Call {
                routine,
                is_deferred,
                ..
            } => {
                self.add(is_deferred);
                self.routine(*routine)?;
            }
            Builtin(builtin, _) => self.add(builtin),
            Env(env) => self.add(env),
            This(plane, _) | SetThis(plane, _) => self.add(plane),
            Read { plane, reading, .. } => self.add((plane, reading)),
            LoadFile {
                has_size,
                has_layout,
                has_rate,
                ..
            } => self.add((has_size, has_layout, has_rate)),
            Update(block) => self.update(block, locals)?,
            Drop | Snapshot | NewVariable | ToList | Filled(_) => {}
            Return | MissingReturn(_) | Leave | StoreFile { .. } => {}
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use crate::internal::{Loaded, Options, Target, compile};
    use vopl_runtime::script::{self as rt, DryRun, Recipe};

    const SCRIPT: &str = r#"int gain = 3;
        int louder(int sample) { return sample * gain; }
        void main() {
            video v = blank(16, 16, 9, 25, "red");
            int unused = 1, lift = 4;
            list<int> steps = {5, 6};
            shape dot = circle(point(2, 2), 7);
            if (unused < 0) print(scenes(v));
            update v from 1 to 8 {
                for each (r, c) this(r, c) = louder(v(r, c)) + lift + steps[frame % 2];
                draw(dot, "blue");
            }
            int count;
            update v { this(0, 0) = count++ + 10; }
            v = v.blur(double(now) * 11).resize(12, 12).denoise();
            store v to "out.y4m";
        }"#;

    fn recipe(text: &str) -> Option<Recipe> {
        let script = Loaded {
            identity: "test".into(),
            text: text.to_owned(),
        };
        let options = Options {
            strict: false,
            optimise: false,
            target: Target::Program,
        };
        let compilation = compile("test", "".as_ref(), script, options, &mut |_| panic!());
        let code = compilation.stack_code().expect(text);
        rt::recipe_of(&DryRun::of(|| code.run()).unwrap().last_video())
    }

    #[test]
    fn only_what_a_video_depends_on_changes_its_recipe() {
        let original = recipe(SCRIPT);
        assert!(original.is_some());
        for (old, new, matters) in [
            ("unused = 1", "unused = 2", false),
            ("int gain", "int other; void f() {}\n int gain", false),
            ("video v =", "string s = \"a\";\n video v =", false),
            ("out.y4m", "other.y4m", false),
            ("gain = 3", "gain = 2", true),
            ("sample * gain", "sample + gain", true),
            ("red", "green", true),
            ("lift = 4", "lift = 0", true),
            ("{5, 6}", "{5, 7}", true),
            ("), 7)", "), 8)", true),
            ("1 to 8", "1 to 7", true),
            ("v(r, c)", "v(c, r)", true),
            ("int count;", "int count = 1;", true),
            ("* 11", "* 12", true),
            ("12, 12", "12, 14", true),
        ] {
            let edited = recipe(&SCRIPT.replace(old, new));
            assert!(edited.is_some() && (edited != original) == matters, "{new}");
        }
        let through_a_file = "store v to \"a.y4m\"; v = open(\"a.y4m\"); store v to";
        assert_eq!(recipe(&SCRIPT.replace("store v to", through_a_file)), None);
    }
}
