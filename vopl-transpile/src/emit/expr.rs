//! Expressions.

use super::types::{self, constant, number};
use super::{Emitter, after};
use crate::code::{Env, Expr, ExprKind};
use crate::operator::{Binary, Unary};
use crate::types::Type;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

impl Emitter<'_> {
    /// An expression that gives a value of its own.
    pub(super) fn value(&mut self, expr: &Expr) -> TokenStream {
        let span = expr.span;
        match &expr.kind {
            _ if is_test(expr) => {
                let test = self.condition(expr);
                quote!(i32::from(#test))
            }
            ExprKind::Const(value) => constant(*value),
            ExprKind::Text(text) => {
                let ty = self.ty(&Type::String);
                quote!(#ty::from(#text))
            }
            ExprKind::Zero => self.zero(&expr.ty, span),
            ExprKind::Get(place) => self.get(place),
            ExprKind::Length(list) => {
                let list = self.receiver(list, false);
                quote!((#list.len() as i32))
            }
            ExprKind::Pop(list) => {
                let list = self.place(list, true);
                let site = self.site(span);
                quote!(rt::pop(&mut #list, #site)?)
            }
            ExprKind::Env(found) => self.cursors.size(*found).unwrap_or_else(|| env(*found)),
            ExprKind::This(position) => {
                let (plane, position) = self.own_position(position);
                let site = self.site(span);
                quote!(#plane.get(#position, #site)?)
            }
            ExprKind::Read {
                origin,
                frame,
                position,
            } => self.read(origin, frame, position, span),
            ExprKind::Unary(op, operand) => self.unary(*op, operand, &expr.ty),
            ExprKind::Binary {
                op,
                left,
                right,
                may_wrap,
            } => self.binary(*op, left, right, *may_wrap, expr),
            ExprKind::Choice { condition, yes, no } => {
                let condition = self.condition(condition);
                let yes = self.value(yes);
                let no = self.value(no);
                quote!((if #condition { #yes } else { #no }))
            }
            ExprKind::Sequence { first, value } => after(self.statements(first), self.value(value)),
            ExprKind::Call {
                function,
                arguments,
                is_guarded,
            } => self.call(*function, arguments, *is_guarded, span),
            ExprKind::Builtin { builtin, arguments } => self.builtin(builtin, arguments, span),
            ExprKind::Build(parts) => self.build(parts, expr),
            ExprKind::ToList(array) => {
                let array = self.value(array);
                quote!(Vec::from(#array))
            }
            ExprKind::Filled { item, length } => {
                let [item, length] = [item, length].map(|part| self.value(part));
                let site = self.site(span);
                quote!(rt::filled(#item, #length, #site)?)
            }
            ExprKind::Print(texts) => {
                let texts = self.arguments(texts);
                let site = self.site(span);
                quote!(rt::print(&[#(#texts),*]).located(#site)?)
            }
            ExprKind::Load { name, raw } => self.load(name, raw.as_deref(), span),
            ExprKind::And(..) | ExprKind::Or(..) => unreachable!("these are tests"),
        }
    }

    /// An int as a `bool`.
    pub(super) fn condition(&mut self, expr: &Expr) -> TokenStream {
        match &expr.kind {
            ExprKind::And(left, right) => {
                let [left, right] = [left, right].map(|side| self.condition(side));
                quote!((#left && #right))
            }
            ExprKind::Or(left, right) => {
                let [left, right] = [left, right].map(|side| self.condition(side));
                quote!((#left || #right))
            }
            ExprKind::Unary(Unary::Not, operand) => {
                let operand = self.condition(operand);
                quote!((!#operand))
            }
            ExprKind::Binary {
                op, left, right, ..
            } if op.is_comparison() => infix(self.value(left), *op, self.value(right)),
            _ => infix(self.value(expr), Binary::NotEqual, quote!(0)),
        }
    }

    fn unary(&mut self, op: Unary, operand: &Expr, result: &Type) -> TokenStream {
        let ty = self.ty(result);
        let value = self.value(operand);
        let is_int = matches!(operand.ty, Type::Int | Type::Char);
        let is_long = operand.ty == Type::Long;
        match op {
            Unary::Negate if is_int || is_long => quote!(#ty::wrapping_neg(#value)),
            Unary::Abs if is_int || is_long => quote!(#ty::wrapping_abs(#value)),
            Unary::Negate => quote!((-#value)),
            Unary::Abs => quote!(#ty::abs(#value)),
            Unary::Not | Unary::Complement => quote!((!#value)),
            Unary::ToInt if is_int => value,
            Unary::ToInt if is_long => quote!(rt::int_of_long(#value)),
            Unary::ToLong if is_int => quote!(<i64 as From<i32>>::from(#value)),
            Unary::ToInt | Unary::ToLong | Unary::ToFloat | Unary::ToDouble => {
                quote!((#value as #ty))
            }
        }
    }

    fn binary(
        &mut self,
        op: Binary,
        left: &Expr,
        right: &Expr,
        may_wrap: bool,
        whole: &Expr,
    ) -> TokenStream {
        let a = self.value(left);
        let mut b = self.value(right);
        if matches!(op, Binary::Min | Binary::Max) {
            return extreme(op, a, b);
        }
        if whole.ty == Type::Long && !op.divides() {
            return on_longs(a, op, b);
        }
        if !whole.ty.is_whole_number() || is_plain(op, right.as_int(), may_wrap) {
            return infix(a, op, b);
        }
        if op.divides() {
            let function = if op == Binary::Divide {
                quote!(div)
            } else {
                quote!(rem)
            };
            let site = self.site(whole.span);
            let ty = self.ty(&whole.ty);
            return quote!(rt::#function::<#ty>(#a, #b, #site)?);
        }
        if op.shifts() && right.as_int() < Some(0) {
            b = quote!(i32::cast_unsigned(#b));
        }
        let method = wrapping(op);
        if has_evident_type(left) {
            quote!(#a.#method(#b))
        } else {
            quote!(i32::#method(#a, #b))
        }
    }

    fn build(&mut self, parts: &[Expr], whole: &Expr) -> TokenStream {
        let mut values: Vec<_> = parts.iter().map(|part| self.value(part)).collect();
        match &whole.ty {
            Type::Struct(id) => self.structure(*id, values),
            Type::Array(element, length) if !self.is_vec(&whole.ty) => {
                values.resize(*length, self.zero(element, whole.span));
                quote!([#(#values),*])
            }
            _ if values.is_empty() => self.zero(&whole.ty, whole.span),
            Type::Array(..) => {
                let zeros = self.zero(&whole.ty, whole.span);
                let count = number(values.len());
                quote!(rt::starting_with::<_, #count>([#(#values),*], #zeros))
            }
            _ => quote!(Vec::from([#(#values),*])),
        }
    }
}

pub fn env(env: Env) -> TokenStream {
    match env {
        Env::Frame => quote!(this.frame),
        Env::Now => quote!(this.now),
        Env::Peak => quote!(this.peak),
        Env::Width(None) => quote!(this.width),
        Env::Height(None) => quote!(this.height),
        Env::Width(Some(plane)) => {
            let plane = types::plane(plane);
            quote!(this.planes[#plane].width())
        }
        Env::Height(Some(plane)) => {
            let plane = types::plane(plane);
            quote!(this.planes[#plane].height())
        }
    }
}

pub fn infix(left: TokenStream, op: Binary, right: TokenStream) -> TokenStream {
    let symbol: TokenStream = op.symbol().parse().expect("an operator is a token");
    quote!((#left #symbol #right))
}

/// An operator that gives a long. It must not divide by zero.
pub fn on_longs(left: TokenStream, op: Binary, right: TokenStream) -> TokenStream {
    if is_plain(op, None, true) {
        return infix(left, op, right);
    }
    let method = wrapping(op);
    let as_count = op.shifts().then(|| quote!(as u32));
    quote!(i64::#method(#left, #right #as_count))
}

/// `min` or `max`.
pub fn extreme(op: Binary, left: TokenStream, right: TokenStream) -> TokenStream {
    let function = format_ident!("{}", op.symbol());
    quote!(rt::#function(#left, #right))
}

/// Whether Rust's own operator on ints can neither panic nor differ. `right` is the right operand,
/// if that is a constant.
pub fn is_plain(op: Binary, right: Option<i32>, may_wrap: bool) -> bool {
    match op {
        Binary::Add | Binary::Subtract | Binary::Multiply => !may_wrap,
        _ if op.divides() => right > Some(0),
        _ if op.shifts() => matches!(right, Some(0..32)),
        _ => true,
    }
}

/// The method for an operator that is not [plain](is_plain).
pub fn wrapping(op: Binary) -> TokenStream {
    match op {
        Binary::Add => quote!(wrapping_add),
        Binary::Subtract => quote!(wrapping_sub),
        Binary::Multiply => quote!(wrapping_mul),
        Binary::Divide => quote!(wrapping_div),
        Binary::Remainder => quote!(wrapping_rem),
        Binary::ShiftLeft => quote!(wrapping_shl),
        Binary::ShiftRight => quote!(wrapping_shr),
        _ => unreachable!("the other operators cannot overflow"),
    }
}

fn is_test(expr: &Expr) -> bool {
    match expr.kind {
        ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Unary(Unary::Not, _) => true,
        ExprKind::Binary { op, .. } => op.is_comparison(),
        _ => false,
    }
}

/// Rust calls a method only on a value whose type it already knows, which a literal's it does not.
pub fn has_evident_type(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Binary {
            op,
            left,
            right,
            may_wrap,
        } => {
            !is_plain(*op, right.as_int(), *may_wrap)
                || has_evident_type(left) && has_evident_type(right)
        }
        ExprKind::Get(_)
        | ExprKind::Length(_)
        | ExprKind::This(_)
        | ExprKind::Read { .. }
        | ExprKind::Env(_)
        | ExprKind::Call { .. }
        | ExprKind::Builtin { .. } => true,
        _ => false,
    }
}
