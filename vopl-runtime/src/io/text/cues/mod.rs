//! Reads subtitles. Of the markup of SubRip and WebVTT, only italics and the times of words are kept.

mod markup;
mod overrides;
mod subrip;
mod substation;
mod timing;
mod webvtt;

use super::at_line;
use crate::draw::typeset::Cue;
use crate::error::{Error, Result, warn};

const MOST_CUES: usize = 100_000;
const MOST_CUE_BYTES: usize = 10_000;

/// One that is not blank, without the spaces around it.
struct Line<'a> {
    number: usize,
    text: &'a str,
    gap: Gap,
}

/// What lies between a line and the one before it.
#[derive(Clone, Copy, PartialEq)]
enum Gap {
    None,
    /// Lines of white space, and none that is empty.
    Spaces,
    Empty,
}

/// The lines of one cue.
struct Block<'a> {
    timing: &'a Line<'a>,
    body: &'a [Line<'a>],
    /// Seconds to add to its times.
    shift: f64,
}

/// A file, taken apart.
#[derive(Default)]
struct Outline<'a> {
    blocks: Vec<Block<'a>>,
    /// The first line with text that belongs to no cue.
    stray: Option<usize>,
    /// The first line with a timestamp map that cannot be followed.
    unfollowed_map: Option<usize>,
}

pub(crate) fn parse(name: &str, text: &str) -> Result<Vec<Cue>> {
    let (cues, doubts) = read(name, text)?;
    doubts.into_iter().for_each(warn);
    Ok(cues)
}

/// The cues, and what of the file they leave out.
fn read(name: &str, text: &str) -> Result<(Vec<Cue>, Vec<Error>)> {
    let lines = lines_of(text);
    let Some(first) = lines.first() else {
        return Ok(Default::default());
    };
    if substation::is_one(&lines) {
        return substation::read(name, &lines);
    }
    let is_webvtt = first.text.starts_with("WEBVTT");
    let outline = match is_webvtt {
        true => webvtt::outline(&lines),
        false => subrip::outline(&lines),
    };
    if outline.blocks.is_empty() && !is_webvtt {
        let error =
            Error::new("there is no cue in this file").hint("subtitles are SRT, WebVTT or ASS");
        return Err(at_line(name, first.number, error));
    }
    if let Some(excess) = outline.blocks.get(MOST_CUES) {
        return Err(at_line(name, excess.timing.number, too_many_cues()));
    }
    let cues = outline.blocks.iter().map(|block| {
        cue(block, is_webvtt).map_err(|error| at_line(name, block.timing.number, error))
    });
    let cues: Vec<_> = cues.collect::<Result<_>>()?;
    let unseen = cues
        .iter()
        .position(|cue| cue.start == cue.end && !cue.spans.is_empty());
    let doubts = [
        (
            unseen.map(|cue| outline.blocks[cue].timing.number),
            "this cue lasts no time, so it is not shown",
        ),
        (outline.stray, "this text is in no cue, so it is not shown"),
        (
            outline.unfollowed_map,
            "X-TIMESTAMP-MAP cannot be followed, so the cues keep the times that they state",
        ),
    ];
    let doubts = doubts
        .into_iter()
        .filter_map(|(line, doubt)| Some(at_line(name, line?, Error::new(doubt))));
    Ok((cues, doubts.collect()))
}

fn lines_of(text: &str) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    let mut gap = Gap::Empty;
    for (number, line) in (1..).zip(text.lines()) {
        // Files that were joined have a byte-order mark in the middle.
        match line.trim_start_matches('\u{feff}').trim() {
            "" if line.is_empty() || gap == Gap::Empty => gap = Gap::Empty,
            "" => gap = Gap::Spaces,
            text => {
                split_off_header(&mut lines, text);
                lines.push(Line { number, text, gap });
                gap = Gap::None;
            }
        }
    }
    lines
}

/// A segment without a last line end runs into the header of the next.
fn split_off_header(lines: &mut Vec<Line<'_>>, next: &str) {
    if next.starts_with("X-TIMESTAMP-MAP=")
        && let Some(last) = lines.last_mut()
        && let Some(text) = last
            .text
            .strip_suffix("WEBVTT")
            .filter(|text| !text.is_empty())
    {
        last.text = text.trim_end_matches('\u{feff}');
        let number = last.number;
        lines.push(Line {
            number,
            text: "WEBVTT",
            gap: Gap::Empty,
        });
    }
}

