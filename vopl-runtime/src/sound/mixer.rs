//! Computes one track of a video's sound, a block at a time, in memory that does not grow with its
//! length.

use super::seams::{RAMP, with_ramps};
use super::takes::{self, Need, Take, Takes};
use super::{Voice, followed};
use crate::error::{Result, warn_once};
use crate::media::{Request, SoundFormat};
use crate::sorting::Sorting;
use std::collections::VecDeque;

/// Seconds by which the parts of a reversed voice overlap, since two passes may differ by a few
/// samples.
const OVERLAP: f64 = 0.02;
/// Lossy codecs overshoot full scale by themselves, but hardly this far.
const MOST_OVERSHOOT: f32 = 1.4;

pub(crate) struct Mixer {
    track: usize,
    format: SoundFormat,
    takes: Takes,
    /// In the order in which they start.
    waiting: VecDeque<Part>,
    playing: Vec<(Part, Take)>,
    /// The next sample to be given.
    position: i64,
    block: Vec<f32>,
    /// The largest sample that any file has had in the latest block.
    source_peak: f32,
}

/// A voice, or as much of a reversed one as a take can hold.
struct Part {
    voice: Voice,
    /// The seconds over which it rises at its start, and falls at its end.
    ramps: [f64; 2],
    /// When its file's sound runs out, once that is known.
    heard_until: f64,
}

impl Mixer {
    /// Mixes track number `track` of each voice that has one, for a video of `duration` seconds.
    pub fn new(voices: &[Voice], track: usize, format: SoundFormat, duration: f64) -> Self {
        let is_heard =
            |voice: &&Voice| voice.gain > 0.0 && track < voice.excerpt.media.contents.tracks.len();
        let voices: Vec<_> = voices.iter().filter(is_heard).cloned().collect();
        let mut parts = Vec::new();
        for (voice, ramps) in with_ramps(voices, duration) {
            Part::new(voice, ramps).split_if_reversed(takes::memory(format) / 2.0, &mut parts);
        }
        parts.order_by(|a, b| a.voice.excerpt.played[0].total_cmp(&b.voice.excerpt.played[0]));
        Self {
            track,
            format,
            takes: Takes::default(),
            waiting: parts.into(),
            playing: Vec::new(),
            position: 0,
            block: Vec::new(),
            source_peak: 0.0,
        }
    }

    pub fn format(&self) -> SoundFormat {
        self.format
    }

    /// How many samples have been given.
    pub fn position(&self) -> i64 {
        self.position
    }

    /// Leaves out the samples before a later one. What lies far ahead is then sought.
    pub fn skip_to(&mut self, position: i64) {
        if position > self.position {
            self.position = position;
            for (part, take) in self.playing.drain(..).rev() {
                self.takes.put_back(take);
                self.waiting.push_front(part);
            }
        }
    }

    /// As [`Mixer::next`], and warns of samples past full scale, unless a file had them already.
    pub fn next_to_store(&mut self, count: usize) -> Result<Vec<f32>> {
        let samples = self.next(count)?;
        if peak(&samples) > 1.0001 * self.source_peak.clamp(1.0, MOST_OVERSHOOT) {
            warn_once(
                "the sound goes past full scale, where it is clipped; `limit` or `volume` can lower it",
            );
        }
        Ok(samples)
    }

    /// The next `count` samples, interleaved.
    pub fn next(&mut self, count: usize) -> Result<Vec<f32>> {
        crate::error::check_cancelled()?;
        self.source_peak = 0.0;
        let mut sums = vec![0.0; count * self.format.channels.count()];
        let end = self.position + count as i64;
        for (part, take) in std::mem::take(&mut self.playing) {
            self.play(part, take, &mut sums)?;
        }
        let format = self.format;
        while let Some(part) = self
            .waiting
            .pop_front_if(|part| part.samples(format).start < end)
        {
            if part.samples(format).end > self.position {
                let need = |part: &Part| part.need(self.track, format, self.position);
                let take = self.takes.get(need(&part), self.waiting.iter().map(need))?;
                self.play(part, take, &mut sums)?;
            }
        }
        self.position = end;
        Ok(sums)
    }

