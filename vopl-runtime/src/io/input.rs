//! Opens a file or a pipe, and looks at how it starts.

use super::names::{Extension, STANDARD};
use crate::error::{Error, ErrorKind, Result};
use crate::frame::OpenFile;
use crate::media::Snapshot;
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

/// Enough to tell Y4M from raw frames, and so little that a live pipe is not kept waiting.
const PIPE_HEAD: u64 = 9;
const FILE_HEAD: u64 = 512;

pub(super) struct Input {
    pub name: String,
    /// The first bytes. They are still to be read from `body`.
    pub head: Vec<u8>,
    pub body: Body,
}

pub(super) enum Body {
    File { file: Arc<OpenFile>, len: u64 },
    Pipe(Box<dyn BufRead + Send>),
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new(STANDARD) {
            return Self::standard();
        }
        let name = path.display().to_string();
        let cannot_open =
            |cause: std::io::Error| Error::io(format!("cannot open `{name}`"), &cause);
        allow_many_open_files();
        crate::inputs::note_content(path);
        let file = File::open(path).map_err(|cause| match cause.kind() {
            // It is this one file that is locked, and nothing is wrong with the machine.
            std::io::ErrorKind::PermissionDenied => {
                cannot_open(cause).of_kind(ErrorKind::InvalidInput)
            }
            _ => cannot_open(cause),
        })?;
        let metadata = file.metadata().map_err(cannot_open)?;
        if metadata.is_dir() {
            return Err(Error::invalid_input(format!(
                "cannot open `{name}`: it is a folder"
            )));
        }
        if !metadata.is_file() {
            return Self::pipe(name, file);
        }
        crate::journal::note_file(path);
        let file = Arc::new(OpenFile::input(file, &name)?);
        let mut head = vec![0; metadata.len().min(FILE_HEAD) as usize];
        file.read_exact_at(&mut head, 0)?;
        Ok(Self {
            name,
            head,
            body: Body::File {
                file,
                len: metadata.len(),
            },
        })
    }

    fn standard() -> Result<Self> {
        let stdin = std::io::stdin();
        if std::io::IsTerminal::is_terminal(&stdin) {
            return Err(
                Error::invalid_input("standard input is a terminal, not a video")
                    .hint("pipe Y4M into it: ffmpeg -i in.mp4 -f yuv4mpegpipe - | …"),
            );
        }
        super::kernel::widen_pipe(&stdin);
        Self::pipe("standard input".to_owned(), stdin)
    }

    fn pipe(name: String, mut pipe: impl Read + Send + 'static) -> Result<Self> {
        crate::journal::note_pipe(&name);
        let mut head = Vec::new();
        let read = pipe.by_ref().take(PIPE_HEAD).read_to_end(&mut head);
        read.map_err(|cause| Error::io(format!("cannot read `{name}`"), &cause))?;
        let body = Body::Pipe(Box::new(BufReader::new(
            Cursor::new(head.clone()).chain(pipe),
        )));
        Ok(Self { name, head, body })
    }

    pub fn starts_with(&self, magic: &[u8]) -> bool {
        self.head.starts_with(magic)
    }

    /// Whether it starts as MP4, Matroska, AVI or PNG do, and as raw frames all but never would.
    pub fn has_signature(&self) -> bool {
        let signatures: [(usize, &[u8]); 4] = [
            (4, b"ftyp"),
            (0, b"\x1a\x45\xdf\xa3"),
            (8, b"AVI LIST"),
            (0, b"\x89PNG\r\n"),
        ];
        signatures.iter().any(|(offset, signature)| {
            self.head
                .get(*offset..)
                .is_some_and(|rest| rest.starts_with(signature))
        })
    }
}

/// ffmpeg believes a picture's extension, takes `%d` in such a name for a pattern, and has a
/// `/dev/stdin` of its own. It is not told those names.
pub(super) fn snapshot(path: &Path, file: Arc<OpenFile>) -> Snapshot {
    let extension = Extension::of(path);
    let is_own = ["/dev/stdin", "/dev/fd", "/proc/self"]
        .iter()
        .any(|own| path.starts_with(own));
    let is_misleading = is_own
        || extension.is_own_picture()
        || extension.is_picture() && path.to_string_lossy().contains('%');
    Snapshot::new(if is_misleading { Path::new("") } else { path }, file)
}

/// Each loaded file stays open, and the usual soft limit of 1024 is less than a long edit needs.
fn allow_many_open_files() {
    #[cfg(unix)]
    if crate::cleanup::may_change_process() {
        static RAISED: std::sync::Once = std::sync::Once::new();
        RAISED.call_once(|| {
            let mut limit = libc::rlimit {
                rlim_cur: 0,
                rlim_max: 0,
            };
            // SAFETY: both calls only use the struct that they are given, which outlives them.
            unsafe {
                if libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) == 0 {
                    // macOS refuses more than this, whatever its hard limit says.
                    let most = if cfg!(target_os = "macos") {
                        10_240
                    } else {
                        65_536
                    };
                    limit.rlim_cur = limit.rlim_cur.max(limit.rlim_max.min(most));
                    libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
                }
            }
        });
    }
}
