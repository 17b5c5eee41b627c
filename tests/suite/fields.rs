//! The two fields of interlaced video stay apart, and in order.

use crate::support::{Clip, Sandbox};

/// Y, U and V of the earlier and of the later field.
const COLOURS: [[i32; 3]; 2] = [[80, 100, 160], [170, 150, 110]];

fn interlaced(colour: &str, height: usize, luma: impl Fn(i32) -> i32) -> Clip {
    let scale = if colour.ends_with("p10") { 4 } else { 1 };
    let sample = |plane: usize, row: i32| {
        if plane == 0 {
            luma(row)
        } else {
            *COLOURS[row as usize % 2].get(plane).unwrap_or(&255)
        }
    };
    let mut clip = Clip::new(16, height, colour, 2, |_, plane, row, _| {
        scale * sample(plane, row)
    });
    clip.header = clip.header.replace("Ip", "It");
    clip
}

fn result(input: &Clip, statements: &str) -> Clip {
    let sandbox = Sandbox::new();
    sandbox
        .write("in.y4m", input.bytes())
        .run(&format!(
            "video v; load v from \"in.y4m\"; {statements} store v to \"out.y4m\";"
        ))
        .ok();
    sandbox.clip("out.y4m")
}

/// In the middle of the last frame, each row has the colour of its field.
#[track_caller]
fn has_fields(clip: &Clip, is_backwards: bool, what: &str) {
    let first = match clip.tag('I') {
        "t" => 0,
        "b" => 1,
        other => panic!("{what} gives I{other}"),
    };
    for (plane, samples) in clip.frames.last().unwrap().iter().take(3).enumerate() {
        for row in samples.height / 2 - 1..samples.height / 2 + 1 {
            let wanted = COLOURS[(row + first + usize::from(is_backwards)) % 2][plane];
            let found = samples.at(row as i32, 4) * 256 / (clip.peak() + 1);
            assert!(
                (found - wanted).abs() <= 2,
                "{what}: plane {plane}, row {row} is {found}, not {wanted}"
            );
        }
    }
}

#[test]
fn geometry_and_conversions_keep_each_field() {
    let expressions = [
        "resize(v, 12, 16)",
        "resize(v, 20, 50, \"lanczos\")",
        "resize(v, 16, 13, \"nearest\")",
        "crop(v, 0, 1, 16, 16)",
        "crop(v, 1, 2, 14, 16)",
        "pad(v, 0, 3, 0, 1)",
        "flip_v(v)",
        "flip_v(crop(v, 0, 0, 16, 22))",
        "rotate(crop(v, 0, 0, 16, 21), 2)",
        "convert(v, \"yuv444p\")",
        "convert(convert(v, \"gbrp\"), \"yuv420p\")",
        "overlay(v, v, 0, 0, 0.5)",
    ];
    for colour in ["420mpeg2", "420p10", "444alpha"] {
        let input = interlaced(colour, 24, |row| COLOURS[row as usize % 2][0]);
        for expression in expressions {
            has_fields(
                &result(&input, &format!("v = {expression};")),
                false,
                &format!("{expression} of {colour}"),
            );
        }
        has_fields(&result(&input, "v = reverse(v);"), true, "reverse");
        has_fields(
            &result(&input, "update v { this.r(0, 0) = 0; }"),
            false,
            "an update in RGB",
        );
    }
}

#[test]
fn resized_fields_still_interleave() {
    let ramp = result(
        &interlaced("444", 60, |row| 4 * row),
        "v = resize(v, 16, 20);",
    );
    let rows: Vec<_> = (4..16).map(|row| ramp.frames[0][0].at(row, 0)).collect();
    assert_eq!(
        rows,
        (4..16).map(|row| 4 * (3 * row + 1)).collect::<Vec<_>>()
    );
}

#[test]
fn clips_of_other_orders_meet_field_by_field() {
    let input = interlaced("420mpeg2", 24, |row| COLOURS[row as usize % 2][0]);
    let card = "convert(blank(16, 24, 2, 25, pixel(0, 0, 0)), \"yuv420p\")";
    has_fields(
        &result(&input, "v = v + reverse(v);"),
        true,
        "a join with a reversal",
    );
    for expression in [
        "v + flip_v(v)",
        "overlay(v, v, 0, 1)",
        &format!("{card} + v"),
        &format!("overlay({card}, v, 0, 3)"),
    ] {
        has_fields(
            &result(&input, &format!("v = {expression};")),
            false,
            expression,
        );
    }
}

#[test]
fn deinterlace_keeps_still_detail_and_removes_combs() {
    for (order, first_parity, colour) in [("It", 0, "420jpeg"), ("Ib", 1, "422p10")] {
        // Lines one row high stand still on the left. On the right a bar moves with each field.
        let scene = |field: i32, row: i32, column: i32| match column {
            ..8 => 50 + row % 2 * 100,
            _ if (column - 8) / 4 == field => 200,
            _ => 30,
        };
        let clip = |field_of: &dyn Fn(i32, i32) -> i32| {
            Clip::new(48, 12, colour, 4, |frame, plane, row, column| match plane {
                0 => scene(field_of(frame as i32, row), row, column),
                _ => 128,
            })
        };
        let mut woven = clip(&|frame, row| 2 * frame + i32::from(row % 2 != first_parity));
        assert_eq!(Sandbox::edited(&woven, "deinterlace(v)"), woven);
        woven.header = woven.header.replace("Ip", order);
        assert_eq!(
            Sandbox::edited(&woven, "deinterlace(v)"),
            clip(&|frame, _| 2 * frame),
            "{order}"
        );
    }
}

#[test]
fn each_field_becomes_a_frame_in_its_order() {
    for (order, wanted) in [("It", [20, 60, 100, 140]), ("Ib", [60, 20, 140, 100])] {
        let luma = |frame: usize, _, row: i32, _| 20 + 80 * frame as i32 + 40 * (row % 2);
        let mut input = Clip::new(8, 8, "mono", 2, luma);
        input.header = input.header.replace("Ip", order);
        let fields = result(&input, "v = v.deinterlace(fields: true);");
        assert_eq!((fields.tag('F'), fields.tag('I')), ("50:1", "p"));
        let kept_row = |field: usize| 4 + (field + usize::from(order == "Ib")) as i32 % 2;
        let kept = |field: usize| fields.frames[field][0].at(kept_row(field), 3);
        assert_eq!([0, 1, 2, 3].map(kept), wanted);
    }
}
