//! The tests that need ffmpeg. Without it they are ignored, unless CI is set: then they fail.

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
mod reference;
mod sound;
mod sound_values;
mod studio;
mod tags;
mod times;

use libtest_mimic::{Arguments, Trial};

fn main() -> std::process::ExitCode {
    let is_installed = std::process::Command::new(studio::ffmpeg())
        .arg("-version")
        .output()
        .is_ok();
    let is_ignored = !is_installed && std::env::var_os("CI").is_none();
    let trial = |&(name, test): &(&str, fn(&studio::Studio))| {
        let run = move || {
            assert!(is_installed, "ffmpeg is not installed");
            test(&studio::Studio::new());
            Ok(())
        };
        Trial::test(name.trim_start_matches("ffmpeg::"), run).with_ignored_flag(is_ignored)
    };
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
    libtest_mimic::run(&Arguments::from_args(), tests.iter().map(trial).collect()).exit_code()
}
