//! Reads the instructions of a listing.

use super::instruction::{Access, Block, Home, Instruction, Path, Schedule, Step};
use super::listing::signature;
use super::read::Reader;
use super::words::{Parsed, Words, expected, named, number};
use crate::builtins::BUILTINS;
use crate::code::{Env, Plane, Planes, Reach, View};
use crate::operator::{Binary, Const, Unary};
use crate::types::Type;
use std::collections::BTreeSet;
use std::sync::Arc;

const ACCESSES: [Access; 5] = [
    Access::Get,
    Access::Set,
    Access::Length,
    Access::Push,
    Access::Pop,
];
const VIEWS: [View; 3] = [View::Yuv, View::Rgb, View::Own];

impl Reader<'_> {
    pub fn instruction(&mut self, words: &mut Words<'_>, in_update: bool) -> Parsed<Instruction> {
        Ok(match words.word() {
            "push.int" => Instruction::Constant(Const::Int(words.number()?)),
            "push.long" => Instruction::Constant(Const::Long(words.number()?)),
            "push.float" => Instruction::Constant(Const::Float(words.number()?)),
            "push.double" => Instruction::Constant(Const::Double(words.number()?)),
            "push.string" => Instruction::Text(words.text()?.into()),
            "push.zero" => Instruction::Zero(self.ty(words.word())?, words.site()?),
            "load" => Instruction::Load(home(words)?),
            "store" => Instruction::Store(home(words)?),
            "drop" => Instruction::Drop,
            "snapshot" => Instruction::Snapshot,
            "new_variable" => Instruction::NewVariable,
            "build" => {
                let ty = self.ty(words.word())?;
                Instruction::Build(words.number()?, ty, words.site()?)
            }
            "to_list" => Instruction::ToList,
            "filled" => Instruction::Filled(words.site()?),
            "jump" => Instruction::Jump(words.number()?),
            "jump_if_zero" => Instruction::JumpIfZero(words.number()?),
            "call" => {
                let word = words.word();
                let (_, routine) = word
                    .split_once('#')
                    .ok_or_else(|| expected("a routine", word))?;
                Instruction::Call {
                    routine: number(routine)?,
                    is_guarded: words.flag("guarded"),
                    is_deferred: words.flag("deferred"),
                    site: words.site()?,
                }
            }
            "builtin" => {
                let word = words.word();
                let builtin = BUILTINS.iter().find(|builtin| {
                    word.starts_with(builtin.function) && signature(builtin) == word
                });
                Instruction::Builtin(
                    builtin.ok_or_else(|| expected("a built-in", word))?,
                    words.site()?,
                )
            }
            "print" => Instruction::Print(words.number()?, words.site()?),
            "return" => Instruction::Return,
            "missing_return" => Instruction::MissingReturn(words.site()?),
            "frame" => Instruction::Env(Env::Frame),
            "now" => Instruction::Env(Env::Now),
            "peak" => Instruction::Env(Env::Peak),
            "width" => Instruction::Env(Env::Width(optional_plane(words)?)),
            "height" => Instruction::Env(Env::Height(optional_plane(words)?)),
            "this.read" => Instruction::This(plane(words)?, words.site()?),
            "this.write" => Instruction::SetThis(plane(words)?, words.site()?),
            "video.read" => Instruction::Read {
                plane: plane(words)?,
                reading: words.flag("reading").then(|| words.number()).transpose()?,
                site: words.site()?,
            },
            "video.load" => Instruction::LoadFile {
                has_size: words.flag("size"),
                has_layout: words.flag("layout"),
                has_rate: words.flag("rate"),
                site: words.site()?,
            },
            "video.store" => Instruction::StoreFile {
                is_last_use: words.flag("last"),
                site: words.site()?,
            },
            "video.update" if in_update => {
                return Err("an update cannot stand in another".to_owned());
            }
            "video.update" => Instruction::Update(Arc::new(self.block(words)?)),
            "leave" => Instruction::Leave,
            word if let Some(access) = named(word, &ACCESSES) => {
                Instruction::Path(access, Box::new(path(words)?))
            }
            word => self.operator(word, words)?,
        })
    }

    /// `add.int` and its kin.
    fn operator(&self, word: &str, words: &mut Words<'_>) -> Parsed<Instruction> {
        let unknown = || expected("an instruction", word);
        let (name, ty) = word.split_once('.').ok_or_else(unknown)?;
        match (
            named(name, &Unary::ALL),
            named(name, &Binary::ALL),
            self.ty(ty).map_err(|_| unknown())?,
        ) {
            (Some(op), _, ty) => Ok(Instruction::Unary(op, ty)),
            (_, Some(op), Type::Int) => Ok(Instruction::Int(op, words.site()?)),
            (_, Some(op), Type::Long) => Ok(Instruction::Long(op, words.site()?)),
            (_, Some(op), Type::Float) => Ok(Instruction::Float(op)),
            (_, Some(op), Type::Double) => Ok(Instruction::Double(op)),
            _ => Err(unknown()),
        }
    }

    /// The rest of a `video.update` line, and the lines up to its `end`.
    fn block(&mut self, words: &mut Words<'_>) -> Parsed<Block> {
        let mut block = Block {
            video: home(words)?,
            schedule: match words.word() {
                "lazily" => Schedule::Lazy,
                "in_parallel" => Schedule::Merged(Vec::new()),
                "in_order" => Schedule::InOrder,
                word => return Err(expected("`lazily`, `in_parallel` or `in_order`", word)),
            },
            has_range: words.flag("range"),
            is_last_use: words.flag("last"),
            site: words.site()?,
            planes: planes(
                &mut self
                    .line_of("planes")
                    .ok_or("expected `planes` on the next line")?,
            )?,
            readings: Vec::new(),
            reads_others: false,
            captures: Vec::new(),
            instructions: Vec::new(),
        };
        while let Some(mut words) =
            self.line_if(|first| first != "end" && first.starts_with(char::is_alphabetic))
        {
            match (words.word(), &mut block.schedule) {
                ("reads", _) => block.readings.push((
                    home(&mut words)?,
                    words.one_of("a view", &VIEWS)?,
                    reach(&mut words)?,
                )),
                ("reads_others", _) => block.reads_others = true,
                ("captures", _) => block.captures.push(home(&mut words)?),
                ("gathers", Schedule::Merged(totals)) => {
                    let ops = [Binary::Add, Binary::Min, Binary::Max];
                    totals.push((
                        home(&mut words)?,
                        words.one_of("`add`, `min` or `max`", &ops)?,
                    ));
                }
                (word, _) => return Err(expected("a line that describes the update", word)),
            }
            words.end()?;
        }
        block.instructions = self.instructions(true)?;
        self.line_of("end")
            .ok_or("expected `end` on the next line")?
            .end()?;
        Ok(block)
    }
}