fn cue(block: &Block<'_>, is_webvtt: bool) -> Result<Cue> {
    let [start, end] = timing::parse(block.timing.text, block.shift)?;
    let lines: Vec<_> = block.body.iter().map(|line| line.text).collect();
    let text = lines.join("\n");
    let mut spans = markup::spans(within_limit(&text)?, is_webvtt);
    for start in spans.iter_mut().flat_map(|span| &mut span.start) {
        *start += block.shift;
    }
    Ok(Cue {
        start,
        end,
        spans,
        style: None,
    })
}

fn within_limit(cue: &str) -> Result<&str> {
    match cue.len() <= MOST_CUE_BYTES {
        true => Ok(cue),
        false => Err(Error::limit(format!(
            "this cue is past the limit of {MOST_CUE_BYTES} bytes"
        ))),
    }
}

fn too_many_cues() -> Error {
    Error::limit(format!("the file is past the limit of {MOST_CUES} cues"))
}

#[cfg(test)]
mod tests {
    use super::{parse, read};

    fn shown(text: &str) -> Vec<String> {
        let describe = |cue: super::Cue| {
            let spans = cue.spans.iter().map(|span| {
                if span.look.is_italic {
                    format!("_{}_", span.text)
                } else {
                    span.text.clone()
                }
            });
            format!("{}-{} {}", cue.start, cue.end, spans.collect::<String>())
        };
        let (cues, doubts) = read("a", text).unwrap();
        assert!(doubts.is_empty(), "{text:?}: {doubts:?}");
        cues.into_iter().map(describe).collect()
    }

    #[test]
    fn reads_subrip_however_it_is_spaced() {
        let tidy = "1\n00:00:01,000 --> 00:00:02,500\n{\\an8}a <I>b</i>\n2026\n\n2\n0:00:03.000-->0:00:04 X1:5\n1 < 2 --> <Bob>\n";
        for text in [
            tidy,
            &tidy.replace('\n', " \n\n"),
            &tidy.replace("\n\n", "\n"),
            &tidy.replace("\n2\n", "\n\n"),
        ] {
            let expected = ["1-2.5 a _b_\n2026", "3-4 1 < 2 --> <Bob>"];
            assert_eq!(shown(text), expected, "{text:?}");
        }
    }

    #[test]
    fn reads_webvtt() {
        let text = "WEBVTT\n\nNOTE hi\n\nintro\n00:01.000 --> 00:02.000 line:0\n<v Ann>A &amp; <00:01.500><c.red>B</c>\n\nNOTE\nmore\n";
        assert_eq!(shown(text), ["1-2 A & B"]);
    }

    #[test]
    fn speech_may_look_like_a_counter_or_a_timing() {
        let text = "0:01 --> 0:02\n42\n0:03 --> 0:04\n10:30 -> lunch\n12:30:45.5 is the record";
        assert_eq!(
            shown(text),
            ["1-2 42", "3-4 10:30 -> lunch\n12:30:45.5 is the record"]
        );
    }

    #[test]
    fn reads_odd_timings() {
        let text = "1\n-00:00:01,000 --> 00:00:02:500\na\n\n2 00:00:03,000 --> 00:00:04,000\nb";
        assert_eq!(shown(text), ["0-2.5 a", "3-4 b"]);
    }

    #[test]
    fn only_an_empty_line_ends_a_webvtt_cue() {
        let text = "WEBVTT\nKind: captions\n\n00:01.000 --> 00:02.000\n \na\n\t\nb\n \n\n00:03.000 --> 00:04.000\n7\n00:05.000 --> 00:06.000\nc";
        assert_eq!(shown(text), ["1-2 a\nb", "3-4 7", "5-6 c"]);
    }

    #[test]
    fn webvtt_blocks_that_are_no_cues_are_skipped() {
        let tidy = "WEBVTT - a --> b\n\nSTYLE\n::cue { color: red }\n\nREGION\nid:low\n\nNOTE\n00:01:02.000 was checked\n0:05 -> 0:06 too\n\n\
            NOTEBOOK\n00:01.000 --> 00:02.000\nNOTE this\n\nNOTE that\n\n2\n00:03.000 --> 00:04.000\nb\n\nlast\n00:05.000 --> 00:06.000\nc\n";
        for text in [tidy, &tidy.replace('\n', " \n")] {
            assert_eq!(shown(text), ["1-2 NOTE this", "3-4 b", "5-6 c"]);
        }
    }

