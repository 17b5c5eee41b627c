//! A name with a place for a number, such as `shot%04d.png`.

use crate::file_names::{path_of, text_of};
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Pattern {
    folder: PathBuf,
    before: String,
    digits: usize,
    after: String,
    /// Otherwise it may well be an ordinary name, such as `my%20dog.jpg`.
    pub is_plain: bool,
}

impl Pattern {
    pub fn of(path: &Path) -> Option<Self> {
        let name = text_of(path.file_name()?);
        let readings = name.match_indices('%').filter_map(|(start, _)| {
            let (width, after) = name[start + 1..].split_once('d')?;
            let is_width = width.len() < 3 && width.bytes().all(|byte| byte.is_ascii_digit());
            let is_in_a_word = after.starts_with(char::is_alphanumeric);
            is_width.then_some(Self {
                folder: path.parent()?.to_owned(),
                before: name[..start].to_owned(),
                digits: width.parse().unwrap_or(1),
                after: after.to_owned(),
                is_plain: width.starts_with('0') || width.len() < 2 && !is_in_a_word,
            })
        });
        readings.min_by_key(|reading| !reading.is_plain)
    }

    pub fn path(&self, number: usize) -> PathBuf {
        let name = format!("{}{number:02$}{}", self.before, self.after, self.digits);
        self.folder.join(path_of(&name))
    }

    /// The numbers of the files that exist, in order.
    pub fn numbers(&self) -> Vec<usize> {
        let number = |entry: std::fs::DirEntry| {
            let name = entry.file_name();
            let number = text_of(&name)
                .strip_prefix(&self.before)?
                .strip_suffix(&self.after)?
                .parse()
                .ok()?;
            (self.path(number).file_name() == Some(&name)).then_some(number)
        };
        let mut numbers: Vec<_> = Path::new(".")
            .join(&self.folder)
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(number)
            .collect();
        numbers.sort_unstable();
        numbers
    }
}

#[cfg(test)]
mod tests {
    use super::Pattern;

    #[test]
    fn a_percent_sign_need_not_ask_for_a_number() {
        let named = |name: &str| {
            Pattern::of(name.as_ref()).map(|own| (own.path(7).display().to_string(), own.is_plain))
        };
        for (name, seventh, is_plain) in [
            ("a%d.png", "a7.png", true),
            ("a%03dx.png", "a007x.png", true),
            ("my%20dog_%2d.png", "my%20dog_07.png", true),
            ("50%discount.png", "507iscount.png", false),
            ("vitamin%20d.png", "vitamin00000000000000000007.png", false),
        ] {
            assert_eq!(named(name), Some((seventh.to_owned(), is_plain)));
        }
        assert_eq!(named("100%+d.png"), None);
    }
}
