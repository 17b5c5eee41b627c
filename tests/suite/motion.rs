//! The built-ins that see motion, on made-up footage whose motion is known.

use crate::support::{Clip, Plane, Sandbox};

const WIDTH: usize = 96;
const HEIGHT: usize = 64;

/// A smooth random landscape from 30 to 220, which is known between the pixels too.
fn landscape(seed: u64, x: f64, y: f64) -> f64 {
    let corner = |x: f64, y: f64| {
        let key = (x as i64 * 7919 + y as i64 * 104_729) as u64;
        fastrand::Rng::with_seed(key.wrapping_add(seed << 40)).f64()
    };
    let octave = |period: f64| {
        let [x, y] = [x / period, y / period];
        let [right, down] =
            [x, y].map(|own| (1.0 - (std::f64::consts::PI * (own - own.floor())).cos()) / 2.0);
        let row = |y| corner(x.floor(), y) * (1.0 - right) + corner(x.floor() + 1.0, y) * right;
        row(y.floor()) * (1.0 - down) + row(y.floor() + 1.0) * down
    };
    30.0 + 110.0 * octave(13.0) + 80.0 * octave(5.0)
}

/// `view` gives the landscape, and the place in it, that a frame shows at `x` and `y`.
fn filmed(colour: &str, frames: usize, view: impl Fn(f64, f64, f64) -> (u64, f64, f64)) -> Clip {
    let scale = if colour.ends_with("p10") { 4.0 } else { 1.0 };
    let step = if colour.starts_with("420") { 2.0 } else { 1.0 };
    Clip::new(
        WIDTH,
        HEIGHT,
        colour,
        frames,
        |frame, plane, row, column| {
            let step = if plane == 0 { 1.0 } else { step };
            let [x, y] = [column, row].map(|own| (f64::from(own) + 0.5) * step);
            let (seed, x, y) = view(frame as f64, x, y);
            let sample = match plane {
                0 => landscape(seed, x, y),
                _ => 98.0 + landscape(seed + 100 * plane as u64, x / 2.0, y / 2.0) / 4.0,
            };
            (scale * sample).round() as i32
        },
    )
}

fn panned(colour: &str, frames: usize, [across, down]: [f64; 2]) -> Clip {
    filmed(colour, frames, |n, x, y| (1, x + across * n, y + down * n))
}

