//! Finds what each frame must paint over the one before.

use super::dither;
use super::palette::Palette;
use gif::DisposalMethod;
use std::ops::Range;

/// Alpha is 255, or the pixel is [`CLEAR`].
pub type Rgba = [u8; 4];
pub const CLEAR: Rgba = [0; 4];

#[derive(Clone, Debug, PartialEq)]
struct Area {
    columns: Range<usize>,
    rows: Range<usize>,
}

impl Area {
    /// The smallest that holds each marked pixel.
    fn around(marks: &[bool], width: usize) -> Option<Self> {
        let of_row = |(row, marks): (usize, &[bool])| {
            let columns =
                marks.iter().position(|&mark| mark)?..marks.iter().rposition(|&mark| mark)? + 1;
            Some(Self {
                columns,
                rows: row..row + 1,
            })
        };
        marks
            .chunks_exact(width)
            .enumerate()
            .filter_map(of_row)
            .reduce(|a, b| a.union(&b))
    }

    fn union(&self, other: &Self) -> Self {
        let both = |a: &Range<usize>, b: &Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        Self {
            columns: both(&self.columns, &other.columns),
            rows: both(&self.rows, &other.rows),
        }
    }

    fn indexes(&self, width: usize) -> impl Iterator<Item = usize> {
        self.rows
            .clone()
            .flat_map(move |row| self.columns.clone().map(move |column| row * width + column))
    }
}

/// The latest frame, which is held back: the next may need it to be wiped away.
pub struct Screen {
    width: usize,
    height: usize,
    latest: Option<Patch>,
}

pub struct Patch {
    /// The whole frame.
    picture: Vec<Rgba>,
    width: usize,
    /// For each pixel of the frame, whether the screen lacks it.
    is_new: Vec<bool>,
    area: Area,
    /// Its area is made transparent afterwards, since nothing else can take paint off the screen.
    is_wiped: bool,
    delay: u16,
}

impl Screen {
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            width,
            height,
            latest: None,
        }
    }

    /// Gives the patch of the frame before.
    pub fn show(&mut self, picture: Vec<Rgba>, delay: u16) -> Option<Patch> {
        let width = self.width;
        let mut before = self.latest.take();
        let differing = |shown: &[Rgba]| {
            shown
                .iter()
                .zip(&picture)
                .map(|(old, new)| old != new)
                .collect::<Vec<_>>()
        };
        let (is_new, area) = match &mut before {
            None => {
                let is_new = picture.iter().map(|pixel| *pixel != CLEAR).collect();
                (
                    is_new,
                    Area {
                        columns: 0..width,
                        rows: 0..self.height,
                    },
                )
            }
            Some(before) => {
                let mut is_new = differing(&before.picture);
                let vanishes: Vec<_> = is_new
                    .iter()
                    .zip(&picture)
                    .map(|(&is_new, pixel)| is_new && *pixel == CLEAR)
                    .collect();
                if let Some(vanishing) = Area::around(&vanishes, width) {
                    before.area = before.area.union(&vanishing);
                    before.is_wiped = true;
                    before
                        .area
                        .indexes(width)
                        .for_each(|index| is_new[index] = picture[index] != CLEAR);
                }
                // A frame that changes nothing still takes its time.
                let area = Area::around(&is_new, width).unwrap_or(Area {
                    columns: 0..1,
                    rows: 0..1,
                });
                (is_new, area)
            }
        };
        self.latest = Some(Patch {
            picture,
            width,
            is_new,
            area,
            is_wiped: false,
            delay,
        });
        before
    }

    pub fn finish(self) -> Option<Patch> {
        self.latest
    }
}

impl Patch {
    pub fn encode(&self) -> gif::Frame<'static> {
        let mut frame = self.indexed();
        frame.make_lzw_pre_encoded();
        frame
    }

    fn indexed(&self) -> gif::Frame<'static> {
        let Area { columns, rows } = &self.area;
        let whole: Vec<_> = self
            .area
            .indexes(self.width)
            .map(|index| self.picture[index])
            .collect();
        let new = self.area.indexes(self.width).map(|index| {
            if self.is_new[index] {
                self.picture[index]
            } else {
                CLEAR
            }
        });
        let new: Vec<_> = new.collect();
        // Some viewers wipe to transparency only a frame that has a transparent colour.
        let exact =
            |pixels: &[Rgba]| Palette::exact(pixels, self.is_wiped || pixels.contains(&CLEAR));
        // With all 256 colours in use, painting everything again is the only way to keep each of
        // them.
        let (palette, indexes) = exact(&new).or_else(|| exact(&whole)).unwrap_or_else(|| {
            let mut palette = Palette::fitted(&new);
            let indexes = dither::indexes(&whole, &new, columns.len(), &mut palette);
            (palette, indexes)
        });
        gif::Frame {
            delay: self.delay,
            dispose: if self.is_wiped {
                DisposalMethod::Background
            } else {
                DisposalMethod::Keep
            },
            transparent: palette.transparent(),
            left: columns.start as u16,
            top: rows.start as u16,
            width: columns.len() as u16,
            height: rows.len() as u16,
            palette: Some(palette.bytes()),
            buffer: indexes.into(),
            ..gif::Frame::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays the patches as a viewer does.
    #[test]
    fn the_patches_show_each_picture() {
        let pixel = |frame: usize, index: usize| match (index * 7
            + frame * frame * (index % 3) * (index / 20))
            % 5
        {
            0 => CLEAR,
            shade => [shade as u8, 0, 0, 255],
        };
        let pictures: Vec<Vec<_>> = (0..12)
            .map(|frame| (0..48).map(|index| pixel(frame / 2, index)).collect())
            .collect();
        let mut screen = Screen::new(8, 6);
        let mut patches: Vec<_> = pictures
            .iter()
            .filter_map(|picture| screen.show(picture.clone(), 4))
            .collect();
        patches.extend(screen.finish());
        let mut shown = vec![CLEAR; 48];
        for (patch, picture) in patches.iter().zip(&pictures) {
            let frame = patch.indexed();
            let colours = frame.palette.as_ref().unwrap().as_chunks::<3>().0;
            for (index, &entry) in patch
                .area
                .indexes(8)
                .zip(&*frame.buffer)
                .filter(|(_, entry)| Some(**entry) != frame.transparent)
            {
                let [red, green, blue] = colours[usize::from(entry)];
                shown[index] = [red, green, blue, 255];
            }
            assert_eq!(&shown, picture);
            patch
                .area
                .indexes(8)
                .filter(|_| patch.is_wiped)
                .for_each(|index| shown[index] = CLEAR);
        }
        assert!(
            patches.iter().any(|patch| patch.is_wiped)
                && patches[11].area
                    == Area {
                        columns: 0..1,
                        rows: 0..1
                    }
        );
    }
}
