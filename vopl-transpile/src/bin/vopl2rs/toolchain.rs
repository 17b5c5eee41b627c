//! Calls cargo and rustc. Both run inside the cache, so that no project around the user has a say.

use crate::{Failure, Result, cannot, project};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// These shape a few lines of text. Optimising them would take longer than they ever run.
const SELDOM_RUN: [&str; 4] = ["cosmic-text", "harfrust", "read-fonts", "skrifa"];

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
    let output = command
        .stdin(Stdio::null())
        .output()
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
    pub fn build_runtime(&self, scratch: &Path) -> Result<PathBuf> {
        project::unpack(scratch, "script", "fn main() {}\n")?;
        let mut cargo = Command::new("cargo");
        cargo.args([
            "build",
            "--quiet",
            "--release",
            "--package",
            "vopl-runtime",
            "--target-dir",
            "target",
            "--target",
            self.host(),
        ]);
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
        output_of(
            cargo.current_dir(scratch),
            "cargo could not build the runtime",
        )?;

        let (target, libraries) = (scratch.join("target"), scratch.join("libraries"));
        let _ = fs::remove_dir_all(&libraries);
        fs::create_dir(&libraries).map_err(cannot("write", &libraries))?;
        let built = target.join(self.host()).join("release");
        fs::copy(
            built.join("libvopl_runtime.rlib"),
            libraries.join("libvopl_runtime.rlib"),
        )
        .map_err(cannot("write", &libraries))?;
        // rustc also wants the procedural macros that the libraries were built with.
        copy_libraries(&built, "rlib", &libraries)
            .and(copy_libraries(
                &target.join("release"),
                std::env::consts::DLL_EXTENSION,
                &libraries,
            ))
            .map_err(cannot("write", &libraries))?;
        Ok(libraries)
    }

    /// Compiles `rust` in `scratch`, and gives the program's path.
    pub fn compile(&self, rust: &str, libraries: &Path, scratch: &Path) -> Result<PathBuf> {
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
        rustc
            .arg(prefixed("-Ldependency=", libraries))
            .arg(prefixed(
                "--extern=vopl_runtime=",
                &libraries.join("libvopl_runtime.rlib"),
            ));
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

fn copy_libraries(from: &Path, extension: &str, to: &Path) -> std::io::Result<()> {
    for entry in fs::read_dir(from)? {
        let (path, name) = entry.map(|entry| (entry.path(), entry.file_name()))?;
        if path.is_dir() {
            copy_libraries(&path, extension, to)?;
        } else if path.extension().is_some_and(|found| found == extension)
            && !name.to_string_lossy().starts_with("libvopl_runtime")
        {
            fs::copy(&path, to.join(name))?;
        }
    }
    Ok(())
}