/// The root mean square, away from the edges.
fn error(a: &Plane, b: &Plane) -> f64 {
    let (rows, columns) = (a.height as i32, a.width as i32);
    let places = (rows / 6..rows * 5 / 6)
        .flat_map(|row| (columns / 6..columns * 5 / 6).map(move |column| (row, column)));
    let squares = Vec::from_iter(places.map(|(r, c)| f64::from(a.at(r, c) - b.at(r, c)).powi(2)));
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

fn numbers(clip: &Clip, statements: &str) -> Vec<f64> {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", clip.bytes());
    sandbox.numbers(&format!("video v = open(\"in.y4m\"); {statements}"))
}

#[test]
fn a_field_holds_each_cell_s_motion_as_a_share_of_the_frame() {
    let found = numbers(
        &panned("420jpeg", 3, [2.5, -1.25]),
        "video field = motion(v);
        print(width(field), float(field[0].u(8, 12) - 32768) * 96 / 65536, float(field[0].v(8, 12) - 32768) * 64 / 65536);",
    );
    assert_eq!(found[0], 24.0);
    assert!((found[1] + 2.5).hypot(found[2] - 1.25) < 0.15, "{found:?}");
}

#[test]
fn cuts_start_scenes_and_a_flash_or_a_quick_pan_does_not() {
    let clip = filmed("420jpeg", 30, |n, x, y| match n as u8 {
        0..12 => (1, x + n, y),
        12..15 => (2, x, y),
        _ => (3, x + 9.0 * (n - 21.0).clamp(0.0, 5.0), y),
    });
    let flashed = clip.with_luma(|frame, row, column| {
        let flash = if frame == 5 { 90 } else { 0 };
        (clip.frames[frame][0].at(row, column) + flash).min(255)
    });
    let firsts = numbers(&flashed, "for (int first : scenes(v)) print(first);");
    assert_eq!(firsts, [0.0, 12.0, 15.0]);
}

#[test]
fn frames_in_between_are_right_in_every_plane_at_every_depth() {
    for (colour, most) in [("420jpeg", 1.5), ("444p10", 6.0), ("mono", 1.5)] {
        let input = panned(colour, 3, [5.0, -2.0]);
        let made = Sandbox::edited(&input, "v.with_fps(50, smooth: true)");
        let wanted = panned(colour, 6, [2.5, -1.0]);
        assert_eq!((made.frames.len(), made.tag('C')), (6, colour));
        assert!(made.frames[2] == input.frames[1], "{colour}");
        for (made, wanted) in made.frames[3].iter().zip(&wanted.frames[3]) {
            assert!(
                error(made, wanted) < most,
                "{colour}: {}",
                error(made, wanted)
            );
        }
    }
}

#[test]
fn slow_motion_never_mixes_two_scenes() {
    let input = filmed("420jpeg", 8, |n, x, y| {
        (1 + u64::from(n > 3.0), x + 3.0 * n, y)
    });
    let slow = Sandbox::edited(&input, "v.speed(1.0 / 3, smooth: true)");
    assert_eq!(slow.frames.len(), 24);
    assert!(
        slow.frames[9..12]
            .iter()
            .all(|frame| *frame == input.frames[3])
    );
    assert!(
        error(
            &slow.frames[4][0],
            &panned("420jpeg", 5, [1.0, 0.0]).frames[4][0]
        ) < 1.5
    );
}

#[test]
fn without_smooth_frames_are_repeated() {
    let input = panned("420jpeg", 2, [3.0, 0.0]);
    for call in [
        "v.speed(0.5, smooth: false)",
        "v.with_fps(50, smooth: false)",
    ] {
        assert!(Sandbox::edited(&input, call).frames[1] == input.frames[0]);
    }
}

#[test]
fn noise_goes_and_nothing_shows_through_a_cut() {
    let clean = filmed("420jpeg", 9, |n, x, y| {
        (1 + u64::from(n > 5.0), x + 2.0 * n, y)
    });
    let random = std::cell::RefCell::new(fastrand::Rng::with_seed(1));
    let noisy = clean.with_luma(|frame, row, column| {
        clean.frames[frame][0].at(row, column) + random.borrow_mut().i32(-12..=12)
    });
    let made = Sandbox::edited(&noisy, "v.denoise()");
    let left = |n: usize| {
        error(&made.frames[n][0], &clean.frames[n][0])
            / error(&noisy.frames[n][0], &clean.frames[n][0])
    };
    assert!(left(2) < 0.5, "{}", left(2));
    assert!(
        (0..9).all(|n| left(n) < 0.7),
        "{:?}",
        Vec::from_iter((0..9).map(left))
    );
    assert!(Sandbox::edited(&noisy, "v.denoise(strength: 0)") == noisy);
}

#[test]
fn shifts_and_turns_are_steadied() {
    let shaky = filmed("420jpeg", 16, |n, x, y| {
        let (sine, cosine) = (0.02 * (1.9 * n).sin()).sin_cos();
        let [x, y] = [x - 48.0, y - 32.0];
        let [across, down] = [2.0 * (2.1 * n).sin(), 1.5 * (1.7 * n).cos()];
        (
            1,
            cosine * x - sine * y + across,
            sine * x + cosine * y + down,
        )
    });
    let steady = Sandbox::edited(&shaky, "v.stabilise()");
    for plane in 0..3 {
        let shake = |clip: &Clip| -> f64 {
            let pairs = clip.frames.windows(2);
            pairs
                .map(|pair| error(&pair[0][plane], &pair[1][plane]))
                .sum()
        };
        let left = shake(&steady) / shake(&shaky);
        assert!(left < [0.1, 0.3, 0.3][plane], "plane {plane}: {left}");
    }
}

#[test]
fn a_pan_and_a_cut_are_no_shake() {
    let input = filmed("420jpeg", 14, |n, x, y| {
        (1 + u64::from(n > 6.0), x + 2.0 * n, y)
    });
    let steady = Sandbox::edited(&input, "v.stabilise()");
    for (made, wanted) in steady.frames.iter().zip(&input.frames) {
        assert!(
            error(&made[0], &wanted[0]) < 1.0,
            "{}",
            error(&made[0], &wanted[0])
        );
    }
}

#[test]
fn a_square_is_followed_both_ways_and_found_again() {
    let clip = filmed("420jpeg", 20, |n, x, y| {
        match (10.0..13.0).contains(&n) && x < 70.0 {
            true => (2, x - 4.0 * n, y),
            false => (1, x + 1.3 * n, y - 0.6 * n),
        }
    });
    let path = numbers(
        &clip,
        "for (point p : follow(v, 4, point(56, 26), 20)) print(p.x, p.y);",
    );
    assert_eq!(path.len(), 40);
    for (n, place) in (0..).zip(path.chunks(2)) {
        let since = f64::from(n - 4);
        let off = (place[0] - (56.0 - 1.3 * since)).hypot(place[1] - (26.0 + 0.6 * since));
        assert!(off < 0.3, "frame {n}: {off}");
    }
}

#[test]
fn every_back_end_sees_the_same_motion() {
    let sandbox = Sandbox::new();
    sandbox.write("in.y4m", panned("420jpeg", 3, [1.5, 1.0]).bytes());
    let script = r#"void main() {
        video v = open("in.y4m").crop(0, 0, 50, 34);
        print(scenes(v), follow(v, 0, point(20, 20), 12));
        store v.denoise() + v.stabilise() + v.speed(0.5, smooth: true) to "out.y4m";
    }"#;
    sandbox.run_everywhere(script).ok();
    assert_eq!(sandbox.clip("out.y4m").frames.len(), 12);
}

