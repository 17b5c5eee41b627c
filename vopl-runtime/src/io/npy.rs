//! NumPy's files of one array: frames by rows by columns by channels.

use super::input::{Body, Input};
use super::job::Job;
use super::packed::Packing;
use super::raw::{self, Framing, RawFormat};
use super::sink::{Draft, Fault, Sink};
use crate::error::{Error, Result};
use crate::frame::{Model, OpenFile, Ratio};
use crate::video::Video;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// Longer headers are those of records, and never of samples.
const LONGEST_HEADER: usize = 4096;
/// A header is padded, so that the data starts at a multiple of this.
const ALIGNMENT: usize = 64;

/// The raw layouts for one to four channels, with samples of one byte and of two.
const LAYOUTS: [[&str; 2]; 4] = [
    ["gray", "gray16"],
    ["ya8", "ya16"],
    ["rgb24", "rgb48"],
    ["rgba", "rgba64"],
];

/// What a header says.
#[derive(Debug, PartialEq)]
struct Array {
    /// Frames, rows, columns and channels.
    shape: [u64; 4],
    is_deep: bool,
}

pub(super) fn load(input: Input, rate: Option<Ratio>) -> Result<Video> {
    let cannot_read = format!("cannot read `{}`", input.name);
    let Body::File { file, len } = &input.body else {
        return Err(Error::invalid_input(format!(
            "{cannot_read}: an array cannot come from a pipe"
        )));
    };
    let (header, start) = read_header(file, &input.head, *len)
        .ok_or_else(|| damaged_header().within(&cannot_read))?;
    let Array { shape, is_deep } = parse(&header).map_err(|error| error.within(&cannot_read))?;
    let bytes = shape
        .iter()
        .fold(1 + u64::from(is_deep), |all, &own| all.saturating_mul(own));
    if bytes != len - start {
        let message = format!(
            "its array needs {bytes} bytes, and it holds {}",
            len - start
        );
        return Err(Error::invalid_input(message).within(cannot_read));
    }
    if bytes == 0 {
        return Err(Error::invalid_input("its array is empty").within(cannot_read));
    }
    let [_, height, width, channels] = shape;
    let raw = RawFormat {
        width: width as i64,
        height: height as i64,
        layout: Some(LAYOUTS[channels as usize - 1][usize::from(is_deep)]),
        rate,
    };
    raw::load(input, &raw, start)
}

