//! Strings that stand for pixels.

use super::Checker;
use crate::builtins::Builtin;
use crate::diagnostic::Diagnostic;
use crate::tree::{Expr, Op};
use crate::types::Type;

impl Checker<'_> {
    /// Where a built-in takes a pixel, a string is read as one.
    pub(super) fn colour_argument(&mut self, value: Expr) -> Expr {
        let span = value.span;
        match &value.op {
            _ if value.ty != Type::String => self.coerce(value, &Type::PIXEL),
            Op::String(text) => match csscolorparser::parse(text) {
                Ok(colour) => {
                    let channels = colour
                        .to_rgba8()
                        .map(|channel| Expr::int(channel.into(), span));
                    self.note_alpha(&channels[3]);
                    Expr::new(Op::Build, channels.into(), Type::PIXEL, span)
                }
                Err(_) => self.fail(
                    Diagnostic::error(span, format!("\"{text}\" is no colour")).hint(hint(text)),
                ),
            },
            _ => {
                self.makes_translucent_pixels = true;
                Builtin::internal("pixel_of_string").call(vec![value], span)
            }
        }
    }
}

fn hint(text: &str) -> String {
    let text = text.to_lowercase();
    let names = csscolorparser::NAMED_COLORS
        .keys()
        .map(|name| name.as_str());
    let nearest = names
        .map(|name| (strsim::damerau_levenshtein(&text, name), name))
        .min();
    match nearest {
        Some((..=2, name)) => format!("did you mean \"{name}\"?"),
        _ => "write \"#ff8800\", \"#ff880080\" or a name from CSS, such as \"orange\"".to_owned(),
    }
}
