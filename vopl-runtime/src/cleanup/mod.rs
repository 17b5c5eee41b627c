//! Temporary files and child processes, none of which outlives the run, however it ends.

use crate::sync::lock;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Arc, Mutex};

/// An interrupt takes this lock and never gives it back, so nothing is made or renamed after it.
static LIVE: Mutex<Live> = Mutex::new(Live {
    files: BTreeSet::new(),
    children: BTreeMap::new(),
    farewells: BTreeMap::new(),
});

struct Live {
    files: BTreeSet<PathBuf>,
    children: BTreeMap<u32, Arc<Mutex<Child>>>,
    farewells: BTreeMap<u32, Farewell>,
}

/// Winds up a child's work before it is killed.
pub(crate) type Farewell = Box<dyn FnOnce(&mut Child) + Send>;

impl Live {
    fn clear(&mut self) {
        for (id, child) in std::mem::take(&mut self.children) {
            if let Some(farewell) = self.farewells.remove(&id) {
                farewell(&mut lock(&child));
            }
            stop(&child);
        }
        // What cannot be removed now never will be.
        std::mem::take(&mut self.files)
            .iter()
            .for_each(|path| drop(std::fs::remove_file(path)));
    }
}

/// A file that is removed when dropped.
pub(crate) struct Temporary(PathBuf);

impl Temporary {
    pub fn create_in(folder: &Path) -> io::Result<(File, Self)> {
        watch_signals();
        let mut live = lock(&LIVE);
        // Not `tempfile_in`: that makes a private file, and puts its name in the error.
        let create = |path: &Path| {
            File::options()
                .read(true)
                .write(true)
                .create_new(true)
                .open(path)
        };
        let (file, path) = tempfile::Builder::new()
            .prefix(".vopl-")
            .make_in(folder, create)?
            .keep()?;
        live.files.insert(path.clone());
        Ok((file, Self(path)))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Makes it an ordinary file, in place of any that is called `to`.
    pub fn rename(&self, to: &Path) -> io::Result<()> {
        let mut live = lock(&LIVE);
        let renamed = std::fs::rename(&self.0, to);
        #[cfg(windows)]
        let renamed = renamed.or_else(|cause| self.push_aside(to).map_err(|_| cause));
        renamed?;
        live.files.remove(&self.0);
        Ok(())
    }

    /// Outside NTFS, Windows replaces no file that is open, as a loaded one is. It does move one.
    #[cfg(windows)]
    fn push_aside(&self, to: &Path) -> io::Result<()> {
        if !to.is_file() {
            return Err(io::ErrorKind::NotFound.into());
        }
        let aside = self.0.with_added_extension("old");
        std::fs::rename(to, &aside)?;
        let renamed = std::fs::rename(&self.0, to);
        // The old file goes once it is closed, or else gets its name back.
        let _ = match renamed {
            Ok(()) => std::fs::remove_file(&aside),
            Err(_) => std::fs::rename(&aside, to),
        };
        renamed
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if lock(&LIVE).files.remove(&self.0) {
            let _ = std::fs::remove_file(&self.0);
        }
    }
}

/// A child process that is stopped when dropped.
pub(crate) struct Process {
    id: u32,
    child: Arc<Mutex<Child>>,
}

impl Process {
    /// `take_pipes` gets the child first.
    pub fn spawn<T>(
        command: &mut Command,
        take_pipes: impl FnOnce(&mut Child) -> T,
    ) -> io::Result<(Self, T)> {
        watch_signals();
        // Ctrl-C then reaches this process alone, which stops its children in its own time.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        #[cfg(windows)]
        std::os::windows::process::CommandExt::creation_flags(
            command,
            windows_sys::Win32::System::Threading::CREATE_NEW_PROCESS_GROUP,
        );
        let mut live = lock(&LIVE);
        let mut child = command.spawn()?;
        let pipes = take_pipes(&mut child);
        let id = child.id();
        let child = Arc::new(Mutex::new(child));
        live.children.insert(id, child.clone());
        Ok((Self { id, child }, pipes))
    }

    pub fn on_interrupt(&self, farewell: Farewell) {
        lock(&LIVE).farewells.insert(self.id, farewell);
    }

    pub fn is_running(&self) -> bool {
        matches!(lock(&self.child).try_wait(), Ok(None))
    }

    /// For a child that has closed its output, and so is about to end. This polls, so that it can
    /// be stopped meanwhile.
    pub fn wait(&self) -> io::Result<ExitStatus> {
        loop {
            let status = lock(&self.child).try_wait()?;
            if let Some(status) = status {
                return Ok(status);
            }
            std::thread::sleep(std::time::Duration::from_micros(500));
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        stop(&self.child);
        let mut live = lock(&LIVE);
        live.children.remove(&self.id);
        live.farewells.remove(&self.id);
    }
}

fn stop(child: &Mutex<Child>) {
    let mut child = lock(child);
    // Both fail only if it has already gone.
    let _ = child.kill().and_then(|()| child.wait());
}

/// For a process that does nothing but run a script: it also cleans up after a fault of our own.
pub(crate) fn guard_process() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |fault| {
        report(fault);
        LIVE.try_lock().iter_mut().for_each(|live| live.clear());
    }));
    // SAFETY: ignoring a signal takes no handler. A write past the file size limit then fails like
    // any other.
    #[cfg(unix)]
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    #[cfg(windows)]
    watch_console();
}

/// For the end of such a process, where statics may still hold files and children.
pub(crate) fn finish_process() {
    lock(&LIVE).clear();
}

/// The process must end next, since the lock stays taken.
fn clear_for_good() {
    let mut live = lock(&LIVE);
    live.clear();
    std::mem::forget(live);
    crate::progress::clear();
    let _ = writeln!(io::stderr(), "interrupted; no unfinished file was kept");
}

/// Cleans up on Ctrl-C, Ctrl-Break and the closing of the console.
#[cfg(windows)]
fn watch_console() {
    /// Windows calls it on a new thread, and ends the process if it gives 0.
    extern "system" fn interrupted(_event: u32) -> i32 {
        clear_for_good();
        0
    }
    // SAFETY: the handler has the right signature, and lives as long as the process.
    unsafe { windows_sys::Win32::System::Console::SetConsoleCtrlHandler(Some(interrupted), 1) };
}

/// Windows cannot tell whether the program around the runtime has a handler of its own.
#[cfg(not(unix))]
fn watch_signals() {}

/// Takes over the signals that would end the process, but none that the program handles or ignores.
#[cfg(unix)]
fn watch_signals() {
    static STARTED: std::sync::Once = std::sync::Once::new();
    // SAFETY: an all-zero `sigaction` is valid, and with no new action the call only fills in the
    // old one.
    let is_default = |&signal: &i32| unsafe {
        let mut old: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut old) == 0
            && old.sa_sigaction == libc::SIG_DFL
    };
    STARTED.call_once(|| {
        let Ok(mut signals) = signal_hook::iterator::Signals::new(
            [libc::SIGINT, libc::SIGTERM, libc::SIGHUP]
                .into_iter()
                .filter(is_default),
        ) else {
            return;
        };
        std::thread::spawn(move || {
            let Some(signal) = signals.forever().next() else {
                return;
            };
            clear_for_good();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        });
    });
}
