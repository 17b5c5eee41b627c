//! Expressions.

use super::types::{self, constant, is_copied, number};
use super::{Emitter, after};
use crate::operator::{Binary, Unary};
use crate::tree::{Env, Expr, Op};
use crate::types::Type;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

impl Emitter<'_> {
    /// An expression that gives a value of its own.
    pub(super) fn value(&mut self, expr: &Expr) -> TokenStream {
        let args = &expr.args[..];
        match &expr.op {
            _ if is_test(expr) => {
                let test = self.condition(expr);
                quote!(i32::from(#test))
            }
            Op::Const(value) => constant(*value),
            Op::String(text) => {
                let text = Literal::string(text);
                quote!(String::from(#text))
            }
            Op::Zero => self.zero(&expr.ty, expr.span),
            Op::Var(_) | Op::Index | Op::Field(_) => {
                let (first, place) = self.place(expr, false, false);
                after(first, owned(place, &expr.ty))
            }
            Op::Env(found) => env(*found),
            Op::Unary(op) => self.unary(*op, expr),
            Op::Binary(op) => self.binary(*op, expr),
            Op::Choice => {
                let (condition, yes, no) = (
                    self.condition(&args[0]),
                    self.value(&args[1]),
                    self.value(&args[2]),
                );
                quote!((if #condition { #yes } else { #no }))
            }
            Op::Assign => self.assign(expr, true),
            Op::Let(temporary) => after(self.declare(*temporary, &args[0]), self.value(&args[1])),
            Op::Comma => {
                let (last, earlier) = args.split_last().expect("a comma has operands");
                after(
                    earlier.iter().map(|part| self.effect(part)).collect(),
                    self.value(last),
                )
            }
            Op::Build => self.build(expr),
            Op::ToList => {
                let array = self.value(&args[0]);
                quote!(Vec::from(#array))
            }
            Op::This(_) | Op::Read(..) => self.sample(expr),
            Op::Length | Op::Push | Op::Pop => self.list_operation(expr),
            Op::Call(_) | Op::Builtin(_) | Op::Print | Op::Edit(_) => self.call(expr),
            Op::And | Op::Or => unreachable!("these are tests"),
        }
    }

    /// Statements for an expression whose value is not needed.
    pub(super) fn effect(&mut self, expr: &Expr) -> TokenStream {
        let value = match expr.op {
            Op::Assign => return self.assign(expr, false),
            Op::Comma => return expr.args.iter().map(|part| self.effect(part)).collect(),
            Op::Let(temporary) => {
                return [
                    self.declare(temporary, &expr.args[0]),
                    self.effect(&expr.args[1]),
                ]
                .into_iter()
                .collect();
            }
            _ => self.value(expr),
        };
        if expr.ty == Type::Void {
            quote!(#value;)
        } else {
            quote!(let _ = #value;)
        }
    }

    /// An int as a `bool`.
    pub(super) fn condition(&mut self, expr: &Expr) -> TokenStream {
        let args = &expr.args[..];
        match expr.op {
            Op::And | Op::Or => {
                let (left, right) = (self.condition(&args[0]), self.condition(&args[1]));
                if expr.op == Op::And {
                    quote!((#left && #right))
                } else {
                    quote!((#left || #right))
                }
            }
            Op::Unary(Unary::Not) => {
                let operand = self.condition(&args[0]);
                quote!((!#operand))
            }
            Op::Binary(op) if op.is_comparison() => {
                infix(self.value(&args[0]), op, self.value(&args[1]))
            }
            _ => infix(self.value(expr), Binary::NotEqual, quote!(0)),
        }
    }

    fn unary(&mut self, op: Unary, expr: &Expr) -> TokenStream {
        let (operand, ty) = (&expr.args[0], self.ty(&expr.ty));
        let (value, is_int) = (
            self.value(operand),
            matches!(operand.ty, Type::Int | Type::Char),
        );
        match op {
            Unary::Negate if is_int => quote!(i32::wrapping_neg(#value)),
            Unary::Abs if is_int => quote!(i32::wrapping_abs(#value)),
            Unary::Negate => quote!((-#value)),
            Unary::Abs => quote!(#ty::abs(#value)),
            Unary::Not | Unary::Complement => quote!((!#value)),
            Unary::ToInt if is_int => value,
            Unary::ToInt | Unary::ToFloat | Unary::ToDouble => quote!((#value as #ty)),
        }
    }

    fn binary(&mut self, op: Binary, expr: &Expr) -> TokenStream {
        let (left, right) = (self.value(&expr.args[0]), self.value(&expr.args[1]));
        let is_plain_divisor = expr.args[1].as_int().is_some_and(|divisor| divisor > 0);
        match wrapping(op) {
            _ if matches!(op, Binary::Min | Binary::Max) => {
                let function = format_ident!("{}", op.symbol());
                quote!(rt::#function(#left, #right))
            }
            _ if expr.ty != Type::Int || op.divides() && is_plain_divisor => infix(left, op, right),
            _ if op.divides() => {
                let (function, site) = (
                    if op == Binary::Divide {
                        quote!(div)
                    } else {
                        quote!(rem)
                    },
                    self.site(expr.span),
                );
                quote!(rt::#function(#left, #right, #site)?)
            }
            Some(method) => {
                let is_shift = matches!(op, Binary::ShiftLeft | Binary::ShiftRight);
                let right = match expr.args[1].as_int() {
                    Some(0..) => right,
                    _ if is_shift => quote!(i32::cast_unsigned(#right)),
                    _ => right,
                };
                if has_evident_type(&expr.args[0]) {
                    quote!(#left.#method(#right))
                } else {
                    quote!(i32::#method(#left, #right))
                }
            }
            None => infix(left, op, right),
        }
    }

    fn build(&mut self, expr: &Expr) -> TokenStream {
        let mut values: Vec<_> = expr.args.iter().map(|part| self.value(part)).collect();
        match &expr.ty {
            Type::Struct(id) => self.structure(*id, values),
            Type::Array(element, length) if !self.is_vec(&expr.ty) => {
                values.resize(*length, self.zero(element, expr.span));
                quote!([#(#values),*])
            }
            _ if values.is_empty() => self.zero(&expr.ty, expr.span),
            Type::Array(..) => {
                let (zeros, count) = (self.zero(&expr.ty, expr.span), number(values.len()));
                quote!(rt::starting_with::<_, #count>([#(#values),*], #zeros))
            }
            _ => quote!(Vec::from([#(#values),*])),
        }
    }
}

/// A copy of what is at `place`.
pub fn owned(place: TokenStream, ty: &Type) -> TokenStream {
    match ty {
        Type::Video => quote!(#place.get()),
        _ if is_copied(ty) => place,
        _ => quote!(#place.to_owned()),
    }
}

pub fn env(env: Env) -> TokenStream {
    match env {
        Env::Frame => quote!(this.frame),
        Env::Peak => quote!(this.peak),
        Env::Width(None) => quote!(this.width),
        Env::Height(None) => quote!(this.height),
        Env::Width(Some(plane)) | Env::Height(Some(plane)) => {
            let plane = types::plane(plane);
            if matches!(env, Env::Width(_)) {
                quote!(this.planes[#plane].width())
            } else {
                quote!(this.planes[#plane].height())
            }
        }
    }
}

pub fn infix(left: TokenStream, op: Binary, right: TokenStream) -> TokenStream {
    let symbol: TokenStream = op.symbol().parse().expect("an operator is a token");
    quote!((#left #symbol #right))
}

/// The method for an operator that may overflow on ints.
pub fn wrapping(op: Binary) -> Option<TokenStream> {
    Some(match op {
        Binary::Add => quote!(wrapping_add),
        Binary::Subtract => quote!(wrapping_sub),
        Binary::Multiply => quote!(wrapping_mul),
        Binary::Divide => quote!(wrapping_div),
        Binary::Remainder => quote!(wrapping_rem),
        Binary::ShiftLeft => quote!(wrapping_shl),
        Binary::ShiftRight => quote!(wrapping_shr),
        _ => return None,
    })
}

fn is_test(expr: &Expr) -> bool {
    matches!(expr.op, Op::And | Op::Or | Op::Unary(Unary::Not))
        || matches!(expr.op, Op::Binary(op) if op.is_comparison())
}

/// Rust calls a method only on a value whose type it already knows, which a literal's it does not.
fn has_evident_type(expr: &Expr) -> bool {
    matches!(
        expr.op,
        Op::Var(_)
            | Op::Index
            | Op::Field(_)
            | Op::This(_)
            | Op::Read(..)
            | Op::Env(_)
            | Op::Call(_)
            | Op::Builtin(_)
            | Op::Binary(Binary::Add | Binary::Subtract | Binary::Multiply)
    )
}
