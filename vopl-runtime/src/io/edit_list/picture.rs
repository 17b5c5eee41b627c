//! Lays a video's shots out as tracks.

use super::timeline::{Clip, Placement, Track, fitted};
use crate::frame::Ratio;
use crate::io::losses::Losses;
use crate::sorting::Sorting;
use crate::video::Video;
use crate::video::shots::{Shot, Unsaid};
use std::collections::BTreeMap;

/// From the lowest up.
pub fn tracks(video: &Video, rate: Ratio, losses: &mut Losses) -> Vec<Track> {
    let mut unsaid = Unsaid::default();
    let shots = video.reel().shots(&mut unsaid);
    for (is_so, what) in [
        (
            unsaid.drawings,
            "all that the script draws, such as labels and colours",
        ),
        (unsaid.fades, "the transitions to and from a blank"),
        (
            unsaid.wipes,
            "the kinds of transitions, which become dissolves",
        ),
        (unsaid.ramps, "the ramps of speed, which become steps"),
    ] {
        if is_so {
            losses.note(what);
        }
    }
    let size = [video.format.width, video.format.height];
    let mut layers = BTreeMap::<_, Vec<_>>::new();
    for shot in shots {
        note_losses(&shot, losses);
        let placed = |clip| Clip {
            placement: placement_of(&shot, size),
            ..clip
        };
        let layer = layers.entry(shot.serials()).or_default();
        layer.extend(Clip::new(&shot.excerpt, rate).map(placed));
    }
    let mut tracks = Vec::<Track>::new();
    for layer in layers.into_values().filter(|clips| !clips.is_empty()) {
        let clips = Track::of(layer, losses).clips;
        let meets = |own: &Clip| {
            clips
                .iter()
                .any(|new| own.span[0] < new.span[1] && new.span[0] < own.span[1])
        };
        let below = tracks
            .iter()
            .rposition(|track| track.clips.iter().any(meets));
        let number = below.map_or(0, |below| below + 1);
        tracks.resize_with(tracks.len().max(number + 1), Track::default);
        tracks[number].clips.extend(clips);
    }
    for track in &mut tracks {
        track.clips.order_by_key(|clip| clip.span[0]);
    }
    tracks
}

fn note_losses(shot: &Shot, losses: &mut Losses) {
    let name = shot.excerpt.media.name();
    if shot.is_filtered {
        losses.note("the filters, crops and fades on the picture");
    }
    if shot
        .layers
        .iter()
        .any(|layer| layer.pose.is_none() || layer.opacity.is_none())
    {
        losses.note(format!("the animation of `{name}`"));
    }
    if shot.layers.iter().any(|layer| layer.has_blend_mode) {
        losses.note(format!("the blend mode of `{name}`"));
    }
}

/// Wherever a picture has been given another size, it is taken to have been fitted to that.
fn placement_of(shot: &Shot, sequence: [usize; 2]) -> Placement {
    let (mut placement, mut room) = (Placement::default(), sequence);
    for layer in &shot.layers {
        placement.scale *= fitted(layer.frame, room);
        if let Some(pose) = layer.pose {
            let centre = |axis: usize| {
                pose.corner[axis] + (layer.size[axis] as f64 - layer.frame[axis] as f64) / 2.0
            };
            let [x, y] = [0, 1].map(|axis| centre(axis) * placement.scale);
            let (sin, cos) = libm::sincos(placement.degrees.to_radians());
            placement.offset[0] += cos * x - sin * y;
            placement.offset[1] += sin * x + cos * y;
            placement.scale *= pose.scale;
            placement.degrees += pose.degrees;
        }
        placement.opacity *= layer.opacity.unwrap_or(1.0);
        room = layer.size;
    }
    placement.scale *= fitted(shot.excerpt.media.size.unwrap_or(room), room);
    placement
}
