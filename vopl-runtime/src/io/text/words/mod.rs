//! Reads when each word is spoken: from a transcript in JSON, or from subtitles.

mod whisper;

use super::cues;
use crate::draw::typeset::{Cue, Word, is_unspaced};
use crate::error::Result;
use crate::sorting::Sorting;

/// YouTube holds the last lines in a cue this short, while they roll up.
const ROLL_SECONDS: f64 = 0.02;
/// It gives no word its end, so one before a pause would last through that.
const LONGEST_WORD: f64 = 2.0;

pub(crate) fn parse(name: &str, text: &str) -> Result<Vec<Word>> {
    let start = text.trim_start();
    let is_list = |rest: &str| rest.trim_start().starts_with(['{', ']']);
    let is_json = start.starts_with('{') || start.strip_prefix('[').is_some_and(is_list);
    let mut words = match is_json || name.to_ascii_lowercase().ends_with(".json") {
        true => whisper::parse(name, text)?,
        false => of_cues(&cues::parse(name, text)?),
    };
    words.order_by(|a, b| a.start.total_cmp(&b.start));
    Ok(spoken(words))
}

/// Without notes such as `[Music]` and the signs for a new speaker. Punctuation joins the word before it.
fn spoken(words: Vec<Word>) -> Vec<Word> {
    const LONGEST_NOTE: usize = 4;
    let mut spoken = Vec::<Word>::new();
    let mut rest = &words[..];
    while let Some(word) = rest.first() {
        let closes = |word: &Word| word.text.ends_with(']');
        let note_end = rest.iter().take(LONGEST_NOTE).position(closes);
        // YouTube's `[ __ ]` stands for a word that it does not print.
        let note_end = note_end.filter(|_| word.text.starts_with('[') && !word.text.contains("__"));
        rest = &rest[note_end.unwrap_or(0) + 1..];
        let is_made_of = |signs: &str| word.text.chars().all(|own| signs.contains(own));
        match spoken.last_mut() {
            _ if note_end.is_some() || is_made_of("->–—♪") => {}
            Some(last) if is_made_of("?!:;,.…»") => last.text += &format!("\u{a0}{}", word.text),
            _ => spoken.push(word.clone()),
        }
    }
    spoken
}

/// Whether a piece of running text that starts so cannot be the rest of a word.
fn starts_word(first: char) -> bool {
    first.is_whitespace() || is_unspaced(first) && first.is_alphabetic()
}

fn of_cues(cues: &[Cue]) -> Vec<Word> {
    let mut spans = cues.iter().flat_map(|cue| &cue.spans);
    let may_roll = spans.any(|span| span.start.is_some());
    let mut words = Vec::new();
    let mut last_line = String::new();
    for (position, cue) in cues.iter().enumerate() {
        if may_roll && cue.end - cue.start < ROLL_SECONDS {
            continue;
        }
        // A cue may stay on the screen while the next one is spoken.
        let next = cues.get(position + 1).map(|next| next.start);
        let end = next
            .filter(|&next| next > cue.start)
            .map_or(cue.end, |next| next.min(cue.end));
        let mut parts = timed_parts(cue, end);
        let text = String::from_iter(parts.iter().map(|(text, _)| text.as_str()));
        if let Some((first, rest)) = parts[0].0.split_once('\n')
            && may_roll
            && first == last_line
        {
            parts[0].0 = rest.to_owned();
        }
        last_line = text.lines().last().unwrap_or_default().to_owned();
        let ends = parts.iter().skip(1).map(|&(_, start)| start).chain([end]);
        let pieces = parts.iter().zip(ends).map(|((text, start), end)| Word {
            text: text.clone(),
            start: *start,
            end,
        });
        words.extend(whole_words(pieces));
    }
    if may_roll && cues.iter().all(|cue| cue.style.is_none()) {
        words
            .iter_mut()
            .for_each(|word| word.end = word.end.min(word.start + LONGEST_WORD));
    }
    words
}

/// A cue's text, split where it states a time. There is at least one part.
fn timed_parts(cue: &Cue, end: f64) -> Vec<(String, f64)> {
    let mut parts = vec![(String::new(), cue.start)];
    for span in &cue.spans {
        let last = parts.len() - 1;
        match span.start {
            Some(start) => parts.push((span.text.clone(), start.clamp(parts[last].1, end))),
            None => parts[last].0 += &span.text,
        }
    }
    parts
}

