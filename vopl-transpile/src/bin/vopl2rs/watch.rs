//! `preview --watch`. Each rendering is a process of its own, so not even an endless loop ends the
//! watch.

use crate::arguments::{Language, Preview};
use crate::script::Script;
use crate::{Result, cannot};
use anstream::eprintln;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitCode};
use std::time::Duration;

const PAUSE: Duration = Duration::from_millis(100);

pub fn watch(preview: &Preview, language: Language) -> Result<ExitCode> {
    // A wrong name would never be saved.
    Script::read(&preview.script, language)?;
    let contents = |files: &[PathBuf]| {
        files
            .iter()
            .map(|file| std::fs::read(file).ok())
            .collect::<Vec<_>>()
    };
    loop {
        let files = Script::read(&preview.script, language)
            .map_or(vec![preview.script.clone()], |script| script.files);
        let (seen, mut rendering) = (contents(&files), Some(render(preview, language)?));
        while contents(&files) == seen {
            if rendering
                .take_if(|child| !matches!(child.try_wait(), Ok(None)))
                .is_some()
            {
                eprintln!(
                    "watching {} for changes; Ctrl-C ends",
                    preview.script.display()
                );
            }
            std::thread::sleep(PAUSE);
        }
        rendering.into_iter().for_each(stop);
        // An editor may save in several steps.
        std::thread::sleep(PAUSE);
    }
}

fn render(preview: &Preview, language: Language) -> Result<Child> {
    let program = std::env::current_exe().map_err(cannot("find", Path::new("vopl2rs")))?;
    let mut command = Command::new(&program);
    command.arg("preview").args(language.flags());
    command
        .args(preview.frame.map(|frame| format!("--frame={frame}")))
        .arg("-o")
        .arg(Path::new(".").join(&preview.output));
    command
        .arg("--")
        .arg(&preview.script)
        .args(&preview.args)
        .spawn()
        .map_err(cannot("start", &program))
}

fn stop(mut child: Child) {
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
