//! Lays a video's voices out as tracks.

use super::timeline::{Clip, Track};
use crate::frame::Ratio;
use crate::io::losses::Losses;
use crate::media::{Excerpt, Media};
use crate::sound::Voice;
use crate::video::provenance::Footage;
use crate::video::shots::joined;
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

/// Two fades that differ by less than so many seconds make one cross-fade.
const SAME_FADE: f64 = 0.05;

/// A stretch of one file at one volume.
struct Part {
    excerpt: Excerpt<Footage>,
    gain: f32,
    /// For how many seconds it fades in, and out.
    fades: [f64; 2],
}

/// `picture` has the files whose frames are known too.
pub fn tracks(voices: &[Voice], picture: &[Track], rate: Ratio, losses: &mut Losses) -> Vec<Track> {
    let shown = picture.iter().flat_map(|track| &track.clips);
    let mut files =
        HashMap::from_iter(shown.map(|clip| (clip.footage.path.clone(), clip.footage.clone())));
    let mut parts = Vec::new();
    for voice in voices.iter().filter(|voice| voice.gain > 0.0) {
        parts.extend(parts_of(voice, &mut files, rate, losses));
    }
    let mut tracks = Vec::new();
    for lane in lanes(joined(parts, |part| part.excerpt.played, join), losses) {
        let streams = |part: &Part| part.excerpt.media.sound.len();
        for stream in 0..lane.iter().map(streams).max().unwrap_or(0) {
            let clip = |part: &Part| {
                Some(Clip {
                    gain: part.gain,
                    ..Clip::new(&part.excerpt, rate)?
                })
            };
            let clips = lane
                .iter()
                .filter(|part| stream < streams(part))
                .filter_map(clip);
            tracks.push(Track {
                stream,
                ..Track::of(clips, losses)
            });
        }
    }
    tracks.retain(|track| !track.clips.is_empty());
    tracks
}

fn parts_of(
    voice: &Voice,
    files: &mut HashMap<PathBuf, Arc<Footage>>,
    rate: Ratio,
    losses: &mut Losses,
) -> Vec<Part> {
    let [start, end] = voice.excerpt.played;
    let mut origins = voice.origins(start, end);
    origins.retain(|(origin, _)| !origin.media.contents.is_computed);
    match (voice.excerpt.media.contents.is_computed, origins.is_empty()) {
        (true, true) => losses.note("the sound that the script computes"),
        (true, false) => losses.note("the filters on the sound"),
        _ if voice.has_envelopes() => losses.note("a volume that changes with time"),
        _ => {}
    }
    let [first, last] = [start, end].map(|time| voice.gain_at(time));
    let part = |(origin, _): (Excerpt, f32)| {
        let path = origin.media.snapshot.original_path().to_owned();
        let footage = files
            .entry(path)
            .or_insert_with(|| footage_of(&origin.media, rate).into());
        let zero = origin.media.video_span.map_or(0.0, |span| span[0]);
        let mut excerpt = Excerpt::new(footage.clone(), 0.0, 0.0);
        (excerpt.played, excerpt.source) = (origin.played, origin.source.map(|time| time - zero));
        let fades = [first < last, last < first].map(|fades| if fades { end - start } else { 0.0 });
        Part {
            excerpt,
            gain: voice.gain,
            fades,
        }
    };
    origins.into_iter().map(part).collect()
}

/// For a file that is only heard. Its length is 0 where nobody has needed it.
fn footage_of(media: &Media, rate: Ratio) -> Footage {
    let timecode = media.contents.timecode;
    Footage {
        path: media.snapshot.original_path().to_owned(),
        size: None,
        rate: timecode.map_or(rate, |own| own.parts().1),
        seconds: media.video_span.map_or(0.0, |[start, end]| end - start),
        is_still: false,
        timecode,
        sound: media
            .contents
            .tracks
            .iter()
            .map(|track| track.format)
            .collect(),
    }
}

fn join(part: &mut Part, next: &Part) -> bool {
    let goes_on = part.gain == next.gain
        && part.fades[1] + next.fades[0] == 0.0
        && part.excerpt.leads_into(&next.excerpt);
    if goes_on {
        part.excerpt.extend(&next.excerpt);
        part.fades[1] = next.fades[1];
    }
    goes_on
}

/// Parts in one lane overlap only where they cross-fade.
fn lanes(parts: Vec<Part>, losses: &mut Losses) -> Vec<Vec<Part>> {
    let mut lanes = Vec::<Vec<Part>>::new();
    for mut part in parts {
        let overlap =
            |lane: &[Part]| lane[lane.len() - 1].excerpt.played[1] - part.excerpt.played[0];
        let cross_fades = |lane: &Vec<Part>| {
            let fades = [lane[lane.len() - 1].fades[1], part.fades[0]];
            fades
                .iter()
                .all(|&fade| fade > 0.0 && (fade - overlap(lane)).abs() < SAME_FADE)
        };
        if let Some(number) = lanes.iter().position(cross_fades) {
            part.fades[0] = 0.0;
            lanes[number]
                .last_mut()
                .into_iter()
                .for_each(|last| last.fades[1] = 0.0);
            lanes[number].push(part);
        } else if let Some(lane) = lanes
            .iter_mut()
            .find(|lane| overlap(lane) < crate::media::SAME_TIME)
        {
            lane.push(part);
        } else {
            lanes.push(vec![part]);
        }
    }
    if lanes.iter().flatten().any(|part| part.fades != [0.0; 2]) {
        losses.note("the fades of the sound");
    }
    lanes
}
