//! Reads `.cube` files: Adobe's form, and Resolve's, which may have curves before the lattice.

use super::at_line;
use crate::colour::cube::{Cube, Table};
use crate::error::{Error, Result, warn};

const MOST_CURVE_ENTRIES: usize = 65_536;
const MOST_LATTICE_SIDE: usize = 256;
/// Black and white at video levels, which Resolve counts in ten bits.
const VIDEO_LEVELS: [f32; 2] = [64.0 / 1023.0, 940.0 / 1023.0];

/// What the keywords have said of one table.
#[derive(Clone, Copy)]
struct Declared {
    size: usize,
    low: [f32; 3],
    high: [f32; 3],
}

struct Reader {
    curves: Declared,
    lattice: Declared,
    entries: Vec<[f32; 4]>,
    takes_video_levels: bool,
    gives_video_levels: bool,
    /// The first keyword that seems to matter and is not known.
    unknown: Option<String>,
}

pub(crate) fn parse(name: &str, text: &str) -> Result<Cube> {
    let none = Declared {
        size: 0,
        low: [0.0; 3],
        high: [1.0; 3],
    };
    let mut reader = Reader {
        curves: none,
        lattice: none,
        entries: Vec::new(),
        takes_video_levels: false,
        gives_video_levels: false,
        unknown: None,
    };
    let mut last_line = 1;
    for (number, line) in (1..).zip(text.lines()) {
        let content = line.split('#').next().unwrap_or_default();
        let words: Vec<_> = content.split_whitespace().collect();
        if !words.is_empty() {
            reader
                .line(&words)
                .map_err(|error| at_line(name, number, error))?;
            last_line = number;
        }
    }
    if let Some(keyword) = &reader.unknown {
        warn(format!(
            "`{name}` has the unknown keyword {keyword}, which is ignored, so its colours may be wrong"
        ));
    }
    reader
        .finish()
        .map_err(|error| at_line(name, last_line, error))
}

impl Reader {
    fn line(&mut self, words: &[&str]) -> Result<()> {
        if words[0].starts_with(|first: char| first.is_ascii_alphabetic())
            && number(words[0]).is_none()
        {
            return self.keyword(&words[0].to_ascii_uppercase(), &words[1..]);
        }
        match self.expected() {
            0 => return Err(no_size()),
            all if self.entries.len() == all => {
                return Err(Error::new(format!(
                    "the table has more than the {all} entries that its size says"
                )));
            }
            _ => {}
        }
        let [red, green, blue] = numbers(words)?;
        self.entries.push([red, green, blue, 0.0]);
        Ok(())
    }

    fn keyword(&mut self, keyword: &str, values: &[&str]) -> Result<()> {
        match keyword {
            "LUT_1D_SIZE" if self.curves.size == 0 && !self.entries.is_empty() => {
                return Err(Error::new("the 1D table must come before the 3D one"));
            }
            "LUT_1D_SIZE" => self.curves.set_size(size(values, MOST_CURVE_ENTRIES)?)?,
            "LUT_3D_SIZE" => self.lattice.set_size(size(values, MOST_LATTICE_SIDE)?)?,
            "DOMAIN_MIN" => [self.curves.low, self.lattice.low] = [numbers(values)?; 2],
            "DOMAIN_MAX" => [self.curves.high, self.lattice.high] = [numbers(values)?; 2],
            "LUT_1D_INPUT_RANGE" => {
                [self.curves.low, self.curves.high] = numbers(values)?.map(|end| [end; 3])
            }
            "LUT_3D_INPUT_RANGE" => {
                [self.lattice.low, self.lattice.high] = numbers(values)?.map(|end| [end; 3])
            }
            "LUT_IN_VIDEO_RANGE" | "LUT_OUT_VIDEO_RANGE" if !values.is_empty() => {
                return Err(Error::new(format!("{keyword} takes no value")));
            }
            "LUT_IN_VIDEO_RANGE" => self.takes_video_levels = true,
            "LUT_OUT_VIDEO_RANGE" => self.gives_video_levels = true,
            _ if seems_to_matter(keyword, values) => {
                self.unknown
                    .get_or_insert_with(|| keyword.chars().take(40).collect());
            }
            // A title, or some program's own note.
            _ => {}
        }
        Ok(())
    }

    fn expected(&self) -> usize {
        self.curves.size + self.lattice.size.pow(3)
    }

    fn finish(mut self) -> Result<Cube> {
        let found = self.entries.len();
        let expected = self.expected();
        if expected == 0 {
            return Err(no_size());
        }
        if found != expected {
            return Err(Error::new(format!(
                "the table ends after {found} entries, and its size says {expected}"
            )));
        }
        let lattice = self.entries.split_off(self.curves.size);
        let mut curves = self.curves.table(self.entries)?;
        let mut lattice = self.lattice.table(lattice)?;
        // Frames have data levels, so the tables are rescaled to take and give those.
        if self.takes_video_levels
            && let Some(first) = curves.as_mut().or(lattice.as_mut())
        {
            first.low = first.low.map(data_level);
            first.high = first.high.map(data_level);
        }
        if self.gives_video_levels
            && let Some(last) = lattice.as_mut().or(curves.as_mut())
        {
            for entry in &mut last.entries {
                *entry = entry.map(data_level);
            }
        }
        Ok(Cube { curves, lattice })
    }
}

