//! The sections of SubStation Alpha, in its versions 4 and 4+ (SSA and ASS).

use super::overrides::{self, Sheet, Style, alignment, colour, number};
use super::{Line, MOST_CUES, timing, too_many_cues, within_limit};
use crate::colour::Pixel;
use crate::draw::typeset::{Cue, CueStyle, Palette};
use crate::error::{Error, Result};
use crate::io::text::at_line;

/// For a file that leaves out its `Format` lines.
const STYLE_FORMAT: &str = "name,fontname,fontsize,primarycolour,secondarycolour,outlinecolour,backcolour,\
    bold,italic,underline,strikeout,scalex,scaley,spacing,angle,borderstyle,outline,shadow,alignment,\
    marginl,marginr,marginv,encoding";
const EVENT_FORMAT: &str = "layer,start,end,style,name,marginl,marginr,marginv,effect,text";

/// A line's values, with the names that its section gives them.
struct Record<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Record<'a> {
    /// The last value may hold commas.
    fn new(format: &'a str, values: &'a str) -> Self {
        let names = Vec::from_iter(format.split(',').map(str::trim));
        let values = values.splitn(names.len(), ',').map(str::trim);
        Self(names.into_iter().zip(values).collect())
    }

    fn get(&self, name: &str) -> Option<&'a str> {
        let mut fields = self.0.iter();
        let found = fields.find(|(own, _)| own.eq_ignore_ascii_case(name));
        found.map(|&(_, value)| value)
    }

    fn number(&self, name: &str) -> Option<f32> {
        self.get(name).and_then(number)
    }

    /// On the left, on the right, and above or below, as shares of `size`.
    fn margins(&self, [width, height]: [f32; 2]) -> [Option<f32>; 3] {
        [("marginl", width), ("marginr", width), ("marginv", height)]
            .map(|(name, side)| Some(self.number(name)? / side))
    }
}

