//! Takes noise out of speech, with RNNoise.

use super::derived::{Process, Stream, between, derived, interleaved};
use crate::error::Result;
use crate::media::SoundFormat;
use crate::sound::{Heard, Reader};
use crate::video::Sound;
use nnnoiseless::DenoiseState;

/// The network knows no other.
const RATE: u32 = 48_000;
/// It counts in 16-bit samples.
const FULL_SCALE: f32 = 32_768.0;
/// It takes so many samples at a time, and gives each as many later.
const FRAME: usize = DenoiseState::FRAME_SIZE;
const CHUNK: usize = 50 * FRAME;
/// The high-pass filter has settled after so many samples.
const SETTLING: usize = 10 * FRAME;

struct Denoised(Heard);

/// `denoise(m)`.
pub fn denoise_speech(sound: &Sound) -> Result<Sound> {
    let heard = sound.timeline.heard();
    derived(
        &heard,
        heard.tracks.clone(),
        heard.seconds,
        Denoised(heard.clone()),
    )
}

impl Process for Denoised {
    fn format(&self, track: usize) -> SoundFormat {
        SoundFormat {
            rate: RATE,
            ..self.0.format(track)
        }
    }

    fn can_seek(&self) -> bool {
        false
    }

    fn start(&self, track: usize, _: i64) -> Result<Stream> {
        let mut reader = Reader::new(&self.0, track, self.format(track));
        let channels = reader.format().channels.count();
        let mut networks = Vec::from_iter((0..channels).map(|_| DenoiseState::new()));
        let mut position = 0;
        let late = move || {
            let mut rows = reader.read(position..position + (CHUNK + SETTLING) as i64)?;
            position += CHUNK as i64;
            for (row, network) in rows.iter_mut().zip(&mut networks) {
                high_pass_backwards(row);
                row.truncate(CHUNK);
                for frame in row.as_chunks_mut::<FRAME>().0 {
                    let noisy = frame.map(|sample| sample * FULL_SCALE);
                    network.process_frame(frame, &noisy);
                    frame.iter_mut().for_each(|sample| *sample /= FULL_SCALE);
                }
            }
            Ok(Some(interleaved(&rows)))
        };
        let end = self.format(track).sample_at(self.0.seconds);
        Ok(between(Box::new(late), channels, -(FRAME as i64), 0..end))
    }
}

/// RNNoise starts with this filter, which shifts the phase of a voice's lowest tones. Running it backwards
/// first takes that shift out.
fn high_pass_backwards(samples: &mut [f32]) {
    const FEEDBACK: [f64; 2] = [1.99599, -0.996];
    let mut state = [0.0; 2];
    for sample in samples.iter_mut().rev() {
        let input = f64::from(*sample);
        let output = input + state[0];
        state = [
            state[1] - 2.0 * input + FEEDBACK[0] * output,
            input + FEEDBACK[1] * output,
        ];
        *sample = output as f32;
    }
}
