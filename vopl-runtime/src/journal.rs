//! What a script has learnt from the world outside it, in a run that renders in pieces.
//!
//! The *leader*, which the user has started, records this. It decides whether pieces on disk are
//! stale. A *worker* runs the same script up to one `store`, and is given the leader's answers, so
//! that it arrives at the same video. In any other run all of this does nothing.

use crate::context;
use crate::sync::lock;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;
use std::sync::{Mutex, OnceLock};
use std::time::UNIX_EPOCH;

/// Empty in a plain run.
#[derive(Default)]
struct Kept(OnceLock<(Role, Mutex<Journal>)>);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Leader,
    Worker,
}

#[derive(Default)]
pub(crate) struct Journal {
    /// To the script's questions, in order: texts, lines and names of files.
    pub answers: VecDeque<Vec<String>>,
    /// The files that frames and sound come from, as they were when they were opened.
    pub files: BTreeSet<(String, Stamp)>,
    /// The checksum of each font's file. An update may first name one in any frame, so these belong
    /// to a piece and not to its `store`.
    pub fonts: BTreeMap<String, u32>,
    /// The first pipe that a video has come from.
    pub pipe: Option<String>,
    /// The long work that a worker must do again before its piece.
    pub repeated: Vec<String>,
    pub warnings: Vec<String>,
    /// How many stores have begun.
    pub stores: usize,
}

/// Tells one state of a file from another.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Stamp {
    /// Its size and the second of its last change, on which all machines agree.
    pub rough: String,
    /// It also shows a change whose date has been set back.
    pub fine: String,
}

impl Stamp {
    /// The default if there is no such file.
    pub fn of(path: impl AsRef<Path>) -> Self {
        let Ok(metadata) = path.as_ref().metadata() else {
            return Self::default();
        };
        let modified = metadata.modified().ok();
        let modified = modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        let modified = modified.unwrap_or_default();
        #[cfg(unix)]
        let touched = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let touched = metadata.created().ok();
        Self {
            rough: format!("{} {}", metadata.len(), modified.as_secs()),
            fine: format!("{} {touched:?}", modified.subsec_nanos()),
        }
    }
}

pub(crate) fn start(role: Role, journal: Journal) {
    let kept = context::of_run::<Kept>();
    kept.0.get_or_init(|| (role, Mutex::new(journal)));
}

pub(crate) fn is_worker() -> bool {
    let kept = context::of_run::<Kept>();
    kept.0.get().is_some_and(|(role, _)| *role == Role::Worker)
}

/// `None` in a plain run.
pub(crate) fn with<T>(action: impl FnOnce(&mut Journal) -> T) -> Option<T> {
    let kept = context::of_run::<Kept>();
    let (_, journal) = kept.0.get()?;
    Some(action(&mut lock(journal)))
}

/// Asks the world something, or in a worker gives the leader's answer. Only what happens in the
/// script's order may ask.
pub(crate) fn ask_list<E>(
    world: impl FnOnce() -> Result<Vec<String>, E>,
) -> Result<Vec<String>, E> {
    if is_worker() {
        let answer = with(|journal| journal.answers.pop_front());
        return Ok(answer.flatten().unwrap_or_default());
    }
    let answer = world()?;
    with(|journal| journal.answers.push_back(answer.clone()));
    Ok(answer)
}

pub(crate) fn ask<E>(world: impl FnOnce() -> Result<String, E>) -> Result<String, E> {
    let mut answer = ask_list(|| Ok(vec![world()?]))?;
    Ok(answer.pop().unwrap_or_default())
}

pub(crate) fn ask_whether<E>(world: impl FnOnce() -> Result<bool, E>) -> Result<bool, E> {
    Ok(ask(|| Ok(world()?.to_string()))? == "true")
}

/// Does nothing unless there is such a file.
pub(crate) fn note_file(path: &Path) {
    with(|journal| {
        if path.is_file() {
            let name = crate::file_names::text_of(path);
            journal.files.insert((name, Stamp::of(path)));
        }
    });
}

#[cfg(feature = "fonts")]
pub(crate) fn note_font(name: &str, content: &[u8]) {
    with(|journal| {
        journal
            .fonts
            .insert(name.to_owned(), crc32fast::hash(content))
    });
}

pub(crate) fn note_pipe(name: &str) {
    with(|journal| {
        journal.pipe.get_or_insert_with(|| name.to_owned());
    });
}

/// Does work that each worker will do again, and notes how long it has taken.
pub(crate) fn repeated<T>(what: impl FnOnce() -> String, work: impl FnOnce() -> T) -> T {
    let started = std::time::Instant::now();
    let result = work();
    let seconds = started.elapsed().as_secs_f64();
    with(|journal| {
        journal
            .repeated
            .push(format!("{} ({seconds:.1} s here)", what()))
    });
    result
}

/// Tells whether the user is to see it now. Several pieces may give the same warning, and a
/// worker's go to the leader with its piece.
pub(crate) fn note_warning(message: &str) -> bool {
    let note = |journal: &mut Journal| {
        let is_new = !journal.warnings.iter().any(|said| said == message);
        journal.warnings.extend(is_new.then(|| message.to_owned()));
        is_new
    };
    with(note).unwrap_or(true) && !is_worker()
}
