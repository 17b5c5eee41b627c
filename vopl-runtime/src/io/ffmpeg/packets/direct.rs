//! Reads an MP4's packets straight from the file, by its sample table.

use super::PacketSource;
use crate::error::Result;
use crate::io::container::mp4::Samples;
use crate::io::container::nut::Coding;
use crate::media::Media;
use std::sync::Arc;

pub struct Direct {
    media: Arc<Media>,
    coding: Coding,
    samples: Arc<Samples>,
    data: Vec<u8>,
}

impl Direct {
    pub fn new(media: Arc<Media>, samples: Arc<Samples>) -> Self {
        Self {
            media,
            coding: Coding {
                tag: samples.tag,
                extradata: samples.extradata.clone(),
            },
            samples,
            data: Vec::new(),
        }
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
        let (offset, size) = self.samples.places[position];
        self.data.resize(size as usize, 0);
        self.media
            .snapshot
            .file()
            .read_exact_at(&mut self.data, offset)?;
        Ok(&self.data)
    }
}
