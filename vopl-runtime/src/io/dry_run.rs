//! Runs a script without writing any file, for a preview or the viewer.
//!
//! What it stores stays in memory, where it can load it again. One process may try several
//! versions of a script. Each gets the same standard input, and finds unchanged files still open.

use super::names::{STANDARD, is_stream};
use crate::error::{Result, warn};
use crate::file_names::path_of;
use crate::journal::Stamp;
use crate::sync::lock;
use crate::video::{Sound, Video};
use crate::{context, listeners};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// Those of ffmpeg's filters that write a file, each by the parts of its text that ask for that.
const WRITING_FILTERS: [&[&str]; 10] = [
    &["metadata", "file="],
    &["signature", "filename="],
    &["deshake", "filename="],
    &["curves", "plot="],
    &["vmafmotion="],
    &["psnr="],
    &["ssim="],
    &["stats_file="],
    &["log_path="],
    &["vidstabdetect"],
];

fn stage() -> Arc<Mutex<Stage>> {
    context::of_run()
}

#[derive(Default)]
struct Stage {
    current: Option<DryRun>,
    /// By the name and the description that they were loaded with.
    open: BTreeMap<(String, String), Open>,
    /// Of standard input, as far as it has been read.
    lines: Vec<String>,
}

#[derive(Clone)]
struct Open {
    /// `None` for a pipe.
    stamp: Option<Stamp>,
    video: Video,
    /// Each version of the script that loads it gets these again.
    warnings: Arc<Mutex<BTreeSet<String>>>,
}

/// A `store` that has not been carried out.
#[cfg_attr(
    not(feature = "view"),
    expect(dead_code, reason = "only the viewer tries a store")
)]
pub(crate) struct Stored {
    pub name: String,
    pub content: Content,
    /// The script's `as "…"`.
    pub layout: Option<String>,
    /// The script's `with "…"`.
    pub options: String,
}

#[derive(Clone)]
pub(crate) enum Content {
    Video(Video),
    Sound(Sound),
}

/// What a file would hold by now.
#[derive(Clone)]
pub(super) enum Unwritten {
    Media(Content),
    #[cfg(feature = "files")]
    Text(String),
}

/// What one run of a script has done. The latest is last.
#[derive(Default)]
pub struct DryRun {
    pub(crate) stored: Vec<Stored>,
    /// The videos that it has loaded from files, each with its name.
    pub(crate) loaded: Vec<(String, Video)>,
    /// By their [`key`]s.
    files: BTreeMap<PathBuf, Unwritten>,
    lines_read: usize,
    /// It has opened one of those files.
    has_read_back: bool,
}

impl DryRun {
    /// Runs `script` so.
    pub fn of(script: impl FnOnce() -> Result<()>) -> Result<Self> {
        lock(&stage()).current = Some(Self::default());
        let result = script();
        let stage = stage();
        let mut stage = lock(&stage);
        let dry_run = stage.current.take().unwrap_or_default();
        result?;
        let is_used = |name: &str| dry_run.loaded.iter().any(|(loaded, _)| loaded == name);
        stage
            .open
            .retain(|(name, _), open| open.stamp.is_none() || is_used(name));
        Ok(dry_run)
    }

    /// Of those that the script would have stored. It is empty if there is none.
    pub fn last_video(self) -> Video {
        let video = |stored: Stored| match stored.content {
            Content::Video(video) => Some(video),
            Content::Sound(_) => None,
        };
        let mut latest_first = self.stored.into_iter().rev();
        latest_first.find_map(video).unwrap_or_default()
    }
}

/// Whether this is a dry run.
pub fn is_dry_run() -> bool {
    lock(&stage()).current.is_some()
}

/// Whether the script has opened a file that it has only pretended to write.
pub fn has_read_back() -> bool {
    with_current(|dry_run| dry_run.has_read_back) == Some(true)
}

/// `None` outside a dry run.
fn with_current<T>(change: impl FnOnce(&mut DryRun) -> T) -> Option<T> {
    lock(&stage()).current.as_mut().map(change)
}

/// It is the same however a file is named, links apart.
fn key(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}

/// Tells whether it has taken the store, in place of a file.
pub(crate) fn takes(stored: impl FnOnce() -> Stored) -> bool {
    let take = |dry_run: &mut DryRun| {
        let stored = stored();
        if stored.name != STANDARD {
            let content = Unwritten::Media(stored.content.clone());
            dry_run.files.insert(key(&path_of(&stored.name)), content);
        }
        dry_run.stored.retain(|earlier| earlier.name != stored.name);
        dry_run.stored.push(stored);
    };
    with_current(take).is_some()
}

