//! Integrated loudness, by EBU R 128.

use super::{BLOCK, Heard};
use crate::error::{Error, Result};
use crate::video::Timeline;
use ebur128::{EbuR128, Mode};

/// In LUFS; minus infinity for silence, and for less than 0.4 s of sound.
pub(crate) fn loudness(timeline: &Timeline) -> Result<f64> {
    crate::journal::repeated(|| "measuring the loudness".to_owned(), || measure(timeline))
}

fn measure(timeline: &Timeline) -> Result<f64> {
    let Some(heard) = Heard::in_timeline(timeline) else {
        return Ok(f64::NEG_INFINITY);
    };
    let failure =
        |cause: ebur128::Error| Error::new(format!("cannot measure the loudness: {cause}"));
    // The histogram keeps memory flat.
    let mode = Mode::I | Mode::HISTOGRAM;
    let mut meter = EbuR128::new(
        heard.format.channels.count() as u32,
        heard.format.rate,
        mode,
    )
    .map_err(failure)?;
    let mut mixer = heard.mixer(0);
    while mixer.position() < heard.samples() {
        let count = BLOCK.min((heard.samples() - mixer.position()) as usize);
        meter.add_frames_f32(&mixer.next(count)?).map_err(failure)?;
    }
    meter.loudness_global().map_err(failure)
}
