//! Up to 256 colours, and the nearest of them to any other.

use super::patch::{CLEAR, Rgba};
use std::collections::HashMap;

pub type Rgb = [u8; 3];

const MOST_ENTRIES: usize = 256;
/// A palette is learnt from about so many pixels.
const SAMPLES: usize = 30_000;
const CACHE_BITS: u32 = 14;

pub struct Palette {
    /// A fitted palette's are in the order of their green.
    colours: Vec<Rgb>,
    /// A transparent entry follows the colours.
    has_transparent: bool,
    /// Recent answers of [`Palette::nearest`], by a hash of the colour.
    cache: Vec<Option<(Rgb, u8)>>,
}

pub fn rgb([red, green, blue, _]: Rgba) -> Rgb {
    [red, green, blue]
}

fn distance(a: Rgb, b: Rgb) -> u32 {
    (0..3)
        .map(|channel| u32::from(a[channel].abs_diff(b[channel])).pow(2))
        .sum()
}

impl Palette {
    /// The pixels' own colours and the entry of each pixel, unless there are too many.
    pub fn exact(pixels: &[Rgba], has_transparent: bool) -> Option<(Self, Vec<u8>)> {
        let mut colours = Vec::new();
        let mut entries = HashMap::new();
        for run in pixels.chunk_by(|a, b| a == b).filter(|run| run[0] != CLEAR) {
            entries.entry(run[0]).or_insert_with(|| {
                colours.push(rgb(run[0]));
                (colours.len() - 1) as u8
            });
            if colours.len() + usize::from(has_transparent) > MOST_ENTRIES {
                return None;
            }
        }
        entries.insert(CLEAR, colours.len() as u8);
        let runs = pixels.chunk_by(|a, b| a == b);
        let indexes = runs
            .flat_map(|run| std::iter::repeat_n(entries[&run[0]], run.len()))
            .collect();
        Some((
            Self {
                colours,
                has_transparent,
                cache: Vec::new(),
            },
            indexes,
        ))
    }

    /// Colours that suit the pixels, of which some are visible, and a transparent entry.
    pub fn fitted(pixels: &[Rgba]) -> Self {
        let visible = || pixels.iter().filter(|pixel| **pixel != CLEAR);
        // An odd step does not keep to a few columns.
        let samples: Vec<_> = visible()
            .step_by((visible().count() / SAMPLES) | 1)
            .copied()
            .collect();
        let learnt = color_quant::NeuQuant::new(3, MOST_ENTRIES - 1, samples.as_flattened());
        let mut palette = Self::of(learnt.color_map_rgb().as_chunks().0.to_vec());
        for _ in 0..2 {
            palette = palette.refined(&samples);
        }
        palette
    }

    fn of(mut colours: Vec<Rgb>) -> Self {
        colours.sort_unstable_by_key(|&[red, green, blue]| [green, red, blue]);
        colours.dedup();
        Self {
            colours,
            has_transparent: true,
            cache: vec![None; 1 << CACHE_BITS],
        }
    }

    /// Moves each colour to the mean of the samples that it stands for. The entries that no sample
    /// uses go to the samples that are served worst, which saves small things of a colour of
    /// their own.
    fn refined(mut self, samples: &[Rgba]) -> Self {
        let mut sums = vec![[0_u32; 4]; self.colours.len()];
        let mut worst = vec![(0, Rgb::default()); self.colours.len()];
        for sample in samples.iter().map(|&sample| rgb(sample)) {
            let entry = usize::from(self.nearest(sample));
            sums[entry]
                .iter_mut()
                .zip(sample.into_iter().chain([1]))
                .for_each(|(sum, value)| *sum += u32::from(value));
            worst[entry] = worst[entry].max((distance(sample, self.colours[entry]), sample));
        }
        let mean = |&[red, green, blue, count]: &[u32; 4]| {
            [red, green, blue].map(|sum| ((sum + count / 2) / count) as u8)
        };
        let means = sums.iter().filter(|sum| sum[3] > 0).map(mean);
        worst.sort_unstable_by(|a, b| b.cmp(a));
        let outliers = worst
            .into_iter()
            .filter(|(distance, _)| *distance > 0)
            .map(|(_, sample)| sample);
        Self::of(means.chain(outliers).take(MOST_ENTRIES - 1).collect())
    }

    /// For a fitted palette.
    pub fn nearest(&mut self, colour: Rgb) -> u8 {
        let [red, green, blue] = colour;
        let slot = (u32::from_le_bytes([red, green, blue, 0]).wrapping_mul(0x9e37_79b1)
            >> (32 - CACHE_BITS)) as usize;
        match self.cache[slot] {
            Some((cached, entry)) if cached == colour => entry,
            _ => {
                let entry = self.search(colour);
                self.cache[slot] = Some((colour, entry));
                entry
            }
        }
    }

    /// Looks outwards from the colour's green, until green alone is further off than the best so
    /// far.
    fn search(&self, colour: Rgb) -> u8 {
        let middle = self.colours.partition_point(|other| other[1] < colour[1]);
        let mut best = (u32::MAX, 0);
        let mut may_go_on = |entry: usize| {
            let other = self.colours[entry];
            best = best.min((distance(colour, other), entry));
            u32::from(colour[1].abs_diff(other[1])).pow(2) < best.0
        };
        (middle..self.colours.len()).all(&mut may_go_on);
        (0..middle).rev().all(&mut may_go_on);
        best.1 as u8
    }

    pub fn colour(&self, entry: u8) -> Rgb {
        self.colours[usize::from(entry)]
    }

    pub fn transparent(&self) -> Option<u8> {
        self.has_transparent.then_some(self.colours.len() as u8)
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.colours
            .iter()
            .chain(self.has_transparent.then_some(&[0; 3]))
            .flatten()
            .copied()
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scattered(number: u32) -> Rgba {
        (number.wrapping_mul(2_654_435_761) | 0xff00_0000).to_le_bytes()
    }

    #[test]
    fn the_search_finds_the_nearest() {
        let mut palette = Palette::fitted(&(0..3000).map(scattered).collect::<Vec<_>>());
        for colour in (3000..4000).map(scattered).map(rgb) {
            let entry = palette.nearest(colour);
            assert_eq!(
                Some(distance(colour, palette.colour(entry))),
                palette
                    .colours
                    .iter()
                    .map(|&other| distance(colour, other))
                    .min()
            );
        }
    }

    #[test]
    fn a_transparent_entry_takes_the_place_of_a_colour() {
        let pixels: Vec<_> = (0..256).map(scattered).collect();
        assert_eq!(
            Palette::exact(&pixels, false).unwrap().1,
            (0..=255).collect::<Vec<_>>()
        );
        assert!(Palette::exact(&pixels, true).is_none());
    }
}
