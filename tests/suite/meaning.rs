//! Scripts that are easy to give the wrong meaning. Every back end must give the right one.

use crate::support::Sandbox;

/// What `statements` print on the stack machine.
#[track_caller]
fn printed(statements: &str) -> String {
    Sandbox::new().run(statements).ok().trim().to_owned()
}

#[test]
fn a_read_in_one_colour_model_leaves_the_others_alone() {
    let red = "video v = blank(2, 2, 1, 25, pixel(255, 0, 0)), w = v;";
    let reads = "pixel p = w[0].rgb(0, 0); print(v[0](0, 0), w[0](0, 0), p.r);";
    assert_eq!(printed(&format!("{red} {reads}")), "81 81 255");
}