pub fn is_one(lines: &[Line<'_>]) -> bool {
    let first = lines.iter().find(|line| !line.text.starts_with(';'));
    let sections = ["[script info]", "[v4+ styles]", "[v4 styles]", "[events]"];
    first.is_some_and(|line| sections.contains(&line.text.to_ascii_lowercase().as_str()))
}

/// The cues, and what of the file they leave out.
pub fn read(name: &str, lines: &[Line<'_>]) -> Result<(Vec<Cue>, Vec<Error>)> {
    let mut sheet = Sheet::new(canvas(lines));
    let (mut format, mut is_old) = (None, false);
    let mut events = Vec::new();
    for line in lines {
        let (key, values) = line.text.split_once(':').unwrap_or((line.text, ""));
        match key.trim().to_ascii_lowercase().as_str() {
            "format" => format = Some(values),
            "style" => {
                let record = Record::new(format.unwrap_or(STYLE_FORMAT), values);
                let style = style(&record, &mut sheet, line.number, is_old);
                let key = Sheet::key(record.get("name").unwrap_or_default());
                sheet.styles.insert(key, style);
            }
            "dialogue" => events.push((
                line.number,
                Record::new(format.unwrap_or(EVENT_FORMAT), values),
            )),
            section if section.starts_with('[') => {
                format = None;
                is_old = section == "[v4 styles]";
            }
            _ => {}
        }
    }
    if let Some((line, _)) = events.get(MOST_CUES) {
        return Err(at_line(name, *line, too_many_cues()));
    }
    let mut cues = Vec::new();
    for (line, record) in &events {
        let cue = cue(record, &mut sheet, *line);
        cues.push(cue.map_err(|error| at_line(name, *line, error))?);
    }
    cues.retain(|cue| !cue.spans.is_empty());
    let doubts = sheet.doubts.into_iter();
    let doubts = doubts.map(|(doubt, line)| at_line(name, line, Error::new(doubt)));
    Ok((cues, doubts.collect()))
}

/// The size that the file's lengths refer to.
fn canvas(lines: &[Line<'_>]) -> [f32; 2] {
    let side = |wanted: &str| {
        let mut pairs = lines.iter().filter_map(|line| line.text.split_once(':'));
        let (_, value) = pairs.find(|(key, _)| key.eq_ignore_ascii_case(wanted))?;
        number(value).filter(|&side| side >= 1.0)
    };
    match (side("playresx"), side("playresy")) {
        (Some(width), Some(height)) => [width, height],
        (Some(width), None) => [width, width * 0.75],
        (None, Some(height)) => [height / 0.75, height],
        (None, None) => [384.0, 288.0],
    }
}

fn style(record: &Record<'_>, sheet: &mut Sheet, line: usize, is_old: bool) -> Style {
    let plain = CueStyle::plain(1.0);
    let length = |name| Some(record.number(name)?.max(0.0) / sheet.size[1]);
    let colour = |name| record.get(name).and_then(colour);
    let shadow_colour = colour("backcolour").unwrap_or(Pixel::BLACK);
    let mut palette = Palette {
        colour: colour("primarycolour").unwrap_or(Pixel::WHITE),
        outline: length("outline").unwrap_or(plain.palette.outline),
        outline_colour: colour("outlinecolour").unwrap_or(shadow_colour),
        shadow: length("shadow").unwrap_or(0.0),
        shadow_colour,
        ..Palette::default()
    };
    if record.number("borderstyle") == Some(3.0) {
        palette.background = palette.outline_colour;
        (palette.outline, palette.shadow) = (0.0, 0.0);
    } else if record.number("borderstyle") == Some(4.0) {
        (palette.background, palette.shadow) = (shadow_colour, 0.0);
    }
    let line_height = length("fontsize").unwrap_or(plain.line_height);
    let anchors = record
        .number("alignment")
        .and_then(|code| alignment(code, is_old));
    let margins = record.margins(sheet.size);
    let unfollowed = [
        ("underline", 0.0),
        ("strikeout", 0.0),
        ("angle", 0.0),
        ("scalex", 100.0),
        ("scaley", 100.0),
    ];
    for (name, usual) in unfollowed {
        if record.number(name).is_some_and(|own| own != usual) {
            sheet.doubt(format!("a style's {name} is not followed"), line);
        }
    }
    Style {
        line,
        is_italic: record.number("italic").is_some_and(|flag| flag != 0.0),
        cue: CueStyle {
            font: record.get("fontname").unwrap_or_default().to_owned(),
            weight: record.number("bold").and_then(overrides::weight),
            line_height,
            palette,
            is_balanced: true,
            anchors: anchors.unwrap_or(plain.anchors),
            margins: [0, 1, 2].map(|side| margins[side].unwrap_or(plain.margins[side])),
            ..plain
        },
    }
}

fn cue(record: &Record<'_>, sheet: &mut Sheet, line: usize) -> Result<Cue> {
    let fields = ["start", "end", "text"].map(|name| record.get(name));
    let [Some(start), Some(end), Some(text)] = fields else {
        return Err(Error::new("this dialogue lacks some of its fields"));
    };
    let times = timing::parse(&format!("{start} --> {end}"), 0.0)?;
    let mut style = sheet.style(record.get("style").unwrap_or_default());
    for (margin, own) in style.cue.margins.iter_mut().zip(record.margins(sheet.size)) {
        *margin = own.filter(|&own| own != 0.0).unwrap_or(*margin);
    }
    Ok(overrides::cue(
        within_limit(text)?,
        times,
        style,
        sheet,
        line,
    ))
}

#[cfg(test)]
mod tests {
    use crate::clips::place::Anchor::{End, Middle, Start};
    use crate::colour::Pixel;
    use crate::draw::typeset::Ink;
    use crate::io::text::cues::read;

    const HEAD: &str = "[Script Info]\nPlayResX: 200\nPlayResY: 100\n[V4+ Styles]
        Format: Name, Fontsize, PrimaryColour, Bold, Alignment, MarginV
        Style: Top,20,&H400080FF,-1,8,5\n[Events]\nFormat: Start, End, Style, MarginV, Text\n";

    #[test]
    fn a_cue_has_its_style_and_then_its_overrides() {
        let events = "Comment: 0:00:00.00,0:00:09.00,Top,0,unseen
            Dialogue: 0:00:01.00,0:00:02.50,Top,0,a, {\\c&HFF0000&\\b0}b{\\r}\\Nc
            Dialogue: 0:00:03.00,0:00:04.00,Top,10,{note}{\\an1\\pos(50,50)\\fad(500,0)}d{\\p1}m 0 0 l 9 9";
        let (cues, doubts) = read("a", &format!("{HEAD}{events}")).unwrap();
        let [first, second] = [0, 1].map(|cue| cues[cue].style.clone().unwrap());
        let pixel = |r, g, b| Pixel { r, g, b, a: 191 };
        assert_eq!((cues[0].start, cues[0].end), (1.0, 2.5));
        assert_eq!(
            (first.line_height, first.margins[2], first.anchors),
            (0.2, 0.05, [Middle, Start])
        );
        assert_eq!(
            (first.palette.colour, first.weight),
            (pixel(255, 128, 0), Some(700))
        );
        let looks = cues[0]
            .spans
            .iter()
            .map(|span| (span.text.as_str(), span.look.ink, span.look.weight));
        assert_eq!(
            Vec::from_iter(looks),
            [
                ("a, ", Ink::Plain, None),
                ("b", Ink::Own(pixel(0, 0, 255)), Some(400)),
                ("\nc", Ink::Plain, None)
            ]
        );
        assert_eq!(
            (second.anchors, second.positions),
            ([Start, End], Some([[0.25, 0.5]; 2]))
        );
        assert_eq!((second.margins[2], second.fades), (0.1, [0.5, 0.0]));
        assert_eq!(cues[1].spans.len(), 1);
        assert!(
            doubts[0].to_string().contains("line 11: drawings"),
            "{doubts:?}"
        );
    }

    #[test]
    fn names_the_line_of_a_fault() {
        for event in ["Dialogue: 0:00:01.00", "Dialogue: soon,0:00:02.00,Top,0,a"] {
            let error = read("a", &format!("{HEAD}{event}")).unwrap_err();
            assert!(error.to_string().contains("line 9"), "{error}");
        }
    }
}
