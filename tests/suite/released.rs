//! What worked with a release still does, with the same results.

use crate::support::{Sandbox, files_in, is_thorough, text_of};
use std::path::Path;
use std::process::Command;

#[path = "../released/747ba97/rust"]
#[allow(dead_code, reason = "two are whole programs, which need only compile")]
mod first_release {
    mod filter_from_rust;
    mod macros;
    mod script_in_rust;
}

#[path = "../released/162d5f2/rust"]
#[allow(dead_code, reason = "one is a whole program, which need only compile")]
mod second_release {
    mod filter_from_rust;
    mod macros;
}

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for path in files_in(from) {
        let copy = to.join(path.file_name().unwrap());
        match path.is_dir() {
            true => copy_folder(&path, &copy),
            false => _ = std::fs::copy(&path, copy).unwrap(),
        }
    }
}

fn renders_in_pieces(line: &str) -> bool {
    line.contains(" --on ")
}

/// It asks whether a file of no native format is `readable`.
fn needs_ffmpeg(line: &str) -> bool {
    line.ends_with(" cuts.vopl")
}

#[test]
fn command_lines_give_what_they_gave() {
    assert!(check_command_lines(|line| !renders_in_pieces(line) && !needs_ffmpeg(line)) > 60);
}

#[test]
fn a_command_line_that_needs_ffmpeg_gives_what_it_gave() {
    let has_ffmpeg = Command::new("ffmpeg").arg("-version").output().is_ok();
    if has_ffmpeg || is_thorough() {
        assert_eq!(check_command_lines(needs_ffmpeg), 1);
    }
}

#[test]
fn renders_in_pieces_give_what_they_gave() {
    assert!(check_command_lines(renders_in_pieces) > 1);
}

/// Gives how many were chosen.
fn check_command_lines(is_chosen: fn(&str) -> bool) -> usize {
    let releases = files_in("tests/released")
        .into_iter()
        .filter(|path| path.is_dir());
    let mut count = 0;
    for release in releases {
        let sandbox = Sandbox::new();
        copy_folder(&release.join("files"), &sandbox.path(""));
        for line in text_of(release.join("commands.txt"))
            .lines()
            .filter(|line| !line.starts_with('#') && is_chosen(line))
        {
            let words: Vec<_> = line.split(' ').collect();
            let (wanted, command) = words.split_at(3);
            let _ = std::fs::remove_file(sandbox.path("out.y4m"));
            let output = sandbox.vopl2rs(command).output().unwrap();
            let stored = std::fs::read(sandbox.path("out.y4m")).unwrap_or_default();
            let [printed, stored] =
                [output.stdout, stored].map(|bytes| format!("{:08x}", crc32fast::hash(&bytes)));
            assert_eq!(
                [output.status.code().unwrap().to_string(), printed, stored],
                wanted,
                "{line}"
            );
            count += 1;
        }
    }
    count
}

/// Its pieces are of another version of VOPL, so they are made again.
#[test]
fn a_render_in_pieces_still_uses_a_work_folder_of_format_1() {
    let sandbox = Sandbox::new();
    copy_folder(
        "tests/released/162d5f2/files/work".as_ref(),
        &sandbox.path("work"),
    );
    sandbox.write("work/notes.txt", "mine");
    let script = r#"void main() { store blank(4, 4, 6, 25, pixel(0, 0, 0)) to "out.y4m"; }"#;
    let flags = ["--vm", "--on", "local", "--work", "work"];
    crate::support::Ran::of(&mut sandbox.script(&flags, script)).ok();
    assert_eq!(sandbox.clip("out.y4m").frames.len(), 6);
    assert_eq!(sandbox.read("work/notes.txt"), b"mine");
}