#[test]
fn tiny_and_blank_videos_keep_their_frames() {
    for (size, frames) in [("1, 1", 3), ("7, 3", 1), ("2, 90", 2)] {
        let statements = format!(
            "video v = blank({size}, {frames}, 25, \"teal\");
            video all = v.denoise().stabilise().speed(0.5, smooth: true);
            print(frames(all), all[1].rgb(0, 0).g, length(scenes(v)), length(follow(v, 0, point(0, 0), 8)));"
        );
        let frames = f64::from(frames);
        assert_eq!(
            Sandbox::new().numbers(&statements),
            [2.0 * frames, 128.0, 1.0, frames]
        );
    }
}

#[test]
fn mistakes_are_named() {
    for (call, wanted) in [
        ("follow(v, 3, point(1, 1), 8)", "no frame 3"),
        ("follow(v, 0, point(99, 1), 8)", "outside the frame"),
        ("follow(v, 0, point(1, 1), 0)", "a square of 0"),
        ("v.stabilise(-1s)", "a smoothing cannot be"),
        ("v.denoise(-1)", "a strength runs from 0"),
        ("v.with_planes({v})", "has 3 planes, not 1"),
        ("v.with_planes({v, v, v})", "plane 0 must be"),
    ] {
        let statements = format!("video v = blank(16, 16, 3, 25, \"teal\"); print({call});");
        Sandbox::new().run(&statements).fails(&[wanted]);
    }
}

#[test]
fn planes_come_apart_and_go_together() {
    let input = Clip::noise(9, 5, "420p10", 2, 1);
    let made = Sandbox::edited(
        &input,
        "v.with_planes({planes(v)[0], planes(v)[2], planes(v)[1]})",
    );
    let [y, u, v] = [0, 1, 2].map(|plane| input.frames[1][plane].clone());
    assert_eq!(
        (&made.header, &made.frames[1]),
        (&input.header, &vec![y, v, u])
    );
}

#[test]
fn frames_are_picked_by_number() {
    let made = Sandbox::edited(&Clip::numbered(2, 2, 5), "v.pick({3, 3, -1, 9, 1})");
    assert_eq!(made.corners(), [3, 3, 0, 4, 1]);
}
