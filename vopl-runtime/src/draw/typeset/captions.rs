//! From timed words to cues that show a few at a time, with the spoken one marked.

use super::cue::Cue;
use super::layout::{Ink, Span};
use crate::sorting::Sorting;

/// A longer pause starts a new phrase, and leaves the frame empty meanwhile.
const PAUSE_SECONDS: f64 = 0.6;
/// A phrase has room for so many letters for each of its words.
const LETTERS_A_WORD: usize = 7;
/// Their stop ends no sentence.
const TITLES: [&str; 7] = ["Dr.", "Mr.", "Mrs.", "Ms.", "Prof.", "St.", "vs."];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Word {
    pub text: String,
    pub start: f64,
    pub end: f64,
}

/// A cue for each word, which shows its phrase of at most `most` words.
pub(crate) fn captions_of(mut words: Vec<Word>, most: usize) -> Vec<Cue> {
    words.retain(|word| !word.text.trim().is_empty());
    words.order_by(|a, b| a.start.total_cmp(&b.start));
    let mut cues = Vec::new();
    let mut first = 0;
    while first < words.len() {
        let phrase = &words[first..][..phrase_len(&words[first..], most)];
        for (position, word) in phrase.iter().enumerate() {
            let next = words.get(first + position + 1);
            let next = next.filter(|next| next.start - word.end <= PAUSE_SECONDS);
            cues.push(Cue {
                start: word.start,
                end: next.map_or(word.end, |next| next.start),
                spans: spans(phrase, position),
                style: None,
            });
        }
        first += phrase.len();
    }
    cues
}

fn phrase_len(words: &[Word], most: usize) -> usize {
    let (mut count, mut letters) = (1, width(&words[0].text));
    for (len, [last, next]) in (1..).zip(words.array_windows()) {
        count += usize::from(is_spaced(last, next));
        letters += width(&next.text) + usize::from(is_spaced(last, next));
        let last_mark = last.text.trim_end_matches([' ', '"', '”', '’', ')', '」']);
        let ends_clause = count > 2 && last_mark.ends_with([',', ';', ':'])
            || last_mark.ends_with(['.', '!', '?', '…', '。', '！', '？', '؟', '।', '，', '、']);
        let is_full = count > most || letters > most.saturating_mul(LETTERS_A_WORD);
        if ends_clause && !TITLES.contains(&last_mark)
            || is_full
            || next.start - last.end > PAUSE_SECONDS
        {
            return len;
        }
    }
    words.len()
}

fn spans(phrase: &[Word], spoken: usize) -> Vec<Span> {
    let mut spans = Vec::new();
    for (position, word) in phrase.iter().enumerate() {
        if position > 0 && is_spaced(&phrase[position - 1], word) {
            spans.push(Span::plain(" "));
        }
        let mut span = Span::plain(word.text.trim());
        if position == spoken {
            span.look.ink = Ink::Highlight;
        }
        spans.push(span);
    }
    spans
}

/// Whether its script puts no spaces between words: Thai, Lao, Burmese, Khmer, Chinese or Japanese.
pub(crate) fn is_unspaced(character: char) -> bool {
    matches!(character,
        '\u{e00}'..='\u{eff}' | '\u{1000}'..='\u{109f}' | '\u{1780}'..='\u{17ff}'
        | '\u{3000}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}' | '\u{ff00}'..='\u{ff9f}'
        | '\u{20000}'..='\u{3ffff}')
}

fn is_spaced(last: &Word, next: &Word) -> bool {
    !(last.text.trim().ends_with(is_unspaced) && next.text.trim().starts_with(is_unspaced))
}

/// In Latin letters.
fn width(text: &str) -> usize {
    let is_wide = |character| character >= '\u{3000}';
    let characters = text.trim().chars();
    characters.map(|own| 1 + usize::from(is_wide(own))).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A word starts each second and lasts half of it; `_` is one that is not spoken.
    fn shown(speech: &str, most: usize) -> Vec<String> {
        let word = |(second, text): (u8, &str)| Word {
            text: text.replace('_', ""),
            start: second.into(),
            end: f64::from(second) + 0.5,
        };
        let marked = |span: &Span| match span.look.ink {
            Ink::Highlight => format!("[{}]", span.text),
            _ => span.text.clone(),
        };
        let cues = captions_of((0..).zip(speech.split(' ')).map(word).collect(), most);
        let describe = |cue: &Cue| {
            let text = String::from_iter(cue.spans.iter().map(marked));
            format!("{}-{} {text}", cue.start, cue.end)
        };
        cues.iter().map(describe).collect()
    }

    #[test]
    fn a_phrase_ends_at_a_stop_a_pause_or_its_limit() {
        assert_eq!(
            shown("Hi. a b c _ d", 2),
            [
                "0-1 [Hi.]",
                "1-2 [a] b",
                "2-3 a [b]",
                "3-3.5 [c]",
                "5-5.5 [d]"
            ]
        );
    }

    #[test]
    fn chinese_gets_no_spaces() {
        assert_eq!(shown("你 好 吗", 2)[1], "1-2 你[好]吗");
    }
}
