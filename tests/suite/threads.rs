//! Updates that print or carry state give the same on any number of threads.

use crate::support::{Clip, Ran, Sandbox};

fn on_threads(sandbox: &Sandbox, flags: &[&str], script: &str, threads: &str) -> Ran {
    Ran::of(sandbox.script(flags, script).env("VOPL_THREADS", threads))
}

#[test]
fn lines_come_in_the_order_of_their_frames() {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", Clip::numbered(4, 2, 30).bytes());
    // Early frames take longest, and frame 5 prints more than is held back.
    let script = r#"void main() { video v = open("in.y4m");
        update v {
            print("start", frame);
            int spin = 0;
            for (int i = 0; i < 20000 / (frame + 1); i++) spin ^= i;
            for (int i = 0; frame == 5 && i < 30000; i++) print("a line of some length, to fill the room", i);
            print("end", 100 / (20 - frame));
        } }"#;
    let mut wanted = String::new();
    for frame in 0..20 {
        wanted += &format!("start {frame}\n");
        let long = (0..30000).map(|i| format!("a line of some length, to fill the room {i}\n"));
        wanted.extend(long.filter(|_| frame == 5));
        wanted += &format!("end {}\n", 100 / (20 - frame));
    }
    wanted += "start 20\n";
    for (flags, threads) in [(&["--vm"][..], "1"), (&["--vm"], "8"), (&[], "8")] {
        let ran = on_threads(&sandbox, flags, script, threads);
        assert!(ran.stdout == wanted, "{flags:?} on {threads}");
        ran.fails(&["division by zero (frame 20)"]);
    }
}

#[test]
fn a_frame_that_is_computed_ahead_and_never_needed_raises_no_error() {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", Clip::numbered(4, 2, 9).bytes());
    let script = r#"void main() { video v = open("in.y4m");
        update v { this(0, 0) = 12 / (3 - frame); }
        update v { print(this(0, 0)); if (frame == 2) return; } }"#;
    assert_eq!(
        on_threads(&sandbox, &["--vm"], script, "8").ok(),
        "4\n6\n12\n"
    );
}
