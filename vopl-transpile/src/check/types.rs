//! Types as they are written, and struct declarations.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::operator::Const;
use crate::parse::ast;
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::{Struct, StructId, Type};
use std::sync::Arc;

const EXTENSION_TYPES: [(&str, Type); 10] = [
    ("long", Type::Long),
    ("sound", Type::Sound),
    ("time", Type::TIME),
    ("bool", Type::Int),
    ("double", Type::Double),
    ("string", Type::String),
    ("image", Type::Video),
    ("shape", Type::Shape),
    ("pixel", Type::PIXEL),
    ("point", Type::POINT),
];

impl Checker<'_> {
    pub(super) fn declare_builtin_structs(&mut self) {
        for (name, fields, ty) in [("pixel", "rgba", Type::Int), ("point", "xy", Type::Float)] {
            self.add_struct(
                name,
                fields
                    .chars()
                    .map(|field| (field.to_string(), ty.clone()))
                    .collect(),
            );
        }
        self.add_struct("time", vec![("ticks".to_owned(), Type::Double)]);
    }

    fn add_struct(&mut self, name: &str, fields: Vec<(String, Type)>) -> StructId {
        let found = Struct::new(name, fields, &self.program);
        self.program.structs.push(found);
        StructId(self.program.structs.len() - 1)
    }

    pub(super) fn declare_struct(&mut self, name: &ast::Name, declarations: &[ast::Declaration]) {
        self.extension(name.span, "`struct`");
        self.check_name(name);
        let id = self.checked_struct(name, declarations);
        if let Some(first) = self.structs.insert(name.key(), id) {
            self.declared_twice(name, &self.program[first].name.clone());
        }
    }

    pub(super) fn checked_struct(
        &mut self,
        name: &ast::Name,
        declarations: &[ast::Declaration],
    ) -> StructId {
        let mut fields: Vec<(String, Type)> = Vec::new();
        for (base, field) in declarations
            .iter()
            .flat_map(|found| found.declarators.iter().map(|field| (&found.ty, field)))
        {
            self.check_name(&field.name);
            let ty = self.variable_type(base, &field.dimensions, None);
            if let Some(value) = &field.value {
                self.report(
                    Diagnostic::error(value.span, "a field takes no initialiser")
                        .hint("give the values where a variable is declared: {1, 2}"),
                );
            }
            match fields
                .iter()
                .find(|(first, _)| first.eq_ignore_ascii_case(&field.name.text))
            {
                Some((first, _)) => self.declared_twice(&field.name, first),
                None => fields.push((field.name.text.clone(), ty)),
            }
        }
        let id = self.add_struct(&name.text, fields);
        let Struct {
            values,
            inline_values,
            nesting,
            ..
        } = self.program[id];
        if values > limits::ELEMENTS
            || inline_values > limits::STRUCT_VALUES
            || nesting > limits::TYPE_NESTING
        {
            let limits = format!(
                "{} values outside large arrays, {} in all, and {} levels",
                limits::STRUCT_VALUES,
                limits::ELEMENTS,
                limits::TYPE_NESTING
            );
            self.report(Diagnostic::error(
                name.span,
                format!("this struct is past the limit of {limits}"),
            ));
            self.program.structs[id.0] = Struct::new(&name.text, Vec::new(), &self.program);
        }
        id
    }

    pub(super) fn named_type(&self, name: &ast::Name) -> Option<Type> {
        let key = name.key();
        if let Some(number) = key
            .strip_prefix("type_")
            .filter(|_| self.context.in_prelude)
        {
            return self
                .prelude
                .aliased
                .get(number.parse::<usize>().ok()?)
                .cloned();
        }
        let own = self
            .structs
            .get(&key)
            .filter(|_| !self.context.in_prelude)
            .map(|&id| Type::Struct(id));
        own.or_else(|| self.builtin_type(&key))
    }

    pub(super) fn builtin_type(&self, key: &str) -> Option<Type> {
        let classic = [
            ("int", Type::Int),
            ("float", Type::Float),
            ("char", Type::Char),
            ("video", Type::Video),
            ("void", Type::Void),
        ];
        classic
            .into_iter()
            .chain(EXTENSION_TYPES)
            .find(|(word, _)| *word == key)
            .map(|(_, ty)| ty)
    }

    fn base_type(&mut self, written: &ast::Type) -> Type {
        let name = &written.name;
        if let Some(element) = &written.element {
            self.extension(name.span, "`list`");
            let inner = self.variable_type(element, &[], None);
            return self.wrap(inner, None, element.name.span);
        }
        if EXTENSION_TYPES.iter().any(|(word, _)| *word == name.key()) {
            self.extension(name.span, &format!("the type `{}`", name.text));
        }
        let found = self.named_type(name).or_else(|| {
            let found = self.library_struct(&name.key())?;
            self.extension(name.span, &format!("the type `{}`", name.text));
            Some(found)
        });
        found.unwrap_or_else(|| {
            let own = self.program.structs.iter().map(|found| found.name.as_str());
            let words = ["int", "float", "char", "video", "void", "load", "store", "update", "delete", "return", "struct"];
            let error = Diagnostic::error(name.span, format!("`{}` is not a type", name.text))
                .hint("the types are int, long, float, double, char, string, time, video, sound, pixel, point, shape, list<T> and structs declared above")
                .suggest(&name.text, own.chain(words).chain(EXTENSION_TYPES.map(|(word, _)| word)));
            self.fail_unknown(name, error).ty
        })
    }

    pub(super) fn result_type(&mut self, written: &ast::Type) -> Type {
        let ty = match self.named_type(&written.name) {
            Some(Type::Void) if written.dimensions.is_empty() => Type::Void,
            _ => self.variable_type(written, &[], None),
        };
        if matches!(ty, Type::Video | Type::Array(..)) {
            self.extension(written.name.span, &format!("returning {}", self.a(&ty)));
        }
        ty
    }

    pub(super) fn parameter_type(&mut self, base: &ast::Type, parameter: &ast::Parameter) -> Type {
        let Some(first) = parameter.dimensions.first() else {
            return self.variable_type(base, &[], None);
        };
        self.extension(first.span, "an array as a parameter");
        if first.length.is_some() {
            return self.variable_type(base, &parameter.dimensions, None);
        }
        // `int a[]` takes an array of any length, as a list.
        let open = parameter
            .dimensions
            .iter()
            .take_while(|dimension| dimension.length.is_none())
            .count();
        let element = self.variable_type(base, &parameter.dimensions[open..], None);
        (0..open).fold(element, |element, _| self.wrap(element, None, first.span))
    }

    /// `value` gives its length to an array that states none.
    pub(super) fn variable_type(
        &mut self,
        base: &ast::Type,
        dimensions: &[ast::Dimension],
        mut value: Option<&ast::Expr>,
    ) -> Type {
        let mut ty = self.base_type(base);
        if ty == Type::Void {
            return self
                .fail(
                    Diagnostic::error(base.name.span, "`void` is only a function's result")
                        .hint("use int, float or another type"),
                )
                .ty;
        }
        let mut lengths = Vec::new();
        for (position, dimension) in dimensions.iter().chain(&base.dimensions).enumerate() {
            if position > 0 || dimensions.is_empty() {
                self.extension(
                    dimension.span,
                    if position > 0 {
                        "an array of several dimensions"
                    } else {
                        "a length before the name"
                    },
                );
            }
            let items = value.and_then(|value| {
                if let ast::ExprKind::Braces(items) = &value.kind {
                    Some(items)
                } else {
                    None
                }
            });
            lengths.push((self.length(dimension, items.map(Vec::len)), dimension.span));
            value = items.and_then(|items| items.first());
        }
        for (length, span) in lengths.into_iter().rev() {
            ty = if length.is_some() {
                self.wrap(ty, length, span)
            } else {
                Type::Error
            };
        }
        ty
    }

    fn length(&mut self, dimension: &ast::Dimension, given: Option<usize>) -> Option<usize> {
        let length = match &dimension.length {
            None => given.map(|count| count as i32),
            Some(written) => {
                if !matches!(written.kind, ast::ExprKind::Integer) {
                    self.extension(written.span, "a computed array length");
                }
                let length = Some(self.expect(written, &Type::Int))
                    .filter(|length| length.ty == Type::Int)?;
                self.constant(&length)
            }
        };
        let length = length
            .and_then(|length| usize::try_from(length).ok())
            .filter(|&length| length > 0);
        if length.is_none() {
            let error = Diagnostic::error(
                dimension.span,
                "an array's length must be a positive constant",
            );
            self.report(error.hint(match self.is_classic() {
                true => "write a number",
                false => "only a local array that starts with zeros may have a length that is known at run time; otherwise use a list<T>",
            }));
        }
        length
    }

    /// The value of an int expression made of literals and `const` ints.
    pub(super) fn constant(&self, expr: &Expr) -> Option<i32> {
        match expr.op {
            _ if expr.ty != Type::Int => None,
            Op::Var(var) => self.scopes.usage[var.0].value,
            Op::Unary(op) => Expr::leaf(
                Op::Const(op.apply(Const::Int(self.constant(&expr.args[0])?))),
                Type::Int,
                expr.span,
            )
            .as_int(),
            Op::Binary(op) => {
                op.on_ints(self.constant(&expr.args[0])?, self.constant(&expr.args[1])?)
            }
            _ => expr.as_int(),
        }
    }

    /// An array of `element`, or a list if there is no length.
    pub(super) fn wrap(&mut self, element: Type, length: Option<usize>, span: Span) -> Type {
        let ty = match (element, length) {
            (Type::Error, _) => return Type::Error,
            (element, Some(length)) => Type::Array(Arc::new(element), length),
            (element, None) => Type::List(Arc::new(element)),
        };
        let past = match () {
            () if ty.nesting(&self.program) > limits::TYPE_NESTING => {
                format!(
                    "types are nested past the limit of {}",
                    limits::TYPE_NESTING
                )
            }
            () if ty.values(&self.program) > limits::ELEMENTS => {
                format!(
                    "this array is past the limit of {} elements",
                    limits::ELEMENTS
                )
            }
            () => return ty,
        };
        self.fail(Diagnostic::error(span, past)).ty
    }
}
