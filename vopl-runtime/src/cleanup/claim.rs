//! Tells the temporary files of a live run from those that a killed run has left.
//!
//! A run holds a lock on one file in each folder where it has temporary files, and names those after
//! it. The system gives the lock up however the run ends.
//!
//! ```text
//! .vopl-Xk3f9QaZ5d41402a       the claim: random letters, and a checksum of them and the host
//! .vopl-Xk3f9QaZ5d41402a-1     a temporary file
//! ```

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

const PREFIX: &str = ".vopl-";
const RANDOM_LEN: usize = 8;
const CHECKSUM_LEN: usize = 8;

/// Dropping it removes its file, so its temporary files must be gone by then.
pub struct Claim {
    path: PathBuf,
    _lock: File,
    names_given: usize,
}

impl Claim {
    pub fn in_folder(folder: &Path) -> io::Result<Self> {
        loop {
            let random: String = std::iter::repeat_with(fastrand::alphanumeric)
                .take(RANDOM_LEN)
                .collect();
            let path = folder.join(claim_name(&random));
            let lock = match File::create_new(&path) {
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => continue,
                created => created?,
            };
            // Where there are no locks, no sweep gets one either.
            let _ = lock.lock();
            // A sweep may have come before the lock.
            if path.exists() {
                return Ok(Self {
                    path,
                    _lock: lock,
                    names_given: 0,
                });
            }
        }
    }

    pub fn next_path(&mut self) -> PathBuf {
        self.names_given += 1;
        let mut path = self.path.clone().into_os_string();
        path.push(format!("-{}", self.names_given));
        path.into()
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        remove(&self.path);
    }
}

/// Removes what killed runs of this host have left. Another host's locks may not show here.
pub fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let Some((claim, random)) = name.to_str().and_then(parse) else {
            continue;
        };
        if claim != claim_name(random) {
            continue;
        }
        match File::options().write(true).open(folder.join(claim)) {
            Ok(lock) if lock.try_lock().is_ok() => remove(&entry.path()),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => remove(&entry.path()),
            _ => {}
        }
    }
}

/// Whether some run on any host has given the name.
pub fn is_temporary(name: &str) -> bool {
    parse(name).is_some()
}

/// What cannot be removed now is left to a later sweep.
pub fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// The name of the claim that a file belongs to, and its random part.
fn parse(name: &str) -> Option<(&str, &str)> {
    let (claim, rest) = name.split_at_checked(PREFIX.len() + RANDOM_LEN + CHECKSUM_LEN)?;
    let (random, checksum) = claim.strip_prefix(PREFIX)?.split_at_checked(RANDOM_LEN)?;
    let is_number = |text: &str| text.parse::<usize>().is_ok();
    let is_ours = checksum.bytes().all(|byte| byte.is_ascii_hexdigit())
        && (rest.is_empty() || rest.strip_prefix('-').is_some_and(is_number));
    is_ours.then_some((claim, random))
}

fn claim_name(random: &str) -> String {
    let checksum = crc32fast::hash(&[random.as_bytes(), &host_name()].concat());
    format!("{PREFIX}{random}{checksum:08x}")
}

#[cfg(unix)]
fn host_name() -> Vec<u8> {
    let mut name = vec![0; 256];
    // SAFETY: the call writes no more than the length that it is given.
    unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len()) };
    name
}

#[cfg(not(unix))]
fn host_name() -> Vec<u8> {
    std::env::var("COMPUTERNAME").unwrap_or_default().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_takes_only_what_no_run_holds() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        let mut live = Claim::in_folder(folder.path()).unwrap();
        let [killed, half_swept] = ["AAAAAAAA", "BBBBBBBB"].map(claim_name);
        let left =
            [&killed, &format!("{killed}-1"), &format!("{half_swept}-7")].map(|name| path(name));
        let others = [
            live.next_path(),
            path(&format!("{killed}-1.mp4")),
            path(".vopl-AAAAAAAA00000000-1"),
            path(".vopl-notes1"),
        ];
        for file in left.iter().chain(&others) {
            fs::write(file, "content").unwrap();
        }
        sweep(folder.path());
        assert!(left.iter().all(|file| !file.exists()));
        assert!(others.iter().all(|file| file.exists()) && live.path.exists());
    }
}
