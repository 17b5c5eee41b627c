//! The tests that need ffmpeg, and some that need players or engines. Unless CI is set, all but
//! about a minute's worth are ignored, as is any whose programs are missing.

#[path = "../support/mod.rs"]
mod support;

/// Lists a module's tests, and defines them.
macro_rules! tests {
    ($($(#[$doc:meta])* fn $name:ident($studio:ident) $body:block)*) => {
        pub const TESTS: &[(&str, fn(&crate::studio::Studio))] = &[$((concat!(module_path!(), "::", stringify!($name)), $name)),*];
        $($(#[$doc])* fn $name($studio: &crate::studio::Studio) $body)*
    };
}

mod cluster;
mod cookbook;
mod copying;
mod editor;
mod engines;
mod extras;
mod failures;
mod filters;
mod frames;
mod hosting;
mod interchange;
mod joins;
mod manual;
mod marked;
mod pictures;
mod pieces;
mod players;
#[cfg(target_os = "linux")]
mod process;
mod random;
mod reading;
mod reference;
mod sound;
mod sound_filters;
mod sound_values;
mod spliced_sound;
mod splicing;
mod studio;
mod tags;
mod times;
mod verifying;
mod viewer;

use libtest_mimic::{Arguments, Trial};

type Test = (&'static str, fn(&studio::Studio));

/// Parts of the names of the tests that run wherever ffmpeg is installed. They touch each stage of a
/// `store`.
const EVERYDAY: [&str; 9] = [
    "::extras::",
    "::splicing::",
    "::times::",
    "a_few_edits",
    "a_wrong_picture",
    "files_without_times",
    "h264_in_closed_groups",
    "sound_is_that_of",
    "untouched_sound",
];

/// When a group of tests runs. Those that are ignored do with `-- --include-ignored`.
#[derive(PartialEq)]
enum When {
    Always,
    InCi,
}

fn trials(tests: &[Test], programs: &[&str], when: When) -> Vec<Trial> {
    let ffmpeg = studio::ffmpeg().into_string().unwrap();
    let mut needed = programs.iter().copied().chain([&*ffmpeg]);
    let missing = needed
        .find(|program| cluster::find(program).is_none())
        .map(str::to_owned);
    let is_ignored = !support::is_thorough() && (missing.is_some() || when == When::InCi);
    let trial = |&(name, test): &Test| {
        let missing = missing.clone();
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
    #[cfg(target_os = "linux")]
    if process::plays_a_role() {
        return std::process::ExitCode::SUCCESS;
    }
    let others = [
        copying::TESTS,
        extras::TESTS,
        failures::TESTS,
        filters::TESTS,
        frames::TESTS,
        hosting::TESTS,
        interchange::TESTS,
        joins::TESTS,
        manual::TESTS,
        pictures::TESTS,
        pieces::TESTS,
        #[cfg(target_os = "linux")]
        process::TESTS,
        random::TESTS,
        reading::TESTS,
        reference::TESTS,
        sound::TESTS,
        sound_filters::TESTS,
        sound_values::TESTS,
        spliced_sound::TESTS,
        splicing::TESTS,
        tags::TESTS,
        times::TESTS,
        verifying::TESTS,
    ]
    .concat();
    let is_everyday = |(name, _): &Test| EVERYDAY.iter().any(|part| name.contains(part));
    let (everyday, others): (Vec<_>, Vec<_>) = others.into_iter().partition(is_everyday);
    let groups = [
        trials(&everyday, &[], When::Always),
        trials(cookbook::TESTS, &[], When::Always),
        trials(&others, &[], When::InCi),
        trials(players::TESTS, &players::PROGRAMS, When::InCi),
        trials(editor::TESTS, editor::PROGRAMS, When::InCi),
        trials(viewer::TESTS, viewer::PROGRAMS, When::InCi),
        trials(
            engines::parallel::TESTS,
            engines::parallel::PROGRAMS,
            When::InCi,
        ),
        #[cfg(target_os = "linux")]
        trials(engines::slurm::TESTS, engines::slurm::PROGRAMS, When::InCi),
    ];
    let all = groups.into_iter().flatten().collect();
    let mut arguments = Arguments::from_args();
    // Players and engines spend much of their time waiting.
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    arguments.test_threads.get_or_insert(cores + 1);
    libtest_mimic::run(&arguments, all).exit_code()
}
