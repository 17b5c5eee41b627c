//! Neighbouring updates share a pass where that changes nothing.

use crate::support::{Clip, Ran, Sandbox};

const INVERT: &str = "update v { for each (r, c) this(r, c) = peak - this(r, c); }";
const BLUR: &str = "update v { for each (r, c) this(r, c) = (v(r, c - 1) + v(r, c + 1)) / 2; }";
const TO_RGB: &str = "update v { for each (r, c) this.g(r, c) ^= 85; }";

fn sandbox(updates: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let script = format!(
        "void filter(video v, video w) {{ int k = args() + 7, c = 5;\n{}\n}}
        void main() {{ video v; load v from \"in.y4m\"; filter(v, v); store v to \"out.y4m\"; }}",
        updates.join("\n")
    );
    sandbox.write("test.vopl", script);
    sandbox.write("in.y4m", Clip::noise(70, 6, "420jpeg", 3, 1).bytes());
    sandbox
}

/// How many of the updates share the pass of an earlier one.
fn fused(updates: &[&str]) -> usize {
    let explained = sandbox(updates).call(&["check", "--explain", "test.vopl"]);
    explained.ok().matches("it shares the pass").count()
}

#[track_caller]
fn is_exact(updates: &[&str]) {
    let sandbox = sandbox(updates);
    let result = |flags: &[&str]| {
        let words = [&["run"], flags, &["test.vopl"]].concat();
        let _ = std::fs::remove_file(sandbox.path("out.y4m"));
        let ran = Ran::of(&mut sandbox.vopl2rs(&words));
        let stored = std::fs::read(sandbox.path("out.y4m")).ok();
        (ran.status, ran.stderr, stored)
    };
    let plain = result(&["--vm", "--no-opt"]);
    assert!(result(&["--vm"]) == plain, "on the stack machine");
    assert!(result(&[]) == plain, "compiled");
}

#[test]
fn steps_for_each_sample_are_fused() {
    let chain = [
        BLUR,
        "update v { int k = 3; for each (c, r) this(c, r) += k * r; }",
        INVERT,
        BLUR,
        "update v { int k = 2; for each (r, c) this(r, c) /= k; }",
        "update v { for each (y, x) this(y, x) = clamp(this(y, x) * k / c, 16, 235); }",
        "update v { int k = 2; for each (r, c) this(r, c) -= k; }",
        "update v { for each (y, x) this(y, x) += k * c; }",
    ];
    assert_eq!(fused(&chain), 4);
    is_exact(&chain);
}

#[test]
fn a_conversion_stays_though_two_steps_cancel() {
    let chain = [TO_RGB, INVERT, INVERT, TO_RGB];
    assert_eq!(fused(&chain), 1);
    is_exact(&chain);
}

#[test]
fn an_error_in_the_first_step_is_kept() {
    let failing = "update v { for each (r, c) this(r, c) = 99 / (r - frame - 2); }";
    assert_eq!(fused(&[failing, INVERT]), 1);
    is_exact(&[failing, INVERT]);
}

#[test]
fn steps_that_could_tell_stay_apart() {
    for later in [
        BLUR,
        "update v { for each (r, c) this(r, c) = w(r, c + 1); }",
        "update v { for each (r, c) this(r, c) = this(r, width - 1 - c); }",
        "update v { for each (r, c) this(r, c) = 99 / this(r, c); }",
        "update v { int top = this(0, 9); for each (r, c) this(r, c) -= top; }",
        "update v { for each (r, c) in this.u this.u(r, c) = 3; }",
        "update v from 1 to 2 { for each (r, c) this(r, c) = 3; }",
        "update w { for each (r, c) this(r, c) = 3; }",
    ] {
        assert_eq!(fused(&[INVERT, later]), 0, "{later}");
    }
    let skipping = "update v { for each (r, c) { if (c < k) continue; this(r, c) = 3; } }";
    assert_eq!(fused(&[skipping, INVERT]), 0);
}
