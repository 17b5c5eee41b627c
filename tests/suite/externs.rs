//! A script calls the Rust program around it.

use crate::support::{Ran, Sandbox};
use std::sync::Mutex;
use vopl_runtime::{Error, ErrorKind, Frame, Pixel, Point, Sound, Time, Video};

vopl_macro::vopl! {
    struct Face { point at; string name; };

    extern int brightest(video v, int n);
    extern list<Face> faces(string name, list<float> xs);
    extern pixel veil(sound m, time t, int pair[2]);
    extern video tile(long n);

    video flattened(video v) {
        video w = v;
        update w { int top = brightest(v, frame); for each (r, c) this(r, c) = top; }
        return w;
    }
    video by_pixel(video v) {
        video w = v;
        update w { for each (r, c) this(r, c) = brightest(v, c); }
        return w;
    }
    string last_face() { Face face = faces("Ada", {1, 2.5})[1]; return face.name + string(face.at.x); }
    video veiled() {
        video v = tile(7).blur(0 * brightest(tile(0), int(float(now))));
        update v { this.rgb(0, 0) = veil(silence(2s), 1s, {3, 4}); }
        return v;
    }
}

fn brightest(video: &Video, n: i32) -> Result<i32, Error> {
    match video.frame(n as usize)?.plane(0).unwrap().iter().max() {
        Some(254) => Err(Error::other("too bright")),
        Some(255) => panic!("far too bright"),
        top => Ok((*top.unwrap()).into()),
    }
}

fn faces(name: &str, xs: &[f32]) -> Result<Vec<Face>, Error> {
    let face = |&x| Face {
        at: Point { x, y: 0.0 },
        name: name.to_owned(),
    };
    Ok(xs.iter().map(face).collect())
}

fn veil(sound: &Sound, time: Time, &[b, a]: &[i32; 2]) -> Result<Pixel, Error> {
    let [g, r] = [sound.duration(), time].map(|own| own.as_secs_f64() as i32);
    Ok(Pixel { r, g, b, a })
}

fn tile(n: i64) -> Result<Video, Error> {
    Video::from_fn(2, (25, 1), move |_| Frame::from_rgb8(1, 1, &[n as u8; 3]))
}

fn clip(tops: &'static [u8]) -> Video {
    Video::from_fn(tops.len(), (25, 1), |n| {
        Frame::new(2, 1, "gray", &[&[0, tops[n]]])
    })
    .unwrap()
}

#[test]
fn every_kind_of_value_crosses_over() -> Result<(), Error> {
    assert_eq!(
        flattened(&mut clip(&[5, 9]))?.frame(1)?.plane(0),
        Some(&[9, 9][..])
    );
    assert_eq!(
        by_pixel(&mut clip(&[5, 9]))?.frame(1)?.plane(0),
        Some(&[5, 9][..])
    );
    assert_eq!(last_face()?, "Ada2.5");
    assert_eq!(veiled()?.frame(1)?.to_rgba8()?, [1, 2, 3, 4]);
    Ok(())
}

#[test]
fn an_error_or_a_panic_in_a_lazy_update_ends_the_save() -> Result<(), Error> {
    let sandbox = Sandbox::new();
    let path = sandbox.write("out.y4m", "old").path("out.y4m");
    for (tops, end) in [
        (&[1, 2, 254], ": too bright (frame 2)"),
        (
            &[1, 255, 3],
            ": `brightest` has panicked: far too bright (frame 1)",
        ),
    ] {
        let error = flattened(&mut clip(tops))?.save(&path).unwrap_err();
        let message = error.to_string();
        assert!(
            message.starts_with(file!()) && message.ends_with(end),
            "{message}"
        );
        assert_eq!(error.kind(), ErrorKind::Other);
    }
    assert_eq!(
        (sandbox.read("out.y4m"), sandbox.names().len()),
        (b"old".into(), 1)
    );
    Ok(())
}

#[test]
fn a_whole_script_sees_the_functions_of_the_block_around_it() -> Result<(), Error> {
    static NOTES: Mutex<Vec<String>> = Mutex::new(Vec::new());
    fn r#match(text: &str) -> Result<String, Error> {
        Ok(text.to_uppercase())
    }
    fn note(text: &str) -> Result<(), Error> {
        NOTES.lock().unwrap().push(text.to_owned());
        Ok(())
    }
    fn notes(texts: &[String]) -> Result<(), Error> {
        note(&texts.join("+"))
    }
    vopl_macro::vopl! {
        extern string match(string text);
        extern void note(string text);
        void main() { for (int n = 0; n < 2; n++) note(match("a" + string(n))); }
    }?;
    vopl_macro::vopl! {
        extern void notes(list<string> texts);
        void main() { notes(split("b,c", ",")); }
    }?;
    assert_eq!(*NOTES.lock().unwrap(), ["A0", "A1", "b+c"]);
    Ok(())
}

#[test]
fn the_command_runs_no_such_script_and_makes_a_project_of_it() {
    let sandbox = Sandbox::new();
    let script = "struct Box { string name; }; extern Box find(video v, int n); void main() { print(find(open(arg(1)), 0)); }";
    sandbox
        .write("a.vopl", script)
        .call(&["check", "a.vopl"])
        .ok();
    for command in [
        &["run"][..],
        &["run", "--vm"],
        &["build"],
        &["preview", "-o", "a.png"],
        &["--emit", "stack"],
    ] {
        sandbox.call(&[command, &["a.vopl"]].concat()).fails(&[
            "a.vopl:1:41",
            "include_vopl!",
            "build --project",
        ]);
    }
    let project = || sandbox.call(&["build", "a.vopl", "--project", "p"]).ok();
    project();
    let stubs = String::from_utf8(sandbox.read("p/src/externs.rs")).unwrap();
    assert!(
        stubs.contains("pub fn find(v: &rt::Video, n: i32) -> Result<Box, rt::Error>"),
        "{stubs}"
    );
    let mut rustc = sandbox.command("rustc");
    rustc
        .args(["p/src/main.rs", "--edition=2024", "--emit=metadata", "-L"])
        .arg(crate::support::dependencies());
    Ran::of(rustc.arg(format!(
        "--extern=vopl_runtime={}",
        crate::support::artifact("vopl_runtime").display()
    )))
    .ok();

    let manifest = [sandbox.read("p/Cargo.toml"), b"# Mine.\n".into()].concat();
    sandbox
        .write("p/src/externs.rs", "// Mine.")
        .write("p/Cargo.toml", &manifest);
    project();
    assert_eq!(
        [
            sandbox.read("p/src/externs.rs"),
            sandbox.read("p/Cargo.toml")
        ],
        [b"// Mine.".into(), manifest]
    );
}

#[test]
fn the_word_is_not_reserved() {
    let script = "struct extern { int a; }; extern one() { return {1}; } void main() { int extern = one().a; print(extern); }";
    assert_eq!(
        Ran::of(&mut Sandbox::new().script(&["--vm"], script)).ok(),
        "1\n"
    );
}
