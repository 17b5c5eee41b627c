//! Errors and warnings about a script.

use crate::source::{Sources, Span};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub is_error: bool,
    pub span: Span,
    pub message: String,
    pub hint: Option<String>,
    /// A change that follows the hint, for an editor to offer.
    pub fix: Option<Box<Fix>>,
}

/// Puts `text` in place of `span`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub span: Span,
    pub text: String,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self {
            is_error: true,
            span,
            message: message.into(),
            hint: None,
            fix: None,
        }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self {
            is_error: false,
            ..Self::error(span, message)
        }
    }

    /// What `--strict` says about anything past classic VOPL.
    pub fn extension(span: Span, what: &str) -> Self {
        Self::error(span, format!("{what} is an extension, which strict mode refuses"))
            .hint("strict mode accepts classic VOPL alone; leave out `--strict` (in a macro, `#![strict]`) to use this")
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self {
            hint: Some(hint.into()),
            ..self
        }
    }

    pub fn fix(self, span: Span, text: impl Into<String>) -> Self {
        let text = text.into();
        Self {
            fix: Some(Box::new(Fix { span, text })),
            ..self
        }
    }

    /// Adds "did you mean" if one of `candidates` is close to `name`, with which its span ends.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let distance =
            |other: &str| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
        let closest = candidates
            .into_iter()
            .map(|other| (distance(other), other))
            .min();
        match closest.filter(|(distance, _)| (1..=(name.len() + 1) / 3).contains(distance)) {
            Some((_, other)) => {
                let start = self.span.end.saturating_sub(name.len());
                let span = Span { start, ..self.span };
                self.hint(format!("did you mean `{other}`?"))
                    .fix(span, other)
            }
            None => self,
        }
    }

    /// The message with its excerpt, underline and hint.
    pub fn render(&self, sources: &Sources, coloured: bool) -> String {
        let file = sources.file(self.span);
        let mut range = file.range(self.span);
        // Underlining a whole block would bury the message.
        range.end = file.text[range.clone()]
            .find('\n')
            .map_or(range.end, |end| range.start + end);
        let excerpt = Snippet::source(&file.text)
            .path(&file.name)
            .annotation(AnnotationKind::Primary.span(range));
        let level = if self.is_error {
            Level::ERROR
        } else {
            Level::WARNING
        };
        let group = level.primary_title(&self.message).element(excerpt);
        let group = group.elements(self.hint.iter().map(|hint| Level::HELP.message(hint)));
        if coloured {
            Renderer::styled()
        } else {
            Renderer::plain()
        }
        .render(&[group])
    }
}
