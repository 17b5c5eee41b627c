//! What cargo has built for this workspace, which the tests use in place of builds of their own.

use super::{ROOT, Ran};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// cargo's message about each result.
static ARTIFACTS: LazyLock<Vec<Value>> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    // vopl2rs belongs to another package, which cargo does not build for this one's tests. Naming
    // a test too gives the dependencies the features that they have just been built with.
    cargo
        .args([
            "build",
            "--workspace",
            "--bin",
            "vopl2rs",
            "--test",
            "ffmpeg",
        ])
        .args(["--message-format", "json"])
        .args((!cfg!(debug_assertions)).then_some("--release"))
        .current_dir(ROOT);
    let messages = Ran::of(&mut cargo).ok();
    messages.lines().flat_map(serde_json::from_str).collect()
});

pub static VOPL2RS: LazyLock<PathBuf> = LazyLock::new(|| {
    let other = std::env::var_os("VOPL_TEST_COMPILER");
    other.map_or_else(|| artifact("vopl2rs"), PathBuf::from)
});

/// The program or the library of one of the workspace's crates.
pub fn artifact(name: &str) -> PathBuf {
    let message = ARTIFACTS
        .iter()
        .find(|message| message["target"]["name"] == name && message["filenames"].is_array());
    message.unwrap()["filenames"][0].as_str().unwrap().into()
}

/// The folder with the libraries that those crates depend on.
pub fn dependencies() -> PathBuf {
    artifact("vopl2rs").with_file_name("deps")
}

/// Whether to take the time for all tests, and for the runtime that users get.
pub fn is_thorough() -> bool {
    std::env::var_os("CI").is_some()
}

/// Otherwise scripts link to the workspace's own runtime, which saves building another.
pub fn choose_runtime(command: &mut Command) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    if is_thorough() {
        command.env("VOPL_CACHE_DIR", folder.join("cache"));
    } else {
        command
            .env("VOPL_CACHE_DIR", folder.join("quick-cache"))
            .env("VOPL_TEST_RUNTIME", artifact("vopl_runtime"));
    }
}
