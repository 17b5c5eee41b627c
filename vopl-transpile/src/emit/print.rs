//! Formats the generated Rust.

use proc_macro2::TokenStream;
use syn::visit_mut::{self, VisitMut};

/// Prints the parts with an empty line between them.
pub fn pretty(parts: impl Iterator<Item = TokenStream>) -> String {
    let print = |tokens| {
        let mut file: syn::File = syn::parse2(tokens).expect("the emitter writes valid Rust");
        Tidy.visit_file_mut(&mut file);
        prettyplease::unparse(&file)
    };
    parts.map(print).collect::<Vec<_>>().join("\n")
}

/// Removes all parentheses. The printer puts back those that the tree's shape needs.
struct Tidy;

impl VisitMut for Tidy {
    fn visit_expr_mut(&mut self, expr: &mut syn::Expr) {
        while let syn::Expr::Paren(inner) = expr {
            *expr = std::mem::replace(&mut *inner.expr, syn::Expr::PLACEHOLDER);
        }
        visit_mut::visit_expr_mut(self, expr);
    }
}
