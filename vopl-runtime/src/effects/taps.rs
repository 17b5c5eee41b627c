//! The sounds that one track of an `update` reads, at that track's rate.

use crate::media::SoundFormat;
use crate::sound::Reader;
use crate::video::Timeline;

const MOST_READERS: usize = 32;

pub(super) struct Taps {
    track: usize,
    format: SoundFormat,
    /// The most recently added last.
    readers: Vec<Tap>,
}

struct Tap {
    sound: Timeline,
    /// Whether it serves reads in the track's channels, and reads in the sound's own.
    serves: [bool; 2],
    reader: Reader,
}

impl Taps {
    pub fn new(track: usize, format: SoundFormat) -> Self {
        let readers = Vec::new();
        Self {
            track,
            format,
            readers,
        }
    }

    /// Of the sound's track with the same number, or else of its first. Unless it is to have its
    /// `own_channels`, it is mixed into those of the track.
    pub fn reader(&mut self, sound: &Timeline, own_channels: bool) -> &mut Reader {
        let serves = |tap: &Tap| tap.serves[usize::from(own_channels)] && tap.sound.is_same(sound);
        if let Some(position) = self.readers.iter().position(serves) {
            return &mut self.readers[position].reader;
        }
        let heard = sound.heard();
        let track = if self.track < heard.tracks.len() {
            self.track
        } else {
            0
        };
        let layouts = [self.format.channels, heard.format(track).channels];
        let channels = layouts[usize::from(own_channels)];
        if self.readers.len() == MOST_READERS {
            // The first is the sound that is being updated.
            self.readers.remove(1);
        }
        self.readers.push(Tap {
            sound: sound.clone(),
            serves: layouts.map(|own| own == channels),
            reader: Reader::new(
                &heard,
                track,
                SoundFormat {
                    channels,
                    ..self.format
                },
            ),
        });
        &mut self.readers.last_mut().expect("it has been added").reader
    }
}
