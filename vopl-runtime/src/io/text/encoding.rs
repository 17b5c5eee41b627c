//! Finds a text file's encoding.

use crate::error::{Error, Result};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254};

/// The encoding is guessed from so many bytes.
const SAMPLE_BYTES: usize = 64 << 10;
/// A guess that rests on fewer characters does not overrule words that look Western.
const FEWEST_CLUES: usize = 8;
/// The letters beyond ASCII of French, German, Spanish, Portuguese, Italian and Catalan, Dutch, the
/// Nordic languages, and Icelandic.
const WESTERN_ALPHABETS: [&str; 8] = [
    "àâæçéèêëîïôœùûüÿ",
    "äöüßé",
    "áéíñóúü",
    "àáâãçéêíóôõú",
    "àçèéìíïòóùúü",
    "áéèëíïóöü",
    "åäæéöøü",
    "áæðéíóöúýþ",
];

pub(crate) struct Decoded {
    /// With LF line ends and no byte-order mark.
    pub text: String,
    /// Why it may be wrong, in words that follow the file's name.
    pub doubt: Option<String>,
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Decoded> {
    // Nearly all text has some ASCII, whose zero bytes give unmarked UTF-16 away.
    let zeros = |parity: usize| {
        let sample = bytes.iter().skip(parity).step_by(2).take(512);
        sample.filter(|&&byte| byte == 0).count()
    };
    // A stray zero among ASCII is no sign of that.
    let has_few_zeros = 8 * (zeros(0) + zeros(1)) < bytes.len().min(1024) / 2;
    let may_be_utf16 =
        bytes.len().is_multiple_of(2) && !(has_few_zeros && str::from_utf8(bytes).is_ok());
    let (text, doubt) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(not_text("it is in UTF-32")),
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(not_text("it is a workbook, a document or an archive"));
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => utf16(UTF_16LE, bytes),
        _ if zeros(1) > 4 * zeros(0) && may_be_utf16 => utf16(UTF_16LE, bytes),
        _ if zeros(0) > 4 * zeros(1) && may_be_utf16 => utf16(UTF_16BE, bytes),
        _ => match str::from_utf8(bytes) {
            Ok(text) => (text.to_owned(), None),
            Err(_) => legacy(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)),
        },
    };
    if text.contains('\0') {
        return Err(not_text("it is not text"));
    }
    // DOS editors end a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}')
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    Ok(Decoded { text, doubt })
}

fn not_text(why: &str) -> Error {
    Error::invalid_input(why).hint("save it as plain text or CSV, in UTF-8")
}

/// A byte-order mark overrules `encoding`.
fn utf16(encoding: &'static Encoding, bytes: &[u8]) -> (String, Option<String>) {
    let (text, _, is_damaged) = encoding.decode(bytes);
    let doubt = is_damaged.then(|| "is damaged UTF-16, so some characters are lost".to_owned());
    (text.into_owned(), doubt)
}

/// Text that is not all UTF-8. A file that two programs have written to has two encodings.
fn legacy(bytes: &[u8]) -> (String, Option<String>) {
    let lines = || bytes.split_inclusive(|byte| b"\r\n".contains(byte));
    let is_utf8 = |line: &[u8]| str::from_utf8(line).is_ok();
    let other_lines = lines().filter(|line| !is_utf8(line));
    let sample: Vec<u8> = other_lines.flatten().copied().take(SAMPLE_BYTES).collect();
    let western = as_western(&sample);
    let betrayed = betrayed_by(&western).filter(|_| has_western_words(&western));
    let looks_western = has_western_words(&western) && betrayed.is_none();
    if is_mostly_utf8(&sample) {
        let doubt = "has bytes that are not UTF-8, which are read as windows-1252";
        return (
            as_western(bytes),
            (!looks_western).then(|| doubt.to_owned()),
        );
    }
    let guess = match guess(&sample) {
        guess if guess.decode_without_bom_handling(&sample).0 == western => {
            betrayed.unwrap_or(guess)
        }
        guess => guess,
    };
    let name = guess.name();
    let guessed = guess.decode_without_bom_handling(&sample).0;
    let pairs = western.chars().zip(guessed.chars());
    let clues = pairs
        .filter(|(western, guessed)| western != guessed)
        .count();
    let is_agreed = guess == WINDOWS_1252 || clues == 0;
    if looks_western && (is_agreed || is_in_one_alphabet(&western)) {
        return (as_western(bytes), None);
    }
    if is_agreed {
        let doubt = "is not UTF-8, and reads oddly as windows-1252";
        return (as_western(bytes), Some(doubt.to_owned()));
    }
    if looks_western && clues < FEWEST_CLUES {
        let doubt = format!("is read as windows-1252, but may be {name}");
        return (as_western(bytes), Some(doubt));
    }
    // In the encodings of East Asia, a short line is often valid UTF-8 by chance.
    let trusts_utf8 = guess.is_single_byte() || is_mostly_utf8(bytes);
    let decode_line = |line| match str::from_utf8(line) {
        Ok(text) if trusts_utf8 && utf8_characters(line) > 0 => text.into(),
        _ => guess.decode_without_bom_handling(line).0,
    };
    let doubt = format!("is not UTF-8, and is read as {name}, which is a guess");
    (lines().map(decode_line).collect(), Some(doubt))
}

