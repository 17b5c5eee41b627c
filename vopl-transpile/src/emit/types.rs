//! Types, their zeros, and literals.

use super::Emitter;
use super::names::identifier;
use crate::code::{Plane, View};
use crate::operator::Const;
use crate::source::Span;
use crate::types::{StructId, Type};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

impl Emitter<'_> {
    /// The type of a value.
    pub(super) fn ty(&self, ty: &Type) -> TokenStream {
        match *ty {
            Type::Int | Type::Char => quote!(i32),
            Type::Long => quote!(i64),
            Type::Float => quote!(f32),
            Type::Double => quote!(f64),
            Type::String if self.has_texts => quote!(rt::Text),
            Type::String => quote!(String),
            Type::Video => quote!(rt::Video),
            Type::Sound => quote!(rt::Sound),
            Type::Shape => quote!(rt::Shape),
            Type::Animated => quote!(rt::Animated),
            Type::Pass => quote!(rt::Pass),
            Type::Void | Type::Error => quote!(()),
            Type::PIXEL => quote!(rt::Pixel),
            Type::TIME => quote!(rt::Time),
            Type::POINT => quote!(rt::Point),
            Type::Struct(id) => {
                let name = self.names.structure(id);
                quote!(#name)
            }
            Type::Array(ref element, length) if !ty.is_on_heap(self.code) => {
                let element = self.ty(element);
                let length = number(length);
                quote!([#element; #length])
            }
            Type::Array(ref element, _) | Type::List(ref element) => {
                let element = self.ty(element);
                quote!(Vec<#element>)
            }
        }
    }

    /// The type of a variable.
    pub(super) fn variable_type(&self, ty: &Type) -> TokenStream {
        if *ty == Type::Video {
            quote!(rt::Slot)
        } else {
            self.ty(ty)
        }
    }

    /// Scalars pass by value, and all else by reference.
    pub(super) fn parameter_type(&self, ty: &Type) -> TokenStream {
        let inner = match ty.element() {
            _ if ty.is_small() => return self.ty(ty),
            Some(element) if self.is_vec(ty) => {
                let element = self.ty(element);
                quote!([#element])
            }
            _ if *ty == Type::String && !self.has_texts => quote!(str),
            _ => self.variable_type(ty),
        };
        quote!(&#inner)
    }

    pub(super) fn is_vec(&self, ty: &Type) -> bool {
        matches!(ty, Type::List(_)) || ty.is_on_heap(self.code)
    }

    pub(super) fn zero(&self, ty: &Type, span: Span) -> TokenStream {
        match ty {
            Type::Array(element, length) => {
                let zero = self.zero(element, span);
                let length = number(*length);
                let site = self.site(span);
                match ty.is_on_heap(self.code) {
                    true => quote!(rt::array(#length, #site, || Ok(#zero))?),
                    false if ty.shape().1.is_small() => quote!([#zero; #length]),
                    false => quote!(rt::repeated::<_, #length>(#zero)),
                }
            }
            Type::Struct(id) if !ty.is_small() => self.structure(
                *id,
                self.code[*id]
                    .fields
                    .iter()
                    .map(|(_, field)| self.zero(field, span))
                    .collect(),
            ),
            Type::Void => quote!(()),
            Type::List(element) => {
                let element = self.ty(element);
                quote!(Vec::<#element>::new())
            }
            _ => {
                let name = self.ty(ty);
                Const::zero(ty).map_or(quote!(#name::default()), constant)
            }
        }
    }

    pub(super) fn structure(&self, id: StructId, values: Vec<TokenStream>) -> TokenStream {
        let ty = self.ty(&Type::Struct(id));
        let fields = (0..values.len()).map(|field| self.field(id, field));
        quote!((#ty { #(#fields: #values),* }))
    }

    pub(super) fn field(&self, id: StructId, field: usize) -> Ident {
        identifier(&self.code[id].fields[field].0)
    }
}

pub fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

pub fn constant(value: Const) -> TokenStream {
    let text = match value {
        Const::Int(value) => value.to_string(),
        Const::Long(value) => format!("{value}_i64"),
        Const::Float(value) if value.is_finite() => format!("{value:?}_f32"),
        Const::Double(value) if value.is_finite() => format!("{value:?}_f64"),
        Const::Float(value) => format!("f32::from_bits({:#x})", value.to_bits()),
        Const::Double(value) => format!("f64::from_bits({:#x})", value.to_bits()),
    };
    let tokens: TokenStream = text.parse().expect("a number is a token");
    if text.starts_with('-') {
        quote!((#tokens))
    } else {
        tokens
    }
}

/// The runtime's name for a plane's index.
pub fn plane(plane: Plane) -> TokenStream {
    let letter = format_ident!("{}", plane.letter().to_uppercase());
    quote!(rt::#letter)
}

pub fn view(view: View) -> TokenStream {
    let name = format_ident!("{}", format!("{view:?}"));
    quote!(rt::View::#name)
}
