//! What the viewer is given: a script, or a media file.

use crate::arguments::Language;
use crate::script::Script;
use crate::{Failure, Result, cannot};
use std::io::Read;
use std::path::Path;
use vopl_runtime::script as rt;
use vopl_runtime::view::{self, Reel};
use vopl_transpile::internal::{self, Diagnostic, Sources, Span};

const HEAD_BYTES: u64 = 4096;

/// One version of it that has run to its end.
pub struct Loaded {
    pub reels: Vec<Reel>,
    pub warnings: Vec<String>,
    sources: Sources,
}

/// Fails for a name that is wrong, since that file would never be saved.
pub fn check(path: &Path) -> Result {
    match path.metadata() {
        Err(cause) if !is_media(path) => Err(cannot("read", path)(cause)),
        _ => Ok(()),
    }
}

pub fn is_media(path: &Path) -> bool {
    if path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("vopl"))
    {
        return false;
    }
    let mut head = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head));
    if read.is_err() {
        // Numbered pictures.
        return path.to_string_lossy().contains('%');
    }
    let is_binary = |character: char| character.is_ascii_control() && !character.is_whitespace();
    head.starts_with(b"YUV4MPEG") || internal::decode(&head).contains(is_binary)
}

/// The error is for the page to show.
pub fn load(path: &Path, language: Language) -> std::result::Result<Loaded, String> {
    if is_media(path) {
        let name = path.to_string_lossy();
        let reels = view::reels(|| store_as_it_is(&name));
        return Ok(Loaded {
            reels: reels.map_err(|error| format!("error: {error}"))?,
            warnings: Vec::new(),
            sources: Sources::default(),
        });
    }
    let compilation = match Script::read(path, language) {
        Ok(script) => script.standalone().compilation,
        Err(Failure::Message(message)) => return Err(format!("error: {message}")),
        Err(Failure::Reported) => unreachable!("reading reports nothing"),
    };
    let messages = compilation.diagnostics.iter();
    let messages: Vec<_> = messages
        .map(|found| found.render(&compilation.sources, false))
        .collect();
    let code = compilation
        .stack_code()
        .ok_or_else(|| messages.join("\n\n"))?;
    let sources = compilation.sources;
    let reels = view::reels(|| code.run()).map_err(|error| with_excerpt(&error, &sources))?;
    if reels.is_empty() {
        let hint = "end it with: store v to \"out.mp4\"; the viewer writes no file";
        return Err(format!(
            "error: the script stores no frames and no sound\n  help: {hint}"
        ));
    }
    Ok(Loaded {
        reels,
        warnings: messages,
        sources,
    })
}

/// A file without frames may still have sound.
fn store_as_it_is(name: &str) -> rt::Result<()> {
    match rt::open(name) {
        Ok(video) => rt::store(&video, name, "", ""),
        Err(error) => rt::store_sound(&rt::open_sound(name).map_err(|_| error)?, name, ""),
    }
}

impl Loaded {
    pub fn is_script(&self) -> bool {
        !self.sources.files.is_empty()
    }

    pub fn render(&self, error: &rt::Error) -> String {
        with_excerpt(error, &self.sources)
    }
}

/// A run-time error, shown as one from the compiler is.
fn with_excerpt(error: &rt::Error, sources: &Sources) -> String {
    let text = error.to_string();
    let located = sources.files.iter().find_map(|file| {
        let (line, rest) = text
            .strip_prefix(&file.name)?
            .strip_prefix(':')?
            .split_once(':')?;
        let (column, message) = rest.split_once(": ")?;
        let start = file.base + file.offset(line.parse().ok()?, column.parse().ok()?)?;
        let span = Span { start, end: start };
        Some(match message.split_once("\n  help: ") {
            Some((message, hint)) => Diagnostic::error(span, message).hint(hint),
            None => Diagnostic::error(span, message),
        })
    });
    located.map_or(format!("error: {text}"), |found| {
        found.render(sources, false)
    })
}