fn guess(sample: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, sample.len() < SAMPLE_BYTES);
    detector.guess(None, Utf8Detection::Deny)
}

/// Windows-1252, around any UTF-8.
fn as_western(bytes: &[u8]) -> String {
    let decode = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    if utf8_characters(bytes) == 0 {
        return decode(bytes).into_owned();
    }
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|chunk| [chunk.valid().into(), decode(chunk.invalid())])
        .collect()
}

/// Counts those beyond ASCII. In Windows-1252 an accented letter before closing punctuation, as in
/// `groß“`, is valid UTF-8 by chance, so that does not count.
fn utf8_characters(bytes: &[u8]) -> usize {
    const CLOSING: &[u8] = b"\x85\x91\x92\x93\x94\x96\x97\x99\xa0\xab\xae\xbb";
    let is_meant = |character: &char| match character.encode_utf8(&mut [0; 4]).as_bytes() {
        [0xc9..=0xff, rest @ ..] => !rest.iter().all(|byte| CLOSING.contains(byte)),
        _ => !character.is_ascii(),
    };
    let characters = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    characters.filter(is_meant).count()
}

fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    utf8_characters(bytes) > 2 * stray
}

/// Other scripts come out of Windows-1252 as runs of accented letters, or as signs within words.
fn has_western_words(text: &str) -> bool {
    let is_accented = |character: char| !character.is_ascii() && is_letter(character);
    let is_sign = |character: char| {
        !character.is_ascii()
            && !is_letter(character)
            && !"‘’“”„«»–—…´·×°\u{a0}\u{ad}".contains(character)
    };
    let characters: Vec<_> = format!(" {text} ").chars().collect();
    let is_odd = |&[before, own, after]: &[char; 3]| {
        !own.is_ascii() && own.is_control()
            || is_sign(own) && is_letter(after) && (is_letter(before) || !"¿¡£€¥©§µ•".contains(own))
            || before.is_lowercase() && is_accented(own) && own.is_uppercase()
    };
    let is_all_accents = |word: &str| word.chars().count() > 1 && word.chars().all(is_accented);
    let accents = characters.iter().filter(|&&own| is_accented(own)).count();
    let in_odd_words: usize = text
        .split(|character| !is_letter(character))
        .filter(|word| is_all_accents(word))
        .map(|word| word.chars().count())
        .sum();
    !characters.array_windows().any(is_odd) && 2 * in_odd_words <= accents
}

/// Hungarian, Polish and Turkish come out of Windows-1252 as Western letters, but in places where no
/// Western language has them.
fn betrayed_by(western: &str) -> Option<&'static Encoding> {
    let text = western.to_lowercase();
    let has_any = |letters: &str| text.contains(|own| letters.contains(own));
    let has_without = |letter: char, usual_next: &str| {
        let mut rests = text.split(letter).skip(1);
        rests.any(|rest| !rest.starts_with(|next| usual_next.contains(next)))
    };
    let is_hungarian = has_without('õ', "e") && !has_any("äã")
        || has_any("û") && has_any("áíóö") && !has_any("àèêç");
    let is_polish = has_without('ñ', "aeiouáéíóú") && has_any("ê");
    let is_turkish = has_any("ýðþ") && !has_any("áéíóúæø");
    match is_hungarian || is_polish {
        true => Some(WINDOWS_1250),
        false => is_turkish.then_some(WINDOWS_1254),
    }
}

/// Unicode counts the ordinal signs and the micro sign as letters.
fn is_letter(character: char) -> bool {
    character.is_alphabetic() && !"ªºµ".contains(character)
}

