//! Videos are values: they go in lists, arrays and structs, and any of them can be read or changed.

use crate::support::{Clip, Ran, Sandbox};

const HELPERS: &str = "struct Shot { video clip; int uses; };
    list<video> all;
    video grey(int level, int count) {
        video v = convert(blank(4, 2, count, 25, pixel(0, 0, 0)), \"gray\");
        update v { for each (r, c) this(r, c) = level + frame; }
        return v;
    }
    int shorten(video v) { delete v from 0 to 0; return frames(v); }
    int through(video v) { return shorten(v); }
    int peek(video v) { all[0] = grey(99, 9); return frames(v); }
    void keep(list<video> clips) { shorten(clips[0]); }";

#[track_caller]
fn prints(statements: &str, expected: &str) {
    let script = format!("{HELPERS} void main() {{ {statements} }}");
    let printed = Sandbox::new().run_everywhere(&script).ok();
    assert_eq!(printed.trim().replace('\n', " | "), expected);
}

#[test]
fn statements_and_functions_change_any_assignable_video() {
    prints(
        "list<video> clips = {grey(10, 3), grey(20, 4)}, before = clips; Shot shots[2]; int i;
        delete clips[i++] from 0 to 0;
        copy clips[1] from 1 to 2 to shots[1].clip;
        insert clips[0] into shots[1].clip after 0;
        update clips[i] from 1 to 1 { this(0, 0) = clips[0](0, 0) + shots[1].clip[0](1, 1); }
        print(i, frames(clips[0]), frames(before[0]), shots[1].clip[1](0, 0), clips[1][1](0, 0), before[1][1](0, 0));
        print(through(clips[i--]), frames(clips[1]), i);
        keep(clips);
        const list<video> fixed = clips;
        print(shorten(fixed[0]), frames(fixed[0]), frames(clips[0]));
        push(all, clips[0]);
        print(peek(all[0]), frames(all[0]));
        for (i = 0; i < 9; i++) update shots[1].clip { this(0, 0) = 7; shots[1].uses++; if (frame == 1) break; }
        print(shots[1].clip[1](0, 0), shots[1].clip[2](0, 0), shots[1].uses);",
        "1 2 3 11 33 21 | 3 3 0 | 1 2 2 | 2 9 | 7 12 2",
    );
}

#[test]
fn any_expression_that_gives_a_video_can_be_read() {
    prints(
        "video v = grey(10, 3); list<video> clips = {v, grey(40, 1), grey(70, 2)};
        print(reverse(v)[0](0, 0), (v + v)[4].y(0, 0), (args() ? v : clips[1])[0].rgb(0, 0).g, width(clips[0].u));
        update v { for each (r, c) { int sum; for (int k = 0; k < length(clips); k++) sum += clips[k](r, c); this(r, c) = sum / 3; } }
        print(v[0](0, 0), v[2](1, 3));",
        "12 11 40 4 | 40 41",
    );
}

#[test]
fn a_pipe_keeps_the_frames_that_a_list_holds() {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", Clip::numbered(4, 4, 60).bytes());
    let script = "void main() { video v; load v from \"-\"; list<video> clips = {v};
        update v { if (frame == 59) print(this(0, 0) - clips[0][0](0, 0)); } }";
    let mut command = sandbox.script(&["--vm"], script);
    command.stdin(std::fs::File::open(sandbox.path("in.y4m")).unwrap());
    assert_eq!(Ran::of(&mut command).ok(), "59\n");
}

#[test]
fn an_update_changes_no_video_outside_it() {
    for block in [
        "clips[0] = v;",
        "pop(clips);",
        "push(clips, v);",
        "peek(v);",
    ] {
        let script = format!(
            "{HELPERS} void main() {{ video v; list<video> clips; update v {{ {block} }} }}"
        );
        let sandbox = Sandbox::new();
        sandbox
            .write("test.vopl", script)
            .call(&["check", "test.vopl"])
            .fails(&["`update`"]);
    }
}
