//! Decodes sound for the mixer. Each packet is put where its timestamp says.

use super::log;
use super::program::{Ffmpeg, Running};
use crate::error::{Error, Result};
use crate::io::container::nut::{Nut, Packet};
use crate::io::writer::PlaneWriter;
use crate::media::{Clock, Media, Request, SampleSource, SampleStream, SoundFormat};
use crate::sound::{JITTER, Placer};
use std::io::{self, Read};
use std::sync::Arc;

/// Decoders need some seconds of sound before the part that is wanted.
const RUN_UP: f64 = 2.0;
/// Within so many seconds of a file's start it is decoded from there, which is exact in every
/// container.
const NEAR_START: f64 = 60.0;

#[derive(Default)]
struct SoundDecoder;

/// All files share one, so that they can be decoded together.
pub fn source() -> Arc<dyn SampleSource> {
    crate::context::of_run::<SoundDecoder>()
}

impl SampleSource for SoundDecoder {
    fn start(&self, request: &Request) -> Result<Box<dyn SampleStream>> {
        if let Some(time) = seek_time(&request.media, request.from) {
            let mut stream = SoundStream::start(request, Some(time))?;
            // Some containers land late.
            if stream.receive().is_some_and(|seconds| seconds < JITTER) {
                return Ok(Box::new(stream));
            }
        }
        Ok(Box::new(SoundStream::start(request, None)?))
    }

    fn decode_together(&self, requests: &[(Request, f64)]) -> Option<Vec<Vec<f32>>> {
        let mut command = Ffmpeg::new("error");
        let clock = requests.first()?.0.media.clock;
        command.clock(clock);
        for (request, _) in requests {
            if request.media.clock != clock || seek_time(&request.media, request.from).is_some() {
                return None;
            }
            command.input(&request.media.snapshot.path().ok()?);
        }
        for (input, (request, seconds)) in requests.iter().enumerate() {
            let filters = format!("{},atrim=end={seconds:.6}", filters(request, 0.0));
            command.args([
                "-map",
                &format!("{input}:{}", request.stream()),
                &format!("-filter:a:{input}"),
                &filters,
            ]);
        }
        let mut running = command
            .args(["-filter_threads", "1", "-c:a", "pcm_f32le"])
            .nut_output()
            .start()
            .ok()?;
        let mut nut = Nut::new(&mut running.output).ok()?;
        let mut placers: Vec<_> = requests
            .iter()
            .map(|(request, _)| Placer::new(request.format))
            .collect();
        while let Some(packet) = nut.next(&mut running.output).ok()? {
            placers
                .get_mut(packet.stream)?
                .push(packet.seconds, samples(&packet, &mut running.output).ok()?);
        }
        let ended = running.finish();
        let is_clean = ended.check("").is_ok() && log::damage(&ended.log, false).is_none();
        is_clean.then(|| placers.into_iter().map(Placer::into_samples).collect())
    }
}

/// Each format that a track has between two times of its file. That takes a pass over a broadcast
/// stream.
pub fn formats(media: &Media, track: usize, [from, to]: [f64; 2]) -> Result<Vec<SoundFormat>> {
    let track = &media.contents.tracks[track];
    let mut formats = Vec::new();
    if media.contents.is_broadcast {
        let mut command = Ffmpeg::new("verbose");
        command.args(["-max_error_rate", "1"]).clock(media.clock);
        if let Some(time) = seek_time(media, from) {
            command.seek(time);
        }
        command
            .input(&media.snapshot.path()?)
            .args(["-map", &format!("0:{}", track.stream)]);
        let ended = command
            .args([
                "-af",
                &format!("atrim=end={:.6}", to.max(1.0)),
                "-f",
                "null",
                "-",
            ])
            .text()?
            .1;
        formats.extend(log::sound_formats(&ended.log));
        formats.dedup();
    }
    Ok(if formats.is_empty() {
        vec![track.format]
    } else {
        formats
    })
}

/// Where to seek for the sound from some time on; `None` for the file's start.
pub fn seek_time(media: &Media, from: f64) -> Option<f64> {
    let start = match media.clock {
        Clock::Own => media.video_span?[0],
        Clock::FromStart => 0.0,
        Clock::Played | Clock::Computed => return None,
    };
    // A whole second is a whole number of samples.
    (from - start > NEAR_START).then_some((from - RUN_UP).floor())
}

