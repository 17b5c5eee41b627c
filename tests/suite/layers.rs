//! A crate's modules form layers: each uses only those before it.

use crate::support::{files_in, text_of};
use std::path::{Path, PathBuf};

fn sources(path: PathBuf) -> Vec<PathBuf> {
    if path.is_dir() {
        files_in(path).into_iter().flat_map(sources).collect()
    } else {
        vec![path]
    }
}

/// The names that follow a prefix such as `crate::`, alone or in braces.
fn names_after(prefix: &str, text: &str) -> Vec<String> {
    let first_word = |path: &str| {
        path.trim()
            .chars()
            .take_while(|&letter| letter.is_alphanumeric() || letter == '_')
            .collect()
    };
    let paths = text
        .split(prefix)
        .skip(1)
        .flat_map(|rest| match rest.strip_prefix('{') {
            Some(list) => list.split('}').next().unwrap().split(',').collect(),
            None => vec![rest],
        });
    paths.map(first_word).collect()
}

/// What a file names directly below `folder`, whose path within the crate is `path`.
fn names_used(file: &Path, folder: &str, path: &str) -> Vec<String> {
    let text = text_of(file);
    let steps = file
        .iter()
        .rev()
        .position(|part| Some(part) == Path::new(folder).file_name());
    let depth = steps.unwrap() - usize::from(file.ends_with("mod.rs"));
    let mut names = names_after(&format!("{path}::"), &text);
    // In a file's tests, `super` is the file itself.
    let code = text.split("mod tests {").next().unwrap();
    names.extend(names_after(&"super::".repeat(depth), code));
    names
}

#[track_caller]
fn has_layers(folder: &str, path: &str, lowest_first: &str) {
    let order: Vec<_> = lowest_first.split_whitespace().collect();
    let height = |name: &str| order.iter().position(|module| *module == name);
    let is_root = |path: &PathBuf| path.ends_with("lib.rs") || path.ends_with("mod.rs");
    for module in files_in(folder).into_iter().filter(|path| !is_root(path)) {
        let name = module.file_stem().unwrap().to_str().unwrap();
        let own = height(name).unwrap_or_else(|| panic!("`{name}` has no place among the layers"));
        for file in sources(module.clone())
            .iter()
            .filter(|path| path.extension() == Some(Path::new("rs").as_os_str()))
        {
            for used in names_used(file, folder, path) {
                // A crate's root names its public items. Any other would hide where a name is from.
                let is_allowed = height(&used).map_or(path == "crate", |other| other <= own);
                assert!(is_allowed, "{} uses `{used}`", file.display());
            }
        }
    }
}

#[test]
fn the_runtime() {
    has_layers(
        "vopl-runtime/src", "crate",
        "sync sorting context cancellation listeners file_names journal inputs limits simd progress error numbers totals maths time threads cleanup printing
         frame colour geometry animation
         media sound video
         pipeline
         update clips draw
         io listen effects
         script api view",
    );
}

#[test]
fn the_compiler() {
    has_layers(
        "vopl-transpile/src",
        "crate",
        "limits source diagnostic files types operator interval builtins
         tree parse library check
         analyse expand code lower optimise
         emit vm explain
         compile editing format bin",
    );
}

#[test]
fn the_media_layer() {
    has_layers(
        "vopl-runtime/src/io",
        "crate::io",
        "names kernel sync packed planes bitstream container
         input folders output writer stream dry_run text
         chapters losses job rendered sink
         raw y4m npy ffmpeg pictures svg edit_list
         pieces load store fuzz",
    );
}
