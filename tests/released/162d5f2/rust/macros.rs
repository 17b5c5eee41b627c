//! `vopl!` and `include_vopl!`. CI's clippy run also shows that their output is free of warnings.

use vopl_runtime::{Error, Frame, Pixel, Sound, Time, Video};

vopl_macro::vopl! {
    struct Summary { int frames; list<int> corners; };
    int calls;

    /** A comment that Rust takes for documentation. */
    int twice(int n) { calls++; return n * 2; }
    int call_count() { return calls; }
    int share(int a, b) { return a / b; }
    void brighten(video v, int by) { update v { for each (r, c) this(r, c) += by; } }
    string greet(string name) { return "hello " + name; }
    video card(pixel colour) { return blank(2, 2, 010, 25, colour) # {1, 2, 1}; }
    video opening(video v, time t) { return v.trim(0s, t + 40ms); }
    sound twice_over(sound m, time gap) { return m + silence(gap) + m; }
    time total(list<video> clips) { return duration(join(clips)); }
    int[2] sum(int a[2], int b[2]) { return a .+ b; }
    Summary summarise(video v) {
        Summary s = {frames(v)};
        for (int n = 0; n < s.frames; n++) push(s.corners, v[n](0, 0));
        return s;
    }
}

mod included {
    vopl_macro::include_vopl!("tests/released/162d5f2/files/invert.vopl");
}

fn grey(lumas: &[u8]) -> Video {
    Video::from_frames(
        lumas
            .iter()
            .map(|&luma| Frame::new(1, 1, "gray", &[&[luma]]).unwrap()),
        (25, 1),
    )
    .unwrap()
}

#[test]
fn functions_become_items() -> Result<(), Error> {
    let mut video = grey(&[10, 250]);
    let original = video.clone();
    brighten(&mut video, twice(10)?)?;
    assert_eq!(
        summarise(&mut video)?,
        Summary {
            frames: 2,
            corners: vec![30, 255]
        }
    );
    assert_eq!(original.frame(0)?.plane(0), Some(&[10][..]));
    assert_eq!(
        (call_count()?, greet("you")?, sum(&[1, 2], &[10, 20])?),
        (1, "hello you".to_owned(), [11, 22])
    );
    assert_eq!(
        card(Pixel {
            r: 1,
            g: 2,
            b: 3,
            a: 255
        })?
        .frame(9)?
        .sample(2, 0, 0),
        Some(3)
    );
    included::filter(&mut video, &mut Video::default())?;
    assert_eq!(summarise(&mut video)?.corners, [225, 0]);
    Ok(())
}

#[test]
fn errors_name_the_place_in_the_rust_file() {
    let line = include_str!("macros.rs")
        .lines()
        .position(|line| line.contains("int share("))
        .unwrap()
        + 1;
    assert_eq!(
        share(1, 0).unwrap_err().to_string(),
        format!("{}:{line}:34: division by zero", file!())
    );
}

#[test]
fn a_block_with_main_is_an_expression() {
    let outcome: Result<(), Error> = vopl_macro::vopl! {
        #![strict]
        void main() { int a = 3, h[4]; h[a--1] = 1; }
    };
    assert!(outcome.unwrap_err().to_string().contains("index 4"));
}

#[test]
fn times_sounds_and_lists_of_videos_cross_over() -> Result<(), Error> {
    let clip = opening(&mut grey(&[1, 2, 3, 4]), "0.08".parse()?)?;
    assert_eq!(
        (
            clip.frame_count()?,
            clip.frame_at(Time::from_secs_f64(0.05))?
        ),
        (3, 1)
    );
    assert_eq!(
        total(&[clip.clone(), clip.clone()])?.to_string(),
        "0:00.240"
    );
    let gap: Sound = twice_over(&Sound::default(), clip.duration()?)?;
    assert_eq!(gap.duration(), clip.time_of(3)?);
    Ok(())
}
