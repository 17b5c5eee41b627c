//! `read_json` and `write_json`. Each calls functions that are written for the type at hand.
//!
//! To read, the runtime checks the file against a *schema*, and gives a row of *cells*. A value's cell is
//! empty for a zero. Otherwise it holds the value's text, or else the position of a count and its parts.

use super::{Checker, placeholder};
use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::parse::ast::{self, ExprKind};
use crate::parse::is_keyword;
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;

/// The longest that a schema may be. Structs that share others could make it grow exponentially.
const LONGEST_SCHEMA: usize = 1 << 20;

impl Checker<'_> {
    /// The argument, if this is a call of `read_json`.
    pub(super) fn json_file<'e>(&self, expr: &'e ast::Expr) -> Option<&'e ast::Expr> {
        let ExprKind::Call(callee, args) = &expr.kind else {
            return None;
        };
        let (name, file) = match (&callee.kind, &args[..]) {
            (ExprKind::Name(name), [file]) => (name, file),
            (ExprKind::Field(file, name), []) => (name, &**file),
            _ => return None,
        };
        (name.key() == "read_json" && self.own_function(name).is_none()).then_some(file)
    }

    /// `wanted` is the type that its place needs, if that has one.
    pub(super) fn read_json(
        &mut self,
        file: &ast::Expr,
        wanted: Option<&Type>,
        span: Span,
    ) -> Expr {
        let file = self.expect(file, &Type::String);
        let Some(ty) = wanted else {
            let error =
                Diagnostic::error(span, "nothing here says what type `read_json` is to read");
            return self
                .fail(error.hint("give it a variable first: list<Box> boxes = read_json(name);"));
        };
        let Some(schema) = self.checked_schema(ty, span) else {
            return placeholder(span);
        };
        let schema = Expr::leaf(Op::String(schema), Type::String, span);
        let cells = Builtin::internal("json_cells").call(vec![file, schema], span);
        let alias = self.type_alias(ty);
        let value = self.value_of_cell(ty, "0");
        let name = format!("read_json_{alias}");
        let source = format!("{alias} {name}(list<string> cells) {{ return {value}; }}");
        // A file may give a pixel any alpha.
        self.makes_translucent_pixels |= self.holds_pixels(ty);
        Expr::new(
            Op::Call(self.generated_function(&name, source)),
            vec![cells],
            ty.clone(),
            span,
        )
    }

    pub(super) fn write_json(&mut self, file: &ast::Expr, value: &ast::Expr, span: Span) -> Expr {
        let (file, value) = (self.expect(file, &Type::String), self.value(value));
        if self.checked_schema(&value.ty, value.span).is_none() {
            return placeholder(span);
        }
        let alias = self.type_alias(&value.ty);
        let (brackets, statements) = self.json_parts(&value.ty);
        let name = format!("write_json_{alias}");
        let source = format!(
            "void {name}(string name, {alias} value) {{
                list<string> parts; {statements} write_json_parts(name, \"{brackets}\", parts);
            }}"
        );
        let function = self.generated_function(&name, source);
        Expr::new(Op::Call(function), vec![file, value], Type::Void, span)
    }

    fn checked_schema(&mut self, ty: &Type, span: Span) -> Option<String> {
        let message = match self.schema(ty) {
            Ok(schema) => return Some(schema),
            Err(Type::Error) => return None,
            Err(part @ Type::Struct(_)) => format!("{} has too many parts for JSON", self.a(&part)),
            Err(part) => format!("JSON cannot hold {}", self.a(&part)),
        };
        let hint =
            "it holds numbers, strings, times, points and pixels, and lists and structs of those";
        self.report(Diagnostic::error(span, message).hint(hint));
        None
    }

    /// As in `{at:time,box:[float;4],tags:[string],}`. The error is the part that cannot be in JSON.
    fn schema(&self, ty: &Type) -> Result<String, Type> {
        Ok(match ty {
            _ if ty.is_small() || *ty == Type::String => ty.name(&self.program),
            Type::List(item) => format!("[{}]", self.schema(item)?),
            Type::Array(item, length) => format!("[{};{length}]", self.schema(item)?),
            Type::Struct(id) => {
                let mut fields = String::new();
                for (name, field) in &self.program[*id].fields {
                    fields += &format!("{name}:{},", self.schema(field)?);
                    if fields.len() > LONGEST_SCHEMA {
                        return Err(ty.clone());
                    }
                }
                format!("{{{fields}}}")
            }
            _ => return Err(ty.clone()),
        })
    }

    /// An expression for the value whose cell is at `position`.
    fn value_of_cell(&mut self, ty: &Type, position: &str) -> String {
        let alias = self.type_alias(ty);
        let name = format!("of_cell_{alias}");
        if !self.is_generated(&name) {
            let items = "int first = int(cell); for (int i = 0; i < int(cells[first]); i++)";
            let statements = match ty {
                Type::String => "value = cell;".to_owned(),
                // No text converts to these three, and `value` is 0 so far.
                Type::Float | Type::Double => format!(
                    "if (cell == \"NaN\") value /= value;
                    else if (ends_with(cell, \"inf\")) value = {number}(cell == \"inf\" ? 1 : -1) / value;
                    else value = {number}(cell);",
                    number = ty.name(&self.program)
                ),
                Type::Char => "value = char(int(cell));".to_owned(),
                &Type::TIME => "value = time(double(cell));".to_owned(),
                Type::List(item) => format!(
                    "{items} push(value, {});",
                    self.value_of_cell(item, "first + 1 + i")
                ),
                Type::Array(item, _) => format!(
                    "{items} value[i] = {};",
                    self.value_of_cell(item, "first + 1 + i")
                ),
                Type::Struct(id) => {
                    let fields = self.program[*id].fields.clone();
                    let assignment = |(place, (field, ty)): (usize, (String, Type))| {
                        format!(
                            "value.{field} = {};",
                            self.value_of_cell(&ty, &format!("first + {place}"))
                        )
                    };
                    format!(
                        "int first = int(cell); {}",
                        String::from_iter((1..).zip(fields).map(assignment))
                    )
                }
                _ => format!("value = {}(cell);", ty.name(&self.program)),
            };
            let source = format!(
                "{alias} {name}(list<string> cells, int position) {{
                    {alias} value; string cell = cells[position];
                    if (cell != \"\") {{ {statements} }}
                    return value;
                }}"
            );
            self.generated_function(&name, source);
        }
        format!("{name}(cells, {position})")
    }

    /// The brackets around a `value` of this type, and statements that push its parts to `parts`.
    fn json_parts(&mut self, ty: &Type) -> (&'static str, String) {
        match ty {
            Type::List(item) | Type::Array(item, _) => {
                let part = self.json_of(item, "value[i]");
                (
                    "[]",
                    format!("for (int i = 0; i < length(value); i++) push(parts, {part});"),
                )
            }
            Type::Struct(id) if *ty != Type::TIME => {
                let fields = self.program[*id].fields.clone();
                let push = |(field, ty): (String, Type)| {
                    let part = self.json_of(&ty, &format!("value.{field}"));
                    // A field cannot be called `from`, so that is `from_`.
                    let key = field.strip_suffix('_').filter(|key| is_keyword(key));
                    let key = key.unwrap_or(&field);
                    format!("push(parts, \"\\\"{key}\\\": \" + {part});")
                };
                ("{}", fields.into_iter().map(push).collect())
            }
            _ => ("", format!("push(parts, {});", self.json_of(ty, "value"))),
        }
    }

    /// An expression for the JSON of another, on one line.
    fn json_of(&mut self, ty: &Type, value: &str) -> String {
        match *ty {
            Type::Int | Type::Long => return format!("string({value})"),
            Type::Float | Type::Double => return format!("json_number(string({value}))"),
            Type::TIME => return format!("json_number(string(double({value})))"),
            Type::Char | Type::String => return format!("json_string(string({value}))"),
            _ => {}
        }
        let alias = self.type_alias(ty);
        let name = format!("json_of_{alias}");
        if !self.is_generated(&name) {
            let (brackets, statements) = self.json_parts(ty);
            let (open, close) = brackets.split_at(1);
            let source = format!(
                "string {name}({alias} value) {{
                    list<string> parts; {statements} return \"{open}\" + join(parts, \", \") + \"{close}\";
                }}"
            );
            self.generated_function(&name, source);
        }
        format!("{name}({value})")
    }
}