    /// Adds a part to the block that starts at the current position, and keeps it if it goes on
    /// after that.
    fn play(&mut self, mut part: Part, mut take: Take, sums: &mut [f32]) -> Result<()> {
        let channels = self.format.channels.count();
        let whole = part.samples(self.format);
        let start = whole.start.max(self.position);
        let end = whole
            .end
            .min(self.position + (sums.len() / channels) as i64);
        let excerpt = &part.voice.excerpt;
        let origin = take.sample_at(excerpt.source_at(self.format.seconds(whole.start)));

        self.block.resize((end - start) as usize * channels, 0.0);
        if excerpt.tempo() > 0.0 {
            let [first, last] = [start, end].map(|sample| origin + (sample - whole.start));
            take.read(first, &mut self.block)?;
            // A track may end a little before its picture, and the ramp must not fall after that.
            let ramp = self.format.sample_at(RAMP);
            if let Some(own_end) = take.end_within(first..last + ramp)? {
                let time = self.format.seconds(own_end - origin + whole.start);
                part.heard_until = part.heard_until.min(time);
            }
        } else {
            take.read(origin - (end - whole.start), &mut self.block)?;
            self.block.reverse();
            self.block
                .chunks_exact_mut(channels)
                .for_each(<[f32]>::reverse);
        }

        if !part.voice.excerpt.media.contents.is_computed {
            self.source_peak = self.source_peak.max(peak(&self.block));
        }
        if part.voice.has_envelopes() {
            self.apply_envelopes(&part.voice, start)?;
        }

        let sums = &mut sums[(start - self.position) as usize * channels..];
        let add = |sums: &mut [f32], values: &[f32], gain: f32| {
            for (sum, value) in sums.iter_mut().zip(values) {
                *sum += value * gain;
            }
        };
        if let Some(gain) = part.steady_gain([start, end].map(|sample| self.format.seconds(sample)))
        {
            add(sums, &self.block, gain);
        } else {
            let pairs = sums
                .chunks_exact_mut(channels)
                .zip(self.block.chunks_exact(channels));
            for (sample, (sums, values)) in (start..).zip(pairs) {
                add(sums, values, part.gain_at(self.format.seconds(sample)));
            }
        }
        if end < whole.end {
            self.playing.push((part, take));
        } else {
            self.takes.put_back(take);
        }
        Ok(())
    }

    /// To the block, whose first sample has the number `first`.
    fn apply_envelopes(&mut self, voice: &Voice, first: i64) -> Result<()> {
        let channels = self.format.channels.count();
        let samples = first..first + (self.block.len() / channels) as i64;
        let gains = followed(self.format, samples, |time| {
            Ok(voice.envelope_at(time)?.into())
        })?;
        for (values, gain) in self.block.chunks_exact_mut(channels).zip(gains) {
            values.iter_mut().for_each(|value| *value *= gain as f32);
        }
        Ok(())
    }
}

/// The largest size of a sample.
pub(crate) fn peak(samples: &[f32]) -> f32 {
    // Sizes are in the order of their bits, whose maximum is vectorised.
    let sizes = samples.iter().map(|sample| sample.abs().to_bits());
    f32::from_bits(crate::simd::dispatch(
        #[inline(always)]
        || sizes.fold(0, u32::max),
    ))
}

impl Part {
    fn new(voice: Voice, ramps: [f64; 2]) -> Self {
        Self {
            voice,
            ramps,
            heard_until: f64::INFINITY,
        }
    }

    /// When it starts and ends.
    fn heard(&self) -> [f64; 2] {
        let [start, end] = self.voice.excerpt.played;
        [start, end.min(self.heard_until)]
    }

    fn samples(&self, format: SoundFormat) -> std::ops::Range<i64> {
        let [start, end] = self.voice.excerpt.played;
        format.sample_at(start)..format.sample_at(end)
    }

    /// For its samples from number `position` on.
    fn need(&self, track: usize, format: SoundFormat, position: i64) -> Need {
        let excerpt = &self.voice.excerpt;
        let [mut from, until] = excerpt.source_bounds();
        if excerpt.tempo() > 0.0 {
            from = from.max(excerpt.source_at(format.seconds(position)));
        }
        // On a sample of the file, and early enough for any rounding.
        let from = format.seconds(format.sample_at(from) - 1);
        let request = Request {
            media: excerpt.media.clone(),
            track,
            format,
            from,
            tempo: excerpt.tempo().abs(),
        };
        Need { request, until }
    }

