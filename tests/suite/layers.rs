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

/// The top-level modules that `crate::` paths name, alone or in braces.
fn modules_named(text: &str) -> Vec<String> {
    let first_word = |path: &str| {
        path.trim()
            .chars()
            .take_while(|&letter| letter.is_alphanumeric() || letter == '_')
            .collect()
    };
    let paths = text
        .split("crate::")
        .skip(1)
        .flat_map(|rest| match rest.strip_prefix('{') {
            Some(list) => list.split('}').next().unwrap().split(',').collect(),
            None => vec![rest],
        });
    paths.map(first_word).collect()
}

#[track_caller]
fn has_layers(folder: &str, lowest_first: &str) {
    let order: Vec<_> = lowest_first.split_whitespace().collect();
    let height = |name: &str| order.iter().position(|module| *module == name);
    for module in files_in(folder)
        .into_iter()
        .filter(|path| !path.ends_with("lib.rs"))
    {
        let name = module.file_stem().unwrap().to_str().unwrap();
        let own = height(name).unwrap_or_else(|| panic!("`{name}` has no place among the layers"));
        for file in sources(module.clone())
            .iter()
            .filter(|path| path.extension() == Some(Path::new("rs").as_os_str()))
        {
            for used in modules_named(&text_of(file)) {
                assert!(
                    height(&used).is_none_or(|other| other <= own),
                    "{} uses `{used}`",
                    file.display()
                );
            }
        }
    }
}

#[test]
fn the_runtime() {
    has_layers(
        "vopl-runtime/src",
        "sync context journal limits simd progress error numbers maths time threads cleanup printing
         frame colour geometry
         media sound video
         pipeline
         update clips draw
         io listen
         script api view",
    );
}

#[test]
fn the_compiler() {
    has_layers(
        "vopl-transpile/src",
        "limits source diagnostic files types operator interval builtins
         tree parse prelude check
         analyse code lower optimise
         emit vm explain
         compile editing bin",
    );
}