fn is_in_one_alphabet(text: &str) -> bool {
    let lower = text.to_lowercase();
    let accented = || {
        lower
            .chars()
            .filter(|&own| !own.is_ascii() && is_letter(own))
    };
    WESTERN_ALPHABETS
        .iter()
        .any(|alphabet| accented().all(|letter| alphabet.contains(letter)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use encoding_rs::{
        BIG5, EUC_KR, GBK, KOI8_R, SHIFT_JIS, WINDOWS_1251, WINDOWS_1253, WINDOWS_1255,
        WINDOWS_1256,
    };

    fn read(bytes: &[u8]) -> (String, Option<String>) {
        let Decoded { text, doubt } = decode(bytes).unwrap();
        (text, doubt)
    }

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let text = "é;€\r\nb\rc\n";
        let little: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            text.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", text.as_bytes(), b"\x1a"].concat(),
            b"\xe9;\x80\r\nb\rc\n".to_vec(),
            [&[0xff, 0xfe], &little[..]].concat(),
            [&[0xfe, 0xff], &big[..]].concat(),
            little,
            big,
        ] {
            assert_eq!(read(&bytes), ("é;€\nb\nc\n".to_owned(), None), "{bytes:?}");
        }
        assert!(decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").is_err());
        assert!(decode(b"start,end,title\n1,2,one\0\n3,4,two!\n").is_err());
    }

    #[test]
    fn western_text_is_no_doubt() {
        let texts = "café|naïve|crème brûlée|£5|20 °C, 3 m², 5 µm|½ × 2|São João|Søren|¿Qué, señor?|„groß“|\
            «\u{a0}café\u{a0}»|it’s — fine…|© 2026|à|È così|Þórður á Íslandi|1º|ÉTÉ|José,Müller,Åsa|créée|päivää|canções|sûr";
        for text in texts.split('|') {
            assert_eq!(read(&WINDOWS_1252.encode(text).0), (text.to_owned(), None));
        }
    }

    #[test]
    fn other_code_pages_are_read_and_named() {
        for (encoding, text) in [
            (WINDOWS_1251, "Доброе утро, как вы сегодня спали?\nЯ…"),
            (KOI8_R, "Доброе утро, как вы сегодня спали?"),
            (
                WINDOWS_1250,
                "Dzień dobry, jak się dziś spało? Zażółć gęślą jaźń.",
            ),
            (WINDOWS_1250, "Příliš žluťoučký kůň úpěl ďábelské ódy."),
            (WINDOWS_1250, "Nincs időnk. Ez nem egyszerű."),
            (WINDOWS_1250, "Dzień dobry, jak się masz?"),
            (WINDOWS_1254, "Ad;Şehir\nAyşe;İzmir"),
            (WINDOWS_1253, "Καλημέρα, πώς κοιμηθήκατε σήμερα;"),
            (
                WINDOWS_1254,
                "Günaydın, bugün nasılsınız? Teşekkürler, çok sağ olun. Işığı açın.",
            ),
            (WINDOWS_1255, "בוקר טוב, איך ישנתם היום?"),
            (WINDOWS_1256, "صباح الخير، كيف حالك اليوم؟"),
            (SHIFT_JIS, "おはようございます。よく眠れましたか。"),
            (GBK, "早上好，你今天睡得怎么样？\n谢谢"),
            (BIG5, "早安，你今天睡得怎麼樣？"),
            (EUC_KR, "좋은 아침입니다. 잘 주무셨어요?"),
        ] {
            let (found, doubt) = read(&encoding.encode(text).0);
            assert_eq!(found, text);
            assert!(
                doubt.is_some_and(|doubt| doubt.contains("a guess")),
                "{text}"
            );
        }
    }

    #[test]
    fn what_is_too_short_or_damaged_is_a_doubt() {
        for bytes in [
            &WINDOWS_1251.encode("Да").0[..],
            &WINDOWS_1250.encode("Dobrý večer, příteli").0,
            &"Доброе утро".as_bytes()[..20],
            b"Gr\x81\xe1e",
            b"\xff\xfea\0\0\xd8",
        ] {
            assert!(read(bytes).1.is_some(), "{bytes:?}");
        }
    }

    #[test]
    fn utf8_that_was_appended_stays() {
        for (encoding, text) in [(WINDOWS_1252, "café "), (WINDOWS_1251, "Доброе утро\n")]
        {
            let bytes = [&encoding.encode(text).0, text.as_bytes()].concat();
            assert_eq!(read(&bytes).0, text.repeat(2));
        }
    }
}