/// Tells whether it has taken the content, in place of a file.
#[cfg(any(feature = "files", feature = "pictures"))]
pub(super) fn takes_file(path: &Path, content: impl FnOnce() -> Unwritten) -> bool {
    with_current(|dry_run| dry_run.files.insert(key(path), content())).is_some()
}

/// `None` unless the script has pretended to write a file of this name.
pub(super) fn read_back(name: &str) -> Option<Unwritten> {
    with_current(|dry_run| {
        let content = dry_run.files.get(&key(&path_of(name))).cloned();
        dry_run.has_read_back |= content.is_some();
        content
    })?
}

/// Whether the script would have written this file by now.
pub(super) fn is_unwritten(path: &Path) -> bool {
    with_current(|dry_run| dry_run.files.contains_key(&key(path))) == Some(true)
}

/// The absolute path of each such file.
#[cfg(feature = "files")]
pub(super) fn unwritten_files() -> Vec<PathBuf> {
    with_current(|dry_run| dry_run.files.keys().cloned().collect()).unwrap_or_default()
}

/// Whether one of these filters of ffmpeg's asks for a file to be written.
pub(super) fn writes_a_file(filters: &str) -> bool {
    let writes = |parts: &&[&str]| parts.iter().all(|part| filters.contains(part));
    WRITING_FILTERS.iter().any(writes)
}

/// Tells whether ffmpeg may run these filters, and warns if they will not do what they would in a run.
pub(crate) fn may_run(filters: &str) -> bool {
    if !is_dry_run() {
        return true;
    }
    if writes_a_file(filters) {
        warn(format!(
            "\"{filters}\" is left out here, since it would write a file"
        ));
        return false;
    }
    if let Some(path) = crate::inputs::names_in(filters).find(|path| is_unwritten(path)) {
        let name = path.display();
        warn(format!(
            "no file is written here, so ffmpeg gets `{name}` only as a run has left it"
        ));
    }
    true
}

/// The sound that a file of this name would hold by now, if the script has stored it.
pub(crate) fn stored_sound(name: &str) -> Option<Result<Sound>> {
    match read_back(name)? {
        Unwritten::Media(Content::Sound(sound)) => Some(Ok(sound)),
        Unwritten::Media(Content::Video(video)) => Some(crate::clips::sound_of(&video)),
        #[cfg(feature = "files")]
        Unwritten::Text(_) => None,
    }
}

/// `description` stands for the script's `with …`.
pub(crate) fn load(
    name: &str,
    description: String,
    load: impl FnOnce() -> Result<Video>,
) -> Result<Video> {
    if !is_dry_run() {
        return load();
    }
    if let Some(Unwritten::Media(Content::Video(stored))) = read_back(name) {
        return Ok(stored);
    }
    let path = &path_of(name);
    let is_pipe = is_stream(path);
    let stamp = (!is_pipe).then(|| Stamp::of(path));
    let key = (name.to_owned(), description);
    // A sequence of pictures has no stamp to tell a change by.
    let is_fresh = |open: &&Open| open.stamp == stamp && (is_pipe || path.exists());
    let known = lock(&stage()).open.get(&key).filter(is_fresh).cloned();
    let open = match known {
        Some(open) => {
            let warnings = lock(&open.warnings).clone();
            warnings.iter().for_each(warn);
            open
        }
        None => {
            let warnings = Arc::<Mutex<BTreeSet<_>>>::default();
            let kept = warnings.clone();
            let keep = move |text: &str| _ = lock(&kept).insert(text.to_owned());
            Open {
                stamp,
                video: listeners::overhearing(keep, load)?,
                warnings,
            }
        }
    };
    let video = open.video.clone();
    lock(&stage()).open.insert(key, open);
    with_current(|dry_run| dry_run.loaded.push((name.to_owned(), video.clone())));
    Ok(video)
}

/// The next line of standard input. `read` gets one that no dry run has had yet.
pub(crate) fn line(read: impl FnOnce() -> Result<String>) -> Result<String> {
    let next = |dry_run: &mut DryRun| {
        dry_run.lines_read += 1;
        dry_run.lines_read - 1
    };
    let Some(number) = with_current(next) else {
        return read();
    };
    if let Some(line) = lock(&stage()).lines.get(number) {
        return Ok(line.clone());
    }
    let line = read()?;
    lock(&stage()).lines.push(line.clone());
    Ok(line)
}