fn home(words: &mut Words<'_>) -> Parsed<Home> {
    let word = words.word();
    match (word.split_once('#'), word.split_once('@')) {
        (Some((_, slot)), _) => number(slot).map(Home::Local),
        (_, Some((_, slot))) => number(slot).map(Home::Global),
        _ => Err(expected("a variable", word)),
    }
}

fn plane(words: &mut Words<'_>) -> Parsed<Plane> {
    words.one_of("a plane", &Plane::ALL)
}

fn optional_plane(words: &mut Words<'_>) -> Parsed<Option<Plane>> {
    (!words.peek().is_empty()).then(|| plane(words)).transpose()
}

fn path(words: &mut Words<'_>) -> Parsed<Path> {
    let home = home(words)?;
    let mut steps = Vec::new();
    loop {
        if words.flag("field") {
            steps.push(Step::Field(words.number()?));
        } else if words.flag("index") {
            steps.push(Step::Index(words.text()?.into()));
        } else {
            return Ok(Path {
                home,
                steps,
                site: words.site()?,
            });
        }
    }
}

fn planes(words: &mut Words<'_>) -> Parsed<Planes> {
    let view = words.one_of("a view", &VIEWS)?;
    let mut indexes = |heading: &str| {
        words.expect(heading)?;
        Parsed::Ok(
            (0..4_usize)
                .filter(|index| words.flag(&index.to_string()))
                .collect::<BTreeSet<_>>(),
        )
    };
    let planes = Planes {
        view,
        used: indexes("used")?,
        written: indexes("written")?,
        added: indexes("added")?,
    };
    words.end().map(|()| planes)
}

fn reach(words: &mut Words<'_>) -> Parsed<Reach> {
    if words.flag("anywhere") {
        return Ok(Reach::Anywhere);
    }
    words.expect("near")?;
    Ok(Reach::Near(
        words.number::<u8>()?.into(),
        words.number::<u8>()?.into(),
    ))
}
