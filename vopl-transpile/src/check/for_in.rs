//! `for (T item : items)`, spelled out as a counted loop over a copy of the items.

use super::{Checker, placeholder};
use crate::diagnostic::Diagnostic;
use crate::operator::Binary;
use crate::parse::ast;
use crate::source::Span;
use crate::tree::{Expr, Loop, Op, Stmt, StmtKind, Storage};
use crate::types::Type;

impl Checker<'_> {
    pub(super) fn for_in(
        &mut self,
        item: &ast::Declaration,
        items: &ast::Expr,
        body: &ast::Stmt,
        span: Span,
    ) -> StmtKind {
        self.extension(span, "`for (… : …)`");
        let at = |kind| Stmt { kind, span };
        let ty = self.variable_type(&item.ty, &[], None);
        let values = self.items_to_visit(items, &ty);
        let all = self.new_var("items", values.ty.clone(), Storage::Temporary, span);
        let counter = self.new_var("position", Type::Int, Storage::Temporary, span);
        self.program.vars[counter.0].is_assigned = true;
        let position = self.var_expr(counter, span);
        let whole = self.var_expr(all, items.span);
        let length = match whole.ty {
            Type::Array(_, length) => Expr::int(length as i32, span),
            _ => Expr::new(Op::Length, vec![whole.clone()], Type::Int, span),
        };
        let element = whole.ty.element().cloned().unwrap_or(Type::Error);
        let element = Expr::new(
            Op::Index,
            vec![whole, position.clone()],
            element,
            items.span,
        );
        let element = self.coerce(element, &ty);

        let reads_before = self.scopes.video_reads.len();
        self.open_scope();
        let var = self.declare(&item.declarators[0].name, ty, Storage::Local, item.is_const);
        let mut block = vec![at(StmtKind::Declare(var, element))];
        block.extend(self.loop_body(body));
        self.close_scope();
        self.note_next_round(reads_before);

        let next = Expr::binary(Binary::Add, position.clone(), Expr::int(1, span), span);
        let repeat = Loop {
            condition: Expr::binary(Binary::Less, position.clone(), length, span),
            body: block,
            step: vec![at(StmtKind::Evaluate(Expr::assign(position, next, span)))],
        };
        StmtKind::Block(vec![
            at(StmtKind::Declare(all, values)),
            at(StmtKind::Declare(counter, Expr::int(0, span))),
            at(StmtKind::Loop(Box::new(repeat))),
        ])
    }

    fn items_to_visit(&mut self, items: &ast::Expr, item: &Type) -> Expr {
        if matches!(items.kind, ast::ExprKind::Braces(_)) || self.json_file(items).is_some() {
            let list = self.wrap(item.clone(), None, items.span);
            return self.expect(items, &list);
        }
        let values = self.value(items);
        let hint = match values.ty {
            Type::Array(..) | Type::List(_) => return values,
            Type::Error => return placeholder(items.span),
            Type::Video => "`update` visits the frames of a video",
            Type::String => "split(s, \"\") gives a list of its characters",
            _ => "this loop visits a list or an array",
        };
        let message = format!("{} has no items to visit", self.a(&values.ty));
        self.fail(Diagnostic::error(items.span, message).hint(hint))
    }
}
