//! Clips meet by what they show, whatever their rates and formats.

use crate::support::{Clip, Ran, Sandbox};

/// Stores an expression of `v` and `w`.
fn combine(v: &Clip, w: &Clip, expression: &str) -> (Clip, Ran) {
    let sandbox = Sandbox::new();
    sandbox.write("v.y4m", v.bytes()).write("w.y4m", w.bytes());
    let ran = sandbox
        .run(&format!("video v, w; load v from \"v.y4m\"; load w from \"w.y4m\"; store {expression} to \"out.y4m\";"));
    assert_eq!(ran.status, Some(0), "{}", ran.stderr);
    (sandbox.clip("out.y4m"), ran)
}

fn retagged(mut clip: Clip, old: &str, new: &str) -> Clip {
    clip.header = clip.header.replace(old, new);
    clip
}

#[test]
fn layers_pair_frames_by_time() {
    let slow = Clip::numbered(4, 4, 4);
    let fast = retagged(Clip::numbered(4, 4, 10), "F25", "F50");
    assert_eq!(combine(&slow, &fast, "overlay(v, w, 0, 0)").0.corners(), [0, 2, 4, 6]);
    assert_eq!(combine(&slow, &fast, "overlay(w, v, 0, 0)").0.corners(), [0, 0, 1, 1, 2, 2, 3, 3, 3, 3]);
    assert_eq!(combine(&slow, &fast, "overlay(v, trim(w, 0, 1) + v, 0, 0)").0.corners(), [0, 0, 1, 2]);
    assert_eq!(combine(&slow, &fast, "crop(stack_h(v, w), 4, 0, 4, 4)").0.corners(), [0, 2, 4, 6, 8]);
    assert_eq!(combine(&slow, &fast, "crop(stack_v(w, v), 0, 4, 4, 4)").0.corners(), [0, 0, 1, 1, 2, 2, 3, 3, 3, 3]);
}

#[test]
fn a_dissolve_overlaps_equal_times() {
    let black = Clip::new(4, 4, "420jpeg", 3, |_, plane, _, _| if plane == 0 { 0 } else { 128 });
    let fast = retagged(Clip::numbered(4, 4, 6).with_luma(|frame, _, _| 30 * frame as i32), "F25", "F50");
    assert_eq!(combine(&black, &fast, "dissolve(v, w, 2)").0.corners(), [0, 0, 40, 120, 150]);
}

#[test]
fn a_drawn_video_plays_at_its_own_rate() {
    let sandbox = Sandbox::new();
    sandbox
        .write("top.y4m", retagged(Clip::numbered(4, 4, 10), "F25", "F50").bytes())
        .write("in.y4m", Clip::numbered(4, 4, 3).bytes());
    let script = "video v, top; load v from \"in.y4m\"; load top from \"top.y4m\"; update v { draw(top, point(0, 0)); } store v to \"out.y4m\";";
    sandbox.run(script).ok();
    assert_eq!(sandbox.clip("out.y4m").corners(), [0, 2, 4]);
}