    /// `None` if it may change between these times.
    fn steady_gain(&self, [from, to]: [f64; 2]) -> Option<f32> {
        let [start, end] = self.heard();
        self.voice
            .steady_gain()
            .filter(|_| start + self.ramps[0] < from && to < end - self.ramps[1])
    }

    fn gain_at(&self, time: f64) -> f32 {
        let [start, end] = self.heard();
        let ramp = |ramp: f64, distance: f64| {
            let share = if ramp > 0.0 {
                (distance / ramp).clamp(0.0, 1.0) as f32
            } else {
                1.0
            };
            share * share * (3.0 - 2.0 * share)
        };
        self.voice.gain_at(time)
            * ramp(self.ramps[0], time - start)
            * ramp(self.ramps[1], end - time)
    }

    /// Files decode forwards, so a reversed voice is played in parts of `longest` seconds that fade
    /// into each other.
    fn split_if_reversed(mut self, longest: f64, parts: &mut Vec<Self>) {
        let longest = longest.max(2.0 * OVERLAP);
        let end = self.voice.excerpt.played[1];
        while self.voice.excerpt.tempo() < 0.0
            && end - self.voice.excerpt.played[0] > longest + 2.0 * OVERLAP
        {
            let seam = self.voice.excerpt.played[0] + longest;
            let mut head = self
                .voice
                .within(f64::MIN, seam + OVERLAP)
                .expect("the seam lies within the voice");
            head.fade(seam + OVERLAP, seam);
            parts.push(Self::new(head, [self.ramps[0], 0.0]));
            self.voice = self
                .voice
                .within(seam, end)
                .expect("the seam lies within the voice");
            self.voice.fade(seam, seam + OVERLAP);
            self.ramps[0] = 0.0;
        }
        parts.push(self);
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::media::{Channels, Excerpt, Media, SampleSource, SampleStream};
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    pub const FORMAT: SoundFormat = SoundFormat {
        rate: 1000,
        channels: Channels::STEREO,
    };

    /// Each sample is its own number on the left, and minus that on the right.
    #[derive(Default)]
    struct Counter {
        starts: AtomicUsize,
    }

    struct Counting(i64);

    impl SampleStream for Counting {
        fn append_to(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
            samples
                .extend((self.0..self.0 + 100).flat_map(|number| [number as f32, -number as f32]));
            self.0 += 100;
            Ok(true)
        }
    }

    impl SampleSource for Counter {
        fn start(&self, request: &Request) -> Result<Box<dyn SampleStream>> {
            self.starts.fetch_add(1, Ordering::Relaxed);
            Ok(Box::new(Counting(FORMAT.sample_at(request.from))))
        }

        fn decode_together(&self, requests: &[(Request, f64)]) -> Option<Vec<Vec<f32>>> {
            self.starts.fetch_add(1, Ordering::Relaxed);
            let decode = |(request, seconds): &(Request, f64)| {
                let first = FORMAT.sample_at(request.from);
                (first..first + FORMAT.sample_at(*seconds))
                    .flat_map(|n| [n as f32, -n as f32])
                    .collect()
            };
            Some(requests.iter().map(decode).collect())
        }
    }

    pub fn voice(media: &Arc<Media>, source: [f64; 2], start: f64) -> Voice {
        let played = [start, start + (source[1] - source[0]).abs()];
        Voice::new(Excerpt {
            media: media.clone(),
            played,
            source,
            is_layer: false,
        })
    }

    thread_local!(static COUNTER: Arc<Counter> = Arc::default());

    /// How many decoders have been started.
    pub fn starts() -> usize {
        COUNTER.with(|counter| counter.starts.load(Ordering::Relaxed))
    }

    pub fn counting(duration: f64) -> Arc<Media> {
        Media::for_test_with(duration, Some(COUNTER.with(Arc::clone)))
    }

    /// The left channel, and how many decoders were started.
    fn mix(voices: &[Voice], duration: f64) -> (Vec<f32>, usize) {
        let counter = COUNTER.with(Arc::clone);
        let mut mixer = Mixer::new(voices, 0, FORMAT, duration);
        let mut left = Vec::new();
        while mixer.position() < FORMAT.sample_at(duration) {
            let block = mixer.next(250).unwrap();
            assert!(
                block.chunks(2).all(|pair| pair[0] == -pair[1]),
                "the channels are in their places"
            );
            left.extend(block.iter().step_by(2));
        }
        (left, counter.starts.swap(0, Ordering::Relaxed))
    }

    #[test]
    fn a_cut_is_exact_but_for_its_ramps() {
        let media = counting(4.0);
        let (left, starts) = mix(
            &[
                voice(&media, [0.0, 1.0], 0.0),
                voice(&media, [3.0, 4.0], 1.0),
            ],
            2.0,
        );
        assert!(
            (0..997).all(|n| left[n] == n as f32)
                && (1004..2000).all(|n| left[n] == (n + 2000) as f32)
        );
        assert!(left[999] < 300.0 && left[1000] == 0.0);
        assert_eq!(starts, 1);
    }

    #[test]
    fn sound_that_goes_on_is_no_cut() {
        let media = counting(2.0);
        let mut head = voice(&media, [0.0, 1.0], 0.0);
        head.fade(0.0, 0.5);
        let (left, _) = mix(&[head, voice(&media, [1.0, 2.0], 1.0)], 2.0);
        assert_eq!(left[250], 125.0);
        assert!((500..2000).all(|n| left[n] == n as f32));
    }

    #[test]
    fn a_long_reversal_has_no_seams() {
        let (left, starts) = mix(&[voice(&counting(1000.0), [1000.0, 0.0], 0.0)], 1000.0);
        assert!((4..999_996).all(|n| (left[n] - (999_999 - n) as f32).abs() < 0.2));
        assert!((2..=4).contains(&starts), "{starts}");
    }

    #[test]
    fn effects_that_overlap_are_decoded_once() {
        let effects = [(); 3].map(|()| counting(1.0));
        let start = |n: usize| n as f64 / 10.0;
        let voices = Vec::from_iter((0..300).map(|n| voice(&effects[n % 3], [0.0, 1.0], start(n))));
        let (left, starts) = mix(&voices, 31.0);
        assert_eq!(
            left[20_050],
            (0..10).map(|n| 50.0 + 100.0 * n as f32).sum::<f32>()
        );
        assert!(starts <= 3, "{starts}");
    }

    #[test]
    fn what_is_skipped_is_not_decoded() {
        let voices = [voice(&counting(9000.0), [0.0, 9000.0], 0.0)];
        let mut mixer = Mixer::new(&voices, 0, FORMAT, 9000.0);
        for (position, wanted) in [(0, 1), (5000, 1), (8_000_000, 2)] {
            mixer.skip_to(position);
            assert_eq!(mixer.next(9).unwrap()[2], (position + 1) as f32);
            assert_eq!(starts(), wanted);
        }
    }

    #[test]
    fn a_change_of_gain_glides() {
        let media = counting(2.0);
        let mut tail = voice(&media, [1.0, 2.0], 1.0);
        tail.gain = 0.5;
        let (left, _) = mix(&[voice(&media, [0.0, 1.0], 0.0), tail], 2.0);
        let gains = Vec::from_iter((996..1005).map(|n| left[n] / n as f32));
        assert!(gains.is_sorted_by(|a, b| a >= b), "{gains:?}");
        assert_eq!([gains[0], gains[4], gains[8]], [1.0, 0.75, 0.5]);
    }

    #[test]
    fn loops_and_rows_of_short_clips_start_few_decoders() {
        let media = counting(1.0);
        let looped: Vec<_> = (0..100)
            .map(|n| voice(&media, [0.0, 1.0], n.into()))
            .collect();
        let joined: Vec<_> = (0..100)
            .map(|n| voice(&counting(1.0), [0.0, 1.0], n.into()))
            .collect();
        let looped = mix(&looped, 100.0);
        let joined = mix(&joined, 100.0);
        assert_eq!((looped.1, joined.1), (1, 4));
        assert!(looped.0 == joined.0 && joined.0[77_500] == 500.0);
    }
}
