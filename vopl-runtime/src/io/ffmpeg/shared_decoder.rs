//! One ffmpeg that decodes many passes through H.264 or HEVC, from packets that we choose for it.
//!
//! It gets only the pictures that the wanted frames refer to, and starts once however many cuts and
//! files there are. Whatever goes wrong here, each pass is simply decoded by itself.

use super::decoder::use_cores;
use super::log;
use super::packets::{PacketSource, Survey};
use super::program::{Ffmpeg, Running, pass_frames_through};
use super::source::Source;
use crate::context;
use crate::frame::{Format, Frame};
use crate::io::bitstream::active::{Active, Picture};
use crate::io::bitstream::nal::{Extradata, Kind, Syntax};
use crate::io::bitstream::sequence::{Demands, Sequence};
use crate::io::bitstream::splice::Splicer;
use crate::io::container::matroska::{self, Coded, Track};
use crate::io::container::nut::Nut;
use crate::io::ffmpeg::index::Index;
use crate::io::planes;
use crate::io::writer::PlaneWriter;
use crate::sorting::Sorting;
use crate::video::reading::{self, Cores, Pass};
use std::any::Any;
use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

/// Wanted frames are timed this many nanoseconds apart, and the others just after them. So a constant
/// filter can tell them apart, and each frame that comes back says which it is.
const STEP: u64 = 10_000_000;

/// All that the streams in one decoder have in common. ffmpeg would convert the frames of one that
/// differed in its size, layout or tags.
#[derive(Hash, PartialEq)]
pub struct Likeness {
    is_hevc: bool,
    sps: Vec<u8>,
    turns: i32,
    pixel_format: String,
}

impl Likeness {
    /// `None` unless the packets alone give the frames, and we can read them in any order.
    pub fn of(source: &Source) -> Option<Self> {
        let syntax = source.syntax()?;
        let layout = source.format.layout;
        let turns = source.turns().ok()?;
        let (across, down) = layout.shifts(1);
        let extradata = Extradata::parse(syntax, &source.stored().samples()?.extradata)?;
        let mut all_sps = extradata.sets().filter(|set| syntax.kind(set) == Kind::Sps);
        let sps = all_sps.next().filter(|_| all_sps.next().is_none())?;
        let shape = Sequence::read(syntax, sps)?.shape;
        let stored = source.format_before_turns(turns);
        let is_plain = !source.format.is_interlaced()
            && !layout.alpha
            && !source.selection.is_left_unturned
            && (turns % 2 == 0 || across == down)
            && shape.size == [stored.width as u32, stored.height as u32]
            && shape
                .extra_depths
                .iter()
                .all(|extra| 8 + extra == u32::from(layout.depth));
        is_plain.then(|| Self {
            is_hevc: syntax == Syntax::Hevc,
            sps: sps.to_vec(),
            turns,
            pixel_format: source.pixel_format.clone(),
        })
    }

    pub fn key(&self) -> u64 {
        let mut hasher = std::hash::DefaultHasher::new();
        self.hash(&mut hasher);
        hasher.finish()
    }
}

pub struct SharedDecoder {
    running: Running,
    nut: Nut,
    /// Each pass's source, and how many frames there are up to its end.
    passes: Vec<(Arc<Source>, usize)>,
    given: usize,
}

