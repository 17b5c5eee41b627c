//! Runs a script without writing any file, for a preview or the viewer.
//!
//! What it stores stays in memory, where it can load it again. One process may try several
//! versions of a script. Each gets the same standard input, and finds unchanged files still open.

use crate::context;
use crate::error::Result;
use crate::journal::Stamp;
use crate::sync::lock;
use crate::video::Video;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

fn stage() -> Arc<Mutex<Stage>> {
    context::of_run()
}

#[derive(Default)]
struct Stage {
    current: Option<DryRun>,
    /// By the name and the description that they were loaded with.
    open: BTreeMap<(String, String), (Option<Stamp>, Video)>,
    /// Of standard input, as far as it has been read.
    lines: Vec<String>,
}

/// What one run of a script has done. Each video has its name, and the latest is last.
#[derive(Default)]
pub struct DryRun {
    /// The videos that it would have stored.
    pub stored: Vec<(String, Video)>,
    /// Those that it has loaded from files.
    pub loaded: Vec<(String, Video)>,
    /// The content that text files would have.
    #[cfg(feature = "files")]
    pub(super) texts: BTreeMap<String, String>,
    lines_read: usize,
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
            .retain(|(name, _), (stamp, _)| stamp.is_none() || is_used(name));
        Ok(dry_run)
    }
}

/// Whether this is a dry run.
pub fn is_dry_run() -> bool {
    lock(&stage()).current.is_some()
}

/// `None` outside a dry run.
pub(super) fn with_current<T>(change: impl FnOnce(&mut DryRun) -> T) -> Option<T> {
    lock(&stage()).current.as_mut().map(change)
}

/// Tells whether it has taken the video, in place of a file.
pub(crate) fn takes(name: &str, video: &Video) -> bool {
    let take = |dry_run: &mut DryRun| {
        dry_run.stored.retain(|(earlier, _)| earlier != name);
        dry_run.stored.push((name.to_owned(), video.clone()));
    };
    with_current(take).is_some()
}

/// `description` stands for the script's `with …`.
pub(crate) fn load(
    name: &str,
    description: String,
    load: impl FnOnce() -> Result<Video>,
) -> Result<Video> {
    let find = |dry_run: &mut DryRun| {
        let stored = dry_run
            .stored
            .iter()
            .find(|(own, _)| own == name && name != "-");
        stored.map(|(_, video)| video.clone())
    };
    match with_current(find) {
        None => return load(),
        Some(Some(stored)) => return Ok(stored),
        Some(None) => {}
    }
    let path = &crate::file_names::path_of(name);
    let is_pipe = super::names::is_stream(path);
    let stamp = (!is_pipe).then(|| Stamp::of(path));
    let key = (name.to_owned(), description);
    // A sequence of pictures has no stamp to tell a change by.
    let is_fresh = |(own, _): &&(Option<Stamp>, Video)| *own == stamp && (is_pipe || path.exists());
    let open = lock(&stage()).open.get(&key).filter(is_fresh).cloned();
    let video = open.map_or_else(load, |(_, video)| Ok(video))?;
    lock(&stage()).open.insert(key, (stamp, video.clone()));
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
