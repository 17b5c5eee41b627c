//! Matroska, in which ffmpeg gets a joined stream, has no decoding times (DTS), and ffmpeg would
//! guess them from the first packets alone. So its `setts` filter computes them.

use super::Joined;
use super::original::MOST_DELAY;
use crate::io::ffmpeg::program::is_before_5_1;
use crate::video::Times;

/// The filter of version 5.1 holds one packet back. If the first sound comes meanwhile, ffmpeg changes
/// its unit of time under that packet, whose length then reads as hours. So the sound must wait for
/// so many packets.
pub const PACKETS_BEFORE_SOUND: usize = 2;

/// Under ffmpeg 4.4 it counts so many `ticks` a second, or else frames.
pub fn filter(joined: &Joined, ticks: Option<u32>) -> Option<String> {
    let rate = joined.rate().to_f64();
    let ticks = ticks.map_or(rate, f64::from);
    let expression = match joined.delay {
        _ if joined.len() < PACKETS_BEFORE_SOUND => return None,
        0 => "PTS".to_owned(),
        delay if !is_before_5_1() => sorted(delay, (1.0 / rate / joined.times.length(0)).min(1.0)),
        delay => approximated(&joined.times, joined.len(), delay, rate, ticks),
    };
    Some(format!("setts=pts=PTS:dts={expression}"))
}

/// Keeps the `delay` latest times in variables, and gives each packet the earliest. The first
/// packets are a `step` apart, as a part of the first frame's length.
fn sorted(delay: usize, step: f64) -> String {
    let [carried, least] = [MOST_DELAY, MOST_DELAY + 1];
    let mut steps = vec![format!("st({carried},PTS)")];
    for slot in 0..delay {
        steps.push(format!(
            "if(eq(N,0),st({slot},PTS-{}*{step:.9}*DURATION))",
            slot + 1
        ));
        steps.push(format!("st({least},min(ld({slot}),ld({carried})))"));
        steps.push(format!("st({slot},max(ld({slot}),ld({carried})))"));
        steps.push(format!("st({carried},ld({least}))"));
    }
    steps.join(";").replace(',', "\\,")
}

/// For ffmpeg 4.4, which takes no commas, and so has no variables: a line with corners that keeps just
/// below the time of the frame `delay` places before.
fn approximated(times: &Times, len: usize, delay: usize, rate: f64, ticks: f64) -> String {
    const MOST_CORNERS: usize = 200;
    let mut tolerance = 1e-9;
    let corners = loop {
        match corners(times, len - 1, tolerance, MOST_CORNERS) {
            Some(corners) => break corners,
            None => tolerance = (2.0 * tolerance).max(0.001),
        }
    };
    // A rounded time must not pass that of its frame.
    let margin = (ticks * (tolerance - 1e-9)).ceil() + f64::from((ticks / rate).fract() != 0.0);
    let mut slope = ticks / rate;
    let mut expression = format!("STARTPTS-{margin}+{slope}*(N-{delay})");
    for &[from, to] in corners.array_windows() {
        let own = ticks * (times.start(to) - times.start(from)) / (to - from) as f64;
        let past = format!("N-{}", from + delay);
        expression += &format!("+({:.6})*({past}+abs({past}))", (own - slope) / 2.0);
        slope = own;
    }
    expression
}

/// Frames from 0 to `last`, between which all times lie within `tolerance` of a straight line. `None`
/// if that takes more than `most`.
fn corners(times: &Times, last: usize, tolerance: f64, most: usize) -> Option<Vec<usize>> {
    let mut corners = vec![0];
    let mut pending = vec![last];
    while let (Some(&from), Some(&to)) = (corners.last(), pending.last()) {
        let step = (times.start(to) - times.start(from)) / (to - from) as f64;
        let error = |frame: usize| {
            (times.start(frame) - times.start(from) - step * (frame - from) as f64).abs()
        };
        match (from + 1..to).max_by(|&a, &b| error(a).total_cmp(&error(b))) {
            Some(worst) if error(worst) > tolerance => pending.push(worst),
            _ => corners.extend(pending.pop()),
        }
        if corners.len() + pending.len() > most {
            return None;
        }
    }
    Some(corners)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_frame_makes_two_corners() {
        let times = Times::of_lengths([0.04, 0.04, 0.04, 2.0, 0.04, 0.04, 0.04].into_iter());
        assert_eq!(corners(&times, 6, 0.001, 9), Some(vec![0, 3, 4, 6]));
        assert_eq!(corners(&times, 6, 0.001, 3), None);
    }
}
