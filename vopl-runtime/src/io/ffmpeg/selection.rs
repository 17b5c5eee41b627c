//! Which picture of a file ffmpeg is to decode, and how.

use super::program::Ffmpeg;
use crate::error::Result;
use crate::media::Snapshot;

/// How far before a key frame to seek, in seconds: some containers land late.
pub const LEADS: [f64; 3] = [0.0, 1.0, 10.0];

#[derive(Clone, Copy, Default)]
pub struct Selection {
    pub picture: Picture,
    /// Where ffmpeg would choose the wrong one.
    pub demuxer: Option<&'static str>,
    pub decoder: Option<&'static str>,
    pub is_left_unturned: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Picture {
    /// The first video stream that is not cover art.
    #[default]
    First,
    Stream(usize),
    /// A group of streams that are the tiles of one picture.
    Grid(usize),
}

impl Selection {
    pub fn of(picture: Picture) -> Self {
        Self {
            picture,
            ..Self::default()
        }
    }

    pub fn add_input(&self, command: &mut Ffmpeg, file: &Snapshot) -> Result<()> {
        command.args(self.demuxer.iter().flat_map(|name| ["-f", name]));
        command.args(self.decoder.iter().flat_map(|name| ["-c:v", name]));
        command.args(self.is_left_unturned.then_some("-noautorotate"));
        command.input(&file.path()?);
        Ok(())
    }

    /// How ffmpeg names the picture of the first input.
    pub fn specifier(&self) -> String {
        match self.picture {
            Picture::First => "0:V:0".to_owned(),
            Picture::Stream(index) => format!("0:{index}"),
            Picture::Grid(index) => format!("0:g:{index}"),
        }
    }

    /// Adds the file as the only input, and its picture to the output through `filters`.
    pub fn decode(&self, command: &mut Ffmpeg, file: &Snapshot, filters: &str) -> Result<()> {
        self.add_input(command, file)?;
        match self.picture {
            // ffmpeg puts the tiles together only on their way into a complex graph.
            Picture::Grid(_) => command.args([
                "-filter_complex",
                &format!("[{}]{filters}", self.specifier()),
            ]),
            _ => command.args(["-map", &self.specifier(), "-vf", filters]),
        };
        Ok(())
    }
}
