//! Calls in the form `x.f()`, and loops over lists.

use crate::support::Sandbox;

#[test]
fn any_function_can_be_called_on_its_first_argument() {
    let script = r#"struct Shot { video clip; int width; };
        int twice(int x) { return 2 * x; }
        int g(int a, int b) { return a - b; }
        void shorten(video v) { delete v from 0 to 0; }
        void main() {
            Shot shot = {blank(4, 2, 3, 25, pixel(9, 8, 7)).reverse().flip_h(), 5};
            list<int> all;
            all.push(3.twice().g(1));
            shot.clip.shorten();
            print(all[0], all.length(), shot.width.twice(), shot.clip.width(), shot.clip.frames(), shot.clip[0].g(0, 0));
        }"#;
    assert_eq!(Sandbox::new().run_everywhere(script).ok(), "5 1 10 4 2 8\n");
}

#[test]
fn a_loop_visits_a_copy_of_each_item() {
    let script = r#"void main() {
        list<int> all = {1, 2, 3, 4};
        int rows[2][2] = {{1, 2}, {3, 4}}, sum;
        for (int n : all) { if (n == 2) continue; if (n == 4) break; n *= 10; push(all, n); }
        for (int[2] row : rows) for (const int n : row) sum += n;
        for (double d : {0.1, 0.5}) print(d);
        print(length(all), all[0], all[5], sum);
    }"#;
    assert_eq!(
        Sandbox::new().run_everywhere(script).ok(),
        "0.1\n0.5\n6 1 30 10\n"
    );
}

#[test]
fn a_name_from_another_tool_gets_ours() {
    for (call, ours) in [
        ("concat(v, v)", "join(clips)"),
        ("v.subclip(1, 2)", "trim(v, 1s, 3s)"),
        ("scale(v, 2, 2)", "fit(v, w, h)"),
        ("v.drawtext(1)", "label("),
        ("VideoFileClip(1)", "open(name)"),
    ] {
        Sandbox::new()
            .run(&format!("video v; v = {call};"))
            .fails(&[ours]);
    }
}

#[test]
fn strict_mode_refuses_each_new_form() {
    for statement in [
        "a[0].f();",
        "for (int n : a) { }",
        "2s;",
        "time t;",
        "sound m;",
    ] {
        let script = format!("void f(int n) {{ }} void main() {{ int a[2]; {statement} }}");
        let sandbox = Sandbox::new();
        sandbox
            .write("test.vopl", script)
            .call(&["check", "test.vopl"])
            .ok();
        sandbox
            .call(&["check", "--strict", "test.vopl"])
            .fails(&["strict"]);
    }
}
