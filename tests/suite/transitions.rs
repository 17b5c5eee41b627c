//! The ways in which `dissolve` and `join` go from one clip to the next.

use crate::support::{Clip, Sandbox};

/// Of a transition of nine frames from red to blue, the red at five places of frame `n`: left,
/// right, top, bottom and the middle.
fn reds(how: &str, n: usize) -> Vec<f64> {
    Sandbox::new().numbers(&format!(
        "video v = dissolve(blank(40, 20, 9, 25, \"red\"), blank(40, 20, 9, 25, \"blue\"), 9, \"{how}\");
        print(v[{n}].r(10, 2), v[{n}].r(10, 37), v[{n}].r(1, 2), v[{n}].r(18, 2), v[{n}].r(10, 20));"
    ))
}

#[test]
fn an_edge_moves_the_way_that_it_is_named() {
    for kind in ["wipe", "slide", "push"] {
        assert_eq!(reds(&format!("{kind} left"), 4)[..2], [255.0, 0.0]);
        assert_eq!(reds(&format!("{kind} right"), 4)[..2], [0.0, 255.0]);
        assert_eq!(reds(&format!("{kind} up"), 4)[2..4], [255.0, 0.0]);
        assert_eq!(reds(&format!("{kind} down"), 4)[2..4], [0.0, 255.0]);
    }
    assert_eq!(reds("iris", 4), [255.0, 255.0, 255.0, 255.0, 0.0]);
    assert_eq!(reds("black", 4), [0.0; 5]);
    assert_eq!(reds("black", 0), [204.0; 5]);
    assert_eq!(reds("zoom", 4), [128.0; 5]);
}

#[test]
fn only_the_pictures_that_should_move_do() {
    for layout in ["420jpeg", "422p10"] {
        let clip = Clip::noise(32, 8, layout, 2, 5);
        let half = |frame, x| format!("v.trim({frame}, {frame}).crop({x}, 0, 16, 8)");
        for (how, old, new) in [("wipe", 0, 16), ("slide", 0, 0), ("push", 16, 0)] {
            let call = format!("join({{v.trim(0, 0), v.trim(1, 1)}}, 1, how: \"{how} left\")");
            let wanted = format!("stack_h({}, {})", half(0, old), half(1, new));
            let [found, wanted] = [call, wanted].map(|own| Sandbox::edited(&clip, &own));
            assert!(found.raw_frame(0) == wanted.raw_frame(0), "{how}, {layout}");
        }
    }
}

#[test]
fn what_is_transparent_lends_no_colour() {
    let found = Sandbox::new().numbers(
        r#"pixel p = dissolve(blank(4, 4, 1, 25, "transparent"), blank(4, 4, 1, 25, "white"), 1)[0].rgb(0, 0);
        print(p.r, p.a);"#,
    );
    assert_eq!(found, [255.0, 128.0]);
}

#[test]
fn an_unknown_transition_names_the_others() {
    Sandbox::new()
        .run(r#"list<video> none; print(join(none, 1s, "wipe north"));"#)
        .fails(&["no transition \"wipe north\"", "\"iris\""]);
}
