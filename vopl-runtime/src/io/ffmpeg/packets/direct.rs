//! Reads an MP4's packets straight from the file, by its sample table.

use super::{PacketSource, StoredVideo};
use crate::error::Result;
use crate::io::container::mp4::Movie;
use crate::io::container::nut::Coding;
use crate::io::ffmpeg::selection::Picture;
use crate::media::Media;
use std::sync::Arc;

pub struct Direct {
    media: Arc<Media>,
    coding: Coding,
    places: Vec<(u64, u32)>,
    data: Vec<u8>,
}

impl Direct {
    /// `None` unless its samples are the packets that ffmpeg has listed.
    pub fn open(video: &StoredVideo) -> Option<Self> {
        let file = video.media.snapshot.file();
        let samples = Movie::read(file)?.samples()?;
        let len = file.len().ok()?;
        let is_inside = |&(offset, size): &(u64, u32)| offset + u64::from(size) <= len;
        let are_the_same = video.selection.picture == Picture::First
            && samples.places.len() == video.index.stored.len()
            && samples.places.iter().all(is_inside);
        are_the_same.then(|| Self {
            media: video.media.clone(),
            coding: Coding {
                tag: samples.tag,
                extradata: samples.extradata,
            },
            places: samples.places,
            data: Vec::new(),
        })
    }
}

impl PacketSource for Direct {
    fn coding(&self) -> &Coding {
        &self.coding
    }

    fn is_near(&self, _: usize) -> bool {
        true
    }

    fn get(&mut self, position: usize) -> Result<&[u8]> {
        let (offset, size) = self.places[position];
        self.data.resize(size as usize, 0);
        self.media
            .snapshot
            .file()
            .read_exact_at(&mut self.data, offset)?;
        Ok(&self.data)
    }
}
