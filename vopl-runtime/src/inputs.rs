//! What a run has seen of the files, so that a watcher can tell when its result is out of date. In
//! any other run all of this does nothing.

use crate::context;
use crate::journal::Stamp;
use crate::sync::lock;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

const LEAST_PAUSE: Duration = Duration::from_millis(100);

/// Empty unless they are watched.
#[derive(Default)]
struct Inputs(OnceLock<Mutex<HashMap<Input, HasChanged>>>);

type HasChanged = Arc<dyn Fn() -> bool + Send + Sync>;

#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Input {
    Content(PathBuf),
    #[cfg(feature = "files")]
    Existence(PathBuf),
    /// The names that match it.
    #[cfg(any(feature = "files", feature = "pictures"))]
    Pattern(PathBuf),
}

/// From now on, notes what the run looks at.
pub fn watch_inputs() {
    context::of_run::<Inputs>().0.get_or_init(Mutex::default);
}

/// Waits until one of those things is no longer as it was first seen.
pub fn await_changed_input() {
    let inputs = context::of_run::<Inputs>();
    let inputs = inputs.0.get_or_init(Mutex::default);
    loop {
        let started = Instant::now();
        let checks = Vec::from_iter(lock(inputs).values().cloned());
        if checks.iter().any(|has_changed| has_changed()) {
            return;
        }
        // Thousands of pictures must not keep a core busy.
        std::thread::sleep(LEAST_PAUSE.max(20 * started.elapsed()));
    }
}

/// Call it before the run itself looks, so that no change can slip in between.
pub(crate) fn note<T: PartialEq + Send + Sync + 'static>(
    input: Input,
    look: impl Fn() -> T + Send + Sync + 'static,
) {
    if let Some(inputs) = context::of_run::<Inputs>().0.get() {
        lock(inputs).entry(input).or_insert_with(|| {
            let seen = look();
            Arc::new(move || look() != seen)
        });
    }
}

/// The file need not be there yet.
pub(crate) fn note_content(path: &Path) {
    let own = path.to_owned();
    // The date of a pipe or a folder changes all the time.
    let look = move || own.is_file().then(|| Stamp::of(&own));
    note(Input::Content(path.to_owned()), look);
}

/// All that may be a file's name in ffmpeg's filters, as in `lut3d=look.cube`.
pub(crate) fn names_in(filters: &str) -> impl Iterator<Item = &Path> {
    let words = filters.split(['=', ':', ',', ';', '\'', '[', ']']);
    words.map(Path::new)
}
