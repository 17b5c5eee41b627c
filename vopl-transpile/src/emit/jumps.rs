//! Jumps. One out of a part of a long block makes its closure return an `rt::Flow`, and the code
//! that called the closure jumps on.

use super::Emitter;
use super::types::number;
use crate::code::Label;
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Lifetime;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Jump {
    Break(Label),
    Continue(Label),
    Leave,
}

/// Something that a jump may have to leave.
pub enum Scope {
    Loop {
        label: Label,
        /// `continue` leaves a labelled block, since Rust's would skip the step.
        has_round: bool,
        /// Some jump names the loop.
        is_named: bool,
    },
    Update,
    Chunk(Exits),
}

/// The ways in which a closure is left early.
#[derive(Default)]
pub struct Exits {
    pub jumps: Vec<Jump>,
    pub returns: bool,
}

pub fn loop_label(label: Label) -> Lifetime {
    Lifetime::new(&format!("'loop_{}", label.0 + 1), Span::call_site())
}

pub fn round_label(label: Label) -> Lifetime {
    Lifetime::new(&format!("'round_{}", label.0 + 1), Span::call_site())
}

impl Emitter<'_> {
    pub(super) fn jump(&mut self, jump: Jump) -> TokenStream {
        for (distance, scope) in self.scopes.iter_mut().rev().enumerate() {
            match (scope, jump) {
                (Scope::Chunk(exits), _) => {
                    if !exits.jumps.contains(&jump) {
                        exits.jumps.push(jump);
                    }
                    let position = exits
                        .jumps
                        .iter()
                        .position(|&other| other == jump)
                        .map(number);
                    return quote!(return Ok(rt::Flow::Jump(#position)););
                }
                (Scope::Update, _) => return quote!(return Ok(rt::ControlFlow::Break(()));),
                (
                    Scope::Loop {
                        label,
                        has_round: true,
                        ..
                    },
                    Jump::Continue(target),
                ) if *label == target => {
                    let round = round_label(target);
                    return quote!(break #round;);
                }
                (
                    Scope::Loop {
                        label,
                        has_round,
                        is_named,
                    },
                    Jump::Break(target) | Jump::Continue(target),
                ) if *label == target => {
                    let name = (distance > 0 || *has_round).then(|| loop_label(target));
                    *is_named |= name.is_some();
                    return match jump {
                        Jump::Break(_) => quote!(break #name;),
                        _ => quote!(continue #name;),
                    };
                }
                (Scope::Loop { .. }, _) => {}
            }
        }
        unreachable!("every jump has a target around it")
    }

    pub(super) fn return_value(&mut self, value: TokenStream) -> TokenStream {
        for scope in self.scopes.iter_mut().rev() {
            if let Scope::Chunk(exits) = scope {
                exits.returns = true;
                return quote!(return Ok(rt::Flow::Return(#value)););
            }
        }
        quote!(return Ok(#value);)
    }

    /// Emits code within a scope, and gives the scope back with what the jumps have noted in it.
    pub(super) fn within(
        &mut self,
        scope: Scope,
        emit: impl FnOnce(&mut Self) -> TokenStream,
    ) -> (TokenStream, Scope) {
        self.scopes.push(scope);
        let tokens = emit(self);
        (tokens, self.scopes.pop().expect("it was just pushed"))
    }
}