    #[test]
    fn joined_segments_follow_their_timestamp_maps() {
        let segment = |ticks: u64| {
            format!(
                "WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:{ticks},LOCAL:00:00:00.000\n\n00:01.000 --> 00:02.000\na\n"
            )
        };
        for ticks in [[900_000, 1_440_000], [(1 << 33) - 90_000, 450_000]] {
            assert_eq!(shown(&ticks.map(segment).concat()), ["1-2 a", "7-8 a"]);
        }
    }

    #[test]
    fn a_cue_in_two_segments_shows_once() {
        let segment = "WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:900000,LOCAL:00:00:00.000\n\n00:01.000 --> 00:02.000\na";
        assert_eq!(shown(&segment.repeat(2)), ["1-2 a"]);
    }

    #[test]
    fn reads_markup_and_references() {
        for (written, expected) in [
            (
                "caf&eacute; it&#8217;s &#x41; &amp;lt; &lt;i&gt; R&D",
                "café it’s A &lt; <i> R&D",
            ),
            (
                "<v.loud\tAnn>a</v> <i.x>b<i>c</i>d</i>e<BR/>f",
                "a _bcd_e\nf",
            ),
            ("<ruby>漢<rt>kan</rt>字<rt>ji</ruby>!", "漢(kan)字(ji)!"),
            ("{\\an8\\i1}a{\\i0}<font color=red>b</font>", "_a_b"),
            ("if a <b and c> d <1:30>", "if a <b and c> d <1:30>"),
        ] {
            for head in ["WEBVTT\n\n", "1\n"] {
                let text = format!("{head}00:01.000 --> 00:02.000\n{written}");
                assert_eq!(shown(&text), [format!("1-2 {expected}")]);
            }
        }
        assert_eq!(shown("0:01 --> 0:02\nQ&notes"), ["1-2 Q&notes"]);
    }

    #[test]
    fn names_the_line_of_a_doubt() {
        for (text, doubt) in [
            (
                "hello\n\n1\n0:01 --> 0:02\na",
                "line 1: this text is in no cue",
            ),
            (
                "WEBVTT\n\n0:01 --> 0:02\na\n\nb",
                "line 6: this text is in no cue",
            ),
            (
                "WEBVTT\nX-TIMESTAMP-MAP=LOCAL:01:00:00.000,MPEGTS:0",
                "line 2: X-TIMESTAMP-MAP",
            ),
            ("WEBVTT\nX-TIMESTAMP-MAP=soon", "line 2: X-TIMESTAMP-MAP"),
            (
                "WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:900000,LOCAL:00:00.000\n\nWEBVTT\nX-TIMESTAMP-MAP=MPEGTS:0,LOCAL:00:00.000",
                "line 5: X-TIMESTAMP-MAP",
            ),
            ("0:01 --> 0:01\na", "line 1: this cue lasts no time"),
        ] {
            let (_, doubts) = read("a", text).unwrap();
            assert!(doubts[0].to_string().contains(doubt), "{doubts:?}");
        }
    }

    #[test]
    fn names_the_line_of_a_fault() {
        for (text, fault) in [
            (
                "WEBVTT\n\nid\n00:01.000 -> 00:02.000\na",
                "line 4: this is no cue's timing",
            ),
            (
                "0:01 --> 0:02\na\n\nO0:00:03,000 --> 00:00:04,000\nb",
                "line 4: \"O0:00:03,000",
            ),
            ("[Script]", "line 1: there is no cue"),
            (
                "1\n00:00:01,000 -> 00:00:02,000\na",
                "line 2: this is no cue's timing",
            ),
            ("\n\n0:01 --> 0:61\na", "line 3: \"0:61\" is no time"),
            (
                "0:01 --> 0:02\na\n\n0:09 --> 0:03\nb",
                "line 4: this cue ends at 0:03.000",
            ),
        ] {
            let message = parse("a.srt", text).unwrap_err().to_string();
            assert!(
                message.starts_with(&format!("`a.srt`, {fault}")),
                "{message}"
            );
        }
    }
}
