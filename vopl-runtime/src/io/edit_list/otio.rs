//! OpenTimelineIO, in the schemas that every version of it reads.

use super::timeline::{Clip, Sequence, Track};
use crate::frame::Ratio;
use crate::io::losses::Losses;
use serde_json::{Value, json};

pub fn text_of(sequence: &Sequence, losses: &mut Losses) -> String {
    sequence.note_volumes_and_streams(losses);
    sequence.note_placements(losses);
    let empty = [Track::default()];
    let picture = if sequence.picture.is_empty() {
        &empty[..]
    } else {
        &sequence.picture
    };
    let picture = (1..)
        .zip(picture)
        .map(|(number, own)| track(sequence, own, "Video", number));
    let sound = sequence.sound.iter().filter(|track| track.stream == 0);
    let sound = (1..)
        .zip(sound)
        .map(|(number, own)| track(sequence, own, "Audio", number));
    let markers = sequence.markers.iter().map(|marker| {
        json!({
            "OTIO_SCHEMA": "Marker.2",
            "name": marker.title,
            "color": "BLUE",
            "marked_range": range(marker.frame as f64, 0.0, sequence.rate),
        })
    });
    let timeline = json!({
        "OTIO_SCHEMA": "Timeline.1",
        "name": sequence.name,
        "global_start_time": time(0.0, sequence.rate),
        "metadata": {},
        "tracks": {
            "OTIO_SCHEMA": "Stack.1",
            "name": "tracks",
            "markers": Vec::from_iter(markers),
            "children": Vec::from_iter(picture.chain(sound)),
        },
    });
    format!("{timeline:#}\n")
}

fn track(sequence: &Sequence, track: &Track, kind: &str, number: usize) -> Value {
    let rate = sequence.rate;
    let gap = |frames: i64| {
        (frames > 0).then(|| json!({ "OTIO_SCHEMA": "Gap.1", "name": "", "source_range": range(0.0, frames as f64, rate) }))
    };
    let (mut children, mut now) = (Vec::new(), 0);
    for (own, next) in track.with_next() {
        children.extend(gap(own.cut() - now));
        if own.dissolve > 0 {
            let before = own.cut() - own.span[0];
            children.push(json!({
                "OTIO_SCHEMA": "Transition.1",
                "name": "Dissolve",
                "transition_type": "SMPTE_Dissolve",
                "in_offset": time(before as f64, rate),
                "out_offset": time((own.dissolve - before) as f64, rate),
            }));
        }
        now = next.map_or(own.span[1], Clip::cut);
        children.push(clip(own, now - own.cut(), rate));
    }
    // The lowest track gives the edit its length.
    children.extend(gap(sequence.frames - now).filter(|_| (kind, number) == ("Video", 1)));
    json!({ "OTIO_SCHEMA": "Track.1", "name": format!("{}{number}", &kind[..1]), "kind": kind, "children": children })
}

/// It takes so many frames of the sequence. Its times count the file's own frames, from its timecode.
fn clip(clip: &Clip, frames: i64, sequence_rate: Ratio) -> Value {
    let footage = &clip.footage;
    let rate = if footage.is_still {
        sequence_rate
    } else {
        footage.rate
    };
    let first = footage
        .timecode
        .and_then(|own| own.after(0.0, rate))
        .map_or(0.0, |own| own.parts().0 as f64);
    let start = first + clip.shown_at(clip.cut()) * rate.to_f64();
    let length = frames as f64 * rate.to_f64() / sequence_rate.to_f64();
    let has_length = !footage.is_still && footage.seconds > 0.0;
    let effect = match clip.tempo {
        1.0 => None,
        0.0 => Some("FreezeFrame"),
        _ => Some("LinearTimeWarp"),
    };
    let effect = effect.map(|name| json!({ "OTIO_SCHEMA": format!("{name}.1"), "name": "", "effect_name": name, "time_scalar": clip.tempo }));
    json!({
        "OTIO_SCHEMA": "Clip.1",
        "name": footage.name(),
        "source_range": range(start, length, rate),
        "effects": Vec::from_iter(effect),
        "media_reference": {
            "OTIO_SCHEMA": "ExternalReference.1",
            "name": footage.name(),
            "target_url": footage.url(),
            "available_range": has_length.then(|| range(first, footage.seconds * rate.to_f64(), rate)),
        },
    })
}

fn time(frames: f64, rate: Ratio) -> Value {
    // A whole number of frames must not come out a trace short.
    let frames = if (frames - frames.round()).abs() < 1e-3 {
        frames.round()
    } else {
        frames
    };
    json!({ "OTIO_SCHEMA": "RationalTime.1", "rate": rate.to_f64(), "value": frames })
}

fn range(start: f64, length: f64, rate: Ratio) -> Value {
    json!({ "OTIO_SCHEMA": "TimeRange.1", "start_time": time(start, rate), "duration": time(length, rate) })
}