fn data_level(video_level: f32) -> f32 {
    let [black, white] = VIDEO_LEVELS;
    (video_level - black) / (white - black)
}

/// Whether an unknown keyword is named like those that shape a table, or sets numbers.
fn seems_to_matter(keyword: &str, values: &[&str]) -> bool {
    const PARTS: [&str; 5] = ["DOMAIN", "RANGE", "SIZE", "1D", "3D"];
    let sets_numbers = !values.is_empty() && values.iter().all(|value| number(value).is_some());
    !keyword.starts_with("TITLE")
        && (sets_numbers || PARTS.iter().any(|part| keyword.contains(part)))
}

impl Declared {
    fn set_size(&mut self, size: usize) -> Result<()> {
        if ![0, size].contains(&self.size) {
            return Err(Error::new(format!(
                "an earlier line says that this table's size is {}",
                self.size
            )));
        }
        self.size = size;
        Ok(())
    }

    fn table(self, entries: Vec<[f32; 4]>) -> Result<Option<Table>> {
        let Self { size, low, high } = self;
        if (0..3).any(|channel| low[channel] >= high[channel]) {
            return Err(Error::new(
                "the table's domain must end above where it starts",
            ));
        }
        Ok((size > 0).then_some(Table {
            size,
            low,
            high,
            entries,
        }))
    }
}

fn no_size() -> Error {
    Error::new("there is no LUT_3D_SIZE or LUT_1D_SIZE before this")
        .hint("`lut` reads the .cube format")
}

fn size(words: &[&str], most: usize) -> Result<usize> {
    let [size] = numbers(words)?;
    if size.fract() != 0.0 || !(2.0..=most as f32).contains(&size) {
        return Err(Error::new(format!(
            "a table cannot have a size of {size}: it is from 2 to {most}"
        )));
    }
    Ok(size as usize)
}

fn numbers<const N: usize>(words: &[&str]) -> Result<[f32; N]> {
    let finite = |word: &&str| {
        let value = number(word).filter(|value| value.is_finite());
        value.ok_or_else(|| {
            Error::new(format!(
                "{:?} is no number",
                word.chars().take(40).collect::<String>()
            ))
        })
    };
    let values = words.iter().map(finite).collect::<Result<Vec<_>>>()?;
    values
        .try_into()
        .map_err(|_| Error::new(format!("this line needs {N} numbers, not {}", words.len())))
}

/// Some programs write the decimal comma of their user's language.
fn number(word: &str) -> Option<f32> {
    word.parse()
        .or_else(|_| word.trim_end_matches(',').replace(',', ".").parse())
        .ok()
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn reads_curves_before_a_lattice() {
        let text = format!(
            "# note\nTITLE \"a # b\"\nlut_1d_size 2\nLUT_1D_INPUT_RANGE 0 2\nLUT_3D_SIZE 2\n\n0 0 0\n1 1 1\n{}",
            "0,5\t1e-1 -0.25 # why not\n".repeat(8)
        );
        let cube = parse("a.cube", &text).unwrap();
        assert_eq!(cube.curves.unwrap().high, [2.0; 3]);
        assert_eq!(cube.lattice.unwrap().entries, [[0.5, 0.1, -0.25, 0.0]; 8]);
    }

    #[test]
    fn names_the_line_of_a_fault() {
        for (text, fault) in [
            ("", "line 1: there is no LUT_3D_SIZE"),
            ("TITLE x\n0 0 0", "line 2: there is no LUT_3D_SIZE"),
            (
                "LUT_3D_SIZE 999",
                "line 1: a table cannot have a size of 999",
            ),
            (
                "LUT_1D_SIZE 2\n0 0 0\n1 1",
                "line 3: this line needs 3 numbers, not 2",
            ),
            ("LUT_1D_SIZE 2\nnan 0 0", "line 2: \"nan\" is no number"),
            (
                "LUT_3D_SIZE 2\n0 0 0\n\n",
                "line 2: the table ends after 1 entries, and its size says 8",
            ),
            (
                "LUT_1D_SIZE 2\n0 0 0\n0 0 0\n0 0 0",
                "line 4: the table has more",
            ),
            ("LUT_3D_SIZE 2\nLUT_3D_SIZE 3", "line 2: an earlier line"),
            (
                "LUT_3D_SIZE 2\n0 0 0\nLUT_1D_SIZE 2",
                "line 3: the 1D table must",
            ),
            ("LUT_IN_VIDEO_RANGE 0", "takes no value"),
            ("DOMAIN_MAX 1 0 1\nLUT_1D_SIZE 2\n0 0 0\n0 0 0", "domain"),
        ] {
            let message = parse("a.cube", text).unwrap_err().to_string();
            assert!(
                message.starts_with("`a.cube`, line") && message.contains(fault),
                "{message}"
            );
        }
    }
}
