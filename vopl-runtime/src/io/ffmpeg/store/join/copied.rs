//! The parts of a stored video that are a file's own packets.

use super::Take;
use super::family::Family;
use super::original::Original;
use super::stretch::Stretch;
use crate::error::Result;
use crate::io::bitstream::active::Active;
use crate::io::bitstream::recovery::Recovery;
use crate::io::bitstream::splice::Splicer;
use crate::io::bitstream::{av1, intra, vp9};
use crate::io::container::nut::Coding;
use crate::io::ffmpeg::packets::{PacketSource, Survey};
use crate::io::sink::Fault;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
pub struct Copied {
    pub original: Rc<Original>,
    /// Where its first frame is in the video.
    pub start: usize,
    pub stretch: Stretch,
    pub coding: Coding,
    /// For H.264 and HEVC. It covers the stretch, all of whose packets it could read.
    pub survey: Option<Arc<Survey>>,
    /// It starts with an open GOP of H.264.
    pub needs_recovery: bool,
}

/// Keeps a source of packets open while the same file is read forwards.
#[derive(Default)]
pub struct Reading(Option<(Rc<Original>, Box<dyn PacketSource>)>);

impl Reading {
    pub fn at(&mut self, original: &Rc<Original>, key: usize) -> Result<&mut dyn PacketSource> {
        let current = self
            .0
            .take()
            .filter(|(open, packets)| Rc::ptr_eq(open, original) && packets.is_near(key));
        let current = match current {
            Some(current) => current,
            None => (
                original.clone(),
                original.source.stored().packets_from(key)?,
            ),
        };
        Ok(&mut *self.0.insert(current).1)
    }
}

impl Copied {
    /// In the video.
    pub fn frames(&self) -> Range<usize> {
        self.start..self.start + self.stretch.frames.len()
    }

    /// What each of its pictures needs, for H.264 and HEVC.
    pub fn actives(&self) -> impl Iterator<Item = &Arc<Active>> {
        let members = self.stretch.members(&self.original.source.index);
        members.map_while(|(position, _)| {
            Some(&self.survey.as_ref()?.pictures[position].as_ref()?.active)
        })
    }

    /// H.264 and HEVC come with a splicer.
    pub fn send(
        &self,
        reading: &mut Reading,
        mut splicer: Option<&mut Splicer>,
        take: Take<'_>,
    ) -> Result<(), Fault> {
        let index = &self.original.source.index;
        let packets = reading.at(&self.original, self.stretch.packets.start)?;
        let mut recovery = self.needs_recovery.then(Recovery::default);
        let mut av1_sizes = av1::Sizes::default();
        for (position, frame) in self.stretch.members(index) {
            let packet = packets.get(position)?;
            let is_key = index.stored[position].is_key;
            let refused = |what: &str| {
                let number = self.stretch.frames.start + frame;
                let name = self.original.source.media.name();
                Fault::Miscopied(format!(
                    "would need frame {number} of `{name}`, which {what}"
                ))
            };
            if let Some(splicer) = splicer.as_deref_mut() {
                let spliced = self.spliced(packet, position, splicer, recovery.as_mut());
                take(&spliced.ok_or_else(|| refused(UNREADABLE))?, frame, is_key)?;
            } else if let Some(what) = self.obstacle_in(packet, &mut av1_sizes) {
                return Err(refused(what));
            } else {
                take(packet, frame, is_key)?;
            }
        }
        Ok(())
    }

    fn spliced(
        &self,
        packet: &[u8],
        position: usize,
        splicer: &mut Splicer,
        recovery: Option<&mut Recovery>,
    ) -> Option<Vec<u8>> {
        let survey = self.survey.as_ref()?;
        let active = &survey.pictures[position].as_ref()?.active;
        let is_key = self.original.source.index.stored[position].is_key;
        let units = survey.extradata.split(packet)?;
        let Some(recovery) = recovery else {
            return splicer.packet(&units, active, is_key);
        };
        recovery.note_sets(active.sets.values().map(|set| &**set));
        splicer.packet(&recovery.picture(&units)?, active, is_key)
    }

    /// For codecs without parameter sets, in which each packet speaks for itself.
    fn obstacle_in(&self, packet: &[u8], av1_sizes: &mut av1::Sizes) -> Option<&'static str> {
        let size = self.original.stored_size();
        let is_frame_or_field = |[width, height]: [u32; 2]| {
            width == size[0] && (height == size[1] || height.abs_diff(size[1] / 2) <= 1)
        };
        let has_the_size = match self.original.family {
            Family::Jpeg if intra::jpeg_is_reoriented(packet) => {
                return Some("is turned or mirrored by its Exif data");
            }
            Family::Jpeg => intra::jpeg_size(packet).map(is_frame_or_field),
            Family::ProRes => intra::prores_size(packet).map(|own| own == size),
            Family::Dnx => intra::dnx_size(packet).map(is_frame_or_field),
            Family::Vp9 => vp9::sizes_are_all(packet, size),
            Family::Av1 => av1_sizes.are_all(packet, size),
            _ => Some(true),
        };
        match has_the_size {
            Some(true) => None,
            Some(false) => Some("has another size"),
            None => Some(UNREADABLE),
        }
    }
}

const UNREADABLE: &str = "has a header that VOPL cannot read";
