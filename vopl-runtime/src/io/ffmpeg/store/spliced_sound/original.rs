//! The packets of a file's track that may be copied.
//!
//! The sound beside them is decoded from these very packets, at the times that they have here. From
//! the file it could come some samples off, where its container rounds times.

use super::Order;
use super::codec::{Codec, split_adts};
use super::layout::Timed;
use super::spool::{Place, Spool};
use crate::error::{Error, Result};
use crate::io::container::matroska::{self, CodedSound, Track};
use crate::io::container::nut::Nut;
use crate::io::ffmpeg::packets::SHIFT;
use crate::io::ffmpeg::program::Ffmpeg;
use crate::io::ffmpeg::sound;
use crate::media::{Clock, Label, Media, Request, SampleSource, SampleStream};
use std::sync::Arc;

/// Packets within so many seconds of what is heard are kept too.
const MARGIN: f64 = 0.1;
/// A packet that starts within so many seconds of the end of the one before follows it exactly. Some
/// containers round to milliseconds.
const ROUNDING: f64 = 0.0015;

/// A decoder starts so many packets early.
const RUN_UP: usize = 8;

pub struct Original {
    /// Their times ascend.
    pub packets: Vec<Timed>,
    pub places: Vec<Place>,
    codec: Codec,
    extradata: Vec<u8>,
    spool: Arc<Spool>,
}

impl Original {
    /// Those around the times of the file that are `heard`, which are sorted by their starts. `None` unless
    /// they suit a stream with this `extradata`.
    pub fn read(
        media: &Media,
        heard: &[[f64; 2]],
        order: &Order,
        extradata: &[u8],
        spool: &Arc<Spool>,
    ) -> Result<Option<Self>> {
        let Order { codec, format, .. } = *order;
        let file = &media.snapshot;
        let stream = media.contents.tracks[order.track].stream;
        let mut command = Ffmpeg::new("error");
        command
            .clock(media.clock)
            .args(["-itsoffset", &SHIFT.to_string()])
            .input(&file.path()?)
            .args(["-map", &format!("0:{stream}"), "-c", "copy"]);
        let mut running = command.nut_output().start()?;
        let unreadable = |cause| Error::io(file.cannot_read(), &cause);
        let mut nut = Nut::new(&mut running.output).map_err(unreadable)?;

        let mut original = Self {
            packets: Vec::new(),
            places: Vec::new(),
            codec,
            extradata: extradata.to_vec(),
            spool: spool.clone(),
        };
        let mut heard = heard.iter().peekable();
        let mut data = Vec::new();
        let mut has_lost_one = false;
        while let Some(packet) = nut
            .next_into(&mut running.output, &mut data)
            .map_err(unreadable)?
        {
            order.check_wanted()?;
            let seconds = packet.seconds - SHIFT;
            while heard.next_if(|[_, end]| end + MARGIN < seconds).is_some() {}
            let Some([next_heard, _]) = heard.peek() else {
                break;
            };
            let latest = original.packets.last().map(|latest| latest.start);
            let mut start = format.sample_at(seconds);
            if let Some(expected) = latest.map(|latest| latest + codec.grid().packet)
                && format.seconds(start - expected).abs() < ROUNDING
            {
                start = expected;
            }
            if seconds < next_heard - MARGIN || latest.is_some_and(|latest| start <= latest) {
                has_lost_one = true;
                continue;
            }
            let adts = split_adts(&data).filter(|_| codec == Codec::Aac);
            let (config, data) = match &adts {
                Some((config, rest)) => (&config[..], *rest),
                None => (&nut.coding.extradata[..], &data[..]),
            };
            if data.is_empty() || !codec.can_mix(config, extradata) {
                return Ok(None);
            }
            original.packets.push(Timed {
                start,
                is_usable: !std::mem::take(&mut has_lost_one) && codec.can_splice(data),
            });
            original.places.push(spool.add(data)?);
        }
        if heard.peek().is_some() {
            running.finish().check(file.cannot_read())?;
        }
        file.file().check_unchanged()?;
        Ok(Some(original).filter(|original| !original.packets.is_empty()))
    }

    /// The same file, with this track's sound decoded from these packets.
    pub fn in_place_of(self: &Arc<Self>, media: &Media) -> Arc<Media> {
        let source = Arc::new(self.clone());
        let (snapshot, contents) = (media.snapshot.reopened(), media.contents.clone());
        Media::new(
            snapshot,
            contents,
            Clock::Own,
            media.video_span,
            Some(source),
        )
        .into()
    }
}

impl SampleSource for Arc<Original> {
    fn start(&self, request: &Request) -> Result<Box<dyn SampleStream>> {
        let format = request.format;
        let from = format.sample_at(request.from);
        let first = self
            .packets
            .partition_point(|packet| packet.start <= from)
            .saturating_sub(RUN_UP);
        let origin = self.packets[first].start;
        let original = self.clone();
        sound::decode_piped(request, format.seconds(origin), move |mut writer| {
            let coded = CodedSound {
                format,
                id: original.codec.matroska_id(),
                extradata: &original.extradata,
                priming: 0.0,
            };
            writer.write_bytes(&matroska::header(
                &[Track::CodedSound(coded, &Label::default())],
                &[],
            ))?;
            for (packet, &place) in original.packets.iter().zip(&original.places).skip(first) {
                let start = packet.start - origin;
                let [start, end] =
                    [start, start + original.codec.grid().packet].map(|own| format.seconds(own));
                writer.write_bytes(&matroska::block_header(0, start, end, place.len))?;
                writer.write_bytes(&original.spool.get(place)?)?;
            }
            writer.flush()
        })
    }

    fn decode_together(&self, _requests: &[(Request, f64)]) -> Option<Vec<Vec<f32>>> {
        None
    }
}
