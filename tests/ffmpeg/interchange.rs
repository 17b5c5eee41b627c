//! Other programs read what VOPL stores for them: OpenTimelineIO its edits, NumPy its arrays, and ffmpeg its
//! raw frames.

use crate::studio::{H264, Studio};
use crate::support::{ROOT, Ran};
use serde_json::{Value, json};

const FORMATS: [&str; 3] = ["otio", "xml", "edl"];

fn python(studio: &Studio) -> std::process::Command {
    studio.command(std::env::var_os("VOPL_TEST_PYTHON").unwrap_or("python3".into()))
}

/// Eight seconds, with mono sound.
fn make(studio: &Studio, name: &str, rate: &str, options: &str) {
    studio.ffmpeg(&format!(
        "-f lavfi -i testsrc2=s=64x48:r={rate}:d=8 -f lavfi -i sine=d=8 {H264} {options}{name}"
    ));
}

/// Stores an expression, in which `a` and `b` are `a.mov` and `b.mov`. Gives what is read, and the warnings.
fn exported(studio: &Studio, expression: &str, format: &str, rate: f64) -> (Value, String) {
    let inputs = "video _a = open(\"a.mov\"), _b = exists(\"b.mov\") ? open(\"b.mov\") : _a;";
    let expression = expression.replace("$a", "_a").replace("$b", "_b");
    let ran = studio.run(&format!("{inputs} store {expression} to \"cut.{format}\";"));
    assert_eq!(ran.status, Some(0), "{}", ran.stderr);
    let words = [
        format!("{ROOT}/tests/ffmpeg/readers/edit.py"),
        format!("cut.{format}"),
        rate.to_string(),
    ];
    (
        serde_json::from_str(&Ran::of(python(studio).args(words)).ok()).unwrap(),
        ran.stderr,
    )
}

