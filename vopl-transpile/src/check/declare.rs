//! Variable declarations.

use super::Checker;
use crate::parse::ast::{self, ExprKind};
use crate::tree::{Block, Expr, Stmt, StmtKind, Storage};
use crate::types::Type;

impl Checker<'_> {
    pub(super) fn declaration(
        &mut self,
        declaration: &ast::Declaration,
        storage: Storage,
    ) -> Block {
        if declaration.is_const {
            self.extension(declaration.span, "`const`");
        }
        if storage == Storage::Global {
            self.context.statement = declaration.span;
        }
        let declare = |declarator: &ast::Declarator| {
            let (ty, value) = match self.array_of_run_time_length(&declaration.ty, declarator) {
                Some(zeros) => (zeros.ty.clone(), zeros),
                None => self.type_and_value(&declaration.ty, declarator),
            };
            let var = self.declare(&declarator.name, ty, storage, declaration.is_const);
            self.scopes.usage[var.0].value = self.constant(&value).filter(|_| declaration.is_const);
            Stmt {
                kind: StmtKind::Declare(var, value),
                span: declarator.name.span,
            }
        };
        declaration.declarators.iter().map(declare).collect()
    }

    /// The initialiser is checked before the name is declared, so in `int x = x + 1;` it sees the
    /// outer `x`.
    fn type_and_value(&mut self, base: &ast::Type, declarator: &ast::Declarator) -> (Type, Expr) {
        let ty = self.variable_type(base, &declarator.dimensions, declarator.value.as_ref());
        let value = match &declarator.value {
            Some(value) => self.initialiser(value, &ty),
            None => Expr::zero(ty.clone(), declarator.name.span),
        };
        (ty, value)
    }

    pub(super) fn initialiser(&mut self, value: &ast::Expr, ty: &Type) -> Expr {
        let unsigned = match &value.kind {
            ExprKind::Prefix(sign, operand) if sign.text == "-" => operand,
            _ => value,
        };
        if !ty.is_scalar() && *ty != Type::Error {
            self.extension(value.span, &format!("an initialiser for {}", self.a(ty)));
        } else if !matches!(
            unsigned.kind,
            ExprKind::Integer | ExprKind::Float | ExprKind::Character
        ) {
            self.extension(value.span, "an initialiser that is not a constant");
        }
        self.expect(value, ty)
    }

    /// Whether these are `const` ints made of literals and earlier such constants.
    pub(super) fn is_constant_declaration(&self, declaration: &ast::Declaration) -> bool {
        fn is_constant(expr: &ast::Expr, is_known: &dyn Fn(&ast::Name) -> bool) -> bool {
            match &expr.kind {
                ExprKind::Integer => true,
                ExprKind::Name(name) => is_known(name),
                ExprKind::Prefix(_, operand) => is_constant(operand, is_known),
                ExprKind::Infix(_, left, right) => {
                    is_constant(left, is_known) && is_constant(right, is_known)
                }
                _ => false,
            }
        }
        let is_sibling = |name: &ast::Name| {
            declaration
                .declarators
                .iter()
                .any(|other| other.name.key() == name.key())
        };
        let is_known = |name: &ast::Name| self.lookup(name).is_some() || is_sibling(name);
        declaration.is_const
            && declaration.declarators.iter().all(|found| {
                found
                    .value
                    .as_ref()
                    .is_some_and(|value| is_constant(value, &is_known))
            })
    }

    /// With ints called `list`, `a` and `b`, classic VOPL reads `list < a > b;` as two comparisons.
    pub(super) fn as_comparison(&self, declaration: &ast::Declaration) -> Option<ast::Expr> {
        let (element, [last]) = (
            declaration.ty.element.as_ref()?,
            &declaration.declarators[..],
        ) else {
            return None;
        };
        self.lookup(&declaration.ty.name)
            .and(self.lookup(&element.name))?;
        let compare = |left: ast::Expr, text: &str, right: &ast::Name| ast::Expr {
            kind: ExprKind::Infix(
                ast::Name {
                    text: text.to_owned(),
                    span: declaration.span,
                },
                Box::new(left),
                Box::new(right.clone().into()),
            ),
            span: declaration.span,
        };
        let is_bare = last.value.is_none() && self.lookup(&last.name).is_some();
        is_bare.then(|| {
            compare(
                compare(declaration.ty.name.clone().into(), "<", &element.name),
                ">",
                &last.name,
            )
        })
    }
}
