//! Starts ffmpeg, and tells how it has ended.

use super::log::{self, complaints};
use super::version::Version;
use crate::cancellation::shielded;
use crate::cleanup::Process;
use crate::context;
use crate::error::{Error, ErrorKind, Result};
use crate::io::kernel;
use crate::media::{Clock, Contents, Label, Track};
use crate::sync::lock;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

/// The rest of the log is read and thrown away.
const LOG_BYTES: usize = 1 << 20;

/// A command line that is being put together. No shell ever sees it.
pub struct Ffmpeg {
    command: Command,
    sends_frames: bool,
}

pub struct Running {
    // Fields drop in order, so the process is stopped before it can see its input end and finish a
    // file.
    process: Process,
    input: Option<ChildStdin>,
    pub output: BufReader<ChildStdout>,
    log: Arc<Mutex<String>>,
    listener: Option<JoinHandle<()>>,
}

fn program() -> OsString {
    std::env::var_os("VOPL_FFMPEG")
        .filter(|name| !name.is_empty())
        .unwrap_or_else(|| "ffmpeg".into())
}

impl Ffmpeg {
    /// `level` is how much it should log.
    pub fn new(level: &str) -> Self {
        let mut command = Self::with_banner();
        command.args(["-nostdin", "-hide_banner", "-nostats"]);
        command.args(["-loglevel", &format!("level+{level}")]);
        command
    }

    fn with_banner() -> Self {
        let mut command = Command::new(program());
        command
            .env("AV_LOG_FORCE_NOCOLOR", "1")
            .env_remove("FFREPORT")
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        Self {
            command,
            sends_frames: false,
        }
    }

