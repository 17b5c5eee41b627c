//! Loops, each behind its kernels.

use super::Emitter;
use super::expr::has_evident_type;
use super::jumps::{Scope, loop_label, round_label};
use crate::code::{Control, Count, Loop, Stmt, StmtKind, any_part};
use crate::operator::Binary;
use crate::source::Span;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

impl Emitter<'_> {
    pub(super) fn repeat(&mut self, repeat: &Loop, span: Span) -> TokenStream {
        if let (Control::Count(count), Some(bands)) = (&repeat.control, &repeat.bands) {
            return self.in_bands(repeat, count, bands);
        }
        if let (Control::Count(count), Some(lookahead)) = (&repeat.control, &repeat.lookahead) {
            return self.with_lookahead(repeat, count, lookahead);
        }
        let plain = self.plain_loop(repeat);
        let Some(kernels) = self.kernel_calls(repeat, span) else {
            return plain;
        };
        if matches!(repeat.control, Control::Count(_)) {
            return quote!(if #kernels.is_none() { #plain });
        }
        let counter = self.variable(repeat.kernels()[0].counter);
        let end = self.names.own("end");
        quote!(if let Some(#end) = #kernels { #counter = #end; } else { #plain })
    }

    fn plain_loop(&mut self, repeat: &Loop) -> TokenStream {
        let (head, step) = match &repeat.control {
            Control::While { condition, step } if condition.as_int() == Some(1) => {
                (quote!(loop), &step[..])
            }
            Control::While { condition, step } => {
                let condition = self.condition(condition);
                (quote!(while #condition), &step[..])
            }
            Control::Count(count) => {
                let counter = self.names.var(count.counter);
                let values = self.values_of(count);
                (quote!(for #counter in #values), &[][..])
            }
        };
        self.loop_with_head(repeat, &head, step)
    }

    pub(super) fn loop_with_head(
        &mut self,
        repeat: &Loop,
        head: &TokenStream,
        step: &[Stmt],
    ) -> TokenStream {
        self.loop_of(repeat, head, step, |emitter| emitter.block(&repeat.body))
    }

    pub(super) fn loop_of(
        &mut self,
        repeat: &Loop,
        head: &TokenStream,
        step: &[Stmt],
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let label = repeat.label;
        let has_round = !step.is_empty() && continues(repeat);
        let outer_declarations = std::mem::take(&mut self.before_loop);
        let outer_by_row = std::mem::take(&mut self.by_row);
        let scope = Scope::Loop {
            label,
            has_round,
            is_named: false,
        };
        let (mut body, scope) = self.within(scope, body);
        let by_row = std::mem::replace(&mut self.by_row, outer_by_row);
        if let Control::Count(count) = &repeat.control {
            let row = self.names.var(count.counter);
            body = quote!(#(let #by_row = #by_row.row(#row);)* #body);
        }
        let declarations = std::mem::replace(&mut self.before_loop, outer_declarations);
        if has_round {
            let round = round_label(label);
            body = quote!(#round: { #body });
        }
        let name = matches!(scope, Scope::Loop { is_named: true, .. })
            .then(|| loop_label(label))
            .into_iter();
        let step = self.block(step);
        quote!(#(#declarations)* #(#name:)* #head { #body #step })
    }

    pub(super) fn values_of(&mut self, count: &Count) -> TokenStream {
        let mut first = self.value(&count.first);
        let bound = self.value(&count.bound);
        if count.step != 1 || count.may_wrap {
            let step = Literal::i32_unsuffixed(count.step);
            return match count.comparison {
                Binary::Less => quote!(rt::count(#first, #step).below(#bound)),
                Binary::LessOrEqual => quote!(rt::count(#first, #step).up_to(#bound)),
                Binary::Greater => quote!(rt::count(#first, #step).above(#bound)),
                _ => quote!(rt::count(#first, #step).down_to(#bound)),
            };
        }
        if !has_evident_type(&count.first) && !has_evident_type(&count.bound) {
            first = match count.first.as_int() {
                Some(value) => Literal::i32_suffixed(value)
                    .to_string()
                    .parse()
                    .expect("a number is a token"),
                None => quote!(std::convert::identity::<i32>(#first)),
            };
        }
        match (count.includes_bound(), count.bound.as_int()) {
            (false, _) => quote!(#first..#bound),
            (true, Some(_)) => quote!(#first..=#bound),
            // An inclusive range of unknown length makes a slower loop.
            (true, None) => quote!(#first..(#bound + 1)),
        }
    }
}

fn continues(repeat: &Loop) -> bool {
    any_part(
        &repeat.body,
        |part| matches!(part.stmt(), Some(StmtKind::Continue(label)) if *label == repeat.label),
    )
}
