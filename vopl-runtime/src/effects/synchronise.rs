//! Gives a video the sound of another recorder, whose clock runs a little fast or slow.

use super::derived::{Process, Stream, between, derived, interleaved};
use crate::error::{Error, Result};
use crate::listen::align::align;
use crate::media::SoundFormat;
use crate::sound::{BLOCK, Heard};
use crate::video::{Sound, Video};
use rubato::audioadapter_buffers::direct::{InterleavedSlice, SequentialSliceOfVecs};
use rubato::{
    Async, FixedAsync, Resampler, SincInterpolationParameters, SincInterpolationType,
    WindowFunction,
};

/// A drift of fewer seconds in all is not worth changing the samples for.
const LEAST_DRIFT: f64 = 0.002;
const SINC_TAPS: usize = 128;

struct Resampled {
    heard: Heard,
    /// The samples that come out for each that goes in.
    ratio: f64,
}

/// `sync(v, m)`.
pub fn sync(video: &Video, recording: &Sound) -> Result<Video> {
    let video = video.measured()?;
    let synced = sync_sound(&crate::clips::sound_of(&video)?, recording)?;
    crate::clips::with_sound(&video, &synced)
}

/// `sync(m, other)`.
pub fn sync_sound(base: &Sound, recording: &Sound) -> Result<Sound> {
    let (own, heard) = (base.timeline.heard(), recording.timeline.heard());
    let alignment = align(&own, &heard)?;
    let (recording, start) = match (alignment.pace - 1.0).abs() * own.seconds.min(heard.seconds) {
        ..LEAST_DRIFT => (recording.clone(), alignment.offset()),
        _ => {
            // What precedes the video need not be resampled.
            let skipped = (-alignment.start / alignment.pace - 1.0).floor().max(0.0);
            let rest =
                recording.between(crate::Time::from_secs_f64(skipped), recording.duration())?;
            let (heard, ratio) = (rest.timeline.heard(), alignment.pace);
            let process = Resampled {
                heard: heard.clone(),
                ratio,
            };
            let sound = derived(&heard, heard.tracks.clone(), heard.seconds * ratio, process)?;
            (sound, alignment.start + skipped * ratio)
        }
    };
    Ok(base.with(|timeline| {
        timeline
            .with_voices(Vec::new())
            .mixed_with(&recording.timeline, start)
    }))
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot resample the sound: {cause}"))
}

impl Process for Resampled {
    fn format(&self, track: usize) -> SoundFormat {
        self.heard.format(track)
    }

    fn can_seek(&self) -> bool {
        false
    }

    fn start(&self, track: usize, _: i64) -> Result<Stream> {
        let format = self.format(track);
        let channels = format.channels.count();
        let sinc = SincInterpolationParameters::new(SINC_TAPS, WindowFunction::BlackmanHarris2)
            .oversampling_factor(512)
            .interpolation(SincInterpolationType::Linear);
        let resampler =
            Async::<f32>::new_sinc(self.ratio, 1.0, &sinc, BLOCK, channels, FixedAsync::Output);
        let mut resampler = resampler.map_err(failure)?;
        let delay = resampler.output_delay() as i64;
        let mut mixer = self.heard.mixer(track, format, 0);
        let late = move || {
            let count = resampler.input_frames_next();
            let (samples, mut rows) = (mixer.next(count)?, vec![vec![0.0; BLOCK]; channels]);
            let input = InterleavedSlice::new(&samples, channels, count).map_err(failure)?;
            let mut output =
                SequentialSliceOfVecs::new_mut(&mut rows, channels, BLOCK).map_err(failure)?;
            resampler
                .process_into_buffer(&input, &mut output, None)
                .map_err(failure)?;
            Ok(Some(interleaved(&rows)))
        };
        let end = format.sample_at(self.heard.seconds * self.ratio);
        Ok(between(Box::new(late), channels, -delay, 0..end))
    }
}
