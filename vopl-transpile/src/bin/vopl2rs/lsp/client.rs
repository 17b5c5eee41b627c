//! What the editor has said that it supports.

use serde_json::{Value, json};

/// The kinds of completion items up to this one are those of the protocol's first version.
const LAST_BASIC_KIND: u64 = 18;

/// Its capabilities for text documents.
pub struct Client(Value);

/// How it takes some text.
#[derive(Clone, Copy)]
pub enum Markup {
    Plain,
    Markdown,
}

impl Client {
    pub fn new(capabilities: &Value) -> Self {
        Self(capabilities["textDocument"].clone())
    }

    /// `pointer` is as in `/codeAction/isPreferredSupport`.
    pub fn supports(&self, pointer: &str) -> bool {
        let found = self.0.pointer(pointer);
        found.is_some_and(|found| !found.is_null() && *found != false)
    }

    /// The first in a list of its formats.
    pub fn markup(&self, pointer: &str) -> Markup {
        match self.0.pointer(pointer) {
            Some(formats) if formats[0] == "markdown" => Markup::Markdown,
            _ => Markup::Plain,
        }
    }

    /// A client that lists its kinds promises to cope with any other too.
    pub fn knows_completion_kind(&self, kind: u64) -> bool {
        kind <= LAST_BASIC_KIND || self.supports("/completion/completionItemKind/valueSet")
    }
}

impl Markup {
    pub fn code(self, code: &str) -> String {
        match self {
            Self::Plain => format!("{code}\n"),
            Self::Markdown => format!("```vopl\n{code}\n```"),
        }
    }

    pub fn content(self, text: &str) -> Value {
        let kind = match self {
            Self::Plain => "plaintext",
            Self::Markdown => "markdown",
        };
        json!({ "kind": kind, "value": text })
    }

    /// Every client takes a bare string here.
    pub fn documentation(self, text: &str) -> Value {
        match self {
            Self::Plain => json!(text),
            Self::Markdown => self.content(text),
        }
    }
}