/// From pieces of running text, each of which may be part of a word, or hold several.
fn whole_words(pieces: impl Iterator<Item = Word>) -> Vec<Word> {
    let mut words = Vec::<Word>::new();
    let mut is_within_word = false;
    for piece in pieces.filter(|piece| !piece.text.is_empty()) {
        let mut own = spread(&piece).into_iter();
        if let Some(last) = words.last_mut()
            && is_within_word
            && !piece.text.starts_with(starts_word)
            && let Some(rest) = own.next()
        {
            last.text += &rest.text;
            last.end = last.end.max(rest.end);
        }
        words.extend(own);
        is_within_word = !piece.text.ends_with(char::is_whitespace);
    }
    words
}

/// Shares the time of some text among its words, by their lengths.
fn spread(text: &Word) -> Vec<Word> {
    // Chinese and Japanese have no spaces, so a line is cut into runs of a few characters.
    const LONGEST_RUN: usize = 4;
    let mut parts = Vec::new();
    let is_a_gap = |own: char| own.is_whitespace() && own != '\u{a0}';
    for word in text
        .text
        .split(is_a_gap)
        .filter(|word| !word.trim().is_empty())
    {
        let mut count = 0;
        let mut start = 0;
        for (position, character) in word.char_indices() {
            let is_ideographic =
                character >= '\u{3000}' && is_unspaced(character) && character.is_alphabetic();
            if is_ideographic && count >= LONGEST_RUN {
                parts.push(&word[start..position]);
                (start, count) = (position, 0);
            }
            count += 1;
        }
        parts.push(&word[start..]);
    }
    let weight = |part: &str| part.chars().count() + 1;
    let total: usize = parts.iter().map(|part| weight(part)).sum();
    let time = |done: usize| text.start + (text.end - text.start) * done as f64 / total as f64;
    let mut done = 0;
    let word = |part: &str| {
        let start = time(done);
        done += weight(part);
        Word {
            text: part.to_owned(),
            start,
            end: time(done),
        }
    };
    parts.into_iter().map(word).collect()
}

#[cfg(test)]
mod tests {
    pub fn heard(text: &str) -> String {
        let words = super::parse("a", text).unwrap().into_iter();
        let describe = |word: super::Word| format!("{} {}-{}", word.text, word.start, word.end);
        Vec::from_iter(words.map(describe)).join("|")
    }

    #[test]
    fn a_plain_cue_is_shared_by_the_lengths_of_its_words() {
        assert_eq!(heard("1\n0:01 --> 0:04\na\n<i>bcd</i>"), "a 1-2|bcd 2-4");
        assert_eq!(
            heard("0:00 --> 0:09\n今天天气很好。"),
            "今天天气 0-5|很好。 5-9"
        );
    }

    #[test]
    fn cues_that_overlap_keep_their_order() {
        assert_eq!(
            heard("0:00 --> 0:04\na b\n\n0:02 --> 0:06\nc d"),
            "a 0-1|b 1-2|c 2-4|d 4-6"
        );
    }

    #[test]
    fn notes_and_signs_are_no_words() {
        let words = super::parse(
            "a",
            "0:00 --> 0:09\n>> [loud music] - Oui ? [&nbsp;__&nbsp;]",
        )
        .unwrap();
        let texts = words.iter().map(|word| word.text.replace('\u{a0}', " "));
        assert_eq!(Vec::from_iter(texts), ["Oui ?", "[ __ ]"]);
    }

    #[test]
    fn lines_that_roll_up_are_heard_once() {
        let text = "WEBVTT\nKind: captions\n\n00:00.000 --> 00:02.000 align:start position:0%\n \n\
            so<00:00:00.500><c> no</c>\n\n00:02.000 --> 00:02.010\nso no\n \n\n\
            00:02.010 --> 00:03.000\nso no\nno\n\n00:03.000 --> 00:03.010\nno\n \n\n\
            00:03.010 --> 00:05.000\nno\nno<00:00:04.000><c> way</c>\n";
        assert_eq!(heard(text), "so 0-0.5|no 0.5-2|no 2.01-3|no 3.01-4|way 4-5");
    }

    #[test]
    fn the_syllables_of_karaoke_make_words() {
        let text =
            "[Events]\nDialogue: 0,0:00:01.00,0:00:03.00,,,0,0,0,,{\\k50}sing{\\k50}ing {\\k100}on";
        assert_eq!(heard(text), "singing 1-2|on 2-3");
    }
}
