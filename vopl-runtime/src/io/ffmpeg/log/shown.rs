//! What the `showinfo` filter says of the first frame that it gets.

use super::super::tags;
use super::contents::CLOSED_CAPTIONS;
use super::lines;
use crate::error::Result;
use crate::frame::{FieldOrder, Format, LightLevel, Mastering, Model, Range, Ratio};

#[derive(Clone)]
pub struct Shown {
    pub format: Format,
    /// What to ask of ffmpeg for frames in that format.
    pub pixel_format: String,
    pub time_base: Ratio,
    pub time: Option<i64>,
}

impl Shown {
    /// As [`Shown::parse`], where a script's filters may have a `showinfo` of their own before ours.
    pub fn parse_last(log: &str) -> Option<Result<Self>> {
        let number = |line: &str| {
            line.strip_prefix("[Parsed_showinfo_")?
                .split(' ')
                .next()?
                .parse::<u32>()
                .ok()
        };
        let last = log.lines().filter_map(number).max();
        let ours: Vec<_> = log.lines().filter(|line| number(line) == last).collect();
        Self::parse(&ours.join("\n"))
    }

    /// `None` if no frame came, and an error if it is too large.
    pub fn parse(log: &str) -> Option<Result<Self>> {
        let own = lines(log).filter(|line| line.source.starts_with("Parsed_showinfo"));
        let text = own
            .map(|line| format!(" {}\n", line.text))
            .collect::<String>();
        let field = |key: &str| {
            let value = text
                .split_once(key)
                .and_then(|(_, rest)| rest.split_whitespace().next());
            value.unwrap_or("").trim_end_matches(',')
        };
        let (width, height) = field(" s:").split_once('x')?;
        let time_base = Ratio::parse(field(" time_base:"))?;
        let layout = tags::layout_for(field(" fmt:"));
        let untagged = match Format::new(width.parse().ok()?, height.parse().ok()?, layout) {
            Ok(format) => format,
            Err(error) => return Some(Err(error)),
        };
        let has_full_name = field(" fmt:").starts_with("yuvj");
        let format = Format {
            rate: Ratio::parse(field(" frame_rate:")).unwrap_or(Ratio::DEFAULT_RATE),
            range: match field("color_range:") {
                _ if layout.model == Model::Rgb => None,
                "tv" if !has_full_name => Some(Range::Limited),
                range => (has_full_name || range == "pc").then_some(Range::Full),
            },
            matrix: tags::code(tags::MATRICES, field("color_space:")),
            primaries: tags::code(tags::PRIMARIES, field("color_primaries:")),
            transfer: tags::code(tags::TRANSFERS, field("color_trc:")),
            // What the container says is not passed on with the frames by every version.
            mastering: mastering(&text).or_else(|| mastering(log)),
            light_level: light_level(&text).or_else(|| light_level(log)),
            aspect: Ratio::parse(field(" sar:")),
            field_order: Some(match field(" i:") {
                "T" => FieldOrder::TopFirst,
                "B" => FieldOrder::BottomFirst,
                _ => FieldOrder::Progressive,
            }),
            ..untagged
        };
        // Asking for the plain name of a full-range format would squeeze its range.
        let pixel_format = layout
            .to_string()
            .replace("yuv", if has_full_name { "yuvj" } else { "yuv" });
        Some(Ok(Self {
            format,
            pixel_format,
            time_base,
            time: field(" pts:").parse().ok(),
        }))
    }
}

/// What the first frame brings beside its picture and no `store` keeps, in words.
pub fn side_data(log: &str) -> impl Iterator<Item = &'static str> {
    const KINDS: [(&str, &str); 3] = [
        ("closed captions", CLOSED_CAPTIONS),
        ("hdr10+", "the HDR10+ data"),
        ("dolby vision", "the Dolby Vision data"),
    ];
    let lines = log
        .lines()
        .filter(|line| line.starts_with("[Parsed_showinfo"));
    let text = lines.collect::<String>().to_ascii_lowercase();
    KINDS
        .into_iter()
        .filter(move |(sign, _)| text.contains(sign))
        .map(|(_, words)| words)
}

/// The numbers on the rest of the line in which `start` stands.
fn numbers_after<const N: usize>(log: &str, start: &str) -> Option<[f64; N]> {
    let line = log.split_once(start)?.1.lines().next()?;
    let words = line.split(|character: char| !character.is_ascii_digit() && character != '.');
    words
        .filter_map(|word| word.parse().ok())
        .collect::<Vec<_>>()
        .try_into()
        .ok()
}

fn mastering(log: &str) -> Option<Mastering> {
    let numbers: [f64; 10] = numbers_after(log, "has_primaries:1 has_luminance:1")?;
    let point = |first: usize| {
        [0, 1].map(|axis| (numbers[first + axis] * Mastering::STEPS_A_UNIT).round() as u16)
    };
    let nits = |position: usize| (numbers[position] * Mastering::STEPS_A_NIT).round() as u32;
    Some(Mastering {
        red: point(0),
        green: point(2),
        blue: point(4),
        white: point(6),
        darkest: nits(8),
        brightest: nits(9),
    })
}

fn light_level(log: &str) -> Option<LightLevel> {
    let [peak, frame_average] = numbers_after(log, "MaxCLL=")?.map(|nits| nits as u16);
    (peak > 0).then_some(LightLevel {
        peak,
        frame_average,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(lines: &[&str]) -> Option<Result<Shown>> {
        let config = [
            "config in time_base: 1/600, frame_rate: 30000/1001",
            "config out time_base: 0/0",
        ];
        let lines = config
            .iter()
            .chain(lines)
            .map(|line| format!("[Parsed_showinfo_0 @ 0x1] [info] {line}\n"));
        Shown::parse(&lines.collect::<String>())
    }

    #[test]
    fn reads_an_hdr_frame() {
        let shown = shown(&[
            "n:   0 pts:     40 pts_time:0 fmt:yuv420p10le sar:4/3 s:64x48 i:B iskey:1",
            "  side data - Mastering display metadata: has_primaries:1 has_luminance:1 r(0.6800,0.3200) \
             g(0.2650,0.6900) b(0.1500 0.0600) wp(0.3127, 0.3290) min_luminance=0.000100, max_luminance=1000.000000",
            "  side data - Content light level metadata: MaxCLL=1000, MaxFALL=400",
            "color_range:tv color_space:bt2020nc color_primaries:bt2020 color_trc:smpte2084",
        ]);
        let Shown { format, time, .. } = shown.unwrap().unwrap();
        assert_eq!(
            (format.to_string(), format.rate.num, time),
            ("64x48 yuv420p10le".to_owned(), 30_000, Some(40))
        );
        assert_eq!(
            (format.matrix, format.transfer, format.field_order),
            (Some(9), Some(16), Some(FieldOrder::BottomFirst))
        );
        let display = format.mastering.unwrap();
        assert_eq!(
            (
                display.blue,
                display.white,
                display.darkest,
                display.brightest
            ),
            ([7500, 3000], [15_635, 16_450], 1, 10_000_000)
        );
        assert_eq!(
            format.light_level,
            Some(LightLevel {
                peak: 1000,
                frame_average: 400
            })
        );
    }

    #[test]
    fn no_frame_or_a_huge_one() {
        assert!(shown(&[]).is_none());
        assert!(shown(&["n: 0 pts: 0 fmt:gray s:99999x2"]).unwrap().is_err());
    }
}
