//! Renders one track of a video's sound to a temporary file of floats.

use super::media::{Media, Track};
use super::program::Ffmpeg;
use crate::cleanup::Temporary;
use crate::error::{Error, Result};
use crate::sound::Voice;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

/// Sample frames that are mixed at a time.
const BLOCK: i64 = 1 << 15;
/// Decoders need some sound before the part that is wanted.
const RUN_UP: f64 = 2.0;
/// Parts of a file that are closer than this many seconds are decoded in one go.
const NEAR: f64 = 60.0;

pub struct Mixed {
    pub file: Temporary,
    pub track: Track,
}

struct Mixer {
    number: usize,
    rate: f64,
    channels: usize,
    out: File,
}

/// The highest rate and the most channels among the voices win. `None` if none has such a track.
pub fn mix(voices: &[Voice], number: usize, duration: f64) -> Result<Option<Mixed>> {
    let voices: Vec<_> = voices.iter().filter(|voice| number < voice.media.tracks.len()).collect();
    let widest = |a: Track, b: Track| Track { rate: a.rate.max(b.rate), channels: a.channels.max(b.channels), ..a };
    let Some(track) = voices.iter().map(|voice| voice.media.tracks[number].clone()).reduce(widest) else {
        return Ok(None);
    };
    let (out, file) = Temporary::create_in(&std::env::temp_dir()).map_err(no_room)?;
    let mut mixer = Mixer { number, rate: track.rate.into(), channels: track.channels, out };
    mixer.out.set_len(mixer.offset(mixer.samples(duration))).map_err(no_room)?;

    let mut by_source: HashMap<_, Vec<&Voice>> = HashMap::new();
    for voice in voices {
        by_source
            .entry((Arc::as_ptr(&voice.media), (voice.tempo().abs() * 1e6).round() as u64))
            .or_default()
            .push(voice);
    }
    for mut voices in by_source.into_values() {
        voices.sort_by(|a, b| span(a)[0].total_cmp(&span(b)[0]));
        // A change of tempo is only roughly even, so each such voice is decoded by itself.
        for group in
            voices.chunk_by(|a, b| span(a) == span(b) || a.tempo().abs() == 1.0 && span(b)[0] < span(a)[1] + NEAR)
        {
            let (from, to) = (span(group[0])[0], group.iter().map(|voice| span(voice)[1]).fold(f64::MIN, f64::max));
            let mut decoded = mixer.decode(&group[0].media, from, to, group[0].tempo().abs())?;
            group.iter().try_for_each(|voice| mixer.add(voice, &mut decoded, from)).map_err(no_room)?;
        }
    }
    Ok(Some(Mixed { file, track }))
}

fn span(voice: &Voice) -> [f64; 2] {
    [voice.source[0].min(voice.source[1]), voice.source[0].max(voice.source[1])]
}

fn no_room(cause: io::Error) -> Error {
    Error::io("cannot keep sound in a temporary file", &cause).hint("TMPDIR chooses its folder")
}

impl Mixer {
    fn samples(&self, seconds: f64) -> i64 {
        (seconds * self.rate).round() as i64
    }

    fn offset(&self, sample: i64) -> u64 {
        sample as u64 * 4 * self.channels as u64
    }

    /// The file's sound between two of its times, with silence in any gaps.
    fn decode(&self, media: &Media, from: f64, to: f64, mut tempo: f64) -> Result<File> {
        let mut command = Ffmpeg::new("error");
        command.args(["-max_error_rate", "1"]).args(media.keeps_times.then_some("-copyts"));
        if media.keeps_times && media.video_span.is_some_and(|[start, _]| from - start > NEAR) {
            command.args(["-seek_timestamp", "1", "-noaccurate_seek", "-ss", &format!("{:.6}", from - RUN_UP)]);
        }
        let mut filters = format!(
            "asetpts=PTS-({from:.9})/TB,aresample={}:async=1:min_hard_comp=0.02:first_pts=0,atrim=end={:.6}",
            self.rate,
            to - from + 0.1
        );
        while tempo != 1.0 {
            let step = tempo.clamp(0.5, 2.0);
            filters += &format!(",atempo={step}");
            tempo /= step;
        }
        command.input(&media.snapshot.path()?).args([
            "-map",
            &format!("0:{}", media.tracks[self.number].stream),
            "-af",
            &filters,
        ]);
        let mut running = command.args(["-ac", &self.channels.to_string(), "-f", "f32le", "-"]).start()?;
        let mut decoded = tempfile::tempfile().map_err(no_room)?;
        io::copy(&mut running.output, &mut decoded).map_err(no_room)?;
        running.finish().check(format!("cannot read the sound of `{}`", media.snapshot.name()))?;
        Ok(decoded)
    }

    /// Adds a voice to the output. `decoded` starts at the file's time `origin`, and has the voice's tempo.
    fn add(&mut self, voice: &Voice, decoded: &mut File, origin: f64) -> io::Result<()> {
        let ([first, end], tempo) = (voice.heard.map(|time| self.samples(time)), voice.tempo());
        let at_first = self.samples((voice.source_at(first as f64 / self.rate) - origin) / tempo.abs());
        for start in (first..end).step_by(BLOCK as usize) {
            let len = BLOCK.min(end - start);
            let position = if tempo > 0.0 { at_first + (start - first) } else { at_first - (start - first) - len };
            let (source, mut sums) = (self.read(decoded, position, len)?, self.read(&self.out, start, len)?);
            for (step, sum) in sums.chunks_exact_mut(self.channels).enumerate() {
                let gain = voice.gain_at(voice.source_at((start + step as i64) as f64 / self.rate));
                let source = &source[self.channels * if tempo > 0.0 { step } else { len as usize - 1 - step }..];
                sum.iter_mut().zip(source).for_each(|(sum, sample)| *sum += sample * gain);
            }
            self.out.seek(SeekFrom::Start(self.offset(start)))?;
            self.out.write_all(&sums.iter().flat_map(|sum| sum.to_le_bytes()).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    /// `len` sample frames from `start` on; outside the file they are silent.
    fn read(&self, mut file: &File, start: i64, len: i64) -> io::Result<Vec<f32>> {
        let (before, wanted) = ((-start).clamp(0, len), self.offset(len));
        let mut bytes = vec![0; self.offset(before) as usize];
        file.seek(SeekFrom::Start(self.offset(start.max(0))))?;
        file.take(self.offset(len - before)).read_to_end(&mut bytes)?;
        bytes.resize(wanted as usize, 0);
        Ok(bytes.as_chunks().0.iter().map(|&sample| f32::from_le_bytes(sample)).collect())
    }
}
