//! Notices when a script is saved, for `preview --watch` and `view`. Both run it in a process of
//! its own, so that not even an endless loop ends the watch.

use crate::arguments::Language;
use crate::script::Script;
use crate::{Result, cannot};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::Duration;

pub const PAUSE: Duration = Duration::from_millis(50);

/// A script and its includes, as they were at one moment.
pub struct Watched {
    files: Vec<(PathBuf, Option<Vec<u8>>)>,
}

impl Watched {
    pub fn new(script: &Path, language: Language) -> Self {
        // Only the names are wanted, which optimising does not change.
        let plain = Language {
            no_opt: true,
            ..language
        };
        let files = Script::read(script, plain).map_or(vec![script.to_owned()], |read| read.files);
        let with_content = |file: PathBuf| {
            let content = std::fs::read(&file).ok();
            (file, content)
        };
        Self {
            files: files.into_iter().map(with_content).collect(),
        }
    }

    pub fn has_changed(&self) -> bool {
        let mut files = self.files.iter();
        files.any(|(file, content)| std::fs::read(file).ok() != *content)
    }

    /// Whether it may call `read_line`.
    pub fn reads_lines(&self) -> bool {
        let texts = self.files.iter().flat_map(|(_, content)| content);
        let mut texts = texts.map(|bytes| vopl_transpile::internal::decode(bytes));
        texts.any(|text| text.to_lowercase().contains("read_line"))
    }
}

/// A command that runs `vopl2rs` again, for the same language.
pub fn own_command(subcommand: &str, language: Language) -> Result<Command> {
    let program = std::env::current_exe().map_err(cannot("find", Path::new("vopl2rs")))?;
    let mut command = Command::new(program);
    command.arg(subcommand).args(language.flags());
    Ok(command)
}

/// Lets it clean up first, where the system can.
pub fn stop(child: &mut Child) {
    if !matches!(child.try_wait(), Ok(None)) {
        return;
    }
    // SAFETY: the call takes no pointer, and the child has not been waited for, so the number is
    // still its own.
    #[cfg(unix)]
    unsafe {
        libc::kill(child.id() as libc::pid_t, libc::SIGTERM);
    }
    #[cfg(not(unix))]
    let _ = child.kill();
    let _ = child.wait();
}

/// A watcher that is killed cannot stop this process, which would otherwise wait for ever.
pub fn end_with_parent() {
    #[cfg(unix)]
    {
        use std::os::unix::process::parent_id;
        let parent = parent_id();
        std::thread::spawn(move || {
            while parent_id() == parent {
                std::thread::sleep(10 * PAUSE);
            }
            std::process::exit(0);
        });
    }
}
