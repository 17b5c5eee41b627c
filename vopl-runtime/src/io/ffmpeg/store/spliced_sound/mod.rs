//! An audio track that is spliced from copied and encoded packets, and goes into its file as it is.
//!
//! It serves `-c:a copy` after a cut. With nothing to copy, it encodes a long track on all cores. Either
//! way the work goes on in the background, while the frames are made.

mod codec;
mod encoding;
mod layout;
mod original;
mod spool;

pub use codec::Codec;

use crate::context;
use crate::error::{Error, Result, warn_once};
use crate::io::container::matroska::CodedSound;
use crate::media::{Clock, Media, SoundFormat};
use crate::sorting::Sorting;
use crate::sound::{Mixer, Voice};
use layout::{Copied, FEWEST_COPIED, Layout};
use original::Original;
use spool::{Place, Spool};
use std::collections::HashMap;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

/// A joint may move by so many packets, to where both sides have the same window.
const JOINT_SLACK: i64 = (FEWEST_COPIED - 2) / 2;
/// Encoders take turns after so many packets: about a quarter of a minute.
const LONGEST_STRETCH: i64 = 750;

/// What a track is to be.
pub struct Order {
    /// The file's.
    pub name: String,
    /// Those that are heard in it.
    pub voices: Vec<Voice>,
    /// Its number, in the file and in each voice.
    pub track: usize,
    pub duration: f64,
    pub format: SoundFormat,
    pub codec: Codec,
    /// What makes the mixer's sound fit for the encoder.
    pub filters: Option<String>,
    /// The encoder's options. With `None` it copies, and the seams match what is copied.
    pub quality: Option<Vec<String>>,
    /// The muxer states the priming without adding it to the times, so that is left to us.
    pub adds_priming: bool,
    pub is_cancelled: Arc<AtomicBool>,
}

/// A track under way. Dropping it stops the work.
pub struct Splicing {
    pub format: SoundFormat,
    is_cancelled: Arc<AtomicBool>,
    work: Option<JoinHandle<Result<Spliced>>>,
}

pub struct Spliced {
    codec: Codec,
    format: SoundFormat,
    extradata: Vec<u8>,
    samples: i64,
    /// Blocks are timed from so many samples before the sound.
    lead: i64,
    packets: Vec<Place>,
    spool: Arc<Spool>,
}

/// Packets from one encoder or one file.
struct Stretch<'a> {
    /// Those that it is to give, unless a joint moves.
    own: Range<i64>,
    /// The number of the first of `places`, which reach beyond its own.
    first: i64,
    places: &'a [Place],
    is_copied: bool,
}

impl Splicing {
    pub fn start(order: Order) -> Result<Self> {
        let (format, is_cancelled) = (order.format, order.is_cancelled.clone());
        let work = std::thread::Builder::new()
            .spawn(context::handed_down(move || order.make()))
            .map_err(|cause| Error::io("cannot start a thread", &cause))?;
        Ok(Self {
            format,
            is_cancelled,
            work: Some(work),
        })
    }

    /// Waits for the track, which it gives once.
    pub fn finish(&mut self) -> Result<Spliced> {
        let work = self.work.take().expect("it is finished once");
        work.join().unwrap_or_else(|panic| resume_unwind(panic))
    }
}

impl Drop for Splicing {
    fn drop(&mut self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
        let _ = self.work.take().map(JoinHandle::join);
    }
}

impl Order {
    fn check_wanted(&self) -> Result<()> {
        match self.is_cancelled.load(Ordering::Relaxed) {
            true => Err(Error::machine("the sound is no longer needed")),
            false => Ok(()),
        }
    }

