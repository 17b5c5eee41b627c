//! The shell scripts that an engine runs. Only these hold the user's names and arguments, so those
//! pass through one shell, whose quoting is known.

use crate::cleanup::Temporary;
use crate::io::pieces::piece::Shelf;
use crate::io::pieces::settings::SCRIPT;
use crate::io::pieces::worker::{FRAMES, ORDER, SHARE_FILES};
use std::ffi::OsStr;
use std::io;
use std::path::Path;

/// A worker gets these as the leader has them.
const PASSED_ON: [&str; 2] = ["VOPL_FFMPEG", "VOPL_THREADS"];

/// Its arguments are the worker's script, and then the frames of each task of the array, or of the
/// single job.
const ARRAY: &str = r#"#!/bin/sh
script=$1
shift "$((${SLURM_ARRAY_TASK_ID:-0} + 1))"
exec sh "$script" "$1"
"#;

/// Follows the lines that set its variables, and that make its arguments the script's. Its log
/// starts with the machine's name.
const WORKER: &str = r#"
exec > "$stem.$frames.log" 2>&1
uname -n
fail() { printf 'error: %s\n  help: %s\n' "$1" "$2"; exit 1; }
cd "$folder" || fail "a worker cannot enter $folder" "$share"
"$stem.program" "$@"
status=$?
case $status in
0 | 1) exit "$status" ;;
126 | 127) fail "a worker cannot start the program" "the work folder must allow programs to run, and every machine needs the same kind of system" ;;
*) fail "a worker was killed, or has crashed, with status $status" "it may have run out of memory or of time" ;;
esac
"#;

/// Leaves the scripts and the program in the work folder. `script` is the digest of the user's.
pub fn write(shelf: Shelf<'_>, script: &str) -> io::Result<()> {
    let file = |ending| shelf.folder.file(shelf.key, ending);
    let mut text = b"frames=$1\n".to_vec();
    let mut set = |name: &str, value: &OsStr| {
        text.extend([name.as_bytes(), b"=", &quoted(value), b"\n"].concat());
    };
    set("stem", shelf.folder.path.join(shelf.key).as_ref());
    set("folder", std::env::current_dir()?.as_ref());
    set("share", SHARE_FILES.as_ref());
    set(&format!("export {ORDER}"), file("order").as_ref());
    set(&format!("export {SCRIPT}"), script.as_ref());
    for name in PASSED_ON {
        std::env::var_os(name).inspect(|value| set(&format!("export {name}"), value));
    }
    text.extend(format!("export {FRAMES}=\"$frames\"\nset --").bytes());
    for argument in std::env::args_os().skip(1) {
        text.extend([b" ", &quoted(&argument)[..]].concat());
    }
    text.extend(WORKER.bytes());
    replace(&file("sh"), |path| std::fs::write(path, &text))?;
    replace(&file("array"), |path| std::fs::write(path, ARRAY))?;
    // The build cache may be out of a worker's sight.
    let program = match Path::new("/proc/self/exe") {
        // This name lasts, whatever other runs do to the cache.
        own if own.exists() => own.to_owned(),
        _ => std::env::current_exe()?,
    };
    replace(&file("program"), |path| {
        std::fs::copy(&program, path).map(drop)
    })
}

/// The error that a worker has ended with.
pub fn error_in(log: &str) -> Option<&str> {
    Some(log.split_once("\nerror: ")?.1.trim_end())
}

/// In one step, since workers of an earlier run may still be using the old file.
fn replace(path: &Path, fill: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
    let (_, temporary) = Temporary::create_in(path.parent().unwrap_or(path))?;
    fill(temporary.path())?;
    temporary.rename(path)
}

fn quoted(text: &OsStr) -> Vec<u8> {
    let quoted = shlex::bytes::try_quote(text.as_encoded_bytes());
    quoted.expect("the system passes no zero byte").into_owned()
}
