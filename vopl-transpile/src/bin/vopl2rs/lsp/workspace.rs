//! The documents that the editor has open, which take the place of their files.

use super::protocol::{offset_of, path_of, uri_of};
use crate::arguments::Language;
use serde_json::Value;
use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use vopl_transpile::internal::{
    self, Compilation, Draft, Loaded, Options, Sources, Span, Target, identity,
};

pub struct Workspace {
    language: Language,
    /// The text of each, by its URI, as the editor has it.
    documents: BTreeMap<String, String>,
}

impl Workspace {
    pub fn new(language: Language) -> Self {
        Self {
            language,
            documents: BTreeMap::new(),
        }
    }

    pub fn set(&mut self, uri: &str, text: &str) {
        self.documents.insert(uri.to_owned(), text.to_owned());
    }

    pub fn close(&mut self, uri: &str) {
        self.documents.remove(uri);
    }

    pub fn uris(&self) -> impl Iterator<Item = &String> {
        self.documents.keys()
    }

    /// As the editor spells it, if it has the file open.
    pub fn uri_of(&self, path: &Path) -> String {
        self.document(path)
            .map_or_else(|| uri_of(path), |(uri, _)| uri.clone())
    }

    pub fn uri_at(&self, span: Span, sources: &Sources) -> String {
        self.uri_of(sources.file(span).name.as_ref())
    }

    /// A text without `main` is taken for a file that is meant to be included.
    pub fn compile(&self, uri: &str, optimise: bool) -> Option<Compilation> {
        let path = path_of(uri);
        let script = self.read(&path).ok()?;
        let words = script
            .text
            .split(|character: char| !character.is_alphanumeric() && character != '_');
        let has_main = words
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .windows(2)
            .any(|pair| {
                pair[0].eq_ignore_ascii_case("void") && pair[1].eq_ignore_ascii_case("main")
            });
        let options = Options {
            strict: self.language.strict,
            optimise: optimise && !self.language.no_opt,
            target: if has_main {
                Target::Program
            } else {
                Target::Macro
            },
        };
        let name = path.display().to_string();
        let folder = path.parent().unwrap_or(&path);
        Some(internal::compile(
            &name,
            folder,
            script,
            options,
            &mut |include| self.read(include),
        ))
    }

    /// A document's text with LF line ends, and what is to replace it. `None` if nothing is, as
    /// when it has a syntax error.
    pub fn formatted(&self, uri: &str) -> Option<(String, String)> {
        let own = self.documents.get(uri)?.as_bytes();
        let text = internal::decode(own);
        let result = internal::format(uri, &text, self.language.strict).ok()?;
        (result != text).then(|| (text, crate::fmt::saved_like(own, &result)))
    }

    /// For a request with a document and a position.
    pub fn draft(&self, params: &Value) -> Option<Draft> {
        let path = path_of(params["textDocument"]["uri"].as_str()?);
        let script = self.read(&path).ok()?;
        let offset = offset_of(&params["position"], &script.text);
        Some(Draft::new(&path, script, offset, &mut |include| {
            self.read(include)
        }))
    }

    fn document(&self, path: &Path) -> Option<(&String, &String)> {
        let wanted = identity(path);
        self.documents
            .iter()
            .find(|(uri, _)| identity(&path_of(uri)) == wanted)
    }

    fn read(&self, path: &Path) -> io::Result<Loaded> {
        let Some((_, text)) = self.document(path) else {
            return internal::read(path);
        };
        Ok(Loaded {
            identity: identity(path),
            text: internal::decode(text.as_bytes()),
        })
    }
}
