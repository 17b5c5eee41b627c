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
fn rows_of_an_update_with_state_are_shared() {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", Clip::noise(40, 130, "420jpeg", 3, 1).bytes());
    let script = r#"float learnt[200][300];
        int hits[256];
        void main() { video v = open("in.y4m");
        list<int> held;
        int wide = width(v), t, most;
        for (int i = 0; i < wide * height(v); i++) push(held, i);
        update v {
            for each (r, c) {
                int i = c + wide * r;
                held[i] = held[i] / 2 + v[frame - 1](r + 1, c);
                learnt[r][c] += (float(this(r, c)) - learnt[r][c]) * 0.3;
                this(r, c) = held[i] - int(learnt[r][c]);
            }
            for (int r = 1; r <= height(this.u) - 1; r++)
                for (int c = 1; c < width(this.u); c++) {
                    t = this.u(r, c - 1) + this(r, c);
                    hits[t & 255]++;
                    most = max(most, t);
                    if (t == 9) break;
                    this.u(r, c) = t / 2;
                }
        }
        print(held[0], held[5000], learnt[129][39], hits[77], most);
        store v to "out.y4m";
        update v { for each (r, c) held[r * wide + c] = held[r * wide + c] / (r % 50 - 40); } }"#;
    let explained = sandbox
        .write("test.vopl", script)
        .call(&["check", "--explain", "test.vopl"])
        .ok();
    assert_eq!(
        explained.matches("threads share the rows").count(),
        3,
        "{explained}"
    );
    let run = |flags, threads| {
        let ran = on_threads(&sandbox, flags, script, threads);
        assert!(ran.stderr.contains("division by zero"), "{}", ran.stderr);
        (ran.stdout, ran.stderr, sandbox.read("out.y4m"))
    };
    let plain = run(&["--vm", "--no-opt"], "1");
    for threads in ["1", "2", "3"] {
        assert!(run(&[], threads) == plain, "on {threads}");
    }
}

#[test]
fn rows_outside_an_update_are_shared() {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", Clip::noise(700, 300, "420jpeg", 3, 1).bytes());
    let script = r#"long weight;
        void main() { video v = open("in.y4m");
        int counts[peak(v) + 1], most, sum[height(v)][width(v)];
        for (int n = 0; n < frames(v); n++) {
            for (int r = 0; r < height(v); r++) for (int c = 0; c < width(v); c++) {
                counts[v[n](r, c)]++;
                sum[r][c] += int(99 * sin(double(v[n](r, c) * r + c)));
            }
        }
        for (int r = 0; r < height(v); r++) for (int c = 0; c < width(v); c++) {
            weight += long(tan(double(sum[r][c] + v[0].rgb(r, c).g)) * 9);
            most = max(most, sum[r][c] - r);
        }
        print(counts, most, weight, sum[299][699]);
        for (int r = 0; r < height(v); r++) for (int c = 0; c < width(v); c++)
            sum[r][c] = int(tan(double(v[1](r, c) * c))) / (r - 100) + counts[r]; }"#;
    let explained = sandbox
        .write("test.vopl", script)
        .call(&["check", "--explain", "test.vopl"])
        .ok();
    let shared = explained.matches("threads share the rows").count();
    assert_eq!(shared, 3, "{explained}");
    let run = |flags, threads| {
        let ran = on_threads(&sandbox, flags, script, threads);
        assert!(ran.stderr.contains("division by zero"), "{}", ran.stderr);
        (ran.stdout, ran.stderr)
    };
    let plain = run(&["--vm", "--no-opt"], "1");
    for threads in ["1", "3"] {
        assert_eq!(run(&[], threads), plain, "on {threads}");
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