tests! {
    fn cuts_and_dissolves_have_each_source_s_timecode(studio) {
        for (rate, fps, timecode, first) in [("25", 25.0, "01:00:00:00", 90_000), ("30000/1001", 30_000.0 / 1001.0, "00:09:59;20", 17_972), ("24000/1001", 24_000.0 / 1001.0, "10:00:00:00", 864_000)] {
            make(studio, "a.mov", rate, &format!("-timecode {timecode} "));
            make(studio, "b.mov", rate, "");
            let wanted = json!([format!("a.mov 0-40 @{}, a.mov 40-90 @{}, b.mov 79-129 @20", first + 5, first + 100)]);
            for format in FORMATS {
                let (edit, warnings) = exported(studio, "dissolve($a.trim(5, 44) + $a.trim(100, 149), $b.trim(20, 69), 11)", format, fps);
                assert_eq!((&edit["picture"], &edit["sound"], &*warnings), (&wanted, &wanted, ""), "{format} at {rate}");
            }
        }
    }

    fn speeds_are_said(studio) {
        make(studio, "a.mov", "25", "");
        let edit = "mute($a.trim(10, 49).speed(2) + $a.trim(50, 59).speed(0.5) + $a.trim(100, 119).reverse() + $a.trim(7, 7).repeat(1s))";
        let own_times = "a.mov 0-20 @10 x2.00, a.mov 20-40 @50 x0.50, a.mov 40-60 @119 x-1.00, a.mov 60-85 @7 x0.00";
        // Final Cut counts in the file as it is at the clip's speed.
        let retimed = "a.mov 0-20 @5 x2.00, a.mov 20-40 @100 x0.50, a.mov 40-60 @80 x-1.00, a.mov 60-85 @7 x0.00";
        for (format, wanted) in FORMATS.into_iter().zip([own_times, retimed, own_times]) {
            let (edit, warnings) = exported(studio, edit, format, 25.0);
            assert_eq!((&edit["picture"], &*warnings), (&json!([wanted]), ""), "{format}");
        }
    }

    fn layers_and_added_sound_get_tracks_of_their_own(studio) {
        make(studio, "a.mov", "25", "");
        make(studio, "b.mov", "25", "");
        studio.ffmpeg("-f lavfi -i sine=d=2 music.wav");
        studio.run("store blank(8, 8, 1, 25, \"red\") to \"logo.png\";").ok();
        let edit = r#"$a.trim(0s, 6s).place($b.trim(1s, 3s).resize(32, 24), 32, 0, 2s).overlay(open("logo.png"), 0, 0, opacity: 0.5)
            .mix(open_sound("music.wav").volume(0.25), 3s)"#;
        let picture = ["a.mov 0-150 @0", "b.mov 50-100 @25", "logo.png 0-150 @0"];
        let sound = json!(["a.mov 0-150 @0", "b.mov 50-100 @25", "music.wav 75-125 @0"]);
        for (format, tracks, lost) in [("otio", 3, "the volume of `music.wav`; the position, size and opacity of `b.mov`"), ("xml", 3, "the filters, crops and fades on the picture\n"), ("edl", 1, "the layers")] {
            let (edit, warnings) = exported(studio, edit, format, 25.0);
            assert_eq!((&edit["picture"], &edit["sound"]), (&json!(picture[..tracks]), &sound), "{format}");
            assert!(warnings.contains(lost), "{warnings}");
        }
        let xml = String::from_iter(String::from_utf8(studio.read("cut.xml")).unwrap().split_whitespace());
        for part in ["scale</parameterid><value>50<", "<horiz>0.25</horiz><vert>-0.25<", "opacity</parameterid><value>50<", "level</parameterid><value>0.25<"] {
            assert!(xml.contains(part), "{part}");
        }
    }

    fn what_cannot_be_said_is_named(studio) {
        make(studio, "a.mov", "25", "");
        let edit = r#"(blank(64, 48, 1s, 25, "black") + dissolve($a.trim(0s, 2s).blur(2).highpass(80), $a.trim(4s, 6s), 1s, "iris"))
            .place(label("Hi", 9).repeat(1s), "top")"#;
        let (edit, warnings) = exported(studio, edit, "otio", 25.0);
        assert_eq!(edit["picture"], json!(["a.mov 25-75 @0, a.mov 50-100 @100"]));
        for lost in ["labels", "become dissolves", "fades on the picture", "filters on the sound"] {
            assert!(warnings.contains(lost), "{warnings}");
        }
    }

    fn an_edl_names_the_channels_that_it_lacks(studio) {
        studio.ffmpeg("-f lavfi -i color=s=16x16:d=1 -f lavfi -i sine=d=1 -ac 6 -c:a pcm_s16le six.mov");
        let ran = studio.run("store open(\"six.mov\") to \"cut.edl\";");
        assert!(ran.stderr.contains("first two channels"), "{}", ran.stderr);
    }

    fn names_and_titles_stay_text(studio) {
        make(studio, "a.mov", "25", "");
        let name = "<é> & \"1\" #2?%.mov";
        std::fs::copy(studio.path("a.mov"), studio.path(name)).unwrap();
        let edit = r#"open("" + "<é> & \"1\" #2?%.mov").chapter(1s, "</name>]]>\n002  AX V C")"#;
        for format in FORMATS {
            let (edit, _) = exported(studio, edit, format, 25.0);
            assert_eq!((&edit["name"], &edit["picture"]), (&json!("cut"), &json!([format!("{name} 0-200 @0")])));
            let (title, file) = match format {
                "edl" => ("</name>]]> 002  AX V C", name),
                _ => ("</name>]]>\n002  AX V C", "%3C%C3%A9%3E%20%26%20%221%22%20%232%3F%25.mov"),
            };
            assert_eq!(edit["markers"], json!({ title: 25 }));
            assert!(edit["file"].as_str().unwrap().ends_with(&format!("/{file}")), "{edit}");
        }
    }

    fn numpy_and_vopl_read_each_other_s_arrays(studio) {
        let write = "import numpy; a = numpy.arange(360).reshape(4, 5, 6, 3); numpy.save('in.npy', a.astype('uint8'));\
            numpy.save('deep.npy', a[0].astype('uint16') * 700); numpy.save('float.npy', a / 360); numpy.save('turned.npy', a.astype('uint8').T)";
        Ran::of(python(studio).args(["-c", write])).ok();
        let printed = studio.run(r#"video v = open("in.npy"); print(v[1].g(2, 3), open("deep.npy")[0].b(4, 5));
            store v.flip_h() to "out.npy"; store v to "bgra.npy" as "bgra"; store open("deep.npy") to "out16.npy" as "rgb48";"#);
        assert_eq!(printed.ok(), "136 62300\n");
        let compare = "from numpy import load, array_equal as same; a = load('in.npy');\
            print(same(load('out.npy'), a[:, :, ::-1]), same(load('bgra.npy')[..., 2::-1], a), same(load('out16.npy')[0], load('deep.npy')))";
        assert_eq!(Ran::of(python(studio).args(["-c", compare])).ok().trim(), "True True True");
        studio.run("print(open(\"float.npy\"));").fails(&["`<f8`", "astype"]);
        studio.run("print(open(\"turned.npy\"));").fails(&["ascontiguousarray"]);
    }

    fn packed_frames_are_those_of_ffmpeg(studio) {
        for (planar, packed) in [("yuv420p", "nv21"), ("yuv422p", "uyvy422"), ("yuv422p", "yuyv422"), ("yuv420p10le", "p010le")] {
            studio.ffmpeg(&format!("-f lavfi -i testsrc2=s=64x48:d=0.2 -pix_fmt {planar} -strict -1 in.y4m"));
            studio.run(&format!("store open(\"in.y4m\") to \"out.raw\" as \"{packed}\";")).ok();
            assert!(studio.read("out.raw") == studio.ffmpeg(&format!("-i in.y4m -pix_fmt {packed} -f rawvideo -")), "{packed}");
        }
    }
}
