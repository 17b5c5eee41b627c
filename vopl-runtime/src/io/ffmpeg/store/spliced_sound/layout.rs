//! Decides which packets of a track are copied.
//!
//! The packets of a file lie on its own grid, and a cut seldom falls on that. So each voice slides
//! within its cuts, by half a packet at most, until its packets lie on the grid of the new track. Each
//! finds its place from the picture, so nothing adds up from cut to cut.

use super::codec::Grid;
use crate::media::SoundFormat;
use crate::sorting::Sorting;
use crate::sound::{RAMP, Voice};
use std::ops::Range;

/// Fewer packets in a row are not worth two joints.
pub const FEWEST_COPIED: i64 = 8;
/// A voice whose file's clock drifts slides otherwise at its end than at its start. It changes over
/// in the middle, if it has so many packets, where the seams do not hear that.
const FEWEST_TO_HALVE: usize = 64;

/// A packet of a file.
#[derive(Clone, Copy)]
pub struct Timed {
    /// In samples of the file's clock.
    pub start: i64,
    pub is_usable: bool,
}

#[derive(Debug, PartialEq)]
pub struct Copied {
    /// In the new track.
    pub packets: Range<i64>,
    /// The voice's position in the list.
    pub voice: usize,
    /// The first one's position among its file's.
    pub first: usize,
}

#[derive(Default)]
pub struct Layout {
    /// As they are heard beside the copied packets.
    pub voices: Vec<Voice>,
    /// In order and apart.
    pub copied: Vec<Copied>,
}

/// Packets of a file that stay within half a packet of the grid, one after another.
struct Aligned {
    own: Range<usize>,
    /// The first one's number in the new track.
    first: i64,
}

/// `packets_of` gives none for a voice that cannot be copied. All voices are heard.
pub fn lay_out<'a>(
    voices: &[Voice],
    packets_of: impl Fn(&Voice) -> &'a [Timed],
    format: SoundFormat,
    grid: Grid,
) -> Layout {
    let solos = solos(voices, format);
    let ramp = format.sample_at(RAMP) + 1;
    let mut layout = Layout::default();
    for (number, voice) in voices.iter().enumerate() {
        let packets = packets_of(voice);
        let runs = align(voice, packets, format, grid);
        if runs.is_empty() {
            layout.voices.push(voice.clone());
        }
        for (position, run) in runs.iter().enumerate() {
            let start_of = |run: &Aligned| format.seconds(grid.start(run.first));
            let from = if position == 0 {
                f64::MIN
            } else {
                start_of(run)
            };
            let to = runs.get(position + 1).map_or(f64::MAX, start_of);
            let Some(part) = voice.within(from, to) else {
                continue;
            };
            let slid = run.slid(&part, packets, format, grid);
            let heard = Vec::from_iter(slid.iter().filter_map(within_its_file));
            layout.voices.extend_from_slice(&heard);
            let ([first, ..], [.., last], Some(1.0)) =
                (&heard[..], &heard[..], voice.steady_gain())
            else {
                continue;
            };
            let [start, end] = [first.excerpt.played[0], last.excerpt.played[1]]
                .map(|time| format.sample_at(time));
            let later = &solos[solos.partition_point(|solo| solo.end <= start)..];
            for solo in later.iter().take_while(|solo| solo.start < end) {
                // A packet's window reaches to the end of the next one.
                let first = grid
                    .packets_for(solo.start.max(start) + ramp)
                    .max(run.first + 1);
                let end = grid
                    .packet_at(solo.end.min(end) - ramp)
                    .min(run.first + run.own.len() as i64)
                    - 1;
                if end - first >= FEWEST_COPIED {
                    layout.copied.push(Copied {
                        packets: first..end,
                        voice: number,
                        first: run.own.start + (first - run.first) as usize,
                    });
                }
            }
        }
    }
    layout.copied.order_by_key(|copied| copied.packets.start);
    layout
}

/// A voice that has slid past an end of its file must have its ramp there, and not in the silence beyond.
fn within_its_file(voice: &Voice) -> Option<Voice> {
    let [start, end] = voice.excerpt.media.video_span.unwrap_or([0.0, f64::MAX]);
    let [from, to] = voice.excerpt.when_played(start, end)?;
    voice.within(from, to)
}

/// The samples in which just one voice is heard, in order.
fn solos(voices: &[Voice], format: SoundFormat) -> Vec<Range<i64>> {
    let changes = |voice: &Voice| {
        let [start, end] = voice.excerpt.played.map(|time| format.sample_at(time));
        [(start, 1), (end, -1)]
    };
    let mut changes: Vec<_> = voices.iter().flat_map(changes).collect();
    changes.sort_unstable();
    let mut count = 0;
    let mut solos = Vec::new();
    for &[(start, change), (end, _)] in changes.array_windows() {
        count += change;
        solos.extend((count == 1 && start < end).then_some(start..end));
    }
    solos
}

