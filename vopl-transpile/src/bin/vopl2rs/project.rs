//! Cargo projects that carry their own copy of the runtime.

use crate::script::Script;
use crate::{Failure, Result, cannot};
use std::fs::{self, Permissions};
use std::io::Write;
use std::path::{Path, PathBuf};
use vopl_runtime::script::Temporary;

const MARK: &str = "# Written by vopl2rs.";
const EXTERNS: &str = "src/externs.rs";

/// For `build --project`. It refuses a folder that holds somebody else's project.
pub fn write(folder: &Path, script: &Script, rust: &str) -> Result {
    let is_ours = fs::read_to_string(folder.join("Cargo.toml"))
        .is_ok_and(|manifest| manifest.starts_with(MARK));
    if !is_ours
        && ["Cargo.toml", "Cargo.lock", "src/main.rs", "vopl-runtime"]
            .iter()
            .any(|name| folder.join(name).exists())
    {
        return Err(Failure::Message(format!(
            "`{}` already holds a project; choose another folder",
            folder.display()
        )));
    }
    let mut files = files_of(&package_name(&script.path), rust);
    if let Some(stubs) = script.compilation.external_stubs() {
        files.push((EXTERNS.into(), stubs));
    }
    if folder.join(EXTERNS).exists() {
        // Whoever writes those functions also chooses their crates.
        let is_theirs = |name: &PathBuf| {
            [EXTERNS, "Cargo.toml", "Cargo.lock"]
                .iter()
                .any(|own| name == Path::new(own))
        };
        files.retain(|(name, _)| !is_theirs(name) || !folder.join(name).exists());
    }
    write_all(folder, files)
}

/// Only letters, digits and dashes of the script's name get into the manifest.
fn package_name(script: &Path) -> String {
    let stem = script
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let name = stem
        .split(|character: char| !character.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("-");
    let is_taken =
        ["build", "deps", "examples", "incremental", "vopl-runtime"].contains(&name.as_str());
    if is_taken || !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        format!("script-{name}").trim_end_matches('-').to_owned()
    } else {
        name
    }
}

pub fn unpack(folder: &Path, name: &str, rust: &str) -> Result {
    write_all(folder, files_of(name, rust))
}

/// Each one's name and text.
fn files_of(name: &str, rust: &str) -> Vec<(PathBuf, String)> {
    let manifest = format!(
        "{MARK}\n[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2024\"\n\n\
         [dependencies]\nvopl-runtime = {{ path = \"vopl-runtime\" }}\n\n\
         # Keeps the project out of any workspace around it.\n[workspace]\n"
    );
    let runtime = vopl_runtime::SOURCE.iter().map(|&(name, text)| {
        (
            Path::new(if name == "Cargo.lock" {
                ""
            } else {
                "vopl-runtime"
            })
            .join(name),
            text.to_owned(),
        )
    });
    let own = [
        ("Cargo.toml".into(), manifest),
        ("src/main.rs".into(), rust.to_owned()),
    ];
    own.into_iter().chain(runtime).collect()
}

/// Files that are already right are left alone, so that cargo can go on from where it stopped.
fn write_all(folder: &Path, files: Vec<(PathBuf, String)>) -> Result {
    for (name, text) in files {
        let path = folder.join(name);
        if fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
            fs::create_dir_all(path.parent().unwrap_or(folder))
                .and_then(|()| fs::write(&path, text))
                .map_err(cannot("write", &path))?;
        }
    }
    Ok(())
}

/// Writes a file in one step, or not at all.
pub fn replace(path: &Path, content: &[u8], permissions: Option<Permissions>) -> Result {
    let failed = cannot("write", path);
    let path = path
        .canonicalize()
        .unwrap_or_else(|_| Path::new(".").join(path));
    if path.exists() && !path.is_file() {
        return fs::write(&path, content).map_err(failed);
    }
    let (mut file, temporary) =
        Temporary::create_in(path.parent().unwrap_or(&path)).map_err(&failed)?;
    file.write_all(content).map_err(&failed)?;
    if let Some(permissions) = permissions {
        file.set_permissions(permissions).map_err(&failed)?;
    }
    drop(file);
    temporary.rename(&path).map_err(failed)
}