/// ffmpeg makes its filters anew when a stream changes its format, so none may count from the
/// start. `origin` is the time of the file that ffmpeg calls 0.
pub fn filters(request: &Request, origin: f64) -> String {
    let SoundFormat { rate, channels } = request.format;
    let mut filters = format!(
        "asetpts=round(PTS-({:.9})/TB),aresample={rate},aformat=sample_fmts=flt:channel_layouts={channels},atrim=start=0",
        request.from - origin
    );
    let mut tempo = request.tempo;
    if tempo != 1.0 {
        // `atempo` ignores all timestamps but the first.
        filters += &format!(",aresample=async=1:min_hard_comp={JITTER},asetpts=PTS/{tempo}");
    }
    while tempo != 1.0 {
        let step = tempo.clamp(0.5, 2.0);
        filters += &format!(",atempo={step}");
        tempo /= step;
    }
    filters
}

/// Decodes the Matroska stream that `send` writes, in which the file's time `origin` is 0.
pub fn decode_piped(
    request: &Request,
    origin: f64,
    send: impl FnOnce(PlaneWriter<'_>) -> Result<()> + Send + 'static,
) -> Result<Box<dyn SampleStream>> {
    let mut command = Ffmpeg::new("error");
    command.args(["-max_error_rate", "1"]).clock(Clock::Own);
    command
        .args(["-f", "matroska", "-probesize", "32"])
        .piped_input();
    command.args(["-af", &filters(request, origin), "-c:a", "pcm_f32le"]);
    let mut running = command.nut_output().start()?;
    let pipe = running.take_input();
    // It ends by itself once ffmpeg has.
    let feed = crate::context::handed_down(move || send(PlaneWriter::new(&pipe, "ffmpeg")));
    std::thread::Builder::new()
        .spawn(feed)
        .map_err(|cause| Error::io("cannot start a thread", &cause))?;
    Ok(Box::new(SoundStream::of(running, request)?))
}

struct SoundStream {
    media: Arc<Media>,
    running: Running,
    nut: Nut,
    placer: Placer,
    has_ended: bool,
}

impl SoundStream {
    fn start(request: &Request, seek: Option<f64>) -> Result<Self> {
        let media = &request.media;
        let mut command = Ffmpeg::new("error");
        command.args(["-max_error_rate", "1"]).clock(media.clock);
        let mut origin = 0.0;
        match seek {
            Some(time) if media.clock == Clock::FromStart => {
                command.args(["-noaccurate_seek", "-ss", &time.to_string()]);
                origin = time;
            }
            Some(time) => _ = command.seek(time),
            None => {}
        }
        command
            .input(&media.snapshot.path()?)
            .args(["-map", &format!("0:{}", request.stream())]);
        command
            .args(["-af", &filters(request, origin), "-c:a", "pcm_f32le"])
            .nut_output();
        if media.clock == Clock::Played && media.video_span.is_some() {
            command
                .args(["-map", "0:V:0", "-c:v", "copy"])
                .copy_tracks(&media.contents.tracks)
                .args(["-f", "null", "-"]);
        }
        Self::of(command.start()?, request)
    }

    fn of(mut running: Running, request: &Request) -> Result<Self> {
        let media = &request.media;
        let nut =
            Nut::new(&mut running.output).map_err(|cause| Error::io(cannot_read(media), &cause))?;
        Ok(Self {
            media: media.clone(),
            running,
            nut,
            placer: Placer::new(request.format),
            has_ended: false,
        })
    }

    /// Hands the next packet to the placer, and gives its time. If the pipe breaks off, ffmpeg's
    /// end tells why.
    fn receive(&mut self) -> Option<f64> {
        let packet = self.nut.next(&mut self.running.output).ok()??;
        self.placer.push(
            packet.seconds,
            samples(&packet, &mut self.running.output).ok()?,
        );
        Some(packet.seconds)
    }
}

impl SampleStream for SoundStream {
    fn append_to(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        while !self.has_ended && !self.placer.is_ready() {
            if self.receive().is_none() {
                self.has_ended = true;
                self.running.finish().check(cannot_read(&self.media))?;
            }
        }
        self.media.snapshot.file().check_unchanged()?;
        Ok(self.placer.append_to(samples))
    }
}

fn samples(packet: &Packet, pipe: impl Read) -> io::Result<Vec<f32>> {
    let mut bytes = Vec::new();
    packet.data(pipe).read_to_end(&mut bytes)?;
    Ok(bytes
        .as_chunks()
        .0
        .iter()
        .map(|&value| f32::from_le_bytes(value))
        .collect())
}

fn cannot_read(media: &Media) -> String {
    format!("cannot read the sound of `{}`", media.name())
}
