//! Calls cargo and rustc. Both run inside the cache, so that no project around the user has a say.

use crate::{Failure, Result, cannot, project};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use vopl_runtime::script::supervised_output;

/// Optimising these would take longer than they ever run. Most shape a few lines of text, draw the
/// progress bar or wrap a system call. The last two convert between colour profiles, which nothing
/// asks of the picture crate.
const SELDOM_RUN: [&str; 13] = [
    "indicatif",
    "console",
    "rustix",
    "tempfile",
    "usvg",
    "svgtypes",
    "kurbo",
    "cosmic-text",
    "harfrust",
    "read-fonts",
    "skrifa",
    "moxcms",
    "pxfm",
];

/// Its name among the libraries.
pub const RUNTIME: &str = "libvopl_runtime.rlib";

pub struct Toolchain {
    rustc: OsString,
    /// All that `rustc -vV` says.
    pub version: String,
}

/// Whether cargo is on the path.
pub fn is_installed() -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|folder| {
        folder
            .join("cargo")
            .with_extension(std::env::consts::EXE_EXTENSION)
            .is_file()
    })
}

/// Gives what it printed. `what` says what went wrong if it fails.
fn output_of(command: &mut Command, what: &str) -> Result<String> {
    let output = supervised_output(command.stdin(Stdio::null()))
        .map_err(cannot("start", Path::new(command.get_program())))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let said = String::from_utf8_lossy(&output.stderr);
    let said = &said[said.floor_char_boundary(said.len().saturating_sub(4000))..];
    Err(Failure::Message(format!(
        "{what} ({}):\n{}\n  help: `vopl2rs run --vm` needs no toolchain",
        output.status,
        said.trim_end()
    )))
}

impl Toolchain {
    pub fn find(folder: &Path) -> Result<Self> {
        if !is_installed() {
            return Err(Failure::Message("building a program needs cargo, which was not found\n  help: https://rustup.rs installs it; `vopl2rs run` works without".to_owned()));
        }
        let rustc = std::env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
        let version = output_of(
            Command::new(&rustc).arg("-vV").current_dir(folder),
            "rustc does not work",
        )?;
        Ok(Self { rustc, version })
    }

    fn host(&self) -> &str {
        self.version
            .lines()
            .find_map(|line| line.strip_prefix("host: "))
            .unwrap_or_default()
    }

    /// Builds the runtime in `scratch`, and gives the folder that holds it with all that it needs.
    /// Without a list of `features`, it has all.
    pub fn build_runtime(&self, scratch: &Path, features: Option<&str>) -> Result<PathBuf> {
        project::unpack(scratch, "script", "fn main() {}\n")?;
        let mut cargo = Command::new("cargo");
        cargo.args([
            "build",
            "--quiet",
            "--message-format=json-render-diagnostics",
            "--release",
            "--package",
            "vopl-runtime",
            "--target-dir",
            "target",
            "--target",
            self.host(),
        ]);
        if let Some(features) = features {
            cargo.args(["--no-default-features", "--features", features]);
        }
        // Settings that are meant for another project could give a runtime that is slow, or cannot
        // be linked.
        let settings = [
            "lto=false",
            "opt-level=3",
            "debug=false",
            "debug-assertions=false",
            "panic='unwind'",
        ];
        cargo.args(
            settings
                .iter()
                .flat_map(|setting| ["--config".to_owned(), format!("profile.release.{setting}")]),
        );
        for package in SELDOM_RUN {
            cargo
                .arg("--config")
                .arg(format!("profile.release.package.{package}.opt-level=0"));
        }
        cargo
            .env("CARGO_ENCODED_RUSTFLAGS", "")
            .env("CARGO_BUILD_BUILD_DIR", scratch.join("target"))
            .env_remove("RUSTC_WORKSPACE_WRAPPER");
        let what = "cargo could not build the runtime";
        let messages = output_of(cargo.current_dir(scratch), what)?;

        let libraries = scratch.join("libraries");
        let _ = fs::remove_dir_all(&libraries);
        fs::create_dir(&libraries).map_err(cannot("write", &libraries))?;
        for message in messages.lines().flat_map(serde_json::from_str) {
            self.copy_artifact(&message, &libraries)
                .map_err(cannot("write", &libraries))?;
        }
        Ok(libraries)
    }

    /// Copies what rustc needs of one of cargo's results. An `.rlib` may hold only a stub of its
    /// `.rmeta`, and the procedural macros that the libraries were built with count too.
    fn copy_artifact(&self, message: &serde_json::Value, to: &Path) -> std::io::Result<()> {
        let target = &message["target"];
        let files = message["filenames"].as_array().into_iter().flatten();
        for file in files.filter_map(|name| name.as_str().map(Path::new)) {
            let extension = file.extension().unwrap_or_default();
            let is_needed = match target["kind"][0].as_str() {
                Some("proc-macro") => extension == std::env::consts::DLL_EXTENSION,
                Some("custom-build") => false,
                // The others serve build scripts alone.
                _ => file.iter().any(|folder| folder == self.host()),
            };
            let name = match target["name"] == "vopl_runtime" {
                true => Path::new(RUNTIME).with_extension(extension),
                false => file.file_name().unwrap_or_default().into(),
            };
            if is_needed {
                fs::copy(file, to.join(name))?;
            }
        }
        Ok(())
    }

    /// Compiles `rust` in `scratch`, and gives the program's path.
    pub fn compile(&self, rust: &str, runtime: &Path, scratch: &Path) -> Result<PathBuf> {
        let program = scratch
            .join("script")
            .with_extension(std::env::consts::EXE_EXTENSION);
        fs::write(scratch.join("script.rs"), rust).map_err(cannot("write", scratch))?;
        let prefixed =
            |prefix: &str, path: &Path| OsString::from_iter([prefix.as_ref(), path.as_os_str()]);
        let mut rustc = Command::new(&self.rustc);
        rustc
            .args([
                "script.rs",
                "--edition=2024",
                "-Copt-level=3",
                "-Cpanic=abort",
                "-Cstrip=symbols",
                "-o",
            ])
            .arg(&program);
        rustc.arg(prefixed("-Ldependency=", &runtime.with_file_name("")));
        let parts = ["rlib", "rmeta"].map(|part| runtime.with_extension(part));
        for part in parts.iter().filter(|part| part.exists()) {
            rustc.arg(prefixed("--extern=vopl_runtime=", part));
        }
        // The limits allow expressions that are deeper than rustc's usual stack.
        rustc
            .env("RUST_MIN_STACK", (64_u32 << 20).to_string())
            .current_dir(scratch);
        output_of(
            &mut rustc,
            "rustc could not compile the translation; if `vopl2rs cache clear` does not help, this is a bug in vopl2rs",
        )?;
        Ok(program)
    }
}
