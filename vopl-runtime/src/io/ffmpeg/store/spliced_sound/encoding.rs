//! Encodes stretches of a track on all cores.
//!
//! Each core has one encoder, which gets its stretches one after another. Every stretch comes with
//! some packets' worth of the sound around it, and those packets are thrown away. One mixer serves
//! all, so neighbouring stretches agree on every sample.

use super::Order;
use super::spool::{Place, Spool};
use crate::context::handed_down;
use crate::error::{Error, Result};
use crate::io::container::matroska::{self, Track};
use crate::io::container::nut::Nut;
use crate::io::ffmpeg::program::Ffmpeg;
use crate::io::ffmpeg::store::feed::send_samples;
use crate::io::writer::PlaneWriter;
use crate::media::Label;
use crate::sound::Mixer;
use crate::threads;
use std::fs::File;
use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

/// So many packets before and after a stretch let the encoder settle and look ahead.
const RUN_UP: i64 = 4;
/// One encoder is started for each so many packets, up to one for each core.
const PACKETS_AN_ENCODER: i64 = 1000;
const MOST_ENCODERS: usize = 16;
const FAILURE: &str = "cannot encode the sound";

#[derive(Default)]
pub struct Encoded {
    pub extradata: Vec<u8>,
    /// The packets of each stretch.
    pub stretches: Vec<Vec<Place>>,
}

/// The starts and the ends of the stretches ascend. `quality` is the encoder's options.
pub fn encode(
    order: &Order,
    quality: &[String],
    mixer: Mixer,
    stretches: &[Range<i64>],
    spool: &Spool,
) -> Result<Encoded> {
    let padded: Vec<_> = stretches
        .iter()
        .map(|own| own.start - RUN_UP..own.end + RUN_UP)
        .collect();
    let total: i64 = padded.iter().map(|own| own.end - own.start).sum();
    let most = threads::count().min(MOST_ENCODERS).min(padded.len());
    let lanes = ((total / PACKETS_AN_ENCODER) as usize).clamp(1, most);
    let outputs = std::thread::scope(|scope| {
        let (senders, encoders): (Vec<_>, Vec<_>) = (0..lanes)
            .map(|_| {
                let (sender, blocks) = sync_channel(1);
                let encode = handed_down(|| run_encoder(order, quality, blocks, spool));
                (sender, scope.spawn(encode))
            })
            .unzip();
        let mixed = mix(order, mixer, &padded, senders);
        let outputs = encoders
            .into_iter()
            .map(|own| own.join().unwrap_or_else(|panic| resume_unwind(panic)));
        mixed.and(outputs.collect::<Result<Vec<_>>>())
    })?;

    let mut next = vec![0; lanes];
    let mut encoded = Encoded {
        extradata: outputs[0].0.clone(),
        stretches: Vec::new(),
    };
    for (padded, lane) in padded.iter().zip((0..lanes).cycle()) {
        let first = next[lane] + RUN_UP as usize;
        next[lane] += (padded.end - padded.start) as usize;
        let packets = outputs[lane].1.get(first..next[lane] - RUN_UP as usize);
        let packets =
            packets.ok_or_else(|| Error::machine(format!("{FAILURE}: ffmpeg stopped early")))?;
        encoded.stretches.push(packets.to_vec());
    }
    Ok(encoded)
}

/// Deals the samples of the stretches out in turn. It stops if an encoder has, which then says why.
fn mix(
    order: &Order,
    mut mixer: Mixer,
    stretches: &[Range<i64>],
    lanes: Vec<SyncSender<Vec<f32>>>,
) -> Result<()> {
    let grid = order.codec.grid();
    let channels = order.format.channels.count();
    // They end at the mixer's position. Before the sound starts there is silence.
    let mut latest = Vec::new();
    for (stretch, lane) in stretches.iter().zip(lanes.iter().cycle()) {
        order.check_wanted()?;
        // The encoder puts its priming before what it gets.
        let [start, end] =
            [stretch.start, stretch.end].map(|packet| grid.start(packet) + grid.priming);
        mixer.skip_to(start);
        let overlap = (mixer.position() - start) as usize * channels;
        let mut samples = vec![0.0; overlap.saturating_sub(latest.len())];
        samples.extend(&latest[latest.len().saturating_sub(overlap)..]);
        while mixer.position() < end {
            samples.extend(
                mixer.next_to_store((end - mixer.position()).min(8 * grid.packet) as usize)?,
            );
        }
        latest.clone_from(&samples);
        if lane.send(samples).is_err() {
            break;
        }
    }
    Ok(())
}

/// Gives the extradata and the packets.
fn run_encoder(
    order: &Order,
    quality: &[String],
    stretches: Receiver<Vec<f32>>,
    spool: &Spool,
) -> Result<(Vec<u8>, Vec<Place>)> {
    let mut command = Ffmpeg::new("error");
    command
        .args(["-f", "matroska", "-probesize", "32"])
        .piped_input();
    command.args(order.filters.iter().flat_map(|filters| ["-af", filters]));
    command.args(["-c:a", order.codec.encoder()]).args(quality);
    let mut running = command.nut_output().start()?;
    let pipe = running.take_input();
    std::thread::scope(|scope| {
        // If it fails, ffmpeg has ended, and tells why.
        scope.spawn(handed_down(move || drop(send(order, stretches, &pipe))));
        // Moved here, so that an error stops ffmpeg before the sender is waited for.
        let mut running = running;
        let unreadable = |cause| Error::io(FAILURE, &cause);
        let mut nut = Nut::new(&mut running.output).map_err(unreadable)?;
        let mut places = Vec::new();
        let mut data = Vec::new();
        while let Ok(Some(_)) = nut.next_into(&mut running.output, &mut data) {
            order.check_wanted()?;
            places.push(spool.add(&data)?);
        }
        running.finish().check(FAILURE)?;
        Ok((nut.coding.extradata, places))
    })
}

fn send(order: &Order, stretches: Receiver<Vec<f32>>, pipe: &File) -> Result<()> {
    let format = order.format;
    let channels = format.channels.count();
    let mut writer = PlaneWriter::new(pipe, "ffmpeg");
    writer.write_bytes(&matroska::header(
        &[Track::Sound(format, &Label::default())],
        &[],
    ))?;
    let mut position = 0;
    for samples in stretches {
        for block in samples.chunks(8 * order.codec.grid().packet as usize * channels) {
            send_samples(&mut writer, 0, format, position, block)?;
            position += (block.len() / channels) as i64;
        }
    }
    writer.flush()
}