/// The runs that are long enough to matter.
fn align(voice: &Voice, packets: &[Timed], format: SoundFormat, grid: Grid) -> Vec<Aligned> {
    let excerpt = &voice.excerpt;
    let offset = format.sample_at(excerpt.source[0] - excerpt.played[0]);
    let [from, to] = excerpt.source.map(|time| format.sample_at(time));
    let first = packets.partition_point(|packet| packet.start + grid.packet <= from);
    let end = packets.partition_point(|packet| packet.start < to);
    let mut runs = Vec::<Aligned>::new();
    for position in (first..end).filter(|&position| packets[position].is_usable) {
        let nearest = grid.packet_at(packets[position].start - offset + grid.packet / 2);
        match runs.last_mut() {
            Some(run) if run.own.end == position && run.first + run.own.len() as i64 == nearest => {
                run.own.end += 1;
            }
            _ => runs.push(Aligned {
                own: position..position + 1,
                first: nearest,
            }),
        }
    }
    // A short voice must still slide with the one that it leads into.
    if runs.len() > 1 {
        runs.retain(|run| run.own.len() as i64 >= FEWEST_COPIED);
    }
    runs
}

impl Aligned {
    /// The voice as these packets play it.
    fn slid(
        &self,
        voice: &Voice,
        packets: &[Timed],
        format: SoundFormat,
        grid: Grid,
    ) -> Vec<Voice> {
        let offset_at = |place: usize| {
            packets[self.own.start + place].start - grid.start(self.first + place as i64)
        };
        let slid = |mut voice: Voice, offset: i64| {
            voice.excerpt.source = voice
                .excerpt
                .played
                .map(|time| time + format.seconds(offset));
            voice
        };
        let len = self.own.len();
        let [early, late] = [0, len - 1].map(offset_at);
        if early == late || len < FEWEST_TO_HALVE {
            return vec![slid(voice.clone(), early)];
        }
        let middle = format.seconds(grid.start(self.first + len as i64 / 2));
        let halves = [
            (voice.within(f64::MIN, middle), early),
            (voice.within(middle, f64::MAX), late),
        ];
        halves
            .into_iter()
            .filter_map(|(half, offset)| Some(slid(half?, offset)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::{Channels, Excerpt, Media};

    const FORMAT: SoundFormat = SoundFormat {
        rate: 1000,
        channels: Channels::STEREO,
    };
    const GRID: Grid = Grid {
        packet: 20,
        priming: 20,
    };

    fn voice(source: f64, played: [f64; 2]) -> Voice {
        let mut excerpt = Excerpt::new(Media::for_test(2000.0), source, played[1] - played[0]);
        excerpt.retime(|time| time + played[0]);
        Voice::new(excerpt)
    }

    fn packets(start_of: impl Fn(i64) -> i64) -> Vec<Timed> {
        let timed = |number| Timed {
            start: start_of(number),
            is_usable: true,
        };
        (0..100_000).map(timed).collect()
    }

    /// Checks that each copied packet is within half a packet of its time, and gives their number.
    fn copied_in_sync(voices: &[Voice], packets: &[Timed]) -> i64 {
        let layout = lay_out(voices, |_| packets, FORMAT, GRID);
        assert!(
            layout
                .copied
                .is_sorted_by(|a, b| a.packets.end < b.packets.start)
        );
        for copied in &layout.copied {
            for (number, own) in copied.packets.clone().zip(&packets[copied.first..]) {
                let meant = voices[copied.voice]
                    .excerpt
                    .source_at(FORMAT.seconds(GRID.start(number)));
                assert!((FORMAT.sample_at(meant) - own.start).abs() <= GRID.packet / 2);
            }
        }
        layout
            .copied
            .iter()
            .map(|copied| copied.packets.end - copied.packets.start)
            .sum()
    }

    #[test]
    fn a_thousand_cuts_do_not_drift() {
        let cut = |n: i32| {
            voice(
                1.713 * f64::from(n),
                [n, n + 1].map(|n| 1.007 * f64::from(n)),
            )
        };
        let voices = Vec::from_iter((0..1000).map(cut));
        assert!(copied_in_sync(&voices, &packets(|number| 20 * number - 7)) > 47_000);
    }

    #[test]
    fn a_clock_that_drifts_gets_a_seam_now_and_then() {
        let drifting = packets(|number| 20 * number + number / 500);
        assert!(copied_in_sync(&[voice(0.0, [0.0, 1900.0])], &drifting) > 94_800);
    }

    #[test]
    fn a_voice_slides_as_its_packets_do_and_is_copied_where_it_is_alone() {
        let own = packets(|number| 20 * number);
        let voices = [voice(5.007, [0.0, 3.0]), voice(0.0, [1.0, 2.0])];
        let layout = lay_out(&voices, |_| &own, FORMAT, GRID);
        assert_eq!(layout.voices[0].excerpt.source, [5.0, 8.0]);
        let copied = layout
            .copied
            .iter()
            .map(|copied| (copied.packets.clone(), copied.first));
        assert_eq!(Vec::from_iter(copied), [(2..49, 251), (102..149, 351)]);
    }
}