/// Its text, and where the data starts.
fn read_header(file: &OpenFile, head: &[u8], file_len: u64) -> Option<(String, u64)> {
    let (offset, len) = match *head.strip_prefix(MAGIC)? {
        [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
        [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return None,
    };
    let start = offset + len as u64;
    let mut text = (len <= LONGEST_HEADER && start <= file_len).then(|| vec![0; len])?;
    file.read_exact_at(&mut text, offset).ok()?;
    Some((String::from_utf8_lossy(&text).into_owned(), start))
}

fn damaged_header() -> Error {
    Error::invalid_input("its header is damaged")
}

/// Reads `{'descr': '|u1', 'fortran_order': False, 'shape': (25, 48, 64, 3), }`.
fn parse(header: &str) -> Result<Array> {
    let header = header.replace('"', "'").replace(' ', "");
    let after = |key: &str| Some(header.split_once(&format!("'{key}':"))?.1);
    let lengths = after("shape").and_then(|rest| {
        let list = rest.strip_prefix('(')?.split_once(')')?.0;
        let lengths = list.split_terminator(',');
        lengths
            .map(|length| length.trim_end_matches('L').parse().ok())
            .collect::<Option<Vec<u64>>>()
    });
    let lengths = lengths.ok_or_else(damaged_header)?;
    let kind = after("descr").and_then(|rest| rest.split('\'').nth(1));
    let is_deep = match kind.ok_or_else(damaged_header)? {
        "|u1" | "<u1" | ">u1" | "u1" => false,
        "<u2" => true,
        kind => {
            let error =
                Error::invalid_input(format!("its numbers are `{kind}`, and not uint8 or uint16"));
            return Err(error.hint(match kind.contains(['f', 'b']) {
                true => "for values from 0 to 1, save (a * 255).round().astype(\"uint8\")",
                false => "save a.astype(\"uint8\"), or a.astype(\"uint16\")",
            }));
        }
    };
    if after("fortran_order")
        .ok_or_else(damaged_header)?
        .starts_with("True")
    {
        let error = Error::invalid_input("its array is in Fortran's order");
        return Err(error.hint("save numpy.ascontiguousarray(a)"));
    }
    let shape = match lengths[..] {
        [frames, rows, columns, channels @ 1..=4] => [frames, rows, columns, channels],
        [rows, columns, channels @ (1 | 3 | 4)] => [1, rows, columns, channels],
        [frames, rows, columns] => [frames, rows, columns, 1],
        [rows, columns] => [1, rows, columns, 1],
        _ => {
            let error = Error::invalid_input(format!("an array of shape {lengths:?} is no video"));
            return Err(error.hint("give it frames by rows by columns by up to 4 channels"));
        }
    };
    Ok(Array { shape, is_deep })
}

fn header_of(array: &Array) -> Vec<u8> {
    let kind = if array.is_deep { "<u2" } else { "|u1" };
    let shape = array.shape.map(|length| length.to_string()).join(", ");
    let text = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}");
    let before = MAGIC.len() + 4;
    let len = (before + text.len() + 1).next_multiple_of(ALIGNMENT) - before;
    let padded = format!("{text:0$}\n", len - 1);
    [
        MAGIC,
        &[1, 0],
        &(len as u16).to_le_bytes(),
        padded.as_bytes(),
    ]
    .concat()
}

pub(super) struct Npy;

impl Sink for Npy {
    fn write(&self, job: &Job<'_>) -> Result<Draft, Fault> {
        let name = job.layout.unwrap_or("rgb24");
        // Alpha that nobody has asked to drop goes last, with a warning if there was any.
        let keeps_alpha = job.layout.is_none() && job.video.format.layout.alpha;
        let first = if keeps_alpha { "rgba" } else { name };
        let video = raw::in_layout(&job.video.measured()?, first)?;
        let mut format = video.format;
        format.layout.alpha &= !keeps_alpha;
        let (layout, packing) = (format.layout, Packing::named(name));
        if layout.is_yuv() || packing.is_none() && layout.model == Model::Rgb {
            let error = Error::new(format!("`{}` cannot hold {name}", job.path.display()));
            return Err(error
                .hint("choose rgb24, bgr24, rgba, rgb48 or gray")
                .into());
        }
        let shape = [
            video.frame_count()?,
            format.height,
            format.width,
            layout.planes(),
        ];
        let array = Array {
            shape: shape.map(|length| length as u64),
            is_deep: layout.is_deep(),
        };
        let framing = Framing {
            header: header_of(&array),
            packing,
            ..Framing::default()
        };
        raw::store_planes(
            &Job {
                video: &video,
                ..*job
            },
            &format,
            &framing,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_is_aligned_and_reads_back() {
        let array = Array {
            shape: [100_000, 1080, 1920, 3],
            is_deep: true,
        };
        let header = header_of(&array);
        assert!(header.len().is_multiple_of(ALIGNMENT) && header.ends_with(b"\n"));
        assert_eq!(
            parse(&String::from_utf8_lossy(&header[10..])).unwrap(),
            array
        );
    }

    #[test]
    fn fewer_dimensions_are_a_picture_or_grey() {
        let shape = |text| {
            let header = format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({text})}}");
            parse(&header).ok().map(|array| array.shape)
        };
        assert_eq!(shape("48, 64, 3"), Some([1, 48, 64, 3]));
        assert_eq!(shape("9, 48, 64"), Some([9, 48, 64, 1]));
        assert_eq!(shape("48, 64"), Some([1, 48, 64, 1]));
        assert_eq!(["", "5,", "9, 3, 48, 64", "-1, 2"].map(shape), [None; 4]);
    }
}
