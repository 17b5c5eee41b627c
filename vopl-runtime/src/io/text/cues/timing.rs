//! The line that gives a cue's start and end.

use crate::error::{Error, Result};
use crate::time::Time;

/// Also when it is malformed, so that it is reported and not drawn. Speech may hold an arrow, or
/// start with a time of day.
pub fn is_timing(line: &str) -> bool {
    let start = marks_in_time(line);
    match line.split_once("->") {
        Some((_, rest)) => {
            let end = marks_in_time(rest);
            // Dates and numbers have marks too.
            let has_clock = line.contains(':') || line.contains("-->") && start.min(end) >= 3;
            has_clock && (start.min(end) >= 1 || start.max(end) >= 2 || is_bare(line))
        }
        None => start >= 3 && line.contains(':') && is_bare(line),
    }
}

/// How many colons, points and commas stand between digits at the start of `text`.
fn marks_in_time(text: &str) -> usize {
    let is_mark = |character| matches!(character, ':' | ',' | '.');
    let is_part = |character: char| character.is_ascii_digit() || is_mark(character);
    let mut words = text.trim_start().split(|character| !is_part(character));
    let time = words.next().unwrap_or_default();
    match time.starts_with(|first: char| first.is_ascii_digit()) {
        true => time.matches(is_mark).count(),
        false => 0,
    }
}

/// It has digits and no words.
fn is_bare(line: &str) -> bool {
    line.contains(|character: char| character.is_ascii_digit())
        && !line.contains(char::is_alphabetic)
}

/// The start and the end in seconds, `shift` later. What lies before the video is cut off.
pub fn parse(line: &str, shift: f64) -> Result<[f64; 2]> {
    let malformed =
        || Error::new("this is no cue's timing").hint("write it as 00:01:23,500 --> 00:01:25,000");
    let (start, rest) = line.split_once("-->").ok_or_else(malformed)?;
    let start = match start.trim().split_once([' ', '\t']) {
        Some((counter, start)) if counter.parse::<u32>().is_ok() => time(start)?,
        _ => time(start.trim())?,
    };
    // Settings may follow.
    let end = time(rest.split_whitespace().next().ok_or_else(malformed)?)?;
    if end < start {
        return Err(Error::new(format!(
            "this cue ends at {end}, before it starts at {start}"
        )));
    }
    let seconds =
        |time: Time| Time::from_secs_f64((time.as_secs_f64() + shift).max(0.0)).checked_seconds();
    Ok([seconds(start)?, seconds(end)?])
}

/// Some programs write a colon before the milliseconds.
fn time(text: &str) -> Result<Time> {
    match text.rsplit_once(':') {
        Some((clock, milliseconds))
            if text.matches(':').count() == 3 && milliseconds.len() == 3 =>
        {
            format!("{clock}.{milliseconds}").parse()
        }
        _ => text.parse(),
    }
}
