//! Integrated loudness, by EBU R 128.

use crate::error::{Error, Result};
use crate::media::Channels;
use crate::sound::{Heard, Reader, peak};
use crate::video::Timeline;
use ebur128::{Channel, EbuR128, Mode};

/// Each is that of the track that has the most.
pub(crate) struct Loudness {
    /// Minus infinity for silence, and for less than 0.4 s of sound.
    pub lufs: f64,
    /// The largest size of a sample.
    pub peak: f32,
}

pub(crate) fn loudness(timeline: &Timeline) -> Result<Loudness> {
    let measure = || {
        let heard = timeline.heard();
        let mut most = Loudness {
            lufs: f64::NEG_INFINITY,
            peak: 0.0,
        };
        for track in (0..heard.tracks.len()).filter(|_| !heard.is_silence()) {
            let own = of_track(&heard, track)?;
            (most.lufs, most.peak) = (most.lufs.max(own.lufs), most.peak.max(own.peak));
        }
        Ok(most)
    };
    crate::journal::repeated(|| "measuring the loudness".to_owned(), measure)
}

fn of_track(heard: &Heard, track: usize) -> Result<Loudness> {
    let failure =
        |cause: ebur128::Error| Error::new(format!("cannot measure the loudness: {cause}"));
    let format = heard.format(track);
    // The histogram keeps memory flat.
    let mode = Mode::I | Mode::HISTOGRAM;
    let mut meter =
        EbuR128::new(format.channels.count() as u32, format.rate, mode).map_err(failure)?;
    meter
        .set_channel_map(&weights(format.channels))
        .map_err(failure)?;
    let (mut largest, mut added) = (0.0_f32, Ok(()));
    Reader::new(heard, track, format).visit(0..heard.len(track), |samples| {
        largest = largest.max(peak(samples));
        added = added.and_then(|()| meter.add_frames_f32(samples));
    })?;
    Ok(Loudness {
        lufs: added
            .and_then(|()| meter.loudness_global())
            .map_err(failure)?,
        peak: largest,
    })
}

/// Surround speakers count for more, and the subwoofer not at all.
fn weights(channels: Channels) -> Vec<Channel> {
    let weight = |speaker| match speaker {
        Some("LFE") => Channel::Unused,
        Some("BL" | "BR" | "BC" | "SL" | "SR") => Channel::LeftSurround,
        _ => Channel::Center,
    };
    let mut speakers = channels.speakers();
    (0..channels.count())
        .map(|_| weight(speakers.next()))
        .collect()
}
