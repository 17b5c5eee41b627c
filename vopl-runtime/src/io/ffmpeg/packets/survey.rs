//! Looks at every packet of H.264 or HEVC, since any may bring parameter sets for those after it.

use super::StoredVideo;
use crate::error::Result;
use crate::io::bitstream::active::{Picture, Tracker};
use crate::io::bitstream::nal::{Extradata, Kind, Syntax};
use crate::io::bitstream::sei;
use crate::io::container::nut::Coding;
use crate::sync::lock;
use std::sync::{Arc, Mutex};

/// Each pass may start ffmpeg, so it goes at least so many packets further than it must.
const AHEAD: usize = 2000;

/// What is known of a file's packets, from the first up to some position.
#[derive(Clone)]
pub struct Survey {
    pub coding: Coding,
    pub extradata: Extradata,
    /// `None` for a packet that cannot be read.
    pub pictures: Vec<Option<Picture>>,
    pub bytes: u64,
    /// Some message asks for the pictures to be turned or mirrored.
    pub is_reoriented: bool,
    /// The first packet with a set in use that the extradata lacks.
    pub first_new_set: Option<usize>,
    tracker: Tracker,
}

/// Keeps the survey of one file, and extends it as far as it is needed.
#[derive(Default)]
pub struct Surveyor(Mutex<Option<Arc<Survey>>>);

impl Surveyor {
    /// Covers the packets before `end`. `None` if the extradata cannot be read.
    pub fn up_to(
        &self,
        video: &StoredVideo,
        syntax: Syntax,
        end: usize,
    ) -> Result<Option<Arc<Survey>>> {
        let mut kept = lock(&self.0);
        let start = kept.as_ref().map_or(0, |survey| survey.pictures.len());
        let len = video.index.stored.len();
        if start >= end.min(len) {
            return Ok(kept.clone());
        }
        let mut packets = video.packets_from(start)?;
        let Some(mut survey) = kept
            .as_deref()
            .cloned()
            .or_else(|| Survey::new(syntax, packets.coding()))
        else {
            return Ok(None);
        };
        for position in start..len.min((end + AHEAD).max(2 * start)) {
            survey.add(packets.get(position)?);
        }
        Ok(Some(kept.insert(survey.into()).clone()))
    }
}

impl Survey {
    fn new(syntax: Syntax, coding: &Coding) -> Option<Self> {
        let extradata = Extradata::parse(syntax, &coding.extradata)?;
        Some(Self {
            coding: coding.clone(),
            tracker: Tracker::new(&extradata),
            extradata,
            pictures: Vec::new(),
            bytes: 0,
            is_reoriented: false,
            first_new_set: None,
        })
    }

    fn add(&mut self, packet: &[u8]) {
        let syntax = self.extradata.syntax;
        let units = self.extradata.split(packet).unwrap_or_default();
        let mut messages = units.iter().filter(|unit| syntax.kind(unit) == Kind::Sei);
        self.is_reoriented |= messages.any(|unit| sei::reorients(syntax, unit));
        self.bytes += packet.len() as u64;
        let picture = self.tracker.picture(self.pictures.len(), &units);
        self.first_new_set = self.first_new_set.or_else(|| picture.as_ref()?.sets_since);
        self.pictures.push(picture);
    }

    /// The earliest packet with a set that is used soon after `position`; or else `position`.
    pub fn sets_since(&self, position: usize) -> usize {
        let pictures = self.pictures[position..].iter().take(AHEAD).flatten();
        pictures
            .filter_map(|picture| picture.sets_since)
            .fold(position, usize::min)
    }
}
