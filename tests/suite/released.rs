//! What worked with a release still does, with the same results.

use crate::support::{Sandbox, files_in, text_of};

#[path = "../released/747ba97/rust"]
#[allow(dead_code, reason = "two are whole programs, which need only compile")]
mod rust_programs {
    mod filter_from_rust;
    mod macros;
    mod script_in_rust;
}

#[test]
fn command_lines_give_what_they_gave() {
    let releases = files_in("tests/released")
        .into_iter()
        .filter(|path| path.is_dir());
    let mut count = 0;
    for release in releases {
        let sandbox = Sandbox::new();
        for file in files_in(release.join("files")) {
            std::fs::copy(&file, sandbox.path(file.file_name().unwrap())).unwrap();
        }
        for line in text_of(release.join("commands.txt"))
            .lines()
            .filter(|line| !line.starts_with('#'))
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
    assert!(count > 30);
}