    fn make(&self) -> Result<Spliced> {
        let spool = Arc::<Spool>::default();
        let grid = self.codec.grid();
        let samples = self.format.sample_at(self.duration);
        let len = grid.packets_for(samples);
        let originals = match self.quality {
            Some(_) => HashMap::new(),
            None => self.read_originals(&spool)?,
        };
        let original_of = |voice: &Voice| {
            let excerpt = &voice.excerpt;
            originals
                .get(&Arc::as_ptr(&excerpt.media))
                .filter(|_| excerpt.tempo() == 1.0)
        };
        let layout = self.lay_out(original_of);
        let mut stretches = Vec::new();
        for Copied {
            packets,
            voice,
            first,
        } in &layout.copied
        {
            let original = original_of(&self.voices[*voice]).expect("its packets are copied");
            stretches.push(Stretch {
                own: packets.clone(),
                first: packets.start - *first as i64,
                places: &original.places,
                is_copied: true,
            });
        }
        let gaps = gaps(&layout.copied, len);
        let widened = |gap: &Range<i64>| gap.start - JOINT_SLACK - 1..gap.end + JOINT_SLACK;
        let quality = self
            .quality
            .clone()
            .unwrap_or_else(|| self.quality_like(&stretches));
        let mixer = Mixer::new(&layout.voices, self.track, self.format, self.duration);
        let wanted = Vec::from_iter(gaps.iter().map(widened));
        let encoded = encoding::encode(self, &quality, mixer, &wanted, &spool)?;
        for (gap, places) in gaps.into_iter().zip(&encoded.stretches) {
            stretches.push(Stretch {
                first: widened(&gap).start,
                own: gap,
                places,
                is_copied: false,
            });
        }
        stretches.order_by_key(|stretch| stretch.own.start);
        Ok(Spliced {
            codec: self.codec,
            format: self.format,
            packets: self.join(&stretches, &spool)?,
            extradata: encoded.extradata,
            samples,
            lead: grid.priming * (1 + i64::from(self.adds_priming)),
            spool,
        })
    }

    fn lay_out<'a>(&self, original_of: impl Fn(&Voice) -> Option<&'a Arc<Original>>) -> Layout {
        let packets_of = |voice: &Voice| original_of(voice).map_or(&[][..], |own| &own.packets);
        let mut layout = layout::lay_out(&self.voices, packets_of, self.format, self.codec.grid());
        if layout.copied.is_empty() {
            if self.quality.is_none() {
                warn_of_no_copy(
                    &self.name,
                    "none of it is left as it was, in packets that VOPL can splice",
                );
            }
            layout.voices = self.voices.clone();
            return layout;
        }
        let mut stand_ins = HashMap::new();
        for voice in &mut layout.voices {
            if let Some(original) = original_of(voice) {
                let media = &mut voice.excerpt.media;
                let stand_in = stand_ins
                    .entry(Arc::as_ptr(media))
                    .or_insert_with(|| original.in_place_of(media));
                *media = stand_in.clone();
            }
        }
        layout
    }

    /// Of each file that has the track's codec and format.
    fn read_originals(&self, spool: &Arc<Spool>) -> Result<HashMap<*const Media, Arc<Original>>> {
        let mut files = HashMap::<_, (&Media, Vec<_>)>::new();
        for excerpt in self.voices.iter().map(|voice| &voice.excerpt) {
            let media = &*excerpt.media;
            let track = &media.contents.tracks[self.track];
            // The times of a video that restarts depend on which streams are read.
            let has_own_times = media.clock != Clock::Played || media.video_span.is_none();
            let is_alike = track.format == self.format
                && Codec::for_sound(&track.codec, track.format) == Some(self.codec);
            if has_own_times && is_alike && !media.contents.is_computed && excerpt.tempo() == 1.0 {
                let (_, heard) = files
                    .entry(Arc::as_ptr(&excerpt.media))
                    .or_insert((media, Vec::new()));
                heard.push(excerpt.source);
            }
        }
        // Only the encoder can tell which packets will go with its own.
        let silence = Mixer::new(&[], self.track, self.format, 0.0);
        let one_packet = 0..1;
        let extradata = encoding::encode(self, &[], silence, &[one_packet], spool)?.extradata;
        let mut originals = HashMap::new();
        for (key, (media, mut heard)) in files {
            heard.order_by(|a, b| a[0].total_cmp(&b[0]));
            let original = Original::read(media, &heard, self, &extradata, spool)?;
            originals.extend(original.map(|original| (key, Arc::new(original))));
        }
        Ok(originals)
    }

    /// The bit rate of the copied packets. Where a codec may vary it, the seams get no less than usual.
    fn quality_like(&self, copied: &[Stretch<'_>]) -> Vec<String> {
        let places = || {
            copied
                .iter()
                .flat_map(|stretch| stretch.within(stretch.own.clone()))
        };
        let bits = 8.0 * places().map(|place| place.len as f64).sum::<f64>();
        let seconds = self
            .format
            .seconds(places().count() as i64 * self.codec.grid().packet);
        let usual = f64::from(super::tracks::usual_bit_rate(self.format.channels.count()));
        let rate = match self.codec {
            _ if copied.is_empty() => usual,
            Codec::Ac3 => bits / seconds,
            Codec::Aac | Codec::Opus => (bits / seconds).clamp(usual, 1.5 * usual),
        };
        vec!["-b:a".to_owned(), format!("{rate:.0}")]
    }

    /// The packets of the whole track.
    fn join(&self, stretches: &[Stretch<'_>], spool: &Spool) -> Result<Vec<Place>> {
        let mut packets = Vec::new();
        for (position, stretch) in stretches.iter().enumerate() {
            let end = match stretches.get(position + 1) {
                Some(next) => self.joint(stretch, next, spool)?,
                None => stretch.own.end,
            };
            packets.extend(stretch.within(packets.len() as i64..end));
        }
        Ok(packets)
    }

    /// The first packet to take from `after`. Both should have the same window in the packet before it,
    /// or the errors of their transforms do not cancel.
    fn joint(&self, before: &Stretch<'_>, after: &Stretch<'_>, spool: &Spool) -> Result<i64> {
        // What is copied can only shrink.
        let direction = if after.is_copied { 1 } else { -1 };
        let mut best = (u8::MAX, after.own.start);
        for joint in (0..=JOINT_SLACK).map(|step| after.own.start + direction * step) {
            let overlap_in = |stretch: &Stretch<'_>| {
                let packet = spool.get(stretch.within(joint - 1..joint)[0])?;
                Ok::<_, Error>(self.codec.overlap(&packet))
            };
            let mismatch =
                overlap_in(before)?
                    .zip(overlap_in(after)?)
                    .map_or(0, |(ours, theirs)| {
                        2 * u8::from(ours.is_short != theirs.is_short)
                            + u8::from(ours.is_kaiser_bessel != theirs.is_kaiser_bessel)
                    });
            if mismatch < best.0 {
                best = (mismatch, joint);
            }
        }
        Ok(best.1)
    }
}

