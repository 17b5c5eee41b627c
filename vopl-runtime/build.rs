//! With the `source` feature, lists this crate's files so that they can be embedded.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_SOURCE").is_none() {
        return Ok(());
    }
    println!("cargo::rerun-if-changed=src");
    let mut names = vec!["Cargo.toml".to_owned(), "build.rs".to_owned()];
    list("src", &mut names)?;
    names.sort();
    // A package has a lock file of its own; in a checkout it is the workspace's.
    let lock = ["Cargo.lock", "../Cargo.lock"]
        .into_iter()
        .find(|lock| Path::new(lock).exists());
    let files = names
        .iter()
        .map(|name| (name.as_str(), name.as_str()))
        .chain(lock.map(|lock| ("Cargo.lock", lock)));
    let mut table = String::from("&[");
    for (name, path) in files {
        let _ = write!(
            table,
            "({name:?}, include_str!({:?})),",
            std::path::absolute(path)?
        );
    }
    fs::write(
        PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("source.rs"),
        table + "]",
    )
}

fn list(folder: &str, names: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let name = format!("{folder}/{}", entry?.file_name().display());
        if Path::new(&name).is_dir() {
            list(&name, names)?;
        } else if name.ends_with(".rs") {
            names.push(name);
        }
    }
    Ok(())
}
