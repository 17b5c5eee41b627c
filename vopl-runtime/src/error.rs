//! The one error type, and warnings.

use crate::sync::lock;
use crate::{cancellation, context, listeners};
use std::collections::BTreeSet;
use std::fmt;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

/// The result of anything that a script can get wrong.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A fault in a script or its data. It displays as `script:line:column: message (frame n)`.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    message: String,
    hint: Option<String>,
    site: Option<String>,
    frame: Option<usize>,
    kind: ErrorKind,
    early_end: Option<EarlyEnd>,
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

/// Whose fault an [`Error`] is.
///
/// ```
/// use vopl_runtime::{ErrorKind, Video};
///
/// let error = Video::open("no such file.mp4").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::NotFound);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No file or folder has that name.
    NotFound,
    /// A file is damaged, or is not of a kind that can be read.
    InvalidInput,
    /// The script or the calling program has asked for something that makes no sense.
    Script,
    /// Something is past one of VOPL's limits, such as the size of a frame.
    Limit,
    /// The machine has failed: a disk, its memory, or ffmpeg.
    Io,
    /// The program has asked for the work to stop.
    Cancelled,
    /// The program's own closure or function has given [`Error::other`], or has panicked.
    Other,
}

/// An error that unwinds a script, and is no failure.
#[derive(Clone, Copy, PartialEq)]
enum EarlyEnd {
    ClosedPipe,
    Exit(u8),
}

impl Error {
    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Wraps a message or another library's error, so that a closure or an `extern` function can
    /// return it. [`source`](std::error::Error::source) gives it back.
    ///
    /// ```
    /// use vopl_runtime::{Error, ErrorKind};
    ///
    /// let error = "x".parse::<u8>().map_err(Error::other).unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Other);
    /// ```
    pub fn other(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        let cause = cause.into();
        let mut error = Self::new(cause.to_string()).of_kind(ErrorKind::Other);
        error.0.cause = Some(cause.into());
        error
    }

    /// Of the kind [`ErrorKind::Script`].
    #[cold]
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            hint: None,
            site: None,
            frame: None,
            kind: ErrorKind::Script,
            early_end: None,
            cause: None,
        }))
    }

    #[cold]
    pub(crate) fn invalid_input(message: impl Into<String>) -> Self {
        Self::new(message).of_kind(ErrorKind::InvalidInput)
    }

    #[cold]
    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(message).of_kind(ErrorKind::Limit)
    }

    /// A failure of the machine for which the system has given no error of its own.
    #[cold]
    pub(crate) fn machine(message: impl Into<String>) -> Self {
        Self::new(message).of_kind(ErrorKind::Io)
    }

    /// `what` is the attempt that failed, as in "cannot open `a.y4m`".
    #[cold]
    pub(crate) fn io(what: impl fmt::Display, cause: &std::io::Error) -> Self {
        use std::io::ErrorKind::{InvalidFilename, IsADirectory, NotADirectory, NotFound};
        let kind = match cause.kind() {
            NotFound | NotADirectory | InvalidFilename => ErrorKind::NotFound,
            IsADirectory => ErrorKind::InvalidInput,
            _ => ErrorKind::Io,
        };
        let mut error = Self::new(format!("{what}: {cause}")).of_kind(kind);
        error.0.early_end = is_closed_pipe(cause).then_some(EarlyEnd::ClosedPipe);
        error
    }

    /// Ends the script with a status.
    pub(crate) fn exit(status: u8) -> Self {
        let mut error = Self::new(format!("the script has exited with status {status}"));
        error.0.early_end = Some(EarlyEnd::Exit(status));
        error
    }

    pub(crate) fn of_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Unless it has one.
    pub(crate) fn or_hint(mut self, hint: &str) -> Self {
        self.0.hint.get_or_insert_with(|| hint.to_owned());
        self
    }

    /// Says where in a file or a list the fault is, as in "`a.srt`, line 3".
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }

    /// The innermost site wins. Code in the prelude has an empty one, so its caller is named.
    #[cold]
    pub(crate) fn at(mut self, site: &str) -> Self {
        if self.0.site.is_none() && !site.is_empty() {
            self.0.site = Some(site.to_owned());
        }
        self
    }

    pub(crate) fn in_frame(mut self, frame: usize) -> Self {
        self.0.frame.get_or_insert(frame);
        self
    }

    pub(crate) fn is_closed_pipe(&self) -> bool {
        self.0.early_end == Some(EarlyEnd::ClosedPipe)
    }

    pub(crate) fn exit_status(&self) -> Option<u8> {
        match self.0.early_end? {
            EarlyEnd::Exit(status) => Some(status),
            EarlyEnd::ClosedPipe => None,
        }
    }
}

/// Whether a write has failed because nobody reads any more.
pub fn is_closed_pipe(cause: &std::io::Error) -> bool {
    const PIPE_NOT_CONNECTED: i32 = 233;
    cause.kind() == std::io::ErrorKind::BrokenPipe
        || cfg!(windows) && cause.raw_os_error() == Some(PIPE_NOT_CONNECTED)
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(site) = &self.0.site {
            write!(out, "{site}: ")?;
        }
        out.write_str(&self.0.message)?;
        if let Some(frame) = self.0.frame {
            write!(out, " (frame {frame})")?;
        }
        match &self.0.hint {
            Some(hint) => write!(out, "\n  help: {hint}"),
            None => Ok(()),
        }
    }
}

/// The same as `Display`, since this is what a `main` that returns the error prints.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.cause.as_deref()?)
    }
}

// Its cause is only ever read, so no panic can leave it half changed.
impl std::panic::UnwindSafe for Error {}
impl std::panic::RefUnwindSafe for Error {}

/// Calls the Rust program's own code, which messages call `name`. A panic becomes an error, so the
/// work ends as after any other.
pub fn call_host<T>(name: &str, call: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let text = formatted.or(panic.downcast_ref::<&str>().copied());
        let text = text.map_or(String::new(), |text| format!(": {text}"));
        Err(Error::new(format!("{name} has panicked{text}")).of_kind(ErrorKind::Other))
    })
}

/// Tells the user of something lost or guessed that does not stop the run.
pub(crate) fn warn(message: impl fmt::Display) {
    let message = message.to_string();
    // Cancelled work sees its programs die, and would blame the files.
    if cancellation::is_requested() || !crate::journal::note_warning(&message) {
        return;
    }
    match listeners::of_warnings() {
        Some(listener) => listener(&message),
        None => say(format_args!("warning: {message}")),
    }
}

/// Writes a line to standard error.
pub(crate) fn say(line: impl fmt::Display) {
    // With standard error closed there is nobody left to tell.
    let _ = crate::progress::aside(|| writeln!(std::io::stderr(), "{line}"));
}

/// As [`warn`], for what may come up with each clip or each frame.
pub(crate) fn warn_once(message: &str) {
    #[derive(Default)]
    struct Said(Mutex<BTreeSet<String>>);
    let said = context::of_job::<Said>();
    let mut said = lock(&said.0);
    if !said.contains(message) {
        said.insert(message.to_owned());
        // A program's listener may take its time, or call the runtime.
        drop(said);
        warn(message);
    }
}

/// Fails if the current work has been cancelled.
pub(crate) fn check_cancelled() -> Result<()> {
    match cancellation::is_requested() {
        true => Err(Error::new("the work has been cancelled").of_kind(ErrorKind::Cancelled)),
        false => Ok(()),
    }
}