/// The packets that are encoded, in stretches. The first and the last packet are always among them.
fn gaps(copied: &[Copied], len: i64) -> Vec<Range<i64>> {
    let starts = [0]
        .into_iter()
        .chain(copied.iter().map(|own| own.packets.end));
    let ends = copied.iter().map(|own| own.packets.start).chain([len]);
    let mut gaps = Vec::new();
    for (start, end) in starts.zip(ends) {
        let count = 1 + (end - start) / LONGEST_STRETCH;
        let bound = |part: i64| start + (end - start) * part / count;
        gaps.extend((0..count).map(|part| bound(part)..bound(part + 1)));
    }
    gaps
}

impl Stretch<'_> {
    fn within(&self, packets: Range<i64>) -> &[Place] {
        &self.places[(packets.start - self.first) as usize..(packets.end - self.first) as usize]
    }
}

pub fn warn_of_no_copy(name: &str, reason: &str) {
    warn_once(&format!(
        "no sound can be copied to `{name}`, so all of it is encoded: {reason}"
    ));
}

/// One packet of a track, timed from the start of its priming.
pub struct Packet {
    pub data: Vec<u8>,
    pub span: [f64; 2],
    /// So many seconds at its end lie past the end of the sound.
    pub padding: f64,
}

impl Spliced {
    pub fn coding(&self) -> CodedSound<'_> {
        CodedSound {
            format: self.format,
            id: self.codec.matroska_id(),
            extradata: &self.extradata,
            priming: self.format.seconds(self.codec.grid().priming),
        }
    }

    /// `None` unless there is such a packet, and it starts before a time of the video.
    pub fn packet_before(&self, number: usize, time: f64) -> Result<Option<Packet>> {
        let grid = self.codec.grid();
        let [start, end] = [number, number + 1].map(|number| grid.start(number as i64));
        let Some(&place) = self
            .packets
            .get(number)
            .filter(|_| start < self.format.sample_at(time))
        else {
            return Ok(None);
        };
        let heard_end = match self.codec {
            // ffmpeg's parser would move the padding to an earlier packet, and cut a hole there.
            Codec::Ac3 => end,
            Codec::Aac | Codec::Opus => end.min(self.samples),
        };
        Ok(Some(Packet {
            data: self.spool.get(place)?,
            span: [start, heard_end].map(|sample| self.format.seconds(sample + self.lead)),
            padding: self.format.seconds(end - heard_end),
        }))
    }
}
