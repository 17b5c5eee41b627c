//! Variables, elements, fields and samples.

use super::Emitter;
use super::expr::has_evident_type;
use super::types::{self, number};
use crate::code::{Expr, Origin, Place, Position, Step, VarId};
use crate::source::Span;
use proc_macro2::TokenStream;
use quote::quote;

impl Emitter<'_> {
    pub(super) fn variable(&self, var: VarId) -> TokenStream {
        let name = self.names.var(var);
        if let Some(own) = self.own.places.get(&var) {
            own.clone()
        } else if self.code.is_global(var) {
            quote!(globals.#name)
        } else {
            quote!(#name)
        }
    }

    /// The place, to be assigned to or borrowed.
    pub(super) fn place(&mut self, place: &Place, is_written: bool) -> TokenStream {
        let receiver = self.receiver(place, is_written);
        let is_in_band = place.steps.len() == 1 && self.own.starts.contains_key(&place.var);
        match place.steps.last() {
            Some(Step::Index { is_safe, .. }) if !is_safe || is_in_band => quote!((*#receiver)),
            _ => receiver,
        }
    }

    /// The place or a reference to it, for a method to be called on.
    pub(super) fn receiver(&mut self, place: &Place, is_written: bool) -> TokenStream {
        let mut whole = self.variable(place.var);
        let mut start = self.own.starts.get(&place.var).cloned();
        for step in &place.steps {
            whole = match step {
                Step::Index { index, span, .. } if let Some(start) = start.take() => {
                    let index = self.value(index);
                    let site = self.site(*span);
                    let method = if is_written {
                        quote!(at_mut)
                    } else {
                        quote!(at)
                    };
                    quote!(#whole.#method(#index - #start, #site)?)
                }
                Step::Field(id, field) => {
                    let field = self.field(*id, *field);
                    quote!(#whole.#field)
                }
                Step::Index {
                    index,
                    is_safe: true,
                    ..
                } if let Some(fixed) = index.as_int() => {
                    let fixed = number(fixed as usize);
                    quote!(#whole[#fixed])
                }
                Step::Index {
                    index,
                    is_safe: true,
                    ..
                } => {
                    let value = self.value(index);
                    if has_evident_type(index) {
                        quote!(#whole[#value as usize])
                    } else {
                        quote!(#whole[i32::cast_unsigned(#value) as usize])
                    }
                }
                Step::Index { index, span, .. } => {
                    let index = self.value(index);
                    let site = self.site(*span);
                    if is_written {
                        quote!(#whole.at_mut(#index, #site)?)
                    } else {
                        quote!(#whole.at(#index, #site)?)
                    }
                }
            };
        }
        whole
    }

    /// A copy of what the place holds.
    pub(super) fn get(&mut self, place: &Place) -> TokenStream {
        if place.ty.is_small() {
            return self.place(place, false);
        }
        let receiver = self.receiver(place, false);
        if place.is_video_variable() {
            quote!(#receiver.get())
        } else {
            quote!(#receiver.to_owned())
        }
    }

    /// The plane, the row and the column, as arguments.
    fn position(&mut self, position: &Position) -> TokenStream {
        let plane = types::plane(position.plane);
        let within = self.row_and_column(position);
        quote!(#plane, #within)
    }

    /// What holds a sample of `this`, and the arguments that say where in that.
    pub(super) fn own_position(&mut self, position: &Position) -> (TokenStream, TokenStream) {
        match self.cursors.of_this[position.plane.index()].clone() {
            Some(cursor) => (quote!(#cursor), self.row_and_column(position)),
            None => (quote!(this), self.position(position)),
        }
    }

    fn row_and_column(&mut self, position: &Position) -> TokenStream {
        let row = self.value(&position.row);
        let column = self.value(&position.column);
        quote!(#row, #column)
    }

    pub(super) fn read(
        &mut self,
        origin: &Origin,
        frame: &Expr,
        position: &Position,
        span: Span,
    ) -> TokenStream {
        if let Some(cursor) = self.cursors.of_read(origin, frame, position.plane) {
            let position = self.row_and_column(position);
            let site = self.site(span);
            return quote!(#cursor.get(#position, #site)?);
        }
        let view = types::view(position.plane.view());
        let video = match origin {
            Origin::Value(video) => Some(self.argument(video)),
            _ => None,
        };
        let frame = self.value(frame);
        let position = self.position(position);
        let site = self.site(span);
        match origin {
            Origin::Reading(number) => {
                let reader = &self.readers[*number];
                quote!(#reader.get(#frame, #position, #site)?)
            }
            Origin::Value(_) => quote!(rt::sample(#video, #view, #frame, #position, #site)?),
            Origin::Variable(video) => {
                let video = self.variable(*video);
                quote!(#video.sample(#view, #frame, #position, #site)?)
            }
        }
    }
}