impl SharedDecoder {
    pub fn start(first: &Source, passes: Vec<Pass>, cores: Cores) -> Option<Self> {
        let likeness = Likeness::of(first)?;
        let own = |pass: Pass| {
            let source: Arc<dyn Any + Send + Sync> = pass.source;
            Some((source.downcast::<Source>().ok()?, pass.runs))
        };
        let passes = passes.into_iter().map(own).collect::<Option<Vec<_>>>()?;
        // If the first frame will not do, no process need start.
        let opening = segments(&first.index, passes[0].1[0].clone().take(1))?.pop()?;
        opening.pictures(
            &first.index,
            &*first.survey(opening.packets.end).ok()??,
            &likeness,
        )?;

        let mut command = Ffmpeg::new("error");
        use_cores(&mut command, cores);
        command.args(["-xerror", "-copyts", "-f", "matroska", "-probesize", "32"]);
        let turn = super::source::turning_filter(likeness.turns);
        command
            .piped_input()
            .args(["-vf", &format!("select=not(mod(pts\\,{STEP})),{turn}")])
            .args(pass_frames_through())
            .args(["-enc_time_base", &format!("1/{}", 1_000_000_000 / STEP)]);
        let mut running = command.raw_frames_output().start().ok()?;

        let counts = passes.iter().scan(0, |count, (source, runs)| {
            *count += runs.iter().map(Range::len).sum::<usize>();
            Some((source.clone(), *count))
        });
        let counts = counts.collect();
        let format = first.format_before_turns(likeness.turns);
        let pipe = running.take_input();
        // It ends by itself once ffmpeg has.
        let feed = context::handed_down(move || {
            let mut feeder = Feeder {
                writer: PlaneWriter::new(&pipe, "ffmpeg"),
                likeness,
                format,
                wanted_so_far: 0,
            };
            let _ = passes
                .iter()
                .try_for_each(|(source, runs)| feeder.send_pass(source, runs));
            let _ = feeder.writer.flush();
        });
        std::thread::Builder::new().spawn(feed).ok()?;
        Some(Self {
            nut: Nut::new(&mut running.output).ok()?,
            running,
            passes: counts,
            given: 0,
        })
    }
}

impl reading::SharedDecoder for SharedDecoder {
    fn next(&mut self) -> Option<Frame> {
        let (source, _) = &self.passes[self.passes.partition_point(|(_, end)| *end <= self.given)];
        self.given += 1;
        let pipe = &mut self.running.output;
        let packet = self.nut.next(pipe).ok()??;
        let is_the_next = (packet.seconds * 1e9 / STEP as f64).round() == self.given as f64;
        if !is_the_next || packet.size != source.format.frame_bytes() as u64 {
            return None;
        }
        let frame = planes::read_frame(&mut packet.data(pipe), source.format, "ffmpeg").ok()??;
        let is_clean = log::damage(&self.running.log_so_far(), false).is_none();
        is_clean.then(|| planes::swap_file_order::<false>(frame))
    }
}

struct Feeder<'a> {
    writer: PlaneWriter<'a>,
    likeness: Likeness,
    format: Format,
    wanted_so_far: u64,
}

impl Feeder<'_> {
    fn send_pass(&mut self, source: &Source, runs: &[Range<usize>]) -> Option<()> {
        let index = &source.index;
        let mut packets = source.stored().packets_from(0).ok()?;
        let frames = runs.iter().cloned().flatten();
        segments(index, frames)?
            .iter()
            .try_for_each(|segment| self.send_segment(source, segment, &mut *packets))
    }

    fn send_segment(
        &mut self,
        source: &Source,
        segment: &Segment,
        packets: &mut dyn PacketSource,
    ) -> Option<()> {
        let stored = &source.index.stored;
        let survey = source.survey(segment.packets.end).ok()??;
        let members = segment.pictures(&source.index, &survey, &self.likeness)?;
        let mut used = Vec::from_iter(members.iter().map(|(_, picture)| &*picture.active));
        used.dedup_by(|a, b| std::ptr::eq(*a, *b));
        let mut splicer = Splicer::new(survey.extradata.syntax, &used, Demands::default(), &[])?;
        splicer.repeats_sets = true;
        splicer.mark_seam();
        if self.wanted_so_far == 0 {
            self.send_header(&splicer.extradata)?;
        }

        let mut shown = Vec::from_iter(0..members.len());
        shown.order_by_key(|&member| stored[members[member].0].time);
        let mut times = vec![0; members.len()];
        let mut time = self.wanted_so_far * STEP;
        for member in shown {
            time += 1;
            if segment.wanted.contains(&members[member].0) {
                self.wanted_so_far += 1;
                time = self.wanted_so_far * STEP;
            }
            times[member] = time;
        }
        for ((position, picture), time) in members.into_iter().zip(times) {
            let is_key = stored[position].is_key;
            let units = survey.extradata.split(packets.get(position).ok()?)?;
            let data = splicer.packet(&units, &picture.active, is_key)?;
            let shown = [time, time + 1].map(|nanoseconds| nanoseconds as f64 / 1e9);
            let header = matroska::packet_header(0, shown, is_key, data.len());
            self.writer.write_bytes(&header).ok()?;
            self.writer.write_bytes(&data).ok()?;
        }
        Some(())
    }

    fn send_header(&mut self, extradata: &[u8]) -> Option<()> {
        let coded = Coded {
            id: Some(if self.likeness.is_hevc {
                matroska::HEVC
            } else {
                matroska::H264
            }),
            tag: [0; 4],
            extradata,
        };
        let header = matroska::header(&[Track::Coded(&self.format, coded)], &[]);
        self.writer.write_bytes(&header).ok()
    }
}

