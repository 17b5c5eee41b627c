//! `#include`: gathers the items of a script and of all that it includes.

use super::Parsed;
use super::ast::{Item, Name};
use crate::diagnostic::Diagnostic;
use crate::files::Loaded;
use crate::limits;
use crate::source::{Sources, Span};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// Provides the text of an included file.
pub type Loader<'a> = &'a mut dyn FnMut(&Path) -> std::io::Result<Loaded>;

struct Gatherer<'a> {
    sources: &'a mut Sources,
    load: Loader<'a>,
    strict: bool,
    /// The files that are being read, outermost first.
    open: Vec<PathBuf>,
    seen: HashSet<PathBuf>,
    all: Parsed,
}

pub fn parse_with_includes(
    name: &str,
    folder: &Path,
    script: Loaded,
    sources: &mut Sources,
    load: Loader<'_>,
    strict: bool,
) -> Parsed {
    let mut gatherer = Gatherer {
        sources,
        load,
        strict,
        open: Vec::new(),
        seen: HashSet::new(),
        all: Parsed::default(),
    };
    gatherer.file(name.to_owned(), folder, script);
    gatherer.all
}

impl Gatherer<'_> {
    fn file(&mut self, name: String, folder: &Path, Loaded { identity, text }: Loaded) {
        let used = self
            .sources
            .files
            .last()
            .map_or(0, |last| last.base + last.text.len());
        let fits = used + text.len() <= limits::SCRIPT_BYTES;
        let file = self.sources.add(
            name,
            folder.to_owned(),
            if fits { text } else { String::new() },
            false,
        );
        if !fits {
            let message = format!(
                "the script, with its includes, is past the limit of {} bytes",
                limits::SCRIPT_BYTES
            );
            let span = Span {
                start: file.base,
                end: file.base,
            };
            return self.abandon(Diagnostic::error(span, message));
        }
        let parsed = super::parse(file, self.strict);
        self.all.errors.extend(parsed.errors);
        self.all.lost_names.extend(parsed.lost_names);
        self.all.is_abandoned |= parsed.is_abandoned;
        self.seen.insert(identity.clone());
        self.open.push(identity);
        for item in parsed.items {
            match item {
                Item::Include(name) => self
                    .include(&name, folder)
                    .unwrap_or_else(|error| self.abandon(error)),
                item => self.all.items.push(item),
            }
        }
        self.open.pop();
    }

    fn abandon(&mut self, error: Diagnostic) {
        self.all.errors.push(error);
        self.all.is_abandoned = true;
    }

    fn include(&mut self, name: &Name, folder: &Path) -> Result<(), Diagnostic> {
        let error = |message: String| Diagnostic::error(name.span, message);
        if self.strict {
            return Err(Diagnostic::extension(name.span, "`#include`"));
        }
        if self.open.len() > limits::INCLUDE_DEPTH {
            return Err(error(format!(
                "includes are nested past the limit of {}",
                limits::INCLUDE_DEPTH
            )));
        }
        let path = folder.join(&name.text);
        let loaded = (self.load)(&path).map_err(|cause| {
            error(format!("cannot include `{}`: {cause}", name.text))
                .hint("the name is relative to the file that includes it")
        })?;
        if self.open.contains(&loaded.identity) {
            return Err(
                error(format!("including `{}` here makes a cycle", name.text))
                    .hint("move what both files need into a third"),
            );
        }
        if !self.seen.contains(&loaded.identity) {
            let shown = Path::new(&self.sources.file(name.span).name).with_file_name(&name.text);
            self.file(
                shown.display().to_string(),
                path.parent().unwrap_or(folder),
                loaded,
            );
        }
        Ok(())
    }
}