    pub fn args(&mut self, words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> &mut Self {
        self.command.args(words);
        self
    }

    /// A file, whatever its name looks like. It may refer to other files, but to no network
    /// address.
    pub fn input(&mut self, path: &Path) -> &mut Self {
        self.args(["-protocol_whitelist", "file", "-i"]).file(path)
    }

    pub fn file(&mut self, path: &Path) -> &mut Self {
        let mut name = OsString::from("file:");
        name.push(path);
        self.args([name])
    }

    pub fn piped_input(&mut self) -> &mut Self {
        self.command.stdin(Stdio::piped());
        self.args(["-i", "pipe:0"])
    }

    /// Chooses the times that it gives. It closes up restarts and jumps by the streams that it
    /// reads, so each command for [`Clock::Played`] must read the video and every track, or
    /// they would disagree.
    pub fn clock(&mut self, clock: Clock) -> &mut Self {
        self.args((clock == Clock::Own).then_some("-copyts"))
    }

    /// Adds these tracks of the first input to the output as they are.
    pub fn copy_tracks(&mut self, tracks: &[Track]) -> &mut Self {
        for track in tracks {
            self.args(["-map", &format!("0:{}", track.stream)]);
        }
        self.args(["-c:a", "copy"])
    }

    /// Sets those of an output stream. Unless told, ffmpeg makes the first of each kind the default.
    pub fn dispositions(&mut self, stream: &str, label: &Label) -> &mut Self {
        let flags = label.dispositions.join("+");
        self.args([
            &*format!("-disposition:{stream}"),
            if flags.is_empty() { "0" } else { &flags },
        ])
    }

    /// Seeks the next input to the key frame at or before a time of its own clock.
    pub fn seek(&mut self, seconds: f64) -> &mut Self {
        self.args([
            "-seek_timestamp",
            "1",
            "-noaccurate_seek",
            "-ss",
            &format!("{seconds:.6}"),
        ])
    }

    /// Ends the command with raw packets on standard output.
    pub fn nut_output(&mut self) -> &mut Self {
        self.args([
            "-map_metadata",
            "-1",
            "-map_chapters",
            "-1",
            "-f",
            "nut",
            "-write_index",
            "0",
        ]);
        self.args(["-avioflags", "direct", "-"])
    }

    /// Ends the command with uncompressed frames on standard output.
    pub fn raw_frames_output(&mut self) -> &mut Self {
        self.sends_frames = true;
        // More threads would only pass each frame from core to core.
        self.args(["-c:v", "rawvideo", "-threads", "1"])
            .nut_output()
    }

    pub fn start(&mut self) -> Result<Running> {
        // It is asked for its version meanwhile, since each start takes a while.
        let running = self.spawn()?;
        check_version().map(|()| running)
    }

    fn spawn(&mut self) -> Result<Running> {
        let socket = self
            .sends_frames
            .then(|| kernel::socket_for_output(&mut self.command))
            .flatten();
        let spawned = Process::spawn(&mut self.command, |child| {
            (
                child.stdin.take(),
                child.stdout.take().or(socket),
                child.stderr.take(),
            )
        });
        // This closes our copy of the child's end of a socket.
        self.command.stdout(Stdio::piped());
        let (process, (input, Some(output), Some(errors))) =
            spawned.map_err(|cause| not_started(&cause))?
        else {
            unreachable!("both are piped")
        };
        kernel::widen_pipe(&output);
        let log = Arc::new(Mutex::new(String::new()));
        let kept = log.clone();
        let listen = move || {
            for line in BufReader::new(errors)
                .split(b'\n')
                .map_while(std::result::Result::ok)
            {
                let mut log = lock(&kept);
                if log.len() < LOG_BYTES {
                    log.extend([String::from_utf8_lossy(&line).trim_end(), "\n"]);
                }
            }
        };
        let listener = std::thread::Builder::new()
            .spawn(listen)
            .map_err(|cause| Error::io("cannot start a thread", &cause))?;
        Ok(Running {
            process,
            input,
            output: BufReader::new(output),
            log,
            listener: Some(listener),
        })
    }

    /// Runs it to its end, and gives what it printed.
    pub fn text(&mut self) -> Result<(String, Ended)> {
        self.start()?.text()
    }
}

fn not_started(cause: &std::io::Error) -> Error {
    let what = match cause.kind() {
        std::io::ErrorKind::NotFound => format!(
            "this needs ffmpeg, and `{}` was not found",
            program().display()
        ),
        _ => format!(
            "this needs ffmpeg, and `{}` cannot be started: {cause}",
            program().display()
        ),
    };
    Error::machine(what)
        .hint("install it (`apt-get install ffmpeg`, `brew install ffmpeg`, `winget install ffmpeg`), or set VOPL_FFMPEG to its path")
}

/// How a run has ended.
pub struct Ended {
    /// `None` after a success.
    failure: Option<String>,
    /// It was killed, or the system could not run it.
    was_stopped: bool,
    pub log: String,
}

impl Running {
    /// The first sign of damage that it has logged so far.
    pub fn damage(&self, contents: &Contents, starts_midway: bool) -> Option<String> {
        log::damage_in(&lock(&self.log), contents, starts_midway).map(str::to_owned)
    }

    pub fn log_so_far(&self) -> String {
        lock(&self.log).clone()
    }

    /// Its input, for a command with [`Ffmpeg::piped_input`]. Dropping that ends the input.
    pub fn take_input(&mut self) -> File {
        let pipe = self
            .input
            .take()
            .expect("the input is piped, and taken once");
        #[cfg(unix)]
        return std::os::fd::OwnedFd::from(pipe).into();
        #[cfg(windows)]
        return std::os::windows::io::OwnedHandle::from(pipe).into();
    }

    fn text(mut self) -> Result<(String, Ended)> {
        let mut bytes = Vec::new();
        let read = self.output.read_to_end(&mut bytes);
        read.map_err(|cause| Error::io("cannot read from ffmpeg", &cause))?;
        Ok((String::from_utf8_lossy(&bytes).into_owned(), self.finish()))
    }