/// Packets from a key frame on.
#[derive(Debug, PartialEq)]
struct Segment {
    packets: Range<usize>,
    wanted: HashSet<usize>,
}

impl Segment {
    /// Those that its frames need, with their positions. `None` if they do not suit the decoder.
    fn pictures<'a>(
        &self,
        index: &Index,
        survey: &'a Survey,
        likeness: &Likeness,
    ) -> Option<Vec<(usize, &'a Picture)>> {
        let mut members = Vec::new();
        for position in self.packets.clone() {
            let picture = survey.pictures[position].as_ref()?;
            let is_leading = index.stored[position].time < index.stored[self.packets.start].time;
            if self.wanted.contains(&position) || !picture.is_disposable && !is_leading {
                members.push((position, picture));
            }
        }
        let is_alike = |active: &Active| {
            active.sps().is_some_and(|sps| **sps == *likeness.sps)
                && active.old_x264_build().is_none()
        };
        // An open GOP of H.264 cannot follow another stream as it is.
        let can_start = matches!(members.first()?.1.kind, Kind::IdrOrBla | Kind::Cra);
        let are_alike = members.iter().all(|(_, picture)| is_alike(&picture.active));
        (can_start && are_alike && !survey.is_reoriented).then_some(members)
    }
}

/// The packets from which these frames decode. `None` if one has no key frame before it.
fn segments(index: &Index, frames: impl Iterator<Item = usize>) -> Option<Vec<Segment>> {
    let mut segments = Vec::<Segment>::new();
    for frame in frames {
        let position = index.position_of(frame)?;
        // An edit list may hide the key frame.
        let first_shown = index.position_of(index.key_before(frame))?;
        let entry = index.stored[..=first_shown]
            .iter()
            .rposition(|packet| packet.is_key && packet.time <= index.times[frame])?;
        let segment = match segments.last_mut() {
            Some(last) if entry <= last.packets.end => last,
            _ => segments.push_mut(Segment {
                packets: entry..entry,
                wanted: HashSet::new(),
            }),
        };
        segment.packets.end = segment.packets.end.max(position + 1);
        segment.wanted.insert(position);
    }
    Some(segments)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::ffmpeg::listing::Stored;

    #[test]
    fn a_leading_picture_is_reached_from_the_gop_before() {
        let stored = [0, 3, 1, 2, 6, 4, 5, 9, 7, 8].map(|time| Stored {
            time,
            is_key: time % 6 == 0,
        });
        let index = Index {
            stored: stored.into(),
            keys: vec![0, 6],
            ..Index::for_test(&Vec::from_iter(0..10), 10)
        };
        let packets = |frames: &[usize]| {
            let found = segments(&index, frames.iter().copied()).unwrap();
            Vec::from_iter(found.iter().map(|own| [own.packets.start, own.packets.end]))
        };
        assert_eq!(packets(&[4]), [[0, 6]]);
        assert_eq!(packets(&[3, 7]), [[0, 2], [4, 9]]);
        assert_eq!(packets(&[2, 6]), [[0, 5]]);
    }
}
