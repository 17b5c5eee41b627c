//! Every system gives the same bytes. The snapshot is from x86-64 Linux, and .ci/cross tries others.

use crate::support::{Clip, Ran, Sandbox};
use std::fmt::Write;

fn checksums(flags: &[&str]) -> String {
    let sandbox = Sandbox::new();
    let texture = |frame: usize, plane: usize, r: i32, c: i32| {
        16 + (r * r + 3 * c + r * c / 5 + 40 * plane as i32 + 9 * frame as i32) % 220
    };
    sandbox
        .write("in.y4m", Clip::new(96, 54, "420jpeg", 3, texture).bytes())
        .write("phone.jpg", include_bytes!("subsampled.jpg"));
    let mut text = Ran::of(&mut sandbox.script(flags, include_str!("systems.vopl"))).ok();
    for name in sandbox
        .names()
        .iter()
        .filter(|name| name.starts_with("out"))
    {
        writeln!(text, "{:08x} {name}", crc32fast::hash(&sandbox.read(name))).unwrap();
    }
    text
}

#[test]
fn the_same_bytes() {
    let interpreted = checksums(&["--vm"]);
    insta::assert_snapshot!(interpreted);
    assert_eq!(checksums(&[]), interpreted);
}
