//! Expressions as stack code. Each leaves one value, even a void one.

use super::assemble::{Assembler, stored_as};
use super::instruction::{Access, Instruction, Path, Site, Step};
use crate::code::{self, Argument, Expr, ExprKind, Origin, Place, Position};
use crate::operator::Binary;
use crate::source::Span;
use crate::types::Type;

impl Assembler<'_> {
    pub fn value(&mut self, expr: &Expr) {
        let span = expr.span;
        let instruction = match &expr.kind {
            ExprKind::Const(value) => Instruction::Constant(*value),
            ExprKind::Text(text) => Instruction::Text(text.as_str().into()),
            ExprKind::Zero => Instruction::Zero(stored_as(&expr.ty), self.site(span)),
            ExprKind::Get(place) => return self.get(place),
            ExprKind::Length(list) => return self.path(Access::Length, list, None, span),
            ExprKind::Pop(list) => return self.path(Access::Pop, list, None, span),
            ExprKind::Env(env) => Instruction::Env(*env),
            ExprKind::This(position) => {
                self.position(position);
                Instruction::This(position.plane, self.site(span))
            }
            ExprKind::Read {
                origin,
                frame,
                position,
            } => {
                let reading = self.origin(origin);
                self.value(frame);
                self.position(position);
                Instruction::Read {
                    plane: position.plane,
                    reading,
                    site: self.site(span),
                }
            }
            ExprKind::Unary(op, operand) => {
                self.value(operand);
                Instruction::Unary(*op, stored_as(&operand.ty))
            }
            ExprKind::Binary {
                op, left, right, ..
            } => {
                self.value(left);
                self.value(right);
                match left.ty {
                    Type::Long => Instruction::Long(*op, self.site(span)),
                    Type::Float => Instruction::Float(*op),
                    Type::Double => Instruction::Double(*op),
                    _ if op.divides() => Instruction::Int(*op, self.site(span)),
                    _ => Instruction::Int(*op, Site::default()),
                }
            }
            ExprKind::And(left, right) => {
                self.value(left);
                return self.either(
                    |assembler| assembler.truth(right),
                    |assembler| assembler.int(0),
                );
            }
            ExprKind::Or(left, right) => {
                self.value(left);
                return self.either(
                    |assembler| assembler.int(1),
                    |assembler| assembler.truth(right),
                );
            }
            ExprKind::Choice { condition, yes, no } => {
                self.value(condition);
                return self.either(
                    |assembler| assembler.value(yes),
                    |assembler| assembler.value(no),
                );
            }
            ExprKind::Sequence { first, value } => {
                self.block(first);
                return self.value(value);
            }
            ExprKind::Call {
                function,
                arguments,
                is_guarded,
            } => {
                for argument in arguments {
                    self.argument(argument);
                    if matches!(argument, Argument::Value(value) if value.ty == Type::Video) {
                        self.add(Instruction::NewVariable);
                    }
                }
                Instruction::Call {
                    routine: function.0,
                    is_guarded: *is_guarded,
                    is_deferred: self.code[*function].is_deferred,
                    site: self.site(span),
                }
            }
            ExprKind::Builtin { builtin, arguments } => {
                arguments
                    .iter()
                    .for_each(|argument| self.argument(argument));
                Instruction::Builtin(builtin, self.site(span))
            }
            ExprKind::Build(parts) => {
                parts.iter().for_each(|part| self.value(part));
                Instruction::Build(parts.len(), stored_as(&expr.ty), self.site(span))
            }
            ExprKind::ToList(array) => {
                self.value(array);
                Instruction::ToList
            }
            ExprKind::Filled { item, length } => {
                self.value(item);
                self.value(length);
                Instruction::Filled(self.site(span))
            }
            ExprKind::Print(texts) => {
                texts.iter().for_each(|text| self.argument(text));
                Instruction::Print(texts.len(), self.site(span))
            }
            ExprKind::Load { name, raw } => self.load_file(name, raw.as_deref(), span),
        };
        self.add(instruction);
    }

    fn truth(&mut self, expr: &Expr) {
        self.value(expr);
        self.int(0);
        self.add(Instruction::Int(Binary::NotEqual, Site::default()));
    }

    pub fn position(&mut self, position: &Position) {
        self.value(&position.row);
        self.value(&position.column);
    }

    /// Returns the number of a reading, or leaves a video on the stack.
    fn origin(&mut self, origin: &Origin) -> Option<usize> {
        match origin {
            Origin::Reading(number) => return Some(*number),
            Origin::Value(video) => self.argument(video),
            Origin::Variable(video) => self.add(Instruction::Load(self.homes[video])),
        }
        None
    }

    pub fn argument(&mut self, argument: &Argument) {
        match argument {
            Argument::Value(value) => self.value(value),
            Argument::Lent(place) => self.get(place),
            Argument::Variable(video) => self.add(Instruction::Load(self.homes[video])),
        }
    }

    fn load_file(&mut self, name: &Argument, raw: Option<&code::Raw>, span: Span) -> Instruction {
        self.argument(name);
        if let Some(raw) = raw {
            self.value(&raw.width);
            self.value(&raw.height);
            raw.layout
                .iter()
                .chain(&raw.rate)
                .for_each(|text| self.argument(text));
        }
        Instruction::LoadFile {
            has_size: raw.is_some(),
            has_layout: raw.is_some_and(|raw| raw.layout.is_some()),
            has_rate: raw.is_some_and(|raw| raw.rate.is_some()),
            site: self.site(span),
        }
    }

    fn get(&mut self, place: &Place) {
        if !place.steps.is_empty() {
            return self.path(Access::Get, place, None, Span::default());
        }
        self.add(Instruction::Load(self.homes[&place.var]));
        if place.is_video_variable() {
            self.add(Instruction::Snapshot);
        }
    }

    pub fn path(&mut self, access: Access, place: &Place, value: Option<&Expr>, span: Span) {
        place
            .indexes()
            .chain(value)
            .for_each(|operand| self.value(operand));
        let step = |step: &code::Step| match step {
            code::Step::Field(_, field) => Step::Field(*field),
            code::Step::Index { span, .. } => Step::Index(self.site(*span)),
        };
        let path = Path {
            home: self.homes[&place.var],
            steps: place.steps.iter().map(step).collect(),
            site: match access {
                Access::Push | Access::Pop => self.site(span),
                _ => Site::default(),
            },
        };
        self.add(Instruction::Path(access, Box::new(path)));
    }
}
