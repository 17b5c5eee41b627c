//! Temporary files and child processes, none of which outlives the run. What a killed run leaves,
//! the next one removes.

mod claim;

pub(crate) use claim::is_temporary;

use crate::cancellation::{self, Stop};
use crate::sync::lock;
use claim::Claim;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// A service may write to ever new folders, so it remembers only so many as swept.
const MOST_SWEPT: usize = 32;

static LEAVES_PROCESS_ALONE: AtomicBool = AtomicBool::new(false);
static ENDS_QUIETLY: AtomicBool = AtomicBool::new(false);

/// An interrupt takes this lock and never gives it back, so nothing is made or renamed after it.
static LIVE: Mutex<Live> = Mutex::new(Live {
    folders: BTreeMap::new(),
    swept: BTreeSet::new(),
    children: BTreeMap::new(),
    farewells: BTreeMap::new(),
});

struct Live {
    /// Those that hold temporary files, and the files.
    folders: BTreeMap<PathBuf, (Claim, BTreeSet<PathBuf>)>,
    swept: BTreeSet<PathBuf>,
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
            child.stop();
        }
        for (_claim, files) in std::mem::take(&mut self.folders).into_values() {
            files.iter().for_each(|path| claim::remove(path));
        }
    }

    /// Gives up the folder's claim with its last file.
    fn forget(&mut self, temporary: &Temporary) {
        if let Some((_, files)) = self.folders.get_mut(&temporary.folder) {
            files.remove(&temporary.path);
            if files.is_empty() {
                self.folders.remove(&temporary.folder);
            }
        }
    }
}

/// A file or a folder that is removed when dropped.
pub struct Temporary {
    folder: PathBuf,
    path: PathBuf,
}

impl Temporary {
    /// An empty file, with the permissions of an ordinary one.
    pub fn create_in(folder: &Path) -> io::Result<(File, Self)> {
        Self::make_in(folder, |path| File::create_new(path))
    }

    /// An empty folder.
    pub fn folder_in(folder: &Path) -> io::Result<Self> {
        Ok(Self::make_in(folder, |path| std::fs::create_dir(path))?.1)
    }

    fn make_in<T>(folder: &Path, make: fn(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        watch_signals();
        let folder = std::path::absolute(folder)?;
        let mut live = lock(&LIVE);
        if live.swept.len() >= MOST_SWEPT {
            live.swept.clear();
        }
        for folder in [folder.clone(), std::env::temp_dir()] {
            if live.swept.insert(folder.clone()) {
                claim::sweep(&folder);
            }
        }
        let (claim, files) = match live.folders.entry(folder.clone()) {
            Entry::Occupied(claimed) => claimed.into_mut(),
            Entry::Vacant(free) => free.insert((Claim::in_folder(&folder)?, BTreeSet::new())),
        };
        let path = claim.next_path();
        files.insert(path.clone());
        let made = make(&path);
        drop(live);
        let temporary = Self { folder, path };
        Ok((made?, temporary))
    }

    /// Where it is until it is renamed.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Makes it an ordinary file, in place of any that is called `to`.
    pub fn rename(&self, to: &Path) -> io::Result<()> {
        let mut live = lock(&LIVE);
        let renamed = std::fs::rename(&self.path, to);
        #[cfg(windows)]
        let renamed = renamed.or_else(|cause| self.push_aside(to).map_err(|_| cause));
        renamed?;
        live.forget(self);
        Ok(())
    }

    /// Outside NTFS, Windows replaces no file that is open, as a loaded one is. It does move one.
    #[cfg(windows)]
    fn push_aside(&self, to: &Path) -> io::Result<()> {
        if !to.is_file() {
            return Err(io::ErrorKind::NotFound.into());
        }
        let aside = self.path.with_added_extension("old");
        std::fs::rename(to, &aside)?;
        let renamed = std::fs::rename(&self.path, to);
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
        let mut live = lock(&LIVE);
        claim::remove(&self.path);
        live.forget(self);
    }
}

/// A child process that is stopped when dropped, on Unix with all that it has started.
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
        drop(live);
        cancellation::register(&child);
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
        self.child.stop();
        let mut live = lock(&LIVE);
        live.children.remove(&self.id);
        live.farewells.remove(&self.id);
    }
}

impl Stop for Mutex<Child> {
    fn stop(&self) {
        let mut child = lock(self);
        #[cfg(unix)]
        if matches!(child.try_wait(), Ok(None)) {
            // SAFETY: the call takes no pointer. The child leads the group and has not been waited
            // for, so the number is no other process's.
            unsafe { libc::killpg(child.id() as libc::pid_t, libc::SIGKILL) };
        }
        // Both fail only if it has already gone.
        let _ = child.kill().and_then(|()| child.wait());
    }
}

/// Runs a program such as a compiler to its end. On Unix, it and all that it starts end when this
/// process does, even by a kill.
pub fn supervised_output(command: &mut Command) -> io::Result<std::process::Output> {
    #[cfg(unix)]
    let _watchdog = {
        // Its input closes when this process ends, and then it kills its own group.
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "read line; kill -s KILL 0"]);
        let (watchdog, ()) = Process::spawn(shell.stdin(std::process::Stdio::piped()), |_| ())?;
        std::os::unix::process::CommandExt::process_group(command, watchdog.id as i32);
        watchdog
    };
    command.output()
}

/// Keeps the runtime away from the process's signals and from its limit on open files. Call it first
/// in `main`, since it undoes nothing.
///
/// Otherwise, on Unix, the runtime handles SIGINT, SIGTERM and SIGHUP, so that it can remove
/// unfinished files before the process ends, and it raises the soft limit on open files. A program
/// that calls this should cancel its saves before it exits.
///
/// ```
/// vopl_runtime::leave_process_alone();
/// ```
pub fn leave_process_alone() {
    LEAVES_PROCESS_ALONE.store(true, Ordering::Relaxed);
}

#[cfg(unix)]
pub(crate) fn may_change_process() -> bool {
    !LEAVES_PROCESS_ALONE.load(Ordering::Relaxed)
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
    if !ENDS_QUIETLY.load(Ordering::Relaxed) {
        let _ = writeln!(io::stderr(), "interrupted; no unfinished file was kept");
    }
}

/// For a process that another one replaces as a matter of course.
pub fn end_quietly() {
    ENDS_QUIETLY.store(true, Ordering::Relaxed);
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
    if !may_change_process() {
        return;
    }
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
