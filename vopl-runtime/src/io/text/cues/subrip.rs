//! SubRip has no specification, and people space and number it freely. So a cue runs from its
//! timing to the next one's counter.

use super::timing::is_timing;
use super::{Block, Gap, Line, Outline};

pub fn outline<'a>(lines: &'a [Line<'a>]) -> Outline<'a> {
    let timings: Vec<_> = (0..lines.len())
        .filter(|&position| is_timing(lines[position].text))
        .collect();
    let head = &lines[..timings.first().copied().unwrap_or(0)];
    let is_numbered = head.last().is_some_and(is_counter);
    let mut blocks = Vec::new();
    for (count, &position) in timings.iter().enumerate() {
        let next = timings.get(count + 1).copied();
        let mut body = &lines[position + 1..next.unwrap_or(lines.len())];
        if let (Some((last, rest)), Some(next)) = (body.split_last(), next) {
            let leaves_body = last.gap != Gap::None;
            let joins_timing = lines[next].gap == Gap::None;
            let opens_next_cue = match is_numbered {
                true => leaves_body || joins_timing,
                false => leaves_body && joins_timing,
            };
            if opens_next_cue && is_counter(last) {
                body = rest;
            }
        }
        blocks.push(Block {
            timing: &lines[position],
            body,
            shift: 0.0,
        });
    }
    let stray = head.iter().find(|line| !is_counter(line));
    Outline {
        blocks,
        stray: stray.map(|line| line.number),
        unfollowed_map: None,
    }
}

fn is_counter(line: &Line<'_>) -> bool {
    line.text.bytes().all(|byte| byte.is_ascii_digit())
}