    /// Ends its input and waits for it.
    pub fn finish(&mut self) -> Ended {
        self.input = None;
        // Whatever is left unread would block it.
        let _ = std::io::copy(&mut self.output, &mut std::io::sink());
        let _ = self.listener.take().map(JoinHandle::join);
        let status = self.process.wait();
        let failure = match &status {
            Ok(status) => (!status.success()).then(|| status.to_string()),
            Err(cause) => Some(cause.to_string()),
        };
        // A loader or a shell gives these when it cannot start a program.
        let code = status.ok().and_then(|status| status.code());
        Ended {
            failure,
            was_stopped: matches!(code, None | Some(126 | 127)),
            log: lock(&self.log).clone(),
        }
    }
}

impl Ended {
    pub fn complaint(&self) -> Option<&str> {
        complaints(&self.log).next()
    }

    /// `what` is the attempt, as in "cannot read `a.mp4`".
    pub fn check(&self, what: impl std::fmt::Display) -> Result<()> {
        if self.failure.is_some() {
            Err(self.error(what))
        } else {
            Ok(())
        }
    }

    pub fn error(&self, what: impl std::fmt::Display) -> Error {
        let mut reasons: Vec<_> = complaints(&self.log).take(2).collect();
        reasons.dedup();
        if reasons.is_empty() {
            reasons.extend(
                self.log
                    .lines()
                    .next_back()
                    .filter(|line| !line.starts_with('[')),
            );
        }
        let error = match (&self.failure, reasons.join("; ")) {
            (Some(failure), reason) if reason.is_empty() => {
                Error::new(format!("{what}: ffmpeg ended with {failure}"))
            }
            (None, reason) if reason.is_empty() => {
                Error::new(format!("{what}: ffmpeg stopped early"))
            }
            (_, reason) => Error::new(format!("{what}: ffmpeg says: {reason}")),
        };
        error.of_kind(self.kind())
    }

    fn kind(&self) -> ErrorKind {
        let has_said_nothing = self.failure.is_some() && self.complaint().is_none();
        if self.was_stopped || has_said_nothing || log::blames_the_machine(&self.log) {
            ErrorKind::Io
        } else {
            ErrorKind::InvalidInput
        }
    }
}

/// What the installed ffmpeg says of itself. It is asked once in a run.
fn version() -> Arc<Version> {
    #[derive(Default)]
    struct Asked(Mutex<Option<Arc<Version>>>);
    let ask = || {
        let mut command = Ffmpeg::with_banner();
        let (help, ended) = command.args(["-h", "long"]).spawn().ok()?.text().ok()?;
        Some(Arc::new(Version::parse(&ended.log, help)))
    };
    let asked = context::of_run::<Asked>();
    let mut asked = lock(&asked.0);
    // One that cannot be started may be installed later.
    *asked = asked.take().or_else(|| shielded(ask));
    asked.clone().unwrap_or_default()
}

/// Fails if ffmpeg is too old.
pub fn check_version() -> Result<()> {
    version().check()
}

/// Whether this version's help names an option.
pub fn knows_option(name: &str) -> bool {
    version().knows_option(name)
}

pub fn has_encoder(name: &str) -> bool {
    let topic = format!("encoder={name}");
    let help = shielded(|| Ffmpeg::new("error").args(["-h", &topic]).text());
    help.is_ok_and(|(text, _)| text.starts_with("Encoder"))
}

/// Then the `setts` filter takes no comma and sets no packet's length.
pub fn is_before_5_1() -> bool {
    frame_mode_flag() != "-fps_mode"
}

pub fn is_before_6() -> bool {
    !knows_option("-display_rotation")
}

/// The option that sets how frames are dropped and repeated, which has changed its name.
pub fn frame_mode_flag() -> &'static str {
    if knows_option("-fps_mode") || !knows_option("-vsync") {
        "-fps_mode"
    } else {
        "-vsync"
    }
}

/// The options that pass every frame through once.
pub fn pass_frames_through() -> [&'static str; 2] {
    [frame_mode_flag(), "passthrough"]
}
