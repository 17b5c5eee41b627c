//! The tests that need ffmpeg, and some that need players. Without those they are ignored, unless CI is set: then they fail.

#[path = "../support/mod.rs"]
mod support;

/// Lists a module's tests, and defines them.
macro_rules! tests {
    ($($(#[$doc:meta])* fn $name:ident($studio:ident) $body:block)*) => {
        pub const TESTS: &[(&str, fn(&crate::studio::Studio))] = &[$((concat!(module_path!(), "::", stringify!($name)), $name)),*];
        $($(#[$doc])* fn $name($studio: &crate::studio::Studio) $body)*
    };
}

mod cookbook;
mod copying;
mod extras;
mod failures;
mod filters;
mod frames;
mod joins;
mod marked;
mod pictures;
mod players;
mod reference;
mod sound;
mod sound_values;
mod studio;
mod tags;
mod times;

use libtest_mimic::{Arguments, Trial};
use std::ffi::OsString;
use std::process::Command;

type Test = (&'static str, fn(&studio::Studio));

fn trials(tests: &[Test], programs: &[OsString]) -> Vec<Trial> {
    let is_missing = |program: &&OsString| Command::new(program).arg("--version").output().is_err();
    let missing = programs.iter().find(is_missing);
    let is_ignored = missing.is_some() && std::env::var_os("CI").is_none();
    let trial = |&(name, test): &Test| {
        let missing = missing.cloned();
        let run = move || {
            assert_eq!(missing, None, "a program is not installed");
            test(&studio::Studio::new());
            Ok(())
        };
        Trial::test(name.trim_start_matches("ffmpeg::"), run).with_ignored_flag(is_ignored)
    };
    tests.iter().map(trial).collect()
}

fn main() -> std::process::ExitCode {
    let tests = [
        cookbook::TESTS,
        copying::TESTS,
        extras::TESTS,
        failures::TESTS,
        filters::TESTS,
        frames::TESTS,
        joins::TESTS,
        pictures::TESTS,
        reference::TESTS,
        sound::TESTS,
        sound_values::TESTS,
        tags::TESTS,
        times::TESTS,
    ]
    .concat();
    let mut programs = vec![studio::ffmpeg()];
    let mut all = trials(&tests, &programs);
    programs.extend(players::PROGRAMS.map(OsString::from));
    all.extend(trials(players::TESTS, &programs));
    libtest_mimic::run(&Arguments::from_args(), all).exit_code()
}
