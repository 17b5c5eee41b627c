//! A pipe forgets a frame only when nothing can ask for it: a piped script gives what it gives on a file.

use crate::support::{Clip, Ran, Sandbox};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Each keeps both videos at least one frame long. `@` is a small number.
const STEPS: [&str; 14] = [
    "w = trim(v, 0, @);",
    "w = trim(v, @, @);",
    "w = v; delete w from 0 to @;",
    "w = trim(v, 0, @) + v;",
    "w = v;",
    "delete v from 1 to @;",
    "v = trim(w, 0, 0) + v;",
    "v = overlay(v, crop(w, 0, 0, 2, 2), 0, 0);",
    "v = crop(stack_h(v, w), 2, 0, 4, 4);",
    "update v { this(0, 0) = (this(0, 0) + w(0, 0)) % 251; }",
    "update v { this(0, 0) = (w[frame - @](0, 0) + v[frame + @](0, 0)) % 251; }",
    "update v { for (int k = @; k >= 0; k--) this(0, 1) ^= v[frame - k](0, 0); }",
    "update v from 2 to 9 { this(0, 0) = w[frame + @](0, 0); }",
    "update w { this(0, 0) = v[frame - @](0, 0); }",
];
const ENDINGS: [&str; 3] = [
    "store v to \"-\";",
    "update v { print(this(0, 0), w(0, 0)); }",
    "int sum; update v { sum += this(0, 0) * w[frame - 1](0, 0); } print(sum);",
];

fn output(steps: &str, input: &str, threads: usize) -> (Option<i32>, String) {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", Clip::numbered(4, 4, 60).bytes());
    let script =
        format!("void main() {{ video v; load v from \"{input}\"; video w = v; {steps} }}");
    let mut command = sandbox.script(&["--vm"], &script);
    command.stdin(std::fs::File::open(sandbox.path("in.y4m")).unwrap());
    let ran = Ran::of(command.env("VOPL_THREADS", threads.to_string()));
    (ran.status, ran.stdout)
}

#[test]
fn a_short_clip_of_a_pipe_keeps_its_last_frame() {
    let steps = "w = trim(v, 0, 0); update v { if (frame % 25 == 0) print(this(0, 0) - w(0, 0)); }";
    assert_eq!(output(steps, "-", 2), (Some(0), "0\n25\n50\n".to_owned()));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(12),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_pipe_gives_what_a_file_gives(
        steps in prop::collection::vec((prop::sample::select(&STEPS[..]), 0..6_u8), 1..5),
        ending in prop::sample::select(&ENDINGS[..]),
        threads in 1..6_usize,
    ) {
        let steps = steps.iter().map(|(step, number)| step.replace('@', &number.to_string()));
        let script = steps.collect::<String>() + ending;
        let expected = output(&script, "in.y4m", 1);
        prop_assert_eq!(expected.0, Some(0));
        prop_assert_eq!(output(&script, "-", threads), expected, "{}", script);
    }
}
