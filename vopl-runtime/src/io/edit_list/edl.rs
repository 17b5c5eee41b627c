//! A CMX 3600 edit decision list: one track of picture and four channels of sound, all timed at one rate.

use super::timeline::{Clip, Sequence, Track};
use crate::io::losses::Losses;
use crate::media::Timecode;
use crate::sorting::Sorting;
use std::fmt::Write;

/// What the list calls the channels of sound, by the first one's number and how many there are.
const CHANNELS: [&[&[&str]]; 4] = [
    &[&["A"], &["AA"]],
    &[&["A2"], &["A2", "A3"]],
    &[&["A3"], &["A3", "A4"]],
    &[&["A4"]],
];

struct Event<'a> {
    channel: &'a str,
    clip: &'a Clip,
    /// The clip that it dissolves from.
    previous: Option<&'a Clip>,
    /// A dissolve belongs to the clip that it leads to.
    end: i64,
}

pub fn text_of(sequence: &Sequence, losses: &mut Losses) -> String {
    sequence.note_volumes_and_streams(losses);
    let mut events = Vec::from_iter(
        sequence
            .picture
            .iter()
            .take(1)
            .flat_map(|track| events_of(track, "V")),
    );
    match sequence.picture.len() {
        0 | 1 => sequence.note_placements(losses),
        _ => losses.note("the layers"),
    }
    let mut used = 0;
    for track in sequence.sound.iter().filter(|track| track.stream == 0) {
        let channels = |clip: &Clip| clip.footage.sound[0].channels.count();
        let most_channels = track.clips.iter().map(channels).max().unwrap_or(0);
        if most_channels > 2 {
            losses.note("all but the first two channels of a file");
        }
        let is_stereo = most_channels > 1;
        match CHANNELS
            .get(used)
            .and_then(|choices| choices.get(usize::from(is_stereo)))
        {
            Some(channels) => events.extend(
                channels
                    .iter()
                    .flat_map(|channel| events_of(track, channel)),
            ),
            None => losses.note("all sound past four channels"),
        }
        used += 1 + usize::from(is_stereo);
    }
    events.order_by_key(|event| event.clip.span[0]);

    let source_of = |clip: &Clip| clip.footage.timecode_after(0.0, sequence.rate).parts().2;
    let drops_frames = events.first().is_some_and(|event| source_of(event.clip));
    let midnight =
        Timecode::midnight(sequence.rate, drops_frames).expect("a standard rate has timecode");
    let list = List { sequence, midnight };
    let mode = |drops_frames| {
        if drops_frames {
            "FCM: DROP FRAME"
        } else {
            "FCM: NON-DROP FRAME"
        }
    };
    let mut text = format!(
        "TITLE: {}\n{}\n",
        one_line(&sequence.name),
        mode(drops_frames)
    );
    let mut latest_mode = drops_frames;
    let mut markers = sequence.markers.iter().peekable();
    for (number, event) in (1..).zip(&events) {
        text.push('\n');
        if std::mem::replace(&mut latest_mode, source_of(event.clip)) != latest_mode {
            let _ = writeln!(text, "{}", mode(latest_mode));
        }
        text += &list.event(number, event);
        while let Some(marker) =
            markers.next_if(|marker| marker.frame < event.end || number == events.len())
        {
            let _ = writeln!(
                text,
                "* LOC: {} BLUE    {}",
                with_colons(list.record(marker.frame)),
                one_line(&marker.title)
            );
        }
    }
    text
}

fn events_of<'a>(track: &'a Track, channel: &'a str) -> impl Iterator<Item = Event<'a>> {
    let previous = [None].into_iter().chain(track.clips.iter().map(Some));
    track
        .with_next()
        .zip(previous)
        .map(move |((clip, next), previous)| Event {
            channel,
            clip,
            previous: previous.filter(|_| clip.dissolve > 0),
            end: next.map_or(clip.span[1], |next| next.span[0]),
        })
}

struct List<'a> {
    sequence: &'a Sequence,
    midnight: Timecode,
}

impl List<'_> {
    fn record(&self, frame: i64) -> Timecode {
        let rate = self.sequence.rate;
        self.midnight
            .after(frame as f64 / rate.to_f64(), rate)
            .expect("it has this rate already")
    }

    /// The source's timecodes for some frames of the sequence. At full speed both last equally long.
    fn source(&self, clip: &Clip, [start, end]: [i64; 2]) -> [Timecode; 2] {
        let rate = self.sequence.rate;
        let first = clip.footage.timecode_after(clip.shown_at(start), rate);
        let frames = match clip.tempo {
            0.0 => f64::from(end > start),
            tempo => ((end - start) as f64 * tempo).max(-first.parts().0 as f64),
        };
        [
            first,
            first.after(frames / rate.to_f64(), rate).unwrap_or(first),
        ]
    }

    fn event(&self, number: usize, event: &Event<'_>) -> String {
        let (clip, start) = (event.clip, event.clip.span[0]);
        let line = |clip: &Clip, kind: &str, span: [i64; 2]| {
            let ([source_in, source_out], [record_in, record_out]) = (
                self.source(clip, span),
                span.map(|frame| self.record(frame)),
            );
            format!(
                "{number:03}  AX       {:<5} {kind:<8} {source_in} {source_out} {record_in} {record_out}\n",
                event.channel
            )
        };
        let mut text = match event.previous {
            Some(previous) => {
                line(previous, "C", [start; 2])
                    + &line(
                        clip,
                        &format!("D    {:03}", clip.dissolve),
                        [start, event.end],
                    )
            }
            None => line(clip, "C", [start, event.end]),
        };
        if clip.tempo != 1.0 {
            let (speed, [first, _]) = (
                clip.tempo * self.sequence.rate.to_f64(),
                self.source(clip, clip.span),
            );
            let _ = writeln!(
                text,
                "M2   AX       {speed:05.1}                {}",
                with_colons(first)
            );
        }
        let name = |clip: &Clip| one_line(&clip.footage.name());
        let _ = writeln!(
            text,
            "* FROM CLIP NAME: {}",
            name(event.previous.unwrap_or(clip))
        );
        if event.previous.is_some() {
            let _ = writeln!(text, "* TO CLIP NAME: {}", name(clip));
        }
        let _ = writeln!(
            text,
            "* FROM CLIP: {}",
            one_line(&clip.footage.path.display().to_string())
        );
        text
    }
}

/// In notes, readers take no semicolon for drop-frame.
fn with_colons(timecode: Timecode) -> String {
    timecode.to_string().replace(';', ":")
}

/// A new line would start an event of its own.
fn one_line(text: &str) -> String {
    text.replace(
        |own: char| own.is_control() || matches!(own, '\u{2028}' | '\u{2029}'),
        " ",
    )
}
